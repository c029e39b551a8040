"""The bases of measures that read a pattern's extremes in some regions."""

from functools import reduce
from typing import Any

import numpy as np

from antenna_problems.fields.line.linearisation import LineLinearisation
from antenna_problems.fields.line.pattern import LinePattern
from antenna_problems.fields.linearisation import stack
from antenna_problems.fields.region import Region
from antenna_problems.measures.measure import PatternMeasure, Term
from antenna_problems.measures.sectors import check_regions
from antenna_problems.units import DB_PER_NEPER, decibels

_BINS_PER_MEASURE = 8  # a narrow, quiet sector gathers several nulls, with a lobe between each


class Banded(PatternMeasure):
    """A measure that reads the pattern's extremes in some regions."""

    unit = "dB"
    _regions: tuple[Region, ...]
    _key = "over"  # that gives the regions

    def _check_array(self, array: Any) -> None:
        super()._check_array(array)
        check_regions(self._regions, array, self._key)

    def _highest(self, pattern: LinePattern) -> np.ndarray:
        return decibels(reduce(np.maximum, map(pattern.highest, self._regions)))

    def _lowest(self, pattern: LinePattern) -> np.ndarray:
        return decibels(reduce(np.minimum, map(pattern.lowest, self._regions)))

    def _each_band(self, pattern: LinePattern, sign: int) -> np.ndarray:
        """`_columns` of the highest level, or with a `sign` of −1, of the lowest."""
        levels = map(pattern.highest if sign > 0 else pattern.lowest, self._regions)
        return sign * decibels(np.column_stack(list(levels)))

    def _ceiling(self, local: LineLinearisation) -> Term:
        least = max(1, _BINS_PER_MEASURE // len(self._regions))
        return Term(stack([local.highest(region, least) for region in self._regions]), DB_PER_NEPER)

    def _floor(self, local: LineLinearisation) -> Term:
        least = max(1, _BINS_PER_MEASURE // len(self._regions))
        rows = stack([local.lowest(region, least) for region in self._regions])
        return Term(rows.scaled(-1), -DB_PER_NEPER)


class Ceiling(Banded):
    """The highest level in some regions, over their reference."""

    _is_level = True

    def evaluate(self, pattern: LinePattern) -> np.ndarray:
        return self._highest(pattern)

    def _columns(self, pattern: LinePattern, sign: int) -> np.ndarray:
        return self._each_band(pattern, 1) if sign > 0 else super()._columns(pattern, sign)

    def _terms(self, local: LineLinearisation) -> list[Term]:
        return [self._ceiling(local)]
