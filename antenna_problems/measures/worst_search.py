"""The highest value of a function over a scan or a band: sampled, and refined where it may rise."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

#: Takes designs and a place for each. It gives a row for each, and a column for each function.
Function = Callable[[np.ndarray, np.ndarray], np.ndarray]

_PROBE = 1e-3  # of a step: enough to tell whether a function falls away from an edge
_FINEST = 2.0**-22  # of the first step
_MOST_ROUNDS = 40
_OPEN_ROUNDS = 6  # after them, a lobe is known to 2e-4 dB, and only the highest go on
_SLOPE_ROUNDS, _SLOPE_ROUNDS_ON_PATH = 2, 5
_HUGE = 1e300
_NULL_DB = 6.0  # a level that changes by this much in a step may have a null within it


@dataclass(frozen=True, eq=False)
class Samples:
    """Places in the box from `low` to `high`, a row each. The first and the last are corners."""

    places: np.ndarray
    steps: np.ndarray  # to the next place along each axis; 0 where nothing lies between
    neighbours: np.ndarray  # rows of indices, filled up with the place's own
    low: np.ndarray
    high: np.ndarray

    @classmethod
    def along(cls, places: np.ndarray, are_all: bool = False) -> "Samples":
        """Ascending places on one axis. If they `are_all`, nothing changes between them."""
        gaps, own = np.diff(places, prepend=places[0], append=places[-1]), np.arange(len(places))
        steps = np.maximum(gaps[1:], gaps[:-1]) * (not are_all)
        neighbours = np.clip(own[:, None] + [-1, 1], 0, own[-1])
        return cls(places[:, None], steps[:, None], neighbours, places[:1], places[-1:])

    def __len__(self) -> int:
        return len(self.places)

    @cached_property
    def moves(self) -> np.ndarray:
        """From a place to those around it, in steps."""
        ways = [(-1, 0, 1) if is_wide else (0,) for is_wide in self.high > self.low]
        return np.array([move for move in product(*ways) if any(move)]).reshape(-1, len(ways))


class Precision(NamedTuple):
    """When a refinement ends, and how many local maxima of a design go on to the end."""

    tolerance: float  # in dB, or else as a share of the largest value
    most: int
    is_in_db: bool


def local_maxima(
    function: Function, designs: int, samples: Samples, precision: Precision
) -> tuple[np.ndarray, np.ndarray]:
    """The places and the values of each design's highest local maxima, from the highest down.

    Between samples, a function is taken to rise by less than it falls to their neighbours. A
    parabola rises by an eighth of that, and a corner by half. Every sample that could so become the
    highest is refined by a compass search, until it no longer could.
    """
    count = len(samples)
    table = function(np.arange(designs).repeat(count), np.tile(samples.places, (designs, 1)))
    search = _Search(function, table.reshape(designs, count, -1), samples, precision)
    is_path = len(samples.moves) <= 2
    for number in range(_MOST_ROUNDS):
        rows = search.hopeful()
        if number >= (_SLOPE_ROUNDS_ON_PATH if is_path else _SLOPE_ROUNDS):
            rows = rows[search.stand_out()[rows]]
        elif not is_path:
            rows = np.r_[rows[search.is_peak[rows]], search.best(rows[~search.is_peak[rows]])]
        if number >= _OPEN_ROUNDS:
            rows = search.best(rows)
        if not len(rows):
            break
        search.refine(rows)
    rows = np.flatnonzero(search.stand_out())
    rows = rows[np.lexsort([-search.values[rows], search.designs[rows]])]
    sizes = np.bincount(search.designs[rows], minlength=designs)[:, None]
    firsts = np.cumsum(sizes)[:, None] - sizes
    kept = rows[firsts + np.minimum(np.arange(precision.most), sizes - 1)]
    return search.places[kept], search.values[kept]


class _Search:
    """A row for each peak among the samples, and for each high sample on a slope or a plateau.

    A narrow lobe may hide beside one of those, but most only lead to a peak, and get few rounds.
    """

    def __init__(
        self, function: Function, table: np.ndarray, samples: Samples, precision: Precision
    ) -> None:
        self._function, self._samples, self._precision = function, samples, precision
        highest = lowest = table
        for column in samples.neighbours.T:
            beside = table[:, column]
            highest, lowest = np.maximum(highest, beside), np.minimum(lowest, beside)
        drops = _fall(table, lowest) * (samples.steps.max(axis=1, keepdims=True) > 0)
        is_high = drops > _fall(table.max(axis=(1, 2), keepdims=True), table)
        self.designs, places, self._columns = rows = np.nonzero(is_high | (table >= highest))
        self.values, self._drops = table[rows], drops[rows]
        self.places, self._steps = samples.places[places], samples.steps[places]
        self._shares = np.full(len(places), 0.5)
        sizes = np.abs(np.where(np.isfinite(table), table, 0)).max(axis=(1, 2)) + 1e-300
        self._scales = np.ones(len(table)) if precision.is_in_db else sizes
        # Equal peaks are a plateau or a symmetry, and one stands for them all.
        self.is_peak = self.values >= highest[rows]
        marks = np.round(np.clip(self.values / self._scales[self.designs], -1e9, 1e9), 10)
        order = np.lexsort([-self._drops, marks, self.designs, ~self.is_peak])
        is_repeat = (np.diff(marks[order]) == 0) & (np.diff(self.designs[order]) == 0)
        self.is_peak[order[1:][is_repeat]] = False

    def hopeful(self) -> np.ndarray:
        """The rows that could still become their design's highest."""
        rises = self._drops
        if self._precision.is_in_db:
            rises = np.where(self.is_peak & (rises > _NULL_DB), np.inf, rises)
        needed = _fall(self._highest(np.ones(len(rises), bool)), self.values)
        needed += self._precision.tolerance * self._scales[self.designs]
        return np.flatnonzero((rises > needed) & (self._shares > _FINEST))

    def stand_out(self) -> np.ndarray:
        """Which rows began at peaks, or have risen above all that did."""
        return self.is_peak | (self.values > self._highest(self.is_peak))

    def best(self, rows: np.ndarray) -> np.ndarray:
        """The highest few of each design's."""
        rows = rows[np.lexsort([-self.values[rows], self.designs[rows]])]
        ranks = np.arange(len(rows)) - np.searchsorted(self.designs[rows], self.designs[rows])
        return rows[ranks < self._precision.most]

    def _highest(self, among: np.ndarray) -> np.ndarray:
        """That of each row's design."""
        highest = np.full(len(self._scales), -np.inf)
        np.maximum.at(highest, self.designs[among], self.values[among])
        return highest[self.designs]

    def refine(self, rows: np.ndarray) -> None:
        """Try the places around each row, and move to the best."""
        samples, here, value = self._samples, self.places[rows, None], self.values[rows]
        moves, steps = samples.moves, (self._steps[rows] * self._shares[rows, None])[:, None]
        inwards = 1.0 * (here <= samples.low) - (here >= samples.high)
        is_probe = (inwards * moves > 0).any(axis=2)
        is_tried = ~(inwards * moves < 0).any(axis=2)
        is_tried &= ~is_probe | (np.abs(moves).sum(axis=1) == 1)
        trials = here + moves * steps * np.where(is_probe, _PROBE, 1)[..., None]
        trials = np.clip(trials, samples.low, samples.high)
        owners = rows[np.nonzero(is_tried)[0]]
        table = self._function(self.designs[owners], trials[is_tried])
        found = np.full(is_tried.shape, -np.inf)
        found[is_tried] = table[np.arange(len(table)), self._columns[owners]]
        each, way = np.arange(len(rows)), found.argmax(axis=1)
        has_moved = found[each, way] > value + 1e-12 * self._scales[self.designs[rows]]
        self.places[rows[has_moved]] = trials[each, way][has_moved]
        self.values[rows] = top = np.where(has_moved, found[each, way], value)
        least = np.minimum(value, found.min(axis=1, where=is_tried & ~is_probe, initial=np.inf))
        has_left_edge = has_moved & is_probe[each, way]
        self._drops[rows] = np.where(has_left_edge, np.inf, _fall(top, least))
        # On one axis the maximum stays between the trials; on two, it may lie far along a ridge.
        goes_on = has_left_edge | (has_moved & (len(moves) > 2))
        self._shares[rows[~goes_on]] /= 2


def _fall(high: np.ndarray, low: np.ndarray) -> np.ndarray:
    """The difference, if it is positive. It is finite, and 0 between two like infinities."""
    return np.maximum(np.clip(high, -_HUGE, _HUGE) - np.clip(low, -_HUGE, _HUGE), 0)
