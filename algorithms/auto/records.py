"""Evaluated designs, and how they rank."""

from typing import NamedTuple

import numpy as np

from algorithms.core.batch import gain


class Record(NamedTuple):
    x: np.ndarray
    costs: np.ndarray  # pymoo's F; infinite where that is NaN
    violations: np.ndarray  # pymoo's G

    @property
    def violation(self) -> float:
        return float(np.maximum(self.violations, 0).sum())


class Goal(NamedTuple):
    """Minimise one objective, with each objective at most its cap: an ε-constraint problem."""

    objective: int
    caps: np.ndarray

    def rank(self, record: Record) -> tuple[float, float]:
        """Feasibility first. Less is better."""
        capped = np.isfinite(self.caps)
        excess = np.maximum(record.costs[capped] - self.caps[capped], 0).sum()
        if not np.all(record.costs < np.inf):
            return np.inf, np.inf
        return record.violation + float(excess), float(record.costs[self.objective])


class Elite:
    """The best few designs that differ in rank, best first."""

    def __init__(self, goal: Goal, size: int = 12) -> None:
        self.goal, self.size = goal, size
        self.ranked: list[tuple[tuple[float, float], Record]] = []

    @property
    def best(self) -> Record:
        return self.ranked[0][1]

    @property
    def best_rank(self) -> tuple[float, float]:
        return self.ranked[0][0]

    def add(self, record: Record) -> None:
        rank = self.goal.rank(record)
        if len(self.ranked) == self.size and rank >= self.ranked[-1][0]:
            return
        twins = [i for i, (other, _) in enumerate(self.ranked) if abs(gain(other, rank)) < 1e-4]
        if any(self.ranked[index][0] < rank for index in twins):
            return
        others = [entry for index, entry in enumerate(self.ranked) if index not in twins]
        self.ranked = sorted([(rank, record), *others], key=lambda entry: entry[0])[: self.size]

    def pick(self, rng: np.random.Generator) -> Record:
        """One of them, most often one of the best."""
        return self.ranked[min(rng.geometric(0.35), len(self.ranked)) - 1][1]
