"""The main beam: its width, its gain and its direction."""

import numpy as np

from antenna_problems import checks
from antenna_problems.arrays.pattern import Pattern
from antenna_problems.arrays.tangent import Rows, Tangent
from antenna_problems.elements.element import Isotropic
from antenna_problems.measures.measure import PatternMeasure, Term
from antenna_problems.units import DB_PER_NEPER, arcsine_deg, decibels, sine

POINTING_LOSS_DB = 0.1


class Beamwidth(PatternMeasure):
    """The angle between two points of the main lobe.

    A beam that is above half power at endfire goes on, mirrored, beyond it. One that is so at
    both ends has no width.
    """

    unit = "°"
    _scans_smoothly = True
    _between_nulls: bool

    def _points(self, pattern: Pattern) -> np.ndarray:
        """The left and right points in v; NaN on a side that is open."""
        if not self._between_nulls:
            return pattern.half_power_points
        (low, high), edges = pattern.window(), pattern.edges
        if (edges[:, 0] > low).all() and (edges[:, 1] < high).all():
            return edges
        return np.where(np.isnan(pattern.half_power_points), np.nan, edges)

    def evaluate(self, pattern: Pattern) -> np.ndarray:
        left, right = arcsine_deg(self._points(pattern).T + pattern.look)
        width = right - left
        if np.isnan(width).any():
            mirrored = np.where(np.isnan(right), 180 - 2 * left, 180 + 2 * right)
            return np.where(np.isnan(width), mirrored, width)
        return width

    def _terms(self, tangent: Tangent) -> list[Term]:
        points = self._points(tangent.pattern)[0]
        is_closed = ~np.isnan(points)
        signs = np.array([-1.0, 1.0])[is_closed] * (1 if is_closed.all() else 2)
        jacobian = signs @ tangent.shifts(points[is_closed], self._between_nulls)
        width = self.evaluate(tangent.pattern) if is_closed.any() else np.array([360.0])
        return [Term(Rows(width, jacobian[None]))]


class HalfPowerBeamwidth(Beamwidth):
    """The angle in degrees between the main lobe's points at −3.0103 dB; NaN if it has none.

    >>> from antenna_problems import LinearArray
    >>> round(LinearArray(8, spacing=1).design().measure(HalfPowerBeamwidth()), 2)
    6.39
    """

    _between_nulls = False


class FirstNullBeamwidth(Beamwidth):
    """The angle in degrees between the main lobe's ends, the first minima below half power.

    For a uniform broadside array it is 2·asin(1/(N·d)).

    >>> from antenna_problems import LinearArray
    >>> round(LinearArray(4).design().measure(FirstNullBeamwidth()), 6)
    60.0
    """

    _between_nulls = True


class Directivity(PatternMeasure):
    """10·log₁₀ of the peak power density over its mean on the sphere, in dBi.

    >>> from antenna_problems import LinearArray
    >>> round(LinearArray(100).design().measure(Directivity()), 6)
    20.0
    """

    unit = "dBi"
    larger_is_better = True

    def evaluate(self, pattern: Pattern) -> np.ndarray:
        power = np.where(pattern.mean_power > 0, pattern.mean_power, np.nan)
        return decibels(pattern.peak / np.sqrt(power))

    def _terms(self, tangent: Tangent) -> list[Term]:
        nepers = tangent.peak.log().plus(tangent.mean_power().log(), -0.5)
        return [Term(nepers.scaled(DB_PER_NEPER))]


class ScanLoss(PatternMeasure):
    """20·log₁₀(peak field at broadside / peak field when steered), in dB, at equal amplitudes.

    The beam is steered to `at` degrees; by default, to the array's look direction. The loss is
    the element's: for a narrow beam it tends to −20·log₁₀ g(θ₀).

    >>> from antenna_problems import LinearArray
    >>> round(LinearArray(400, element="cosine").design().measure(ScanLoss(at=60)), 2)
    6.02
    """

    unit = "dB"
    _scans_smoothly = True

    def __init__(self, at: float | None = None) -> None:
        self.at = None if at is None else checks.angle("at", at)

    def evaluate(self, pattern: Pattern) -> np.ndarray:
        steered = pattern if self.at is None else pattern.steered(sine(self.at))
        return pattern.each(decibels(pattern.steered(0.0).peak / steered.peak))

    def _terms(self, tangent: Tangent) -> list[Term]:
        steered = tangent if self.at is None else tangent.steered(sine(self.at))
        nepers = tangent.steered(0.0).peak.log().plus(steered.peak.log(), -1)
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

    def _subject(self, pattern: Pattern) -> Pattern:
        if pattern.is_flat or not self.of_factor:
            return pattern
        return pattern.with_element(_ISOTROPIC)

    def evaluate(self, pattern: Pattern) -> np.ndarray:
        pattern = self._subject(pattern)
        return -decibels(np.abs(pattern.field_at_sines(pattern.look[:1])[:, 0]) / pattern.peak)

    def _terms(self, tangent: Tangent) -> list[Term]:
        subject = self._subject(tangent.pattern)
        if subject is not tangent.pattern:
            tangent = Tangent(subject, tangent.frame)
        level = tangent.relative(tangent.magnitudes(np.zeros(1), subject.envelope))
        return [Term(level.scaled(-1), -DB_PER_NEPER)]


_ISOTROPIC = Isotropic()
