"""One climb of an objective less an exterior penalty, r·Σ max(0, constraint)⁴."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from algorithms.backends.sdp import Quadratic
from algorithms.core import options
from algorithms.core.batch import Batch
from algorithms.core.batch_algorithm import Method
from algorithms.core.budget import OutOfBudget
from algorithms.core.inverted import Inverted

_CUBE = 5000.0
_STEPS_AT_ONCE = 50  # a checkpoint replays no more than these
_STEP = 1e-7  # of the box
_REPAIRS = 8
_MARGIN = 1e-9  # of the box: limits are aimed at from inside, so that rounding cannot break them
_MOST_TRIALS = 40


@dataclass
class _Climb:
    z: np.ndarray
    stride: float  # the line search's first step
    steps_left: int
    tolerance: float
    height: float | None = None

    def step(self, hill: "_BoxHill | _QuadraticHill") -> None:
        self.height = hill.height(self.z) if self.height is None else self.height
        gradient = hill.gradient(self.z) if np.isfinite(self.height) else np.zeros(1)
        if not 0 < (steepest := np.abs(gradient).max()) < np.inf:
            self.steps_left = 0
            return
        direction = gradient / steepest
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
            x = self._task.run.space.snap(self._start)[0]
            start = (x - self.lower)[self._free] / self._span
            self._go_on(_Climb(start, max(0.01, self._grid.max()), self.steps, self.tolerance))

    def propose(self) -> np.ndarray:
        if self._routine is None:
            return self._start if self.best is None else self._climb_form()
        asked = np.atleast_2d(self._routine.question)
        points = self._start.repeat(len(asked), axis=0)
        points[:, self._free] = self.lower[self._free] + self._span * asked
        return points

    def accept(self, batch: Batch) -> None:
        if self._routine is not None:
            answer: tuple[np.ndarray | None, ...] = batch.cost, batch.constraints
            if self._routine.question.ndim == 1:
                answer += (self._task.gradients(batch.x[0], self._free),)
            self._routine.tell(answer)
            if self._routine.question is None:
                self._go_on(self._routine.result)

    def _go_on(self, climb: _Climb) -> None:
        self.has_converged = not climb.steps_left
        if climb.steps_left:
            hill = self.penalty, self._grid, self._task.may_have_gradients
            self._routine = Inverted(partial(_climb_box, climb, *hill))

    def _climb_form(self) -> np.ndarray:
        """The whole climb is one step, which ends early if the budget does."""
        assert self._form is not None
        program = Quadratic(self._form)
        if len(self._task.starts):
            z = self._form.point(self._start[0])
        else:
            z = self.random_state.uniform(-_CUBE, _CUBE, 2 * program.size).view(complex)
        z = program.repaired(z)
        climb = _Climb(z, 0.01 * np.abs(z).max(), self.steps, self.tolerance)
        hill = _QuadraticHill(program, self.penalty, self._task.run.budget.spend)
        with contextlib.suppress(OutOfBudget):
            while climb.steps_left:
                climb.step(hill)
        self.has_converged = True
        return self._form.vector(program.repaired(climb.z))[None]


def _climb_box(
    climb: _Climb, penalty: float, grid: np.ndarray, has_adjoint: bool, ask: Callable
) -> _Climb:
    climb, hill = replace(climb), _BoxHill(ask, penalty, grid, has_adjoint)
    for _ in range(_STEPS_AT_ONCE):
        climb.step(hill)
        if not climb.steps_left:
            hill.repair(climb.z)
            break
    return climb


class _QuadraticHill:
    """Over a quadratic form's own unknowns, with exact gradients. Each call is one evaluation."""

    def __init__(self, program: Quadratic, penalty: float, spend: Callable[[], None]) -> None:
        self._program, self._penalty, self._spend = program, penalty, spend

    def height(self, z: np.ndarray) -> float:
        aim, excess = self._excess(z)
        return float(aim - self._penalty * (excess**2 @ excess**2))

    def gradient(self, z: np.ndarray) -> np.ndarray:
        pulls = -4 * self._penalty * self._excess(z)[1] ** 3
        return self._program.gradient(z, np.concatenate([[1.0], pulls]))

    def inside(self, z: np.ndarray) -> np.ndarray:
        return z

    def _excess(self, z: np.ndarray) -> tuple[float, np.ndarray]:
        self._spend()
        figures = self._program.figures(z)
        return figures[0], np.maximum(figures[1:] - self._program.limits, 0)


class _BoxHill:
    """Over the unit box, where `ask` gives costs and constraints; of one bare point, gradients too.

    `grid` is the distance between the values of each discrete coordinate, and 0 for a real one.
    """

    def __init__(self, ask: Callable, penalty: float, grid: np.ndarray, has_adjoint: bool) -> None:
        self._ask, self._penalty, self._grid, self._has_adjoint = ask, penalty, grid, has_adjoint

    def height(self, z: np.ndarray) -> float:
        costs, constraints = self._ask(z[None])
        with np.errstate(over="ignore"):
            height = -costs[0] - self._penalty * (np.maximum(constraints[0], 0) ** 4).sum()
        return float(np.nan_to_num(height, nan=-np.inf, neginf=-np.inf))

    def gradient(self, z: np.ndarray) -> np.ndarray:
        values, gradients = self._linearised(z)
        with np.errstate(over="ignore", invalid="ignore"):
            pulls = 4 * self._penalty * np.maximum(values[1:], 0) ** 3
            gradient = -gradients[0] - pulls @ gradients[1:]
        is_blocked = ((z <= 0) & (gradient < 0)) | ((z >= 1) & (gradient > 0))
        return np.where(is_blocked | ~np.isfinite(gradient), 0, gradient)

    def inside(self, z: np.ndarray) -> np.ndarray:
        return np.clip(z, 0, 1)

    def repair(self, z: np.ndarray) -> None:
        """Step back within the constraints that are broken, by the shortest Newton steps."""
        is_held = self._ask(z[None])[1][0] > 0
        for _ in range(_REPAIRS * is_held.any()):
            values, gradients = (table[1:] for table in self._linearised(z))
            if not (np.isfinite(values).all() and (values > 0).any()):
                return
            is_held |= values > 0
            gradients = gradients[is_held] * (self._grid == 0)
            misses = values[is_held] + _MARGIN * np.linalg.norm(gradients, axis=1)
            step = np.linalg.lstsq(gradients, -misses)[0]
            is_free = ~(((z <= 0) & (step < 0)) | ((z >= 1) & (step > 0)))
            z = self.inside(z + np.linalg.lstsq(gradients * is_free, -misses)[0])

    def _linearised(self, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The cost and the constraints, and their gradients."""
        if self._has_adjoint:
            costs, constraints, gradients = self._ask(z)
            if gradients is not None:
                return np.r_[costs, constraints[0]], gradients
        steps = np.where(z > 0.5, -1, 1) * np.maximum(self._grid, _STEP)
        values = np.column_stack(self._ask(np.vstack([z, z + np.diag(steps)])))
        with np.errstate(over="ignore", invalid="ignore"):
            gradients = (values[1:] - values[0]).T / steps
        return values[0], np.where(np.abs(gradients) < 1e100, gradients, 0.0)


def davies_swann_campey(
    height: Callable[[float], float], at_zero: float, step: float
) -> tuple[float, float]:
    """Their line search: a distance uphill, and the height there; 0 if no short step rises.

    The step doubles until the height falls. The last interval's midpoint then makes four equally
    spaced points, and the search moves to the vertex of the parabola through the best three.

    >>> davies_swann_campey(lambda t: -((t - 5) ** 2), -25, 1)
    (5.0, -0.0)
    """
    before = (0.0, at_zero)
    for _ in range(_MOST_TRIALS // 2):
        if (best := (step, height(step)))[1] > at_zero:
            break
        step /= 4
    else:
        return before
    for _ in range(_MOST_TRIALS):
        step *= 2
        if not (after := (best[0] + step, height(best[0] + step)))[1] > best[1]:
            break
        before, best = best, after
    else:
        return best
    middle = (best[0] + step / 2, height(best[0] + step / 2))
    before, best, after = (best, middle, after) if middle[1] > best[1] else (before, best, middle)
    bend = before[1] - 2 * best[1] + after[1]
    if not -math.inf < bend < 0:
        return best
    vertex = best[0] + step / 4 * (before[1] - after[1]) / bend
    return max(best, (vertex, height(vertex)), key=lambda point: point[1])
