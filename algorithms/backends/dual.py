"""The Lagrangian dual of a quadratic form, by a barrier method.

Multipliers λ ≥ 0 that make S = Σλⱼ·Bⱼ − A positive definite prove that the aim is at most Σλⱼ·bⱼ.
Newton's method on t·Σλⱼ·bⱼ − log det S − Σ log λⱼ keeps them so, and the bound holds however early
it stops. S⁻¹/t tends to the solution of the semidefinite relaxation. A general cone solver has an
unknown for each entry of S, which for 100 ports takes gigabytes; this has one for each constraint.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve, solve_triangular

from algorithms.backends.quadratic import Whitened

_GAP = 1e-7  # relative
_CENTRED = 0.05  # the squared Newton decrement at which t grows
_GROWTH = 8.0
_MOST_STEPS = 300
_WIDTH = 1e-6  # of an equality, which would otherwise leave the barrier no inside


class Dual(NamedTuple):
    bound: float  # on the aim, in the form's own unit; at most 0 if no point is feasible
    spread: np.ndarray  # L, where L·Lᴴ is the relaxation's solution but for its scale


class _Point(NamedTuple):
    multipliers: np.ndarray
    factor: np.ndarray  # of S, by Cholesky
    barrier: float


def solve_dual(program: Whitened, has_time: Callable[[], bool]) -> Dual:
    weights, limits = program.table[1:], program.limits + _WIDTH * program.is_equality
    sizes = np.abs(weights) @ np.linalg.norm(program.rows, axis=1) ** 2
    # The bounding form is the identity, and neither the aim nor the rest together exceed it.
    point = _at(program, 3 * program.bounding[1:] + 1 / (len(limits) * np.maximum(sizes, 1)))
    assert point is not None
    terms = program.size + len(limits)
    bound = float(limits @ point.multipliers)
    t = terms / max(bound, 1.0)
    for _ in range(_MOST_STEPS):
        if bound <= 0 or not has_time():
            break
        waves = solve_triangular(
            point.factor, program.rows.conj().T, lower=True, check_finite=False
        )
        kernel, scaled = waves.conj().T @ waves, point.multipliers[:, None] * weights
        # Steps are relative to the multipliers, which span many orders of magnitude.
        hessian = scaled @ (kernel.real**2 + kernel.imag**2) @ scaled.T + np.eye(len(limits))
        pull, costs = scaled @ kernel.real.diagonal() + 1, point.multipliers * limits
        try:
            inverse = cho_factor(hessian, check_finite=False)
        except np.linalg.LinAlgError:
            break
        step = cho_solve(inverse, pull - t * costs, check_finite=False)
        if step @ (pull - t * costs) < _CENTRED:
            if terms / t < _GAP * bound:
                break
            t *= _GROWTH
            step = cho_solve(inverse, pull - t * costs, check_finite=False)
        if (
            moved := _search(program, point, step, t * costs @ step, step @ (pull - t * costs))
        ) is None:
            break
        point = moved
        bound = min(bound, float(limits @ point.multipliers))
    spread = solve_triangular(point.factor.conj().T, np.eye(program.size), check_finite=False)
    return Dual(bound * program.unit, spread)


def _at(program: Whitened, multipliers: np.ndarray) -> _Point | None:
    if not 0 < multipliers.min() <= multipliers.max() < 1e100:
        return None
    try:
        factor = np.linalg.cholesky(program.matrix(np.r_[-1.0, multipliers]))
    except np.linalg.LinAlgError:
        return None
    barrier = -2 * np.log(factor.real.diagonal()).sum() - np.log(multipliers).sum()
    return _Point(multipliers, factor, barrier) if math.isfinite(barrier) else None


def _search(
    program: Whitened, point: _Point, step: np.ndarray, cost: float, decrement: float
) -> _Point | None:
    """Halve a step until S stays positive definite and the value falls enough."""
    length = min(1.0, 0.95 / max(-step.min(), 1e-9))
    for _ in range(30):
        trial = _at(program, point.multipliers * (1 + length * step))
        if trial and length * cost + trial.barrier - point.barrier < -0.1 * length * decrement:
            return trial
        length /= 2
    return None
