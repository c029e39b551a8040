"""The bases of measures that read a pattern's extremes in some bands."""

from functools import reduce
from typing import Any

import numpy as np

from antenna_problems.arrays.bands import Band
from antenna_problems.arrays.pattern import Pattern
from antenna_problems.arrays.rows import stack
from antenna_problems.arrays.tangent import Tangent
from antenna_problems.measures.measure import PatternMeasure, Term
from antenna_problems.measures.sectors import check_bands
from antenna_problems.units import DB_PER_NEPER, decibels

_BINS_PER_MEASURE = 8  # a narrow, quiet sector gathers several nulls, with a lobe between each


class Banded(PatternMeasure):
    """A measure that reads the pattern's extremes in some bands."""

    unit = "dB"
    _bands: tuple[Band, ...]
    _key = "over"  # that gives the bands

    def _check_array(self, array: Any) -> None:
        super()._check_array(array)
        check_bands(self._bands, array, self._key)

    def _highest(self, pattern: Pattern) -> np.ndarray:
        return decibels(reduce(np.maximum, map(pattern.highest, self._bands)))

    def _lowest(self, pattern: Pattern) -> np.ndarray:
        return decibels(reduce(np.minimum, map(pattern.lowest, self._bands)))

    def _each_band(self, pattern: Pattern, sign: int) -> np.ndarray:
        """`_columns` of the highest level, or with a `sign` of −1, of the lowest."""
        levels = map(pattern.highest if sign > 0 else pattern.lowest, self._bands)
        return sign * decibels(np.column_stack(list(levels)))

    def _ceiling(self, tangent: Tangent) -> Term:
        least = max(1, _BINS_PER_MEASURE // len(self._bands))
        return Term(stack([tangent.highest(band, least) for band in self._bands]), DB_PER_NEPER)

    def _floor(self, tangent: Tangent) -> Term:
        least = max(1, _BINS_PER_MEASURE // len(self._bands))
        rows = stack([tangent.lowest(band, least) for band in self._bands])
        return Term(rows.scaled(-1), -DB_PER_NEPER)


class Ceiling(Banded):
    """The highest level in some bands, over their reference."""

    _is_level = True

    def evaluate(self, pattern: Pattern) -> np.ndarray:
        return self._highest(pattern)

    def _columns(self, pattern: Pattern, sign: int) -> np.ndarray:
        return self._each_band(pattern, 1) if sign > 0 else super()._columns(pattern, sign)

    def _terms(self, tangent: Tangent) -> list[Term]:
        return [self._ceiling(tangent)]
