"""Mandrić's figure of merit: low side lobes for a narrow beam."""

import math

import numpy as np

from antenna_problems import checks
from antenna_problems.arrays.spatial import SpatialArray
from antenna_problems.fields.linearisation import Residuals, Term
from antenna_problems.fields.pattern import Pattern
from antenna_problems.fields.spatial.cuts import Rules
from antenna_problems.fields.spatial.linearisation import SpatialLinearisation
from antenna_problems.fields.spatial.pattern import SpatialPattern
from antenna_problems.measures.measure import Measure
from antenna_problems.measures.sectors import cut_name
from antenna_problems.units import DB_PER_NEPER, decibels


class BeamQuality(Measure):
    """CF2: the mean over two cuts at right angles of CF1 = |SLL|/(BW₃ + BW₁₀), in dB a degree.

    Each cut runs round a whole great circle through the look direction, and is read against its
    own peak. The widths are at −3 and −10 dB, and the main lobe ends at the first minimum. With a
    `cut` it is that cut's CF1. Lobes between the cuts go unseen, so also limit `PeakLevel`.

    A skirt without a minimum counts as main lobe however high it is. `reach` prevents that: the
    main lobe then ends at most that many times as far out as the −10 dB point.

    >>> from antenna_problems import PlanarArray
    >>> round(PlanarArray(16).design().measure(BeamQuality(reach=2)), 3)
    0.776
    """

    unit = "dB/°"
    larger_is_better = True
    _arrays = (SpatialArray,)

    def __init__(self, reach: float | None = None, cut: str | float | None = None) -> None:
        self.reach = None if reach is None else checks.number("reach", reach, 1, 1000)
        self.cut = None if cut is None else checks.cut(cut)
        self._rules = Rules(10**-0.3, 0.1, math.inf, self.reach or math.inf)

    def evaluate(self, pattern: SpatialPattern) -> np.ndarray:
        cuts = [pattern.cut(plane, self._rules) for plane in pattern.planes(self.cut)]
        return np.mean([-decibels(cut.side_lobe) / cut.both_widths for cut in cuts], axis=0) + 0.0

    def _terms(self, local: SpatialLinearisation) -> list[Term]:
        """SLL/W is ln(level^(W₀/W))/W₀, for any constant W₀: the logarithm of smooth residuals."""
        planes, terms = local.pattern.planes(self.cut), []
        lobes = min(local.tracks.most_rows, 8 + int(4 * local.frame.aperture))
        for plane in planes:
            cut = local.cut(plane, self._rules, lobes)
            logs, (width, slope) = cut.side_lobes().log(), cut.both_widths()
            first = local.tracks.first((self._rules, plane), float(width[0]))
            values = np.exp(logs.values * first / width)
            change = (logs.jacobian - logs.values[:, None] * slope / width) * first / width
            rows = Residuals(values, values[:, None] * change)
            terms.append(Term(rows, DB_PER_NEPER, -1 / (len(planes) * first)))
        return terms

    def _seconds(self, pattern: Pattern) -> float:
        return pattern.cut_seconds

    def __str__(self) -> str:
        return self.name + cut_name(self.cut) + (f" (reach {self.reach:g})" if self.reach else "")
