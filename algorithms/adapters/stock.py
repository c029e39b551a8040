"""What the adapters of pymoo's and pygmo's solvers share."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any

import numpy as np

from algorithms.adapters.penalty import Penalty, finite, finite_costs
from algorithms.core.batch import Batch
from algorithms.core.batch_algorithm import BatchAlgorithm
from algorithms.core.budget import GRACE_SECONDS, InsufficientTime
from algorithms.core.task import Task


@dataclass(kw_only=True, eq=False)
class StockSolver(BatchAlgorithm):
    """`make` builds the solver for a task. One that stops with budget left is started again.

    If `multi_objective` is None, the solver sees however many objectives the problem has.
    """

    make: Callable[[Any], Any] = field(repr=False)
    name: str = ""
    multi_objective: bool | None = field(default=False, repr=False)
    restart: bool = field(default=True, repr=False)

    _step_seconds = 0.0

    @property
    def _finds_fronts(self) -> bool:  # type: ignore[override]
        return self.multi_objective is not False

    @property
    def _restarts(self) -> bool:
        return self.restart and self._budget.is_given

    def _expect_steps(self, seconds_per_cube: float) -> None:
        """Refuse too short a time for a solver that factorises a matrix of all the variables."""
        size, budget = len(self._space.lower), self._budget
        self._step_seconds = seconds_per_cube * size**3
        if (
            budget.is_given
            and self._step_seconds > (most := budget.most("max_time")) + GRACE_SECONDS
        ):
            raise InsufficientTime(
                f"one step of {self.name} on {size:,} variables takes about "
                f"{self._step_seconds:.0f} s and cannot be stopped, so it cannot keep to "
                f"{most:g} s; give it longer, or a budget of evaluations"
            )

    def _accept(self, batch: Batch) -> bool:
        budget = self._task.run.budget
        if budget.most("max_time") == np.inf or budget.allows(self._step_seconds):
            return super()._accept(batch)
        self.best, self.has_converged = batch.best(self.best), True
        self._task.run.algorithm.termination.terminate()
        return True

    def _pose(self, objectives: int, takes_constraints: bool) -> None:
        """Settle the problem that the solver sees."""
        self._objectives = objectives
        self._constraints = self._task.constraints * takes_constraints
        self._penalty = Penalty() if self._constraints < self._task.constraints else None
        # Several solvers divide by a variable's range. Clipping takes the difference away again.
        slack = 1e-9 * np.maximum(np.abs(self.upper), 1)
        self._box = self.lower, np.where(self.upper > self.lower, self.upper, self.upper + slack)

    def _figures(self, batch: Batch) -> tuple[np.ndarray, np.ndarray]:
        costs = finite_costs(batch, self._objectives)
        if self._penalty is not None:
            return self._penalty(costs, batch.violation), batch.constraints[:, :0]
        return costs, finite(batch, batch.constraints)

    def _begin_again(self) -> None:
        """Replace a solver whose state is lost with a fresh one, at the best point so far."""
        self._task = replace(self._task, starts=self.best.x, is_first=False)
        self.begin()

    def _seed(self) -> int:
        """The run's own seed at first, so that a solver behaves as it does without the adapter."""
        if self._task.is_first and isinstance(self.seed, Integral) and int(self.seed) < 2**32:
            return int(self.seed)
        return int(self.random_state.integers(1, 2**32))


def planned_evaluations(task: Task, size: int, otherwise: int) -> int:
    """How long a run may be, for a solver on a schedule, with `size` points a generation."""
    budget = task.run.budget
    left = min(budget.evaluations_left, budget.generations_left * size)
    legs = task.run.sweep.legs if task.run.sweep else 1
    return otherwise if task.is_inner or left == np.inf else max(int(left / legs), size)
