"""SciPy's SLSQP, on gradients by the problem's adjoint or by differences."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.optimize import Bounds, minimize

from algorithms.core.batch import Batch
from algorithms.core.batch_algorithm import Method
from algorithms.core.inverted import Inverted
from algorithms.core.run import Task

#: An output with a column for each smooth part of a cost that is the largest of them.
PARTS = "parts of the cost"
_STEP = 1e-7
_MARGIN = 1e-9  # limits are aimed at from inside, so that rounding cannot break them
_UNDEFINED = 1e10
_MOST_VARIABLES = 300  # a step costs their cube


def suits_slsqp(task: Task) -> bool:
    """Whether the variables are few, and real: gradients say nothing about a discrete choice."""
    is_free = task.upper > task.lower
    return is_free.sum() <= _MOST_VARIABLES and not (is_free & task.whole).any()


@dataclass(kw_only=True, eq=False)
class SLSQP(Method):
    """A local search of the real coordinates. `last` is where it ended, feasible or not."""

    iterations: int = 100
    tolerance: float = 1e-10
    first_step: float = 0.2  # of the box

    def begin(self) -> None:
        self.last = self._task.run.space.snap(self.draw(1)[0])
        self._free = np.flatnonzero((self.upper > self.lower) & ~self._task.whole)
        self._span = (self.upper - self.lower)[self._free]
        start = (self.last - self.lower)[self._free] / self._span
        settings = (self.iterations, self.tolerance, self.first_step, self._task.may_have_gradients)
        self._routine = Inverted(partial(_search, start, *settings))

    def propose(self) -> np.ndarray:
        return (
            self.last[None]
            if self.best is None
            else self._points(np.atleast_2d(self._routine.question))
        )

    def accept(self, batch: Batch) -> None:
        if self._routine.question is not None and self._routine.question.ndim == 1:
            self._routine.tell(self._task.gradients(batch.x[0], self._free))
        else:
            self._routine.tell((batch.outputs.get(PARTS, batch.cost[:, None]), batch.constraints))
        if self._routine.question is None:
            self.last, self.has_converged = self._points(self._routine.result[None])[0], True

    def _points(self, z: np.ndarray) -> np.ndarray:
        points = self.last[None].repeat(len(z), axis=0)
        points[:, self._free] = self.lower[self._free] + self._span * z
        return points


class _Residuals:
    """The cost's parts and the constraints, side by side, over the unit box.

    `ask` gives them for a table of points, and for one bare point their gradients or None.
    """

    def __init__(self, ask: Callable, start: np.ndarray, has_adjoint: bool) -> None:
        self._ask, self._at, self._gradients = ask, start, np.empty(0)
        parts, constraints = ask(start[None])
        self.parts, self._values = parts.shape[1], np.hstack([parts, constraints])[0]
        self._has_adjoint = has_adjoint and self.parts == 1

    def values(self, z: np.ndarray) -> np.ndarray:
        z = np.clip(np.nan_to_num(z[: len(self._at)]), 0, 1)
        if (z != self._at).any():
            self._at, self._gradients = z, np.empty(0)
            self._values = np.hstack(self._ask(z[None]))[0]
        return self._values

    def gradients(self, z: np.ndarray) -> np.ndarray:
        values = self.values(z)
        if self._has_adjoint and not self._gradients.size:
            found = self._ask(self._at)
            self._gradients = self._gradients if found is None else found
        if not self._gradients.size:
            steps = np.where(self._at + _STEP > 1, -_STEP, _STEP)
            nearby = np.hstack(self._ask(self._at + np.diag(steps)))
            with np.errstate(invalid="ignore", over="ignore"):
                gradients = (nearby - values).T / steps
            self._gradients = np.where(np.abs(gradients) < 1e100, gradients, 0.0)
        return self._gradients


def _search(
    start: np.ndarray,
    iterations: int,
    tolerance: float,
    first_step: float,
    has_adjoint: bool,
    ask: Callable,
) -> np.ndarray:
    """Minimise a ceiling t over the cost's parts, in units that make every gradient about 1."""
    residuals, size = _Residuals(ask, start, has_adjoint), len(start)
    if not size or not np.isfinite(first := residuals.values(start)).all():
        return start
    is_part, top = np.arange(len(first)) < residuals.parts, int(first[: residuals.parts].argmax())
    units = np.linalg.norm(residuals.gradients(start), axis=1)
    units[is_part] = units[top] / first_step
    units[units == 0] = 1
    levels = np.where(is_part, first[top], -_MARGIN * units)

    def values(z: np.ndarray) -> np.ndarray:
        scaled = (residuals.values(z) - levels) / units
        return np.maximum(np.fmin(scaled, _UNDEFINED), -_UNDEFINED)

    def gradients(z: np.ndarray) -> np.ndarray:
        # SciPy reads a gradient's memory directly, whatever its strides.
        return np.ascontiguousarray(residuals.gradients(z) / units[:, None])

    if residuals.parts == 1:  # no ceiling is needed, and SLSQP is quicker without one
        cost, gradient = lambda z: values(z)[0], lambda z: gradients(z)[0]
        limits = {"fun": lambda z: -values(z)[1:], "jac": lambda z: -gradients(z)[1:]}
        bounds = Bounds(0, 1)
    else:
        cost, gradient = lambda z: z[-1], lambda z: np.r_[np.zeros(size), 1.0]
        limits = {
            "fun": lambda z: z[-1] * is_part - values(z),
            "jac": lambda z: np.column_stack([-gradients(z), is_part]),
        }
        start = np.r_[start, 0]
        bounds = Bounds(np.r_[np.zeros(size), -np.inf], np.r_[np.ones(size), np.inf])
    found = minimize(
        cost,
        start,
        jac=gradient,
        method="SLSQP",
        bounds=bounds,
        constraints=[limits | {"type": "ineq"}] * (len(first) > 1),
        options={"maxiter": iterations, "ftol": tolerance},
    )
    return np.clip(np.nan_to_num(found.x[:size]), 0, 1)
