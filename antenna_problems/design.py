"""One finished design."""

from collections.abc import Sequence
from os import PathLike
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from antenna_problems import checks
from antenna_problems.arrays.excitations import Excitations
from antenna_problems.arrays.listed import pattern_of_elements
from antenna_problems.arrays.pattern import Pattern
from antenna_problems.formats.design_csv import read_design, write_design
from antenna_problems.measures.goals import Objective, Requirement
from antenna_problems.measures.measure import Measure
from antenna_problems.summary import summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from antenna_problems.arrays.linear import LinearArray
    from antenna_problems.problem import SynthesisProblem


class Design:
    """Where every element is and what its feed applies. Printing it gives a table of its figures.

    Get one from `SynthesisProblem.design`, `LinearArray.design` or `Design.from_csv`.

    >>> from antenna_problems import LinearArray, SideLobeLevel
    >>> design = LinearArray(4, steer=30).design()
    >>> design.phases_deg.round()
    array([ 135.,   45.,  -45., -135.])
    >>> round(design.peak_deg, 6), round(design.measure(SideLobeLevel()), 2)
    (30.0, -11.3)
    """

    def __init__(
        self,
        pattern: Pattern,
        objectives: Sequence[Objective] = (),
        requirements: Sequence[Requirement] = (),
    ) -> None:
        self._pattern, self._requirements = pattern, requirements
        self._goals: list[Objective | Requirement] = [*objectives, *requirements]

    @classmethod
    def from_csv(
        cls, path: str | PathLike[str], problem: "SynthesisProblem | None" = None
    ) -> "Design":
        """Read the columns `x_wl,amplitude,phase_deg`.

        A problem supplies the element, the look direction and the requirements. Without one,
        elements are isotropic, and antisymmetric weights make a difference pattern.
        """
        with checks.located(path):
            positions, weights = read_design(path)
            if problem is None:
                return cls(pattern_of_elements(positions, *weights))
            pattern = pattern_of_elements(positions, *weights, problem._sample)
            return cls(pattern, problem.objectives, problem.requirements)

    def to_csv(self, path: str | PathLike[str]) -> None:
        """Write `x_wl,y_wl,z_wl,amplitude,phase_deg` for each element, at full precision."""
        write_design(path, self.positions, self.amplitudes, self.phases_deg)

    @property
    def positions(self) -> np.ndarray:
        """Each element's place on the axis, ascending, in wavelengths."""
        return self._pattern.positions[0].copy()

    @property
    def weights(self) -> np.ndarray:
        """Each element's complex weight, steering included."""
        return self._pattern.weights[0]

    @property
    def amplitudes(self) -> np.ndarray:
        """The weights' magnitudes; 0 for an element that is off."""
        pattern = self._pattern
        return np.abs(pattern.mirror.unfold_weights(pattern.excitations.amplitudes[0]))

    @property
    def phases_deg(self) -> np.ndarray:
        """The weights' phases, above -180 and up to 180 degrees."""
        phases = np.where(self.amplitudes > 0, np.degrees(np.angle(self.weights)), 0.0)
        return np.where(phases <= -180, 180.0, phases) + 0.0

    @property
    def peak_deg(self) -> float:
        """Where the beam peaks. Of equal peaks, the one nearest to the look direction."""
        return float(self._pattern.angle(self._pattern.top)[0])

    @property
    def feasible(self) -> bool:
        """Whether the design meets every requirement of its problem."""
        return all(rule.is_met(self.measure(rule.measure)) for rule in self._requirements)

    def measure(self, measure: Measure) -> float:
        """Any measure of this design, in the measure's unit; NaN where it is undefined."""
        if not isinstance(measure, Measure):
            raise checks.InputError(
                f"measure takes one such as SideLobeLevel(), not {checks.shown(measure)}"
            )
        return float(measure._checked(self._pattern)[0])

    def field(self, angles_deg: ArrayLike) -> np.ndarray:
        """The complex field g(θ)·Σ wₙ·exp(j2π·xₙ·sin θ), at degrees from broadside."""
        return self._pattern.field(angles_deg)[0].reshape(np.shape(angles_deg))

    def plot(self, path: str | PathLike[str] | None = None) -> "Figure":
        """Draw the pattern under its mask, the layout and the weights.

        With a path, the figure is saved there. Without one it is a pyplot figure, which a
        notebook shows by itself and a script shows with `matplotlib.pyplot.show()`.
        """
        from antenna_problems.plots.design import plot_design

        return plot_design(self, path)

    def _as_seen_by(self, array: "LinearArray", like: Pattern) -> Excitations:
        """This design as the independent elements of an array, without that array's steering."""
        listed = pattern_of_elements(self.positions, self.amplitudes, self.phases_deg, like)
        x, weights = (array._mirror.fold(t) for t in (listed.positions, listed.excitations.weights))
        tallest = weights[0, np.argmax(np.abs(weights))]
        if like.excitations.phases is None:
            weights = weights * np.sign(tallest.real or 1) * abs(tallest) / tallest
            return Excitations(x, weights.real, is_signed=True)
        if array.symmetry == "conjugate":  # a common phase hides the symmetry
            whole = listed.excitations.weights[0]
            weights = weights * np.exp(-0.5j * np.angle(whole @ whole[::-1]))
            weights = -weights if array._mirror.has_centre and weights[0, 0].real < 0 else weights
        return Excitations(x, np.abs(weights), np.angle(weights))

    def __str__(self) -> str:
        return summary(self)

    def __repr__(self) -> str:
        aperture = np.ptp(self.positions)
        return f"<Design: {len(self.positions)} elements over {aperture:.4g} wavelengths>"
