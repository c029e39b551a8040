"""The base of all measures."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from antenna_problems import checks
from antenna_problems.declared import Declared
from antenna_problems.fields.linearisation import Residuals
from antenna_problems.kinds import LINE, SPATIAL, check_kind
from antenna_problems.measures.goals import Requirement

if TYPE_CHECKING:
    from antenna_problems.hardware.tolerances import Tolerances
    from antenna_problems.measures.weighted import WeightedSum


class Term(NamedTuple):
    """A part of a measure: `weight` times its largest row, or times scale·ln|largest row|.

    A negative `scale` goes with negated rows, so that the term always grows with them.
    """

    rows: Residuals
    scale: float = 0.0
    weight: float = 1.0


class Measure(Declared, ABC):
    """A figure of a design. Subclass it and write `evaluate` to add your own.

    `measure <= limit` and `measure >= limit` are requirements, and `a + 2 * b` is a measure.

    >>> from antenna_problems import LinearArray
    >>> class Aperture(Measure):
    ...     unit = "λ"
    ...     def evaluate(self, pattern):
    ...         return pattern.positions[:, -1] - pattern.positions[:, 0]
    >>> LinearArray(9).design().measure(Aperture())
    4.0
    """

    unit: str = ""
    #: Which way is worse over a scan or a band, where no limit or objective says so.
    larger_is_better: bool = False
    #: Whether it is a field level in dB, which solvers then see as a linear field.
    _is_level: bool = False
    #: Whether its worst over a scan is its value on the widened windows of `LinePattern.sweep`.
    _sweeps: bool = False
    #: Whether steering changes it at the pace of the element's pattern, not of the lobes.
    _scans_smoothly: bool = False
    #: Whether it is the same for a pattern and its mirror images in x and in y.
    _is_round: bool = False
    #: Whether it is from the beam's peak, and so never above 0 dB.
    _is_from_peak: bool = False
    _sees_pattern: bool = True
    #: How many times it holds the level of the largest amplitude, which has a corner at every tie.
    _full_scales: float = 0.0
    #: The kinds of array that it applies to, unless it applies to all.
    _kinds: tuple[str, ...] | None = None
    __array_ufunc__: ClassVar[None] = None  # so that NumPy scalars defer to the operators below

    @property
    def name(self) -> str:
        """The key in specs and results: the class name in snake case."""
        return checks.snake_case(type(self).__name__)

    @abstractmethod
    def evaluate(self, pattern: Any) -> np.ndarray:
        """The figure of each design in a batch; NaN where it is undefined.

        On a line, `pattern` offers `positions` (wavelengths), `weights`, `field(angles_deg)`,
        `level(angles_deg)` and `peak`; on a plane or a sphere the same, with `theta_deg, phi_deg`
        for the angles. On a multiport, it offers `currents`, `voltages`, `powers` and
        `field(direction_deg)`. Each has a row per design.
        """

    def over_scan(
        self, start_deg: float, stop_deg: float, phi: ArrayLike | None = None
    ) -> "Measure":
        """This measure at its worst as the beam is steered between two directions.

        The worst is the highest under a ceiling or when minimised, and the lowest over a floor or
        when maximised. With neither, it is the lowest gain or efficiency, and else the highest.

        Off a line the angles are θ, negative beyond the zenith, in the plane of the array's own
        steering. `phi` gives another azimuth, or a range [from, to] of them.

        >>> from antenna_problems import LinearArray, SideLobeLevel
        >>> design = LinearArray(16, spacing=0.7).design()
        >>> [round(design.measure(SideLobeLevel().over_scan(0, a)), 2) for a in (10, 30)]
        [-13.15, 0.0]
        """
        from antenna_problems.measures.scan import WorstOverScan

        return WorstOverScan(self, checks.interval("scan", (start_deg, stop_deg)), phi)

    def over_band(self, low_hz: float, high_hz: float, steering: str = "phase") -> "Measure":
        """This measure at its worst between two frequencies, on an array that has one of its own.

        Elements keep their places and lengths, and shifters their phases. The beam is steered by
        `"phase"`, and so squints, or by true time `"delay"`. The worst is as for `over_scan`.

        >>> from antenna_problems import Eirp, LinearArray
        >>> design, eirp = LinearArray(32, steer=30, frequency_hz=10e9).design(), Eirp(1, at=30)
        >>> [round(design.measure(eirp.over_band(9e9, 11e9, by)), 1) for by in ("phase", "delay")]
        [17.0, 29.7]
        """
        return self._banded((low_hz, high_hz), steering, in_hertz=True)

    def percentile(self, percent: float, tolerances: "Tolerances") -> "Measure":
        """The value that `percent` in a hundred arrays stay under, when built with random errors.

        So `SideLobeLevel().percentile(90, tolerances) <= -25` asks for a yield of 90%, and so does
        `Directivity().percentile(10, tolerances) >= 14`.

        >>> from antenna_problems import LinearArray, SideLobeLevel, Tolerances
        >>> rough = SideLobeLevel().percentile(90, Tolerances(amplitude_db=0.5, phase_deg=5))
        >>> round(LinearArray(16).design().measure(rough))
        -12
        """
        from antenna_problems.measures.percentile import Percentile

        return Percentile(self, percent, tolerances)

    def enough(self, value: float) -> "Measure":
        """This measure as an objective, or a term of a sum, that gains nothing beyond `value`.

        >>> from antenna_problems import Level, LinearArray
        >>> LinearArray(4).design().measure(Level(at=[30]).enough(-80))
        -80.0
        """
        from antenna_problems.measures.wrapper import Enough

        return Enough(self, self._limit("enough for", value))

    def _banded(self, band: Any, steering: str, in_hertz: bool) -> "Measure":
        from antenna_problems.measures.band import WorstOverBand

        return WorstOverBand(self, band, steering, in_hertz)

    def _check_array(self, array: Any) -> None:
        check_kind(array, self._kinds, f"{self.name} needs", f"use {array._measures}")

    def _worst(self, sign: int) -> "Measure":
        """This measure as one to lower (`sign` 1) or to raise (−1), if it has several values."""
        return self

    def _checked(self, pattern: Any) -> np.ndarray:
        values = np.asarray(self.evaluate(pattern), float)
        if values.shape != (len(pattern),):
            raise checks.InputError(
                f"{type(self).__name__}.evaluate must return one value for each of the "
                f"{len(pattern)} designs, not an array of shape {values.shape}"
            )
        return values

    def _columns(self, pattern: Any, sign: int) -> np.ndarray:
        """A table whose rows' maxima are `sign` times the figures.

        A search over a scan or a band follows each column, so that none can hide another's peak.
        """
        return sign * self._checked(pattern)[:, None]

    def _terms(self, local: Any) -> list[Term] | None:
        """The measure as a sum of smooth terms, or None to have it differenced numerically."""
        return None

    def _patterns(self, pattern: Any) -> int:
        """How many steered patterns one design's figure takes."""
        return 1

    def _requirement(self, limit: Any, sign: int) -> Requirement:
        return Requirement(self._worst(sign), self._limit("the limit on", limit), sign)

    def _limit(self, name: str, value: float) -> float:
        limit = checks.number(f"{name} {self.name}", value)
        if limit > 0 and self._is_from_peak:
            raise checks.InputError(
                f"{name} {self.name} is {limit:g}, but levels are in dB from the peak and never "
                f"above 0; did you mean {-limit:g}?"
            )
        return limit

    def _rebuilt(self, remake: Callable[["Measure"], "Measure"]) -> "Measure":
        """The same, around what `remake` makes of each measure that it holds.

        If that changes none it is this very measure, whose values an analysis may have kept.
        """
        return self

    def _in_search(self, coordinates: int | None) -> "Measure":
        """What a search of so many coordinates holds to a limit; with None, as an objective."""
        return self._rebuilt(lambda inner: inner._in_search(coordinates))

    def _in_verdict(self) -> "Measure":
        """What then judges the finished design."""
        return self._rebuilt(lambda inner: inner._in_verdict())

    def _refinement(self, pattern: Any) -> float:
        """How many patterns each of `_patterns` leads to, as worst cases are refined; roughly."""
        return 1.0

    def _parts(self) -> list["Measure"]:
        """The simple measures that this one is made of."""
        return [self]

    def _layers(self) -> list["Measure"]:
        """This measure and all within it: sums, scans, bands and percentiles too."""
        return [self]

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"<{self}>"

    def __le__(self, limit: ArrayLike) -> Requirement:
        return self._requirement(limit, 1)

    def __ge__(self, limit: ArrayLike) -> Requirement:
        return self._requirement(limit, -1)

    def __mul__(self, weight: float) -> "WeightedSum":
        from antenna_problems.measures.weighted import WeightedSum

        return WeightedSum([(checks.number("weight", weight), self)])

    __rmul__ = __mul__

    def __neg__(self) -> "WeightedSum":
        return self * -1

    def __add__(self, other: Any) -> "Measure":
        from antenna_problems.measures.weighted import WeightedSum

        if isinstance(other, Measure):
            return WeightedSum([(1.0, self), (1.0, other)])
        return self if isinstance(other, int) and other == 0 else NotImplemented  # for sum()

    __radd__ = __add__

    def __sub__(self, other: "Measure") -> "Measure":
        return self + -other


class PatternMeasure(Measure):
    """One that needs the pattern or the elements of any array but a multiport."""

    _kinds: tuple[str, ...] | None = LINE + SPATIAL
