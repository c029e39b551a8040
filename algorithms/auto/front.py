"""A Pareto front, grown by a sweep of ε-constraint problems, and filled in between its designs."""

import moocore
import numpy as np

from algorithms.auto.records import Elite, Goal, Record
from algorithms.core.frontier import Ghosts, most_needed
from algorithms.core.sweep import caps_in_a_gap, distances
from algorithms.forms import Forms

_MOST_POINTS = 100
_GREEDY = 0.15
_SAME, _CLEAR = 1e-4, 0.02  # of the front's extent


class Front:
    """The feasible designs that no other dominates, thinned where they crowd.

    Between its ends, it minimises only the `easy` objectives, if there are any, and caps the rest.
    """

    def __init__(self, objectives: int, easy: list[int]) -> None:
        self.objectives, self._easy = objectives, easy
        self.records: list[Record] = []
        self._costs = np.empty((0, objectives))
        self._is_rough = np.empty(0, bool)
        self._ghosts = Ghosts(objectives)
        self._turn = 0
        self.lead = 0.0  # of the latest designs over those before, as a share of the extent

    @property
    def has_moved(self) -> bool:
        """Whether the latest designs did more than fill it in."""
        return self.lead > _CLEAR

    def add(self, records: list[Record], is_polished: bool) -> None:
        """Offer designs, of which the first may come from a fine search."""
        known, self.lead = self._costs, 0.0
        costs = np.maximum([record.costs for record in records], -1e150)
        is_feasible = np.array([record.violation == 0 for record in records])
        rows = np.flatnonzero(is_feasible & (costs < np.inf).all(axis=1))
        extent = np.maximum(np.ptp(known, axis=0), 1e-3) if len(known) else 1.0
        leads = ((known[:, None] - costs[rows]) / extent).max(axis=2).min(axis=0, initial=np.inf)
        is_new = (leads > _SAME) & ~self._ghosts.beat(costs[rows])
        if not is_new.any():
            return
        rows, self.lead = rows[is_new], leads[is_new].max()
        # A design that is only a hair better in one objective, and worse in another, goes too.
        is_beaten = (costs[rows] <= known[:, None] + _SAME * extent).all(axis=2).any(axis=1)
        self.records = self.records + [records[row] for row in rows]
        self._costs = np.vstack([known, costs[rows]])
        self._is_rough = np.r_[self._is_rough, (rows > 0) | (not is_polished)]
        self._keep(np.r_[~is_beaten, moocore.is_nondominated(costs[rows])])
        if len(self.records) > _MOST_POINTS:
            is_kept = most_needed(self._costs, _MOST_POINTS)
            self._ghosts.add(self._costs[~is_kept])
            self._keep(is_kept)

    def next_elite(self, known: list[Record], rng: np.random.Generator) -> Elite:
        """A goal at an end, at the ideal or in a gap; and the best designs for it."""
        self._turn += 1
        objective, caps = self._turn % self.objectives, np.full(self.objectives, np.inf)
        has_ends = self._turn > 2 * self.objectives
        is_greedy = not self._easy and rng.random() < _GREEDY * min(self.objectives - 1, 4) ** 0.5
        if has_ends and self.records and is_greedy:
            # Objectives need not conflict: several nulls can all be deep at once.
            objective, caps = self._goal_at(self._costs.min(axis=0), rng)
        elif has_ends and len(self.records) > 1 and rng.random() < 0.8:
            objective, caps = caps_in_a_gap(self._costs, objective, rng, self._easy)
        return _elite(Goal(objective, caps), self.records or known)

    @property
    def has_rough(self) -> bool:
        return bool(self._is_rough.any())

    def rough_elite(self, rng: np.random.Generator) -> Elite:
        """A design that no fine search has made, with the goal of bettering it where it is."""
        room = self._is_rough * distances(self._costs).min(axis=1).clip(1e-9, 1)
        row = rng.choice(len(room), p=room / room.sum())  # most often one that stands alone
        self._is_rough[row] = False
        return _elite(self._goal_at(self._costs[row], rng), [self.records[row]])

    def children(self, structure: Forms, count: int, rng: np.random.Generator) -> np.ndarray:
        """Points between neighbours, which lie near the front where it is smooth; and mutants."""
        x, gaps = np.array([record.x for record in self.records]), distances(self._costs)
        reach = min(2 * self.objectives, len(x) - 1)
        room = np.sort(gaps, axis=1)[:, :reach].mean(axis=1) + 1e-12
        first = rng.choice(len(x), count, p=room / room.sum())
        second = np.argsort(gaps[first], axis=1)[np.arange(count), rng.integers(reach, size=count)]
        children = x[first] + rng.uniform(-0.4, 0.9, (count, 1)) * (x[second] - x[first])
        for row in np.flatnonzero(rng.random(count) < 0.5):
            if (moved := structure.neighbour(x[first[row]], rng)) is not None:
                children[row] = moved.x
            else:
                piece, size = structure.subdomain(children[row]), x.shape[1]
                step = rng.standard_normal(size) * 0.2 * 0.02 ** rng.random()
                step *= rng.random(size) < rng.choice([1, 2 / size])
                children[row] += step * (piece.upper - piece.lower)
        return children

    def _goal_at(self, costs: np.ndarray, rng: np.random.Generator) -> Goal:
        objective = int(rng.choice(self._easy or self.objectives))
        return Goal(objective, np.where(np.arange(self.objectives) == objective, np.inf, costs))

    def _keep(self, is_kept: np.ndarray) -> None:
        self.records = [record for record, kept in zip(self.records, is_kept, strict=True) if kept]
        self._costs, self._is_rough = self._costs[is_kept], self._is_rough[is_kept]


def _elite(goal: Goal, records: list[Record]) -> Elite:
    elite = Elite(goal, size=3)
    for record in records:
        elite.add(record)
    return elite
