"""A Pareto front, grown by a sweep of ε-constraint problems."""

import numpy as np

from algorithms.auto.records import Elite, Goal, Record
from algorithms.core.sweep import caps_in_a_gap, distances

_MOST_POINTS = 100
_SAME = 1e-4  # of the front's extent


class Front:
    """The feasible designs that no other dominates, thinned where they crowd.

    Between its ends, it minimises only the `easy` objectives, if there are any, and caps the rest.
    """

    def __init__(self, objectives: int, easy: list[int]) -> None:
        self.objectives, self._easy = objectives, easy
        self.records: list[Record] = []
        self._turn = 0
        self._polished: list[Record] = []

    def add(self, record: Record, is_polished: bool) -> bool:
        """Say whether the record moves the front, rather than just filling it in."""
        if record.violation > 0 or not np.all(record.costs < np.inf):
            return False
        self._polished = [r for r in self._polished if self._has(self.records, r)]
        self._polished += [record] * is_polished
        if not self.records:
            self.records = [record]
            return True
        costs = self._costs()
        extent = np.maximum(np.ptp(costs, axis=0), 1e-3)
        if np.any(np.all(costs <= record.costs + _SAME * extent, axis=1)):
            return False
        is_beaten = np.all(record.costs <= costs + _SAME * extent, axis=1)
        self.records = [r for r, out in zip(self.records, is_beaten, strict=True) if not out]
        self.records.append(record)
        if len(self.records) > _MOST_POINTS:
            gaps = distances(self._costs())
            gaps[:, self._costs().argmin(axis=0)] = np.inf
            del self.records[int(np.argmin(np.sort(gaps, axis=0)[:2].sum(axis=0)))]
        return bool(((costs - record.costs) / extent).max(axis=1).min() > 0.02)

    def next_elite(self, known: list[Record], rng: np.random.Generator) -> Elite:
        """A goal at an end of the front, at a rough point or in a gap; and the best for it."""
        self._turn += 1
        objective, caps = self._turn % self.objectives, np.full(self.objectives, np.inf)
        rough = [record for record in self.records if not self._has(self._polished, record)]
        has_ends = self._turn > 2 * self.objectives
        if has_ends and rough and rng.random() < 0.6:
            self._polished.append(rough[0])
            objective = self._easy[self._turn % len(self._easy)] if self._easy else objective
            caps = np.where(np.arange(self.objectives) == objective, np.inf, rough[0].costs)
        elif has_ends and len(self.records) > 1 and rng.random() < 0.85:
            objective, caps = caps_in_a_gap(self._costs(), objective, rng, self._easy)
        elite = Elite(Goal(objective, caps), size=3)
        for record in self.records or known:
            elite.add(record)
        return elite

    @staticmethod
    def _has(records: list[Record], record: Record) -> bool:
        return any(other is record for other in records)

    def _costs(self) -> np.ndarray:
        return np.array([record.costs for record in self.records])
