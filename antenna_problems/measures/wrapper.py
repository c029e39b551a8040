"""Measures that are made of one other measure."""

from collections.abc import Callable
from copy import copy
from typing import Any

from antenna_problems.measures.measure import Measure


class Holder(Measure):
    """It has the name, the unit and the parts of the measure that it holds."""

    def __init__(self, measure: Measure) -> None:
        self.measure = measure
        self.unit, self.larger_is_better = measure.unit, measure.larger_is_better
        self._is_level, self._full_scales = measure._is_level, measure._full_scales
        self._sees_pattern = measure._sees_pattern

    @property
    def name(self) -> str:
        return self.measure.name

    def _refinement(self, pattern: Any) -> float:
        return self.measure._refinement(pattern)

    def _parts(self) -> list[Measure]:
        return self.measure._parts()


class Wrapper(Holder):
    """A statistic of a measure over other patterns: those of a scan, a band or random errors."""

    def __init__(self, measure: Measure) -> None:
        super().__init__(measure)
        self._is_from_peak = measure._is_from_peak

    def _check_array(self, array: Any) -> None:
        super()._check_array(array)
        self.measure._check_array(array)

    def _rebuilt(self, remake: Callable[[Measure], Measure]) -> Measure:
        if (inner := remake(self.measure)) is self.measure:
            return self
        twin = copy(self)
        twin.measure = inner
        return twin


def unwrapped(measure: Measure) -> Measure:
    return unwrapped(measure.measure) if isinstance(measure, Wrapper) else measure
