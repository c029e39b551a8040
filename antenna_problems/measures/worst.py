"""The worst case of a measure along some path, such as a scan or a band."""

import math
from abc import abstractmethod
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from antenna_problems.arrays.pattern import Pattern
from antenna_problems.arrays.rows import Rows, stack
from antenna_problems.kinds import LINE, SPATIAL
from antenna_problems.measures.measure import Term
from antenna_problems.measures.wrapper import Wrapper

PLACES_PER_LOBE = 4
ROWS = 4  # local worsts that a gradient solver sees
_CANDIDATES = 12  # local worsts refined for each design on a line
_GOLDEN_STEPS = 16  # narrows half a lobe to 2e-4 of one
_GOLDEN = (math.sqrt(5) - 1) / 2
_BATCH = 2_000_000  # designs × places × elements held at once


class WorstCase(Wrapper):
    """The path is sampled, and its local worsts are refined by golden section."""

    _kinds = LINE + SPATIAL

    @property
    def _sign(self) -> int:
        return -1 if self.larger_is_better else 1

    @abstractmethod
    def _places(self, pattern: Any) -> np.ndarray:
        """Where the path is sampled, in order."""

    @abstractmethod
    def _values(self, pattern: Any, designs: np.ndarray, places: np.ndarray) -> np.ndarray:
        """The measure of each of some designs, at a place of its own."""

    @abstractmethod
    def _moved(self, tangent: Any, place: float) -> Any:
        """A tangent at a place."""

    def _effort(self, pattern: Any) -> tuple[int, int]:
        """How many of each design's local worsts are refined, and in how many steps."""
        is_line = isinstance(pattern, Pattern)
        return (_CANDIDATES, _GOLDEN_STEPS) if is_line else (ROWS, _GOLDEN_STEPS // 2)

    def _aperture(self, pattern: Any, is_smooth: bool) -> float:
        """The aperture whose lobes the samples must resolve; a smooth measure needs few."""
        widest = (8 if isinstance(pattern, Pattern) else 2) if is_smooth else math.inf
        return float(np.clip(pattern.aperture, 2, widest))

    def _place_by_place(
        self,
        pattern: Any,
        designs: np.ndarray,
        places: np.ndarray,
        move: Callable[[Any, float], Any],
    ) -> np.ndarray:
        """`_values`, for patterns whose designs must all be at one place."""
        values = np.empty(len(places))
        for place in np.unique(places):
            is_here = places == place
            values[is_here] = self.measure.evaluate(move(pattern.take(designs[is_here]), place))
        return values

    def evaluate(self, pattern: Any) -> np.ndarray:
        return self._worsts(pattern, np.arange(len(pattern)))

    def _worsts(self, pattern: Any, designs: np.ndarray) -> np.ndarray:
        chunk = max(1, _BATCH // (len(self._places(pattern)) * pattern.mirror.size))
        parts = np.array_split(designs, math.ceil(len(designs) / chunk))
        worst = np.concatenate([self._local_worsts(pattern.take(p))[1].max(axis=1) for p in parts])
        return np.where(worst == np.inf, np.nan, self._sign * worst)

    def _patterns(self, pattern: Any) -> int:
        return len(self._places(pattern)) * self.measure._patterns(pattern)

    def _refinement(self, pattern: Any) -> float:
        steps = 2 * self._effort(pattern)[1] * (self._patterns(pattern) > 1)
        return (1 + steps / len(self._places(pattern))) * super()._refinement(pattern)

    def _badness(self, pattern: Any, designs: np.ndarray, places: np.ndarray) -> np.ndarray:
        values = self._values(pattern, designs, places)
        return np.where(np.isnan(values), np.inf, self._sign * values)

    def _local_worsts(self, pattern: Any) -> tuple[np.ndarray, np.ndarray]:
        """Places, and the badness there, with a row per design."""
        size, grid, (count, steps) = len(pattern), self._places(pattern), self._effort(pattern)
        sampled = self._badness(pattern, np.arange(size).repeat(len(grid)), np.tile(grid, size))
        sampled = sampled.reshape(size, -1)
        padded = np.pad(sampled, ((0, 0), (1, 1)), constant_values=-np.inf)
        is_local = (sampled >= padded[:, :-2]) & (sampled > padded[:, 2:])
        ranks = np.argsort(np.where(is_local, -sampled, np.inf), axis=1)[:, :count]
        places, worst = grid[ranks], np.take_along_axis(sampled, ranks, axis=1)
        is_candidate = np.take_along_axis(is_local, ranks, axis=1)
        places, worst = (np.where(is_candidate, t, t[:, :1]) for t in (places, worst))
        if not steps:
            return places, worst
        # Many a worst case is at an end of the path, and a small step inwards shows it.
        ends = np.nonzero(is_candidate & (ranks % (len(grid) - 1) == 0))
        if len(ends[0]):
            inwards = places[ends] + 1e-4 * (grid[1] - grid[0]) * np.where(ranks[ends], -1, 1)
            is_candidate[ends] = self._badness(pattern, ends[0], inwards) > worst[ends] + 1e-12
        chosen = np.nonzero(is_candidate)
        if len(chosen[0]):
            low = grid[np.maximum(ranks[chosen] - 1, 0)]
            high = grid[np.minimum(ranks[chosen] + 1, len(grid) - 1)]
            place, value = self._refine(pattern, chosen[0], low, high, steps)
            places[chosen] = np.where(value > worst[chosen], place, places[chosen])
            worst[chosen] = np.maximum(value, worst[chosen])
        return places, worst

    def _refine(
        self, pattern: Any, designs: np.ndarray, low: np.ndarray, high: np.ndarray, steps: int
    ) -> tuple[np.ndarray, np.ndarray]:
        best = low + _GOLDEN * (high - low)
        value = self._badness(pattern, designs, best)
        for _ in range(steps):
            trial = low + high - best
            found = self._badness(pattern, designs, trial)
            loser = np.where(found > value, best, trial)
            best, value = np.where(found > value, trial, best), np.maximum(found, value)
            low, high = np.where(loser < best, loser, low), np.where(loser < best, high, loser)
        return best, value

    def _terms(self, tangent: Any) -> list[Term] | None:
        places, worst = self._local_worsts(tangent.pattern)
        places, grid = places[0, np.argsort(-worst[0])], self._places(tangent.pattern)

        @cache
        def terms_at(place: float) -> list[Term] | None:
            return self.measure._terms(self._moved(tangent, place))

        at_worst = terms_at(places[0])
        if not at_worst or len(at_worst) > 1:
            return at_worst
        others = [grid[0], *np.sort(np.resize(places, ROWS)), grid[-1]]
        parts = [terms[0].rows for place in others if (terms := terms_at(place))]
        term, count = at_worst[0], len(parts[0].values)
        if count > 1:  # a window that has moved may hold a bin more, but rows keep their number
            parts[1:-1] = [_highest(part, count) for part in parts[1:-1]]
        if term.weight * self._sign > 0:
            return [term._replace(rows=stack(parts))]
        if count > 1:
            return [term._replace(rows=_highest(term.rows, count))]
        return [Term(stack(parts).scaled(-1), -term.scale, -term.weight)]


def _highest(rows: Rows, count: int) -> Rows:
    if len(rows.values) == count:
        return rows
    kept = np.resize(np.sort(np.argsort(-rows.values)[:count]), count)
    return Rows(rows.values[kept], rows.jacobian[kept])
