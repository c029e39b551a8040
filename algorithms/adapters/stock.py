"""What the adapters of stock solvers share: restarts, figures that they can take, checkpoints."""

import io
import pickle
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any, Generic, TypeVar

import cloudpickle
import numpy as np

from algorithms.core.batch import Batch
from algorithms.core.batch_algorithm import BatchAlgorithm
from algorithms.core.budget import GRACE_SECONDS, InsufficientTime
from algorithms.core.run import Task

_LARGE, _UNDEFINED = 1e10, 1e13
_T = TypeVar("_T")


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
        most = budget.most("max_time")
        if budget.is_given and self._step_seconds > most + GRACE_SECONDS:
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
        costs = _finite_costs(batch, self._objectives)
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
    parts = task.run.sweep.parts if task.run.sweep else 1
    return otherwise if task.is_inner or left == np.inf else max(int(left / parts), size)


def _finite_costs(batch: Batch, objectives: int) -> np.ndarray:
    """A column for each objective that the solver sees. One that expects several gets copies."""
    costs = batch.outputs["F"]
    if objectives == 1 or costs.shape[1] == 1:
        costs = batch.cost[:, None].repeat(objectives, axis=1)
    return finite(batch, costs)


def finite(batch: Batch, table: np.ndarray) -> np.ndarray:
    """A batch's figures in the same order, but none so large that adding 0.1 to it does nothing."""
    if not np.abs(table).max(initial=0) <= _LARGE:
        excess = np.clip(np.abs(table) / _LARGE, 1, 1e298)
        table = np.where(excess > 1, np.sign(table) * _LARGE * (1 + np.log(excess)), table)
    return np.where(batch.violation[:, None] < np.inf, table, _UNDEFINED)


def without_nan(table: np.ndarray) -> np.ndarray:
    """Figures as they are, but for a NaN, which no comparison would ever replace."""
    return np.where(np.isnan(table), _UNDEFINED, table)


class Penalty:
    """Costs that rank as feasibility first does, and stay on the scale of the first ones seen.

    With c the highest of those and s their spread, a feasible cost below c is kept, a higher one is
    squeezed below c + s, and an infeasible point costs c + s·(1 + ln(1 + violation)).
    """

    def __init__(self) -> None:
        self._scale: tuple[np.ndarray, np.ndarray] | None = None

    def __call__(self, costs: np.ndarray, violation: np.ndarray) -> np.ndarray:
        if self._scale is None:
            if not len(defined := costs[violation < np.inf]):
                return costs
            ceiling, spread = defined.max(axis=0), np.ptp(defined, axis=0)
            self._scale = ceiling, np.maximum(spread, 0.1 * np.abs(ceiling) + 1e-9)
        ceiling, spread = self._scale
        above = np.maximum(costs - ceiling, 0)
        feasible = np.minimum(costs, ceiling) + spread * above / (spread + above)
        infeasible = ceiling + spread * (1 + np.minimum(np.log1p(violation[:, None]), 1000))
        return np.where(violation[:, None] > 0, infeasible, feasible)


class Portable(Generic[_T]):
    """Pickles `value` by cloudpickle, as many solvers hold local functions that `pickle` refuses.

    An `outside` object that it refers to is not a part of it.
    """

    def __init__(self, value: _T, outside: object = None) -> None:
        self.value, self._outside = value, outside

    def __getstate__(self) -> tuple[object, bytes]:
        pickler = _Pickler(stream := io.BytesIO())
        pickler.outside = self._outside
        pickler.dump(self.value)
        return self._outside, stream.getvalue()

    def __setstate__(self, state: tuple[object, bytes]) -> None:
        unpickler = _Unpickler(io.BytesIO(state[1]))
        self._outside = unpickler.outside = state[0]
        self.value = unpickler.load()

    def __deepcopy__(self, memo: dict[int, object]) -> "Portable[_T]":
        return Portable(deepcopy(self.value, memo), deepcopy(self._outside, memo))


class _Pickler(cloudpickle.Pickler):
    outside: object

    def persistent_id(self, thing: object) -> str | None:
        return "outside" if thing is self.outside and thing is not None else None


class _Unpickler(pickle.Unpickler):
    outside: object

    def persistent_load(self, name: str) -> object:
        return self.outside
