"""The main beam's gain, and what steering takes from it."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from antenna_problems import checks
from antenna_problems.arrays.bands import Band
from antenna_problems.arrays.pattern import Pattern
from antenna_problems.arrays.rows import stack
from antenna_problems.arrays.spatial.pattern import SpatialPattern
from antenna_problems.arrays.spatial.tangent import SpatialTangent
from antenna_problems.arrays.tangent import Tangent
from antenna_problems.elements.element import Isotropic
from antenna_problems.measures.measure import PatternMeasure, Term
from antenna_problems.measures.sectors import Regional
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
    larger_is_better = True

    def _check_array(self, array: Any) -> None:
        super()._check_array(array)
        self._check_off_line(array)

    def evaluate(self, pattern: Any) -> np.ndarray:
        power = np.where(pattern.mean_power > 0, pattern.mean_power, np.nan)
        if not self._sectors:
            return decibels(pattern.peak / np.sqrt(power))
        fields = [pattern.highest(band) * pattern.reference for band in self._bands]
        return decibels(np.max(fields, axis=0) / np.sqrt(power))

    def _terms(self, tangent: Any) -> list[Term]:
        mean = tangent.mean_power().log()
        if not self._sectors:
            return [Term(tangent.peak.log().plus(mean, -0.5).scaled(DB_PER_NEPER))]
        levels = stack([tangent.highest(band) for band in self._bands]).log()
        return [Term(levels.plus(tangent.reference.log()).plus(mean, -0.5).scaled(DB_PER_NEPER))]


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

    def _check_array(self, array: Any) -> None:
        super()._check_array(array)
        if self.at is not None and array._kind == "linear":
            checks.angle("at", self.at)

    def evaluate(self, pattern: Any) -> np.ndarray:
        steered = pattern if self.at is None else pattern.tilted(self.at)
        return pattern.each(decibels(pattern.tilted(0.0).peak / steered.peak))

    def _terms(self, tangent: Any) -> list[Term]:
        steered = tangent if self.at is None else tangent.tilted(self.at)
        nepers = tangent.tilted(0.0).peak.log().plus(steered.peak.log(), -1)
        return [Term(nepers.scaled(DB_PER_NEPER))]

    def __str__(self) -> str:
        return self.name if self.at is None else f"{self.name} at {self.at:g}°"


class PointingLoss(PatternMeasure):
    """How far the look direction lies below the peak, in dB.

    Only phases can undo the pull of an element's pattern on a steered beam. Without them it is
    the array factor that must peak in the look direction.
    """

    unit = "dB"

    def __init__(self, of_factor: bool) -> None:
        self.of_factor = of_factor

    def _is_bare(self, pattern: Any) -> bool:
        return self.of_factor and not pattern.is_flat and pattern.array._kind != "spherical"

    def evaluate(self, pattern: Any) -> np.ndarray:
        pattern = pattern.with_element(_ISOTROPIC) if self._is_bare(pattern) else pattern
        return -decibels(pattern.at_look / pattern.peak)

    def _terms(self, tangent: Any) -> list[Term]:
        tangent = tangent.with_element(_ISOTROPIC) if self._is_bare(tangent.pattern) else tangent
        if isinstance(tangent, SpatialTangent):  # any lobe may be the next to pass the beam
            lobes = (
                tangent.without_peak().highest(tangent.pattern.beam_band).scaled(tangent.frame.peak)
            )
            return [Term(lobes.over(tangent.at_look), DB_PER_NEPER)]
        return [Term(tangent.relative(tangent.at_look).scaled(-1), -DB_PER_NEPER)]


class ShapedPointingLoss(PatternMeasure):
    """How far the highest point of a shaped beam's region lies below the peak, in dB."""

    unit, name = "dB", "pointing_loss"

    def __init__(self, bands: Iterable[Band], where: str, has_look: bool = False) -> None:
        self._regions, self._where, self._has_look = tuple(dict.fromkeys(bands)), where, has_look
        self._is_round = all(band.is_round for band in self._regions)

    def evaluate(self, pattern: Pattern | SpatialPattern) -> np.ndarray:
        reference = pattern.peak if isinstance(pattern, Pattern) else pattern.reference
        fields = [pattern.highest(band) * reference for band in self._regions]
        if self._has_look:
            fields.append(pattern.at_look)
        return -decibels(np.max(fields, axis=0) / pattern.peak)

    def _terms(self, tangent: Tangent | SpatialTangent) -> list[Term]:
        absolute, unit = tangent.without_peak(), tangent.frame.peak
        fields = [absolute.highest(band, 1).scaled(unit) for band in self._regions]
        if self._has_look:
            fields.append(tangent.at_look)
        return [Term(stack(fields).over(tangent.peak), DB_PER_NEPER, -1)]

    def __str__(self) -> str:
        return self.name + self._where
