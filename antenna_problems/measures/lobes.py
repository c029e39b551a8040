"""Side lobes. The main lobe ends, on each side, at the first minimum below half power."""

from typing import Any

import numpy as np

from antenna_problems.fields.line.linearisation import LineLinearisation
from antenna_problems.fields.line.pattern import LinePattern
from antenna_problems.fields.linearisation import Residuals, stack
from antenna_problems.fields.spatial.linearisation import SpatialLinearisation
from antenna_problems.fields.spatial.pattern import SpatialPattern
from antenna_problems.kinds import LINE
from antenna_problems.measures.measure import PatternMeasure, Term
from antenna_problems.measures.sectors import Regional
from antenna_problems.units import DB_PER_NEPER, decibels


def _decibels_or_none(level: np.ndarray) -> np.ndarray:
    return np.where(level > 0, decibels(level), -np.inf)


class SideLobeLevel(Regional):
    """20·log₁₀ of the highest level outside the main lobe, in dB; −inf if nothing is outside.

    A grating lobe is a side lobe. A difference pattern has two main lobes. Off a line, it is the
    highest lobe anywhere on the sphere (in the front half, for a flat array) that a dip below half
    power parts from the peak; or the highest in a region, given as for `PeakLevel`.

    >>> from antenna_problems import LinearArray
    >>> round(LinearArray(200).design().measure(SideLobeLevel()), 2)
    -13.26
    """

    unit = "dB"
    _is_level = _is_from_peak = _sweeps = _scans_smoothly = True

    def _check_array(self, array: Any) -> None:
        super()._check_array(array)
        self._check_off_line(array, "; use peak_level")

    def evaluate(self, pattern: LinePattern | SpatialPattern) -> np.ndarray:
        if isinstance(pattern, SpatialPattern):
            return _decibels_or_none(
                np.max([pattern.side_lobe_in(b) for b in self._regions], axis=0)
            )
        return _decibels_or_none(pattern.side_lobe)

    def _terms(self, local: LineLinearisation | SpatialLinearisation) -> list[Term]:
        if isinstance(local, SpatialLinearisation):
            return [Term(stack([local.side_lobes_in(b) for b in self._regions]), DB_PER_NEPER)]
        return [Term(local.side_lobes(), DB_PER_NEPER)]


class MeanSideLobeLevel(PatternMeasure):
    """20·log₁₀ of the mean field magnitude outside the main lobe, uniformly in angle, in dB.

    >>> from antenna_problems import LinearArray
    >>> round(LinearArray(24).design().measure(MeanSideLobeLevel()), 1)
    -27.9
    """

    unit = "dB"
    _is_level = _is_from_peak = True
    _kinds = LINE

    def evaluate(self, pattern: LinePattern) -> np.ndarray:
        mean = pattern.mean_level(pattern.side_lobe_windows())
        return _decibels_or_none(mean * (pattern.side_lobe > 0))

    def _terms(self, local: LineLinearisation) -> list[Term] | None:
        pattern = local.pattern
        if pattern.is_difference:
            return None
        windows = pattern.side_lobe_windows()
        mean = local.mean_level(windows)
        # An edge that moves outwards takes its own level out of the mean.
        edges = pattern.edges[0]
        width = sum(float(pattern.angle(high)[0] - pattern.angle(low)[0]) for low, high in windows)
        levels = local.relative(local.magnitudes(edges, pattern.envelope)).values
        gain = (levels - mean.values) * [1, -1] / max(width, 1e-9)
        jacobian = mean.jacobian + gain @ local.shifts(edges, are_turns=True)
        return [Term(Residuals(mean.values, jacobian), DB_PER_NEPER)]
