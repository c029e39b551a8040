"""A search as its paper describes it, apart from who evaluates its points."""

from copy import copy
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
from pymoo.core.problem import Problem

from algorithms.core.batch import Batch
from algorithms.core.run import Task
from algorithms.core.solver import Solver

_M = TypeVar("_M", bound="Method")


@dataclass(kw_only=True, eq=False)
class Method(Solver):
    """The hooks of `BatchAlgorithm`, and how one method runs another as a part of itself."""

    restart: bool = False

    _finds_fronts = False
    _needs_own_run = False  # if so, it can be a part of another method only through an adapter

    def begin(self) -> None:
        """Reset the search. It is called at the start, at each restart, and along a front."""

    def propose(self) -> np.ndarray:
        """The points to evaluate next, a row each. They will be clipped to the bounds."""
        raise NotImplementedError(f"{type(self).__name__} needs a propose method")

    def accept(self, batch: Batch) -> bool | None:
        """Learn from those points. Return False if they do not yet end a generation."""
        return None

    def draw(self, count: int) -> np.ndarray:
        """Points to begin with: any start designs, then uniform ones."""
        starts = self._task.starts[:count]
        return np.vstack([starts, self._task.uniform(count - len(starts))])

    @property
    def _restarts(self) -> bool:
        return self.restart

    def _prepare(self, problem: Problem) -> None:
        """Refuse a problem that does not suit, and compile, before the clock starts."""

    def _launch(self, task: Task) -> None:
        self._task, self.lower, self.upper = task, task.lower, task.upper
        self.random_state: np.random.Generator = task.run.rng
        self.best: Any = None
        self.members: Any = None
        self.has_converged = False
        self.begin()

    def _propose(self) -> np.ndarray:
        return self._valid(np.asarray(self.propose(), float))

    def _valid(self, points: np.ndarray) -> np.ndarray:
        if points.ndim != 2 or not len(points) or points.shape[1] != len(self.lower):
            raise ValueError(
                f"{type(self).__name__}.propose must return one or more rows of "
                f"{len(self.lower)} coordinates, not an array of shape {points.shape}"
            )
        if np.isnan(points.min()):
            points = np.where(np.isnan(points), self._task.uniform(len(points)), points)
        return self._task.clip(points)

    def _accept(self, batch: Batch) -> bool:
        self.best = batch.best(self.best)
        is_over = self.accept(batch)
        return is_over is None or bool(is_over)

    def _inner(
        self, method: _M, starts: np.ndarray, task: Task | None = None, allowance: int | None = None
    ) -> _M:
        """A search by another method, of the same task unless another is given."""
        search, task = copy(method), replace(task or self._task, allowance=allowance)
        search._launch(replace(task, starts=starts, is_inner=True, is_first=False))
        return search

    def _tolerate(self, violation: float) -> None:
        """Judge the points that it holds again, as feasible up to this violation."""
        for part in self.__parts():
            if isinstance(part, Batch | Method):
                part._tolerate(violation)

    def _pause(self) -> None:
        """Release the threads of waiting routines."""
        for part in self.__parts():
            if hasattr(part, "_pause"):
                part._pause()

    def __parts(self) -> list[object]:
        # In one of pymoo's wrappers, `__super__` is this very method again.
        return [part for name, part in vars(self).items() if not name.startswith("__")]
