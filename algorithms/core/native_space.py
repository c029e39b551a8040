"""The variables of a problem that has no box, such as text, subsets or unbounded numbers."""

from collections.abc import Mapping
from copy import copy
from typing import Any

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from algorithms.core.space import Space

_FEW = 2_000  # points


class NativeSpace(Space):
    """A point's one coordinate is its number in a list. Only a solver's own operators make them."""

    def __init__(self) -> None:
        super().__init__(Problem(n_var=1, xl=0, xu=np.inf))
        self._points: dict[int, Any] = {}
        self._count, self._most = 0, _FEW

    def require_bounds(self) -> None:
        pass

    def native(self, x: np.ndarray) -> np.ndarray:
        return Population.create(*(Individual(X=self._points[int(n)]) for n in x[:, 0])).get("X")

    def encode(self, given: Any) -> np.ndarray:
        if isinstance(given, Population):
            given = [individual.X for individual in given]
        elif isinstance(given, Individual):
            given = [given.X]
        elif np.ndim(given) < 2 and not isinstance(np.ravel(given)[0], Mapping):
            given = [given]
        numbers = range(self._count, self._count + len(given))
        self._points.update(zip(numbers, map(copy, given), strict=True))
        self._count = numbers.stop
        return np.array(numbers, float)[:, None]

    @property
    def is_full(self) -> bool:
        return len(self._points) > self._most

    def keep_only(self, x: np.ndarray) -> None:
        self._points = {int(n): self._points[int(n)] for n in x[:, 0]}
        self._most = 2 * len(self._points) + _FEW
