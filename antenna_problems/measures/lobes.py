"""Side lobes. The main lobe ends, on each side, at the first minimum below half power."""

import numpy as np

from antenna_problems.arrays.linear import LinearArray
from antenna_problems.fields.line.linearisation import LineLinearisation
from antenna_problems.fields.line.pattern import LinePattern
from antenna_problems.fields.linearisation import Residuals, Term
from antenna_problems.hardware.array import Array
from antenna_problems.measures.atoms import Atom, SideLobes
from antenna_problems.measures.measure import PatternMeasure
from antenna_problems.measures.sectors import Regional
from antenna_problems.units import DB_PER_NEPER, decibels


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
    _is_from_peak = _scans_smoothly = True

    def _check_array(self, array: Array) -> None:
        self._check_off_line(array, "; use peak_level")
        super()._check_array(array)

    def atoms(self) -> list[Atom]:
        return [SideLobes(self._regions)]


class MeanSideLobeLevel(PatternMeasure):
    """20·log₁₀ of the mean field magnitude outside the main lobe, uniformly in angle, in dB.

    >>> from antenna_problems import LinearArray
    >>> round(LinearArray(24).design().measure(MeanSideLobeLevel()), 1)
    -27.9
    """

    unit = "dB"
    _is_level = _is_from_peak = True
    _arrays, _subject = (LinearArray,), "pattern"

    def evaluate(self, pattern: LinePattern) -> np.ndarray:
        mean = pattern.mean_in(pattern.side_lobe_windows())
        return np.where(mean * pattern.side_lobe > 0, decibels(mean), -np.inf)

    def _terms(self, local: LineLinearisation) -> list[Term] | None:
        pattern = local.pattern
        if pattern.is_difference:
            return None
        windows = pattern.side_lobe_windows()
        mean = local.mean_in(windows)
        # An edge that moves outwards takes its own level out of the mean.
        edges = pattern.edges[0]
        width = sum(float(pattern.angle(high)[0] - pattern.angle(low)[0]) for low, high in windows)
        levels = local.relative(local.magnitudes(edges + local.look)).values
        gain = (levels - mean.values) * [1, -1] / max(width, 1e-9)
        jacobian = mean.jacobian + gain @ local.shifts(edges, are_turns=True)
        return [Term(Residuals(mean.values, jacobian), DB_PER_NEPER)]
