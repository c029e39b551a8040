"""The main beam's gain and widths, and what steering takes from it."""

from collections.abc import Iterable

import numpy as np

from antenna_problems import checks
from antenna_problems.arrays.linear import LinearArray
from antenna_problems.fields.linearisation import Linearisation, Term, stack
from antenna_problems.fields.pattern import Pattern
from antenna_problems.fields.region import Region
from antenna_problems.hardware.array import Array
from antenna_problems.hardware.elements.element import Isotropic
from antenna_problems.measures.atoms import Atom, Largest, TotalPower, Width
from antenna_problems.measures.measure import PatternMeasure
from antenna_problems.measures.sectors import Regional, cut_name
from antenna_problems.units import DB_PER_NEPER, decibels

POINTING_LOSS_DB = 0.1
_ISOTROPIC = Isotropic()


class Directivity(Regional):
    """10·log₁₀ of the peak power density over its mean on the sphere, in dBi.

    Off a line, the peak may be that within a region, given as for `PeakLevel`. For a ring that
    looks along its plane, it is the peak in that plane.

    >>> from antenna_problems import LinearArray
    >>> round(LinearArray(100).design().measure(Directivity()), 6)
    20.0
    """

    unit = "dBi"
    larger_is_better = _counts_power = True

    def _check_array(self, array: Array) -> None:
        self._check_off_line(array)
        super()._check_array(array)

    def atoms(self) -> list[Atom]:
        if not self._sectors:
            return [TotalPower(weight=-1)]
        return [Largest(self._regions), TotalPower(weight=-1, is_over_peak=False)]


class ScanLoss(PatternMeasure):
    """20·log₁₀(peak field at broadside / peak field when steered), in dB, at equal amplitudes.

    The beam is steered to `at` degrees; by default, to the array's look direction. The loss is
    the element's: for a narrow beam it tends to −20·log₁₀ g(θ₀). Off a line, broadside is the
    zenith, and `at` is θ in the plane of the array's own steering.

    >>> from antenna_problems import LinearArray
    >>> round(LinearArray(400, element="cosine").design().measure(ScanLoss(at=60)), 2)
    6.02
    """

    unit = "dB"
    _scans_smoothly = True

    def __init__(self, at: float | None = None) -> None:
        self.at = None if at is None else checks.angle("at", at, None)

    def _check_array(self, array: Array) -> None:
        super()._check_array(array)
        if self.at is not None and isinstance(array, LinearArray):
            checks.angle("at", self.at)

    def evaluate(self, pattern: Pattern) -> np.ndarray:
        steered = pattern if self.at is None else pattern.tilted(self.at)
        return pattern.each(decibels(pattern.tilted(0.0).peak / steered.peak))

    def _terms(self, local: Linearisation) -> list[Term]:
        steered = local if self.at is None else local.tilted(self.at)
        nepers = local.tilted(0.0).peak.log().plus(steered.peak.log(), -1)
        return [Term(nepers.scaled(DB_PER_NEPER))]

    def __str__(self) -> str:
        return self.name if self.at is None else f"{self.name} at {self.at:g}°"


class PointingLoss(PatternMeasure):
    """How far the look direction lies below the peak, in dB.

    Only phases can undo the pull of an element's pattern on a steered beam. Without them it is
    the array factor that must peak in the look direction.
    """

    unit, _subject = "dB", "pattern"

    def __init__(self, of_factor: bool) -> None:
        self.of_factor = of_factor

    def _is_bare(self, pattern: Pattern) -> bool:
        return self.of_factor and not pattern.is_flat and not pattern.is_read_at_look

    def evaluate(self, pattern: Pattern) -> np.ndarray:
        pattern = pattern.with_element(_ISOTROPIC) if self._is_bare(pattern) else pattern
        return -decibels(pattern.at_look / pattern.peak)

    def _terms(self, local: Linearisation) -> list[Term]:
        local = local.with_element(_ISOTROPIC) if self._is_bare(local.pattern) else local
        return [local.pointing_loss()]


class ShapedPointingLoss(PatternMeasure):
    """How far the highest point of a shaped beam's region lies below the peak, in dB."""

    unit, name = "dB", "pointing_loss"

    def __init__(self, regions: Iterable[Region], where: str, has_look: bool = False) -> None:
        self._regions, self._where, self._has_look = tuple(dict.fromkeys(regions)), where, has_look
        self._is_round = all(region.is_round for region in self._regions)

    def evaluate(self, pattern: Pattern) -> np.ndarray:
        fields = list(pattern.extremes(self._regions, 1) * pattern.reference)
        if self._has_look:
            fields.append(pattern.at_look)
        return -decibels(np.max(fields, axis=0) / pattern.peak)

    def _terms(self, local: Linearisation) -> list[Term]:
        absolute, unit = local.without_peak(), local.frame.peak
        fields = [absolute.extremes(self._regions, 1).scaled(unit)]
        if self._has_look:
            fields.append(local.at_look)
        return [Term(stack(fields).over(local.peak), DB_PER_NEPER, -1)]

    def __str__(self) -> str:
        return self.name + self._where


class WidthMeasure(PatternMeasure):
    """The angle between two points of the main lobe.

    A beam that is above half power at endfire goes on, mirrored, beyond it. One that is so at
    both ends has no width. Off a line it is that of one `cut`, or the wider of two at right angles.
    """

    unit = "°"
    _scans_smoothly = True
    _between_nulls = False
    _power = 0.5  # over the peak's

    def __init__(self, cut: str | float | None = None) -> None:
        self.cut = None if cut is None else checks.cut(cut)
        self._is_round = cut is None

    def atoms(self) -> list[Atom]:
        return [Width(power=self._power, between_nulls=self._between_nulls, cut=self.cut)]

    def _seconds(self, pattern: Pattern) -> float:
        return pattern.cut_seconds

    def __str__(self) -> str:
        return self.name + cut_name(self.cut)


class Beamwidth(WidthMeasure):
    """The angle in degrees between the first points at `level` dB on either side of the peak.

    It is NaN if there are none. -10 and 10 mean the same. `cut` is as for `HalfPowerBeamwidth`.

    >>> from antenna_problems import LinearArray
    >>> round(LinearArray(2).design().measure(Beamwidth(level=-6.0206)), 2)
    83.62
    """

    def __init__(self, level: float = -3.0, cut: str | float | None = None) -> None:
        super().__init__(cut)
        self.level = -checks.number(
            "the depth of level", abs(checks.number("level", level)), 0.001, 200
        )
        self._power = 10 ** (self.level / 10)

    def __str__(self) -> str:
        return f"{self.name} at {self.level:g} dB{cut_name(self.cut)}"


class HalfPowerBeamwidth(WidthMeasure):
    """The angle in degrees between the main lobe's points at −3.0103 dB; NaN if it has none.

    Off a line it is the wider of two cuts at right angles through the look direction. Or it is that
    of one `cut`: `"xz"`, `"yz"`, `"xy"`, or an angle about the look direction from x towards y.

    >>> from antenna_problems import LinearArray
    >>> round(LinearArray(8, spacing=1).design().measure(HalfPowerBeamwidth()), 2)
    6.39
    """


class FirstNullBeamwidth(WidthMeasure):
    """The angle in degrees between the main lobe's ends, the first minima below half power.

    For a uniform broadside array it is 2·asin(1/(N·d)). `cut` is as for `HalfPowerBeamwidth`.

    >>> from antenna_problems import LinearArray
    >>> round(LinearArray(4).design().measure(FirstNullBeamwidth()), 6)
    60.0
    """

    _between_nulls = True
