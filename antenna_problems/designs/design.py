"""What every finished design has."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from antenna_problems import checks
from antenna_problems.formats.table import write_columns
from antenna_problems.measures.goals import Objective, Requirement
from antenna_problems.measures.measure import Measure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from antenna_problems.problem import SynthesisProblem


class Design(ABC):
    """What the feed applies to each element. Printing it gives a table of its figures.

    Get one from `SynthesisProblem.design`, an array's `design` or `Design.from_csv`. Each kind of
    array adds figures of its own, such as a line's `positions` or a multiport's `port_powers`.

    >>> from antenna_problems import LinearArray, SideLobeLevel
    >>> design = LinearArray(4, steer=30).design()
    >>> design.phases_deg.round()
    array([ 135.,   45.,  -45., -135.])
    >>> round(design.peak_deg, 6), round(design.measure(SideLobeLevel()), 2)
    (30.0, -11.3)
    """

    def __init__(
        self,
        pattern: Any,
        objectives: Sequence[Objective] = (),
        requirements: Sequence[Requirement] = (),
    ) -> None:
        self._pattern, self._requirements = pattern, requirements
        self._goals: list[Objective | Requirement] = [*objectives, *requirements]

    @classmethod
    def from_csv(cls, path: str | PathLike[str], problem: "SynthesisProblem | None" = None) -> Any:
        """Read the columns `x_wl,amplitude,phase_deg`; for a multiport, `port,amplitude,phase_deg`.

        `y_wl`, `z_wl` and `rotation_deg` are read too, if they are there.

        A problem supplies the array, the look direction and the requirements. Without one, the
        elements are isotropic, and on a line antisymmetric weights make a difference pattern.
        """
        from antenna_problems.families.alone import read_alone

        with checks.located(path):
            return read_alone(path) if problem is None else problem._family.read(path)

    def to_csv(self, path: str | PathLike[str]) -> None:
        """Write `x_wl,y_wl,z_wl,amplitude,phase_deg` for each element, at full precision.

        A sphere adds `rotation_deg`. A multiport has `port,amplitude,phase_deg`, in amperes.
        """
        write_columns(path, self._columns())

    @abstractmethod
    def _columns(self) -> dict[str, np.ndarray]:
        """Those of the design file."""

    @abstractmethod
    def plot(self, path: str | PathLike[str] | None = None) -> "Figure":
        """Draw the pattern and the feed.

        With a path, the figure is saved there. Without one it is a pyplot figure, which a
        notebook shows by itself and a script shows with `matplotlib.pyplot.show()`.
        """

    @abstractmethod
    def _figures(self) -> dict[str, Any]:
        """The usual measures and the problem's own, by name, for JSON."""

    @property
    def weights(self) -> np.ndarray:
        """Each element's complex weight, steering included; for a multiport, amperes."""
        return self._pattern.weights[0]

    @property
    def amplitudes(self) -> np.ndarray:
        """The weights' magnitudes; 0 for an element that is off."""
        return np.abs(self.weights)

    @property
    def phases_deg(self) -> np.ndarray:
        """The weights' phases, above -180 and up to 180 degrees."""
        phases = np.where(self.amplitudes > 0, np.degrees(np.angle(self.weights)), 0.0)
        return np.where(phases <= -180, 180.0, phases) + 0.0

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
        measure._check_array(self._pattern.array)
        return float(measure._checked(self._pattern)[0])
