"""A local search on the minimax form: SLSQP, damped SQP or an augmented Lagrangian, by its size."""

import contextlib
import math
import warnings
from collections import deque
from collections.abc import Callable, Iterable
from typing import NamedTuple

import daqp
import numpy as np
from scipy.linalg import LinAlgError, cholesky, solve_triangular
from scipy.optimize import Bounds, minimize, nnls

from algorithms.backends.epigraph import Epigraph
from algorithms.core.budget import OutOfBudget

LARGEST_SQP = 130  # unknowns; a step of SLSQP costs their cube
_LARGEST_DAMPED = 600
_RESTORING_STEPS = 5
_STILL, _MOST_IDLE = 1e-7, 40  # of the box; and how many points in a row may lie that close
_FLAT = 0.05  # the curvature given to ceilings and misses, which have none
_REMEMBERED = 6  # points
_WINDOW = 12  # steps over which progress is judged
_RESERVE = 8  # steps
_HOPE = 4.0  # what is still to be gained, at most, in units of the last window's gain


class _Lost(Exception):
    """The search has left the finite numbers."""


class _InNoise(Exception):
    """Further steps would only chase rounding errors, as they do at the bottom of a null."""


def descend(
    program: Epigraph, iterations: int, tolerance: float, target: float = np.inf
) -> np.ndarray:
    """The best point that the search passed, and its last if that is another.

    It may give up early if it will not bring the objective below `target`.
    """
    trail = _Trail(program)
    with contextlib.suppress(OutOfBudget, _Lost), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        with contextlib.suppress(_InNoise):
            if program.model.is_expensive and program.width <= _LARGEST_DAMPED:
                _damped_sqp(program, trail.step, iterations, tolerance, target)
            else:
                search = _sqp if program.width <= LARGEST_SQP else _augmented_lagrangian
                search(program, trail.step, iterations, tolerance)
        _restore(program, trail)
    points = [trail.last] if trail.best is trail.last else [trail.best, trail.last]
    return np.array([program.point(np.clip(z, 0, 1)) for z in points])


class _Trail:
    def __init__(self, program: Epigraph) -> None:
        self.program, self.last, self.best = program, program.start, program.start
        self.rank = self._latest_rank = (np.inf, np.inf)
        self._anchor, self._idle = program.start, 0

    def visit(self, z: np.ndarray) -> np.ndarray:
        """The constraints at z."""
        if not np.isfinite(z).all():
            raise _Lost
        slack = self.program.constraints(z)
        self.last = z.copy()
        self._latest_rank = self.program.rank(z)
        if self._latest_rank < self.rank:
            self.rank, self.best = self._latest_rank, self.last
        return slack

    def step(self, z: np.ndarray) -> np.ndarray:
        """`visit`, unless the search has nothing left to gain."""
        slack, size = self.visit(z), len(self.program.free)
        self._idle += 1
        if np.abs(z[:size] - self._anchor[:size]).max(initial=0) > _STILL:
            self._anchor, self._idle = self.last, 0
        if self._latest_rank <= (0, self.program.bottom) or self._idle > _MOST_IDLE:
            raise _InNoise
        return slack


def _restore(program: Epigraph, trail: _Trail) -> None:
    """Searches end a hair outside curved limits. Step back in, by the shortest Newton steps."""
    lower, upper = program.bounds
    z, identity = trail.last, np.eye(program.width)
    for _ in range(_RESTORING_STEPS):
        slack = np.r_[trail.visit(z), z - lower, upper - z]
        if program.rank(z)[0] == 0 or not -1 < slack.min() < -1e-12:
            return
        near = slack < -30 * slack.min()
        # Lawson and Hanson's least-distance program, as non-negative least squares.
        gradients = np.vstack([program.jacobian(z), identity, -identity])[near]
        system = np.vstack([gradients.T, slack[near] / slack.min()])
        target = np.r_[np.zeros(program.width), 1.0]
        try:
            residual = system @ nnls(system, target)[0] - target
        except (RuntimeError, ValueError):  # degenerate or overflowing gradients
            return
        if residual[-1] > -1e-12:
            return
        z = np.clip(z + slack.min() * residual[:-1] / residual[-1], lower, upper)
    trail.visit(z)


def _sqp(program: Epigraph, visit: Callable, iterations: int, tolerance: float) -> None:
    minimize(
        program.cost,
        program.start,
        jac=True,
        method="SLSQP",
        bounds=Bounds(*program.bounds),
        constraints={"type": "ineq", "fun": visit, "jac": program.jacobian},
        options={"maxiter": iterations, "ftol": tolerance},
    )


def _augmented_lagrangian(
    program: Epigraph, visit: Callable, iterations: int, tolerance: float
) -> None:
    """The method of multipliers over L-BFGS, whose steps cost no more than the Jacobian."""
    z, bounds = program.start, Bounds(*program.bounds)
    multipliers, stiffness = np.zeros(len(visit(z))), 0.5
    margin = 1e-3  # the method nears its limits from outside

    def merit(z: np.ndarray) -> tuple[float, np.ndarray]:
        pull = np.maximum(multipliers - stiffness * (visit(z) - margin), 0)
        value, gradient = program.cost(z)
        return value + pull @ pull / (2 * stiffness), gradient - pull @ program.jacobian(z)

    for _ in range(8):
        options = {"maxiter": iterations, "ftol": tolerance / 100, "maxcor": 30}
        z = minimize(merit, z, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x
        multipliers = np.maximum(multipliers - stiffness * (visit(z) - margin), 0)
        stiffness *= 2.5


class _Point(NamedTuple):
    z: np.ndarray
    cost: float
    gradient: np.ndarray
    slack: np.ndarray
    jacobian: np.ndarray

    @property
    def miss(self) -> float:
        return -self.slack.min(initial=0)


def _damped_sqp(
    program: Epigraph, visit: Callable, iterations: int, tolerance: float, target: float
) -> None:
    """SQP with damped steps in place of a line search, for expensive residuals that come and go.

    Each step costs one evaluation. Residuals that were high at the last few points stay in the
    model as cutting planes, which shows where a lobe splits or slides along a ridge. A multiple of
    the identity, added to the curvature as by Levenberg and Marquardt, keeps steps short. Limits
    are soft, under an exact penalty, so a start need not meet them. It gives up early if it is too
    slow to reach `target`, in the objective's own unit.
    """

    def at(z: np.ndarray) -> _Point:
        z = program.settled(np.clip(z, *program.bounds))
        return _Point(z, *program.cost(z), visit(z), program.jacobian(z))

    size, here = len(program.free), at(program.start)
    damping = 0.3 * max(float(np.square(here.jacobian[:, :size]).sum(axis=1).mean()), 1e-3) / size
    curvature, penalty = damping / 10 * np.eye(size), 2.0
    others, gains = deque[_Point](maxlen=_REMEMBERED), deque[float](maxlen=_WINDOW)
    budget, seconds_left = program.budget, math.inf
    for _ in range(4 * iterations):
        each, seconds_left = seconds_left - budget.seconds_left, budget.seconds_left
        if here.miss > 0 and (
            budget.evaluations_left < _RESERVE or math.inf > _RESERVE * each > seconds_left
        ):
            return  # while there is enough left to step back within the limits
        try:
            damped = curvature + damping * np.eye(size)
            step, multipliers, miss = _step(program, here, others, damped, penalty)
        except (LinAlgError, RuntimeError, ValueError):  # degenerate or overflowing gradients
            return
        promise = penalty * (here.miss - miss) - here.gradient @ step
        is_stuck = miss > max(0.9 * here.miss, 1e-9) and promise < 0.3 * penalty * miss
        if promise < tolerance and not (is_stuck and penalty < 1e3):
            return
        there = at(here.z + step)
        gain = penalty * (here.miss - there.miss) + here.cost - there.cost
        curvature = _learned(curvature, here, there, multipliers)
        ratio = gain / max(promise, 1e-300)
        damping *= 0.4 if ratio > 0.55 else 1.0 if ratio > 0.3 else 1.1 if ratio > 0 else 1.4
        damping *= 2 if ratio < -4 else 1
        typical = np.trace(curvature) / size
        if damping < typical / 30:  # it is the curvature that is holding the steps back
            curvature, damping = 0.6 * curvature, typical / 30
        here, other = (there, here) if gain > 0 else (here, there)
        others.append(other)
        gains.append(max(gain, 0))
        if is_stuck and penalty < 1e3:
            penalty *= 1.5
        elif len(gains) == _WINDOW and sum(gain > 0 for gain in gains) != 1:
            hope = (here.cost + penalty * here.miss - _HOPE * sum(gains)) * program.cost_unit
            if hope > target or sum(gains) < max(100 * tolerance, 1e-5):
                return


def _step(
    program: Epigraph, here: _Point, others: Iterable[_Point], curvature: np.ndarray, penalty: float
) -> tuple[np.ndarray, np.ndarray, float]:
    """The step that the model advises, each constraint's multiplier, and the miss that is left."""
    indices, slacks, gradients = [np.arange(len(here.slack))], [here.slack], [here.jacobian]
    for other in others:
        high = np.flatnonzero(other.slack < 0.02 - other.miss)
        carried = other.slack[high] + other.jacobian[high] @ (here.z - other.z)
        least = np.minimum(here.slack[high], 0)  # no plane may cut off the present point
        indices.append(high)
        slacks.append(least + np.abs(carried - least))
        gradients.append(other.jacobian[high])
    index, slack, (lower, upper) = np.concatenate(indices), np.concatenate(slacks), program.bounds

    # The last unknown is how far the limits are missed.
    size, identity = len(curvature), np.eye(program.width + 1)
    root = np.diag(np.sqrt(_FLAT * np.r_[np.ones(program.width), penalty]))
    root[:size, :size] = cholesky(curvature, lower=True)
    whiten = solve_triangular(root, identity, lower=True).T
    rows = np.column_stack([np.vstack(gradients), program.is_limit[index]]) @ whiten
    rows, shift = np.vstack([rows, whiten, -whiten[:-1]]), np.r_[here.gradient, penalty] @ whiten
    room = np.r_[slack, here.z - lower, 0, upper - here.z]
    is_likely = np.r_[slack < 0.03 - here.miss, room[len(slack) :] < 0.005]
    point, weights = _nearest(rows, rows @ shift - room, is_likely)
    step = whiten @ (point - shift)
    return step[:-1], np.bincount(index, weights[: len(index)]), max(step[-1], 0.0)


def _nearest(
    rows: np.ndarray, needed: np.ndarray, is_held: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The shortest y with rows·y ≥ needed, and its multipliers, by DAQP's dual active-set method.

    It begins with the rows that `is_held` marks, and takes in those that turn out to be broken.
    """
    size, multipliers = rows.shape[1], np.zeros(len(needed))
    while True:
        active = (multipliers[is_held] > 0).astype(np.intc)
        point, _, status, details = daqp.solve(
            np.eye(size), np.zeros(size), -rows[is_held], -needed[is_held],
            np.full(len(active), -1e30), active, primal_tol=1e-10,
        )  # fmt: skip
        if status != 1:
            raise ValueError("the step's program has no solution")
        slack, multipliers[is_held] = rows @ point - needed, details["lam"]
        if not (slack[~is_held] < -1e-10).any():
            return point, multipliers
        is_held = is_held | (slack < 0.02)


def _learned(
    curvature: np.ndarray, here: _Point, there: _Point, multipliers: np.ndarray
) -> np.ndarray:
    """The BFGS update, with Powell's damping."""
    size = len(curvature)
    step = (there.z - here.z)[:size]
    change, expected = (multipliers @ (here.jacobian - there.jacobian))[:size], curvature @ step
    bend, seen = step @ expected, step @ change
    if not bend > 1e-300:
        return curvature
    if seen < 0.2 * bend:
        share = 0.8 * bend / (bend - seen)
        change, seen = share * change + (1 - share) * expected, 0.2 * bend
    if change @ change * (step @ step) > 400 * seen**2:  # a residual has changed its meaning
        return curvature
    return curvature + np.outer(change, change) / seen - np.outer(expected, expected) / bend
