"""What relaxations prove: a bound on the objective, or that a constraint cannot be met."""

import math

import numpy as np

from algorithms.auto.branching import GAP, Branching
from algorithms.auto.records import Record
from algorithms.auto.relaxation import Relaxation
from algorithms.backends.cones import WIDEST_SIMPLEX
from algorithms.backends.simplex import dual_simplex
from algorithms.core.budget import Budget
from algorithms.forms import Forms

_TURNS_WAITED, _TRIAL_CASES = 2, 10


class Proofs:
    """Bounds the objective; if no design is feasible, bounds each missed constraint instead."""

    def __init__(self, structure: Forms, budget: Budget, rng: np.random.Generator) -> None:
        self.structure, self.budget, self.rng = structure, budget, rng
        self._turns = self.cases = 0
        self.is_waiting = False  # expensive cases let a local search go first
        self._trees: dict[int, Branching | Relaxation | None] = {}

    def prepare(self, near: np.ndarray) -> bool:
        """Start on the objective's cases if they are quick to solve, and say whether they are."""
        root = self.structure.convex_case(0, near) if len(near) <= WIDEST_SIMPLEX else None
        if root is None or root.is_expensive:
            return False
        self._trees[0] = Branching(root, self.budget)
        dual_simplex(np.ones(1), -np.eye(1), np.zeros(1))  # to compile it before the clock starts
        return True

    @property
    def is_infeasible(self) -> bool:
        return self.bound(0) == math.inf

    @property
    def is_barren(self) -> bool:
        """Whether many programs have left the objective with no bound, as the next may well do."""
        tree = self._trees.get(0)
        return isinstance(tree, Branching) and tree.solved >= _TRIAL_CASES and self.bound(0) is None

    def bound(self, output: int) -> float | None:
        tree = self._trees.get(output)
        return tree.bound if tree and tree.proves and tree.bound > -math.inf else None

    def check(self, record: Record) -> None:
        """Give up any proof that a design refutes, as one resting on rounding errors can be."""
        missed = np.flatnonzero(record.violations > 0).tolist()
        for output, tree in self._trees.items():
            if tree and tree.proves and set(missed) <= {output - 1}:
                value = self._value(record, output - 1) if output else record.costs[0]
                if tree.bound > value + GAP / 10:
                    tree.proves = False

    def constraint_bounds(self) -> dict[int, float]:
        """For each constraint that cannot be met, a bound on its output while the others hold."""
        bounds = {output - 1: self.bound(output) for output in self._trees if output}
        limits = self.structure.limits
        return {j: b for j, b in bounds.items() if b is not None and limits[j] < b < math.inf}

    def is_settled(self, best: Record) -> bool:
        """Whether the best design is optimal, or provably the nearest to a lone missed limit."""
        if best.violation == 0:
            return (bound := self.bound(0)) is not None and best.costs[0] - bound <= GAP
        missed = np.flatnonzero(best.violations > 0)
        bound = self.constraint_bounds().get(int(missed[0]))
        return (
            len(missed) == 1 and bound is not None and self._value(best, missed[0]) - bound <= GAP
        )

    def step(self, best: Record) -> list[np.ndarray] | None:
        """Designs from one more case; None if no case is left to work on."""
        self.is_waiting = False
        targets = {0: best.costs[0] if best.violation == 0 else math.inf}
        if best.violation > 0:
            missed = np.flatnonzero(best.violations > 0).tolist()
            for index in missed:
                targets[1 + index] = self._value(best, index) if len(missed) == 1 else math.inf
        for output, target in targets.items():
            if output not in self._trees:
                self._trees[output] = self._tree(output, best.x)
            tree = self._trees[output]
            if isinstance(tree, Branching) and tree.is_expensive and self._turns < _TURNS_WAITED:
                self._turns, self.is_waiting = self._turns + 1, True
            elif tree and not tree.is_done(target):
                self.cases += 1
                return tree.step(target)
        return None

    def _tree(self, output: int, near: np.ndarray) -> Branching | Relaxation | None:
        if (form := self.structure.quadratic_form(output)) is not None:
            return Relaxation(form, self.budget, self.rng)
        root = self.structure.convex_case(output, near)
        return None if root is None else Branching(root, self.budget)

    def _value(self, record: Record, constraint: int) -> float:
        return float(self.structure.constraint_outputs(record.violations)[constraint])
