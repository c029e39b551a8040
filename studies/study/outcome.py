"""The runs of one problem, each reduced to a score that can be ranked."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from studies.fronts.indicators import Yardstick, igd_plus
from studies.goals import Aim
from studies.study.entries import Entry
from studies.study.plan import Cell, Plan
from studies.study.record import Record

HYPERVOLUME = Aim("hypervolume", "", -1)


class Outcome:
    """`runs` has a list for each solver. A score is the objective, or a front's hypervolume."""

    def __init__(self, entry: Entry, runs: Sequence[list[Record]]) -> None:
        self.entry, self.runs = entry, runs
        self.is_front = len(entry.aims) > 1
        self.aim = HYPERVOLUME if self.is_front else entry.aims[0]
        self._volumes: dict[int, float] = {}

    @cached_property
    def yardstick(self) -> Yardstick:
        fronts = [self.front(run) for runs in self.runs for run in runs] or [self.front(None)]
        return Yardstick(fronts, reference_front=self.entry.known_front)

    def igd_plus(self, front: np.ndarray) -> float:
        """Against the problem's known front, or else the best points of all the runs."""
        known = self.entry.known_front
        return self.yardstick.igd_plus(front) if known is None else igd_plus(front, known)

    def front(self, run: Record | None) -> np.ndarray:
        """The run's feasible rows of F."""
        return run.costs if run and run.is_feasible else np.empty((0, len(self.entry.aims)))

    def value(self, run: Record) -> float:
        """The score as measured, also of a nearest design that misses a requirement."""
        if run.error is not None:
            return np.nan
        if not self.is_front:
            return float(run.objectives[0, 0])
        if id(run) not in self._volumes:
            self._volumes[id(run)] = self.yardstick.hypervolume(self.front(run))
        return self._volumes[id(run)]

    def cost(self, run: Record) -> float:
        """The score as solvers see it: less is better, and an infeasible run's is infinite."""
        if not run.is_feasible:
            return np.inf
        return -self.value(run) if self.is_front else float(run.costs[0, 0])

    def curve(self, run: Record) -> np.ndarray:
        """That cost at each look at a run that did not fail."""
        assert run.trace is not None
        costs = run.trace.costs[:, 0]
        if self.is_front:
            costs = -np.array([self.yardstick.hypervolume(front) for front in run.trace.fronts])
        return np.where(run.trace.is_feasible, costs, np.inf)


def outcomes(plan: Plan, records: dict[Cell, Record]) -> list[Outcome]:
    runs: list[list[list[Record]]] = [[[] for _ in plan.solvers] for _ in plan.problems]
    for cell in plan.cells():
        if cell in records:
            runs[cell.problem][cell.solver].append(records[cell])
    return [Outcome(*pair) for pair in zip(plan.problems, runs, strict=True)]
