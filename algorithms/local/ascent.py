"""One climb by penalty gradient ascent."""

import contextlib
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from algorithms.backends.quadratic import Quadratic
from algorithms.core import options
from algorithms.core.batch import Batch
from algorithms.core.budget import OutOfBudget
from algorithms.core.inverted import Inverted
from algorithms.core.method import Method
from algorithms.local.hills import BoxHill, QuadraticHill
from algorithms.local.line_search import davies_swann_campey

_CUBE = 5000.0
_STEPS_AT_ONCE = 50  # a checkpoint replays no more than these


@dataclass
class _Climb:
    z: np.ndarray
    stride: float  # the line search's first step
    steps_left: int
    tolerance: float
    height: float | None = None

    def step(self, hill: Any) -> None:
        self.height = hill.height(self.z) if self.height is None else self.height
        slope = hill.slope(self.z) if np.isfinite(self.height) else np.zeros(1)
        if not 0 < (steepest := np.abs(slope).max()) < np.inf:
            self.steps_left = 0
            return
        direction = slope / steepest
        distance, height = davies_swann_campey(
            lambda t: hill.height(hill.inside(self.z + t * direction)), self.height, self.stride
        )
        self.steps_left = self.steps_left - 1 if height - self.height >= self.tolerance else 0
        self.z, self.height = hill.inside(self.z + distance * direction), height
        self.stride = distance / 2


@dataclass(kw_only=True, eq=False)
class Ascent(Method):
    """From the task's start, or else from a random point. `PenaltyGradient` describes it."""

    penalty: float
    tolerance: float
    steps: int

    def _check(self) -> None:
        options.positive("penalty", self.penalty)
        options.number("tolerance", self.tolerance, 0)
        options.count("steps", self.steps)

    def begin(self) -> None:
        self._form, self._start = self._task.quadratic_form(), self.draw(1)
        self._routine: Inverted | None = None
        self._free = np.flatnonzero(self.upper > self.lower)
        self._span = (self.upper - self.lower)[self._free]
        self._grid = self._task.whole[self._free] / self._span
        if self._form is None:
            start = (self._task.run.space.snap(self._start)[0] - self.lower)[
                self._free
            ] / self._span
            self._go_on(_Climb(start, max(0.01, self._grid.max()), self.steps, self.tolerance))

    def propose(self) -> np.ndarray:
        if self._routine is None:
            return self._start if self.best is None else self._climb_form()
        points = self._start.repeat(len(self._routine.question), axis=0)
        points[:, self._free] = self.lower[self._free] + self._span * self._routine.question
        return points

    def accept(self, batch: Batch) -> None:
        if self._routine is not None:
            self._routine.tell((batch.cost, batch.constraints))
            if self._routine.question is None:
                self._go_on(self._routine.result)

    def _go_on(self, climb: _Climb) -> None:
        self.has_converged = not climb.steps_left
        if climb.steps_left:
            self._routine = Inverted(partial(_climb_box, climb, self.penalty, self._grid))

    def _climb_form(self) -> np.ndarray:
        """The whole climb is one step, which ends early if the budget does."""
        assert self._form is not None
        program = Quadratic(self._form)
        if len(self._task.starts):
            z = program.repaired(self._form.point(self._start[0]))
        else:
            z = program.repaired(
                self.random_state.uniform(-_CUBE, _CUBE, 2 * program.size).view(complex)
            )
        climb = _Climb(z, 0.01 * np.abs(z).max(), self.steps, self.tolerance)
        hill = QuadraticHill(program, self.penalty, self._task.run.budget.spend)
        with contextlib.suppress(OutOfBudget):
            while climb.steps_left:
                climb.step(hill)
        self.has_converged = True
        return self._form.vector(program.repaired(climb.z))[None]


def _climb_box(climb: _Climb, penalty: float, grid: np.ndarray, ask: Any) -> _Climb:
    climb, hill = replace(climb), BoxHill(ask, penalty, grid)
    for _ in range(_STEPS_AT_ONCE):
        climb.step(hill)
        if not climb.steps_left:
            hill.repair(climb.z)
            break
    return climb
