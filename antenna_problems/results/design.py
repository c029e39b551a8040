"""What every finished design has."""

import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from antenna_problems import checks
from antenna_problems.declared import is_ours
from antenna_problems.hardware.tolerances import Tolerances
from antenna_problems.io.tables.design_file import DesignFile
from antenna_problems.io.tables.table import write_columns
from antenna_problems.io.writing import write_atomically
from antenna_problems.measures.matching import ActiveReflection, active_reflections
from antenna_problems.measures.measure import Measure, Objective, Requirement
from antenna_problems.results.printing import Printed
from antenna_problems.results.tolerance import ToleranceAnalysis

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Reader(Protocol):
    """A `SynthesisProblem`, which reads a file as a design of its own."""

    def _read(
        self, path: str | PathLike[str], frequency_hz: float | None, unit: str | None
    ) -> "Design": ...


class Design(Printed, ABC):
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
        self._measured: dict[Measure, float] = {}

    @classmethod
    def from_csv(
        cls,
        path: str | PathLike[str],
        problem: Reader | None = None,
        *,
        frequency_hz: float | None = None,
        unit: str | None = None,
    ) -> Any:
        """Read the columns `x_wl,amplitude,phase_deg`; for a multiport, `port,amplitude,phase_deg`.

        `y_wl`, `z_wl` and `rotation_deg` are read too, if they are there. So are other tools'
        tables of weights, and whatever `export` writes. Lengths such as `x_mm` are turned into
        wavelengths at `frequency_hz`, by default the array's. `unit` is that of a bare `x`.

        A problem supplies the array, the look direction and the requirements. Without one, the
        elements are isotropic, and on a line antisymmetric weights make a difference pattern.
        """
        from antenna_problems.results.derived import read_without_spec

        with checks.located(path):
            if problem is None:
                return read_without_spec(DesignFile(path, frequency_hz, unit, is_layout_fixed=True))
            return problem._read(path, frequency_hz, unit)

    def to_csv(self, path: str | PathLike[str]) -> None:
        """Write `x_wl,y_wl,z_wl,amplitude,phase_deg` for each element, at full precision.

        A sphere adds `rotation_deg`. A multiport has `port,amplitude,phase_deg`, in amperes.
        """
        write_columns(path, self._columns())

    def export(
        self, path: str | PathLike[str], form: str, frequency_hz: float | None = None
    ) -> None:
        """Write it for another tool: in `"physical"` units, as a `"nec"` deck, or for `"hfss"`.

        Lengths need a frequency, which by default is the array's.
        """
        write_atomically(path, self._exported(form, frequency_hz))

    def _exported(self, form: str, frequency_hz: float | None, segments: int | None = None) -> str:
        from antenna_problems.results.feed_tables import hfss_sources, physical_table
        from antenna_problems.results.nec_export import SEGMENTS, nec_deck

        if frequency_hz is not None:
            checks.positive("frequency_hz", frequency_hz)
        form = checks.choice("form", form, ("physical", "nec", "hfss"))
        if form == "nec":
            return nec_deck(self, frequency_hz, segments=segments or SEGMENTS)
        return physical_table(self, frequency_hz) if form == "physical" else hfss_sources(self)

    def tolerance_analysis(
        self, tolerances: Tolerances, draws: int | None = None
    ) -> ToleranceAnalysis:
        """Build it `draws` times with random errors: by default 2,000, or 300 off a line.

        The result has the yield as `share`, any measure's `values`, the pattern's percentile
        `envelope`, and a `plot`. No search has seen these errors.

        >>> from antenna_problems import LinearArray
        >>> analysis = LinearArray(16).design().tolerance_analysis(Tolerances(phase_deg=2))
        >>> round(float(analysis.envelope(50, 30)))  # the median depth of a null
        -43
        """
        return ToleranceAnalysis(self, tolerances, draws)

    @abstractmethod
    def _columns(self) -> dict[str, np.ndarray]:
        """Those of the design file."""

    @abstractmethod
    def plot(self, path: str | PathLike[str] | None = None) -> "Figure":
        """Draw the pattern and the feed.

        With a path, the figure is saved there. Without one it is a pyplot figure, which a
        notebook shows once and a script shows with `matplotlib.pyplot.show()`.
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
    def active_reflections(self) -> np.ndarray:
        """Each port's complex Γ, as `ActiveReflection` defines it; NaN where it is not driven."""
        ActiveReflection()._check_array(self._pattern.array)
        return active_reflections(self._pattern)[0]

    @property
    def feasible(self) -> bool:
        """Whether the design meets every requirement of its problem."""
        return all(rule.is_met(self.measure(rule.measure)) for rule in self._requirements)

    @property
    def _violation(self) -> float:
        """pymoo's CV, from the design's own figures."""
        each = (r._violation(np.array([self.measure(r.measure)]))[0] for r in self._requirements)
        return float(sum(max(violation, 0) for violation in each))

    def measure(self, measure: Measure) -> float:
        """Any measure of this design, in the measure's unit; NaN where it is undefined."""
        if not isinstance(measure, Measure):
            raise checks.InputError(
                f"measure takes one such as SideLobeLevel(), not {checks.shown(measure)}"
            )
        is_fixed = all(map(is_ours, measure._layers()))  # a user's own may change between calls
        if is_fixed and measure in self._measured:
            return self._measured[measure]
        measure._check_array(self._pattern.array)
        judge = measure._in_verdict()
        value = figure_from_data(lambda pattern: float(judge._checked(pattern)[0]), self._pattern)
        if is_fixed and any(measure is goal.measure for goal in self._goals):
            self._measured[measure] = value
        return value


_ALIKE = 0.05  # in the figure's own unit, such as dB or degrees


def figure_from_data(figure: Callable[[Any], float], pattern: Any) -> float:
    """A design's figure, or NaN if it changes with what the element does outside its data.

    It is taken again with the element falling to nothing there, and rising to its peak.
    """
    value, element = figure(pattern), getattr(pattern.array, "element", None)
    if element is None or not element._is_partial or math.isnan(value):
        return value
    for level in (0.0, 1.0):
        array = pattern.array._copied()
        array.element = element._filled(level)
        other = figure(type(pattern)(array, pattern.excitations, pattern.mirror, pattern.look))
        if not (abs(other - value) <= _ALIKE or other == value or max(other, value) < -150):
            warnings.warn(
                "a figure that depends on directions outside the element's data is undefined, "
                "and meets no requirement; give a pattern that covers them",
                stacklevel=2,
            )
            return math.nan
    return value
