"""What a design asks of its feed and its mechanics."""

import numpy as np

from antenna_problems.fields.line.linearisation import LineLinearisation
from antenna_problems.fields.line.pattern import LinePattern
from antenna_problems.fields.linearisation import Residuals
from antenna_problems.fields.spatial.linearisation import SpatialLinearisation
from antenna_problems.kinds import LINE, POINTS
from antenna_problems.measures.measure import PatternMeasure, Term

MOVED_WL = 1e-9  # an element farther than this from its place has moved


def fed_power(pattern: LinePattern) -> np.ndarray:
    """Σ|wₙ|² over the whole array, for each design."""
    return pattern.excitations.amplitudes**2 @ pattern.mirror.count


def fed_power_row(local: LineLinearisation) -> Residuals:
    weighted = local.amplitudes * local.pattern.mirror.count
    return local.by_amplitude(np.array([weighted @ local.amplitudes]), 2 * weighted)


class DynamicRangeRatio(PatternMeasure):
    """The largest amplitude over the smallest, as a ratio. Elements switched off are left out.

    >>> from antenna_problems import LinearArray
    >>> LinearArray(4, amplitudes=[1, 0.25]).design().measure(DynamicRangeRatio())
    4.0
    """

    _sees_pattern = False

    def evaluate(self, pattern: LinePattern) -> np.ndarray:
        amplitudes = np.abs(pattern.excitations.amplitudes)
        counts = amplitudes > 0 if pattern.excitations.is_switched else True
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = amplitudes.max(axis=1) / amplitudes.min(axis=1, where=counts, initial=np.inf)
        return pattern.each(ratio)

    def _terms(self, local: LineLinearisation) -> list[Term] | None:
        if local.pattern.excitations.law is not None:
            return None
        # Scale is free, so the largest amplitude may as well be the largest allowed.
        largest, amplitudes = local.frame.largest_amplitude, local.amplitudes
        size = np.maximum(np.abs(amplitudes), 1e-6 * largest)
        ratios = largest / size
        if local.pattern.excitations.is_switched:
            ratios *= amplitudes != 0
        slopes = np.diag(-ratios / np.copysign(size, amplitudes))
        return [Term(local.by_amplitude(ratios, slopes))]


class TaperEfficiency(PatternMeasure):
    """|array factor at the beam's peak|² / (N·Σ|wₙ|²), from 0 to 1. N counts every element.

    >>> from antenna_problems import LinearArray
    >>> round(LinearArray(4, amplitudes=[1, 0.5]).design().measure(TaperEfficiency()), 6)
    0.9
    """

    larger_is_better = _scans_smoothly = True
    _kinds = LINE + POINTS

    def evaluate(self, pattern: LinePattern) -> np.ndarray:
        factor, power = pattern.peak_factor, fed_power(pattern)
        return factor**2 / np.where(power > 0, pattern.array.elements * power, np.nan)

    def _terms(self, local: LineLinearisation) -> list[Term] | None:
        if not local.pattern.is_flat:  # the element moves the peak along the factor's slope
            return None
        values, slopes = local.peak.log().scaled(2).plus(fed_power_row(local).log(), -1)
        efficiency = np.exp(values) / local.pattern.array.elements
        return [Term(Residuals(efficiency, efficiency * slopes))]


class LeastSpacing(PatternMeasure):
    """The least distance between two elements, in wavelengths; on a sphere, along a great circle.

    >>> from antenna_problems import SphericalArray
    >>> round(SphericalArray(1, 2).design().measure(LeastSpacing()), 4)
    3.1416
    """

    unit = "λ"
    larger_is_better, _sees_pattern = True, False

    def evaluate(self, pattern: LinePattern) -> np.ndarray:
        return pattern.least_spacing

    def _terms(self, local: LineLinearisation | SpatialLinearisation) -> list[Term] | None:
        if local.pattern.array.elements < 2:
            return None
        if isinstance(local, SpatialLinearisation):
            return [Term(local.spacings().scaled(-1), weight=-1)]
        return [Term(local.differenced(lambda near: -np.diff(near.positions)), weight=-1)]


class Count(PatternMeasure):
    """A number of elements, over the whole array. It has no slope."""

    _sees_pattern = False

    def _terms(self, local: LineLinearisation) -> list[Term]:
        return []


class ActiveElements(Count):
    """How many elements have an amplitude other than 0.

    >>> from antenna_problems import LinearArray
    >>> LinearArray(6, amplitudes=[1, 0, 1]).design().measure(ActiveElements())
    4.0
    """

    def evaluate(self, pattern: LinePattern) -> np.ndarray:
        return pattern.each((pattern.excitations.amplitudes != 0) @ pattern.mirror.count)


class MovedElements(Count):
    """How many elements are more than 10⁻⁹ wavelengths from where the array declares them.

    >>> from antenna_problems import LinearArray
    >>> LinearArray(6).design().measure(MovedElements())
    0.0
    """

    _kinds = LINE

    def evaluate(self, pattern: LinePattern) -> np.ndarray:
        shifts = pattern.excitations.positions - pattern.mirror.fold(pattern.array.positions)
        return pattern.each((np.abs(shifts) > MOVED_WL) @ pattern.mirror.count)
