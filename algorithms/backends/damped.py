"""SQP with damped steps in place of a line search, for expensive residuals that come and go.

Each step costs one evaluation, and none is wasted: the rows that were high at the last few points
stay in the model as cutting planes, which shows where a lobe splits or slides along a ridge. A
multiple of the identity, added to the curvature as by Levenberg and Marquardt, keeps steps short.
Limits are soft, under an exact penalty, so a start need not meet them.
"""

import math
from collections import deque
from collections.abc import Callable, Iterable
from typing import NamedTuple

import daqp
import numpy as np
from scipy.linalg import LinAlgError, cholesky, solve_triangular

from algorithms.backends.epigraph import Epigraph

_FLAT = 0.05  # the curvature given to ceilings and misses, which have none
_REMEMBERED = 6  # points
_WINDOW = 12  # steps over which progress is judged
_RESERVE = 8  # steps
_HOPE = 4.0  # what is still to be gained, at most, in units of the last window's gain


class _Point(NamedTuple):
    z: np.ndarray
    cost: float
    slope: np.ndarray
    slack: np.ndarray
    jacobian: np.ndarray

    @property
    def miss(self) -> float:
        return -self.slack.min(initial=0)


def damped_sqp(
    program: Epigraph, visit: Callable, iterations: int, tolerance: float, target: float = math.inf
) -> None:
    """It gives up early if it is too slow to reach `target`, in the objective's own unit."""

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
        except (LinAlgError, RuntimeError, ValueError):  # degenerate or overflowing slopes
            return
        promise = penalty * (here.miss - miss) - here.slope @ step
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
    """The step that the model advises, each row's multiplier, and the miss that is left."""
    indices, slacks, slopes = [np.arange(len(here.slack))], [here.slack], [here.jacobian]
    for other in others:
        high = np.flatnonzero(other.slack < 0.02 - other.miss)
        carried = other.slack[high] + other.jacobian[high] @ (here.z - other.z)
        least = np.minimum(here.slack[high], 0)  # no plane may cut off the present point
        indices.append(high)
        slacks.append(least + np.abs(carried - least))
        slopes.append(other.jacobian[high])
    index, slack, (lower, upper) = np.concatenate(indices), np.concatenate(slacks), program.bounds

    # The last unknown is how far the limits are missed.
    size, identity = len(curvature), np.eye(program.width + 1)
    root = np.diag(np.sqrt(_FLAT * np.r_[np.ones(program.width), penalty]))
    root[:size, :size] = cholesky(curvature, lower=True)
    whiten = solve_triangular(root, identity, lower=True).T
    rows = np.column_stack([np.vstack(slopes), program.is_limit[index]]) @ whiten
    rows, shift = np.vstack([rows, whiten, -whiten[:-1]]), np.r_[here.slope, penalty] @ whiten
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
    if change @ change * (step @ step) > 400 * seen**2:  # a row has changed its meaning
        return curvature
    return curvature + np.outer(change, change) / seen - np.outer(expected, expected) / bend
