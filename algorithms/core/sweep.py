"""A front from a solver of one objective: a sweep of ε-constraint subproblems."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from algorithms.core.archive import Archive, costs_of
from algorithms.core.batch import Batch

_PARTS_PER_OBJECTIVE = 6
_FEWEST_GENERATIONS = 20


class NeedsSweep(Exception):
    """A method that was shown several objectives has turned out to be of one."""


class Subproblem(NamedTuple):
    """An ε-constraint subproblem: minimise one objective, with the others at most their caps."""

    objective: int
    caps: np.ndarray
    units: np.ndarray | float = 1.0  # in which the excess over each finite cap counts

    def judge(self, batch: Batch) -> Batch:
        """The batch with this cost, and with the caps among its constraints."""
        costs, capped = batch.outputs["F"], np.isfinite(self.caps)
        excess = (costs[:, capped] - self.caps[capped]) / self.units
        violation = batch.violation + np.fmax(excess, 0).sum(axis=1)
        cost = np.where(violation < np.inf, costs[:, self.objective], np.inf)
        constraints = np.hstack([batch.constraints, excess])
        return Batch(batch.x, cost, violation, constraints, batch.outputs)


class Sweep:
    """The front's ends come first, and then its widest gaps."""

    def __init__(self, objectives: int, is_late: bool = False) -> None:
        """If it `is_late`, some points are known already, and a `turn` comes first."""
        self._objectives, self._turn = objectives, -1 if is_late else 0
        self._began = (0.0, 0)
        self.parts = _PARTS_PER_OBJECTIVE * objectives  # about how many a budget is cut into
        self.subproblem = Subproblem(0, np.full(objectives, np.inf))

    def progress(self, spent: float, generation: int) -> float:
        """1 when the subproblem has had its turn, now that a share of the budget is spent."""
        shares = abs(spent - self._began[0]) * self._objectives
        settled = (generation - self._began[1]) / _FEWEST_GENERATIONS
        return max(min(shares / (1 / _PARTS_PER_OBJECTIVE), settled), 2 * shares)

    def turn(
        self, archive: Archive, spent: float, generation: int, rng: np.random.Generator
    ) -> np.ndarray:
        """Begin the next subproblem, and return the known points that are best for it."""
        self._turn, self._began = self._turn + 1, (spent, generation)
        known, objective = archive.optimum(), self._turn % self._objectives
        self.subproblem = Subproblem(objective, np.full(self._objectives, np.inf))
        costs = costs_of(known)
        if self._turn >= self._objectives and len(known) > 1 and rng.random() < 0.85:
            objective, caps = caps_in_a_gap(costs, objective, rng)
            units = np.maximum(np.ptp(costs, axis=0), 1e-9)[np.isfinite(caps)]
            self.subproblem = Subproblem(objective, caps, units)
        return known.x[self.subproblem.judge(known).order()[:3]]


def caps_in_a_gap(
    costs: np.ndarray, along: int, rng: np.random.Generator, among: Sequence[int] = ()
) -> tuple[int, np.ndarray]:
    """An objective, and caps on the others that lie in a gap of a front, most often a wide one."""
    gaps = distances(costs)
    # Link each point to its nearest neighbour on the better side of one objective.
    gaps[costs[:, None, along] <= costs[:, along]] = np.inf
    widths = np.where(np.isfinite(gaps.min(axis=1)), gaps.min(axis=1), 0) + 1e-12
    first = rng.choice(len(costs), p=widths**2 / (widths**2).sum())
    share = rng.uniform(0.3, 0.7)
    caps = share * costs[first] + (1 - share) * costs[np.argmin(gaps[first])]
    objective = int(rng.choice(among) if among else rng.integers(costs.shape[1]))
    caps[objective] = np.inf
    return objective, caps


def distances(costs: np.ndarray) -> np.ndarray:
    """Between the points of a front, in units of its extent; infinite from a point to itself."""
    scaled = costs / np.maximum(np.ptp(costs, axis=0), 1e-12)
    gaps = np.linalg.norm(scaled[:, None] - scaled, axis=2)
    np.fill_diagonal(gaps, np.inf)
    return gaps
