"""Linear programs with many dense rows: narrow ones by the simplex method, wide ones by Mehrotra's.

Each returns None for a program that it cannot settle to working precision.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from algorithms.compiled import compiled
from algorithms.core.budget import Budget

GAP, RESIDUAL = 1e-10, 1e-9
SAFETY = 1e-9  # taken off a bound, for what those tolerances leave open
_BOX = 1e6  # the first vertex is a corner of a box this large, whose sides must all drop out
_BROKEN, _PIVOT, _SLACK = 2e-11, 1e-9, 1e-13
_OPTIMAL, _INFEASIBLE, _UNFINISHED = range(3)
_Rows = tuple[np.ndarray, np.ndarray]  # a matrix, and its right-hand side


class Solution(NamedTuple):
    z: np.ndarray | None
    value: float
    bound: float  # from the dual: infinite if there is no solution, −inf if nothing is known
    vertex: np.ndarray | None = None  # the rows that meet at z, if the simplex method found it


def dual_simplex(
    cost: np.ndarray, matrix: np.ndarray, right: np.ndarray, start: np.ndarray | None = None
) -> Solution | None:
    """Minimise cost·z with matrix·z ≤ right. Every answer is checked against the program itself.

    Each pivot takes in the most broken row, and raises the bound. After an exchange adds rows, a
    few pivots from the last vertex, `start`, take less time than a general solver takes to read
    the program.
    """
    size, count = len(cost), len(matrix)
    sides = np.diag(np.where(cost < 0, 1.0, -1.0))
    matrix, right = np.concatenate([matrix, sides]), np.concatenate([right, np.full(size, _BOX)])
    rows = np.arange(count, count + size) if start is None else start.copy()
    columns = np.ascontiguousarray(matrix.T)
    try:
        inverse = sides if start is None else np.linalg.inv(matrix[rows])
        for _ in range(8):
            status, entering = _pivot(cost, columns, right, rows, inverse)
            if status == _OPTIMAL and rows.max() < count:
                if (found := _checked(cost, matrix, right, rows, inverse)) is not None:
                    return found
            elif status == _INFEASIBLE and _is_refuted(matrix, right, rows, inverse, entering):
                return Solution(None, math.inf, math.inf)
            elif status == _OPTIMAL:
                return None
            inverse = np.linalg.inv(matrix[rows])  # updates gather rounding errors
    except np.linalg.LinAlgError:
        pass
    return None


def _checked(
    cost: np.ndarray, matrix: np.ndarray, right: np.ndarray, rows: np.ndarray, inverse: np.ndarray
) -> Solution | None:
    active, limits = matrix[rows], right[rows]
    z, multipliers = inverse @ limits, -cost @ inverse
    z += inverse @ (limits - active @ z)
    multipliers = np.maximum(multipliers - (cost + multipliers @ active) @ inverse, 0)
    doubt = np.abs(cost + multipliers @ active).sum() * 4 * np.abs(z).max()
    if doubt < 1e-10 and (matrix @ z - right).max() < 1e-9:
        value = float(cost @ z)
        return Solution(z, value, min(value, -multipliers @ limits) - doubt - SAFETY, rows)
    return None


def _is_refuted(
    matrix: np.ndarray, right: np.ndarray, rows: np.ndarray, inverse: np.ndarray, entering: int
) -> bool:
    """Farkas: whether a sum of real rows, with no weight negative, reads 0 ≤ −1."""
    if right[entering] == _BOX:
        return False
    weights = np.maximum(-matrix[entering] @ inverse, 0) * (right[rows] != _BOX)
    residual = np.abs(matrix[entering] + weights @ matrix[rows]).sum()
    return bool(right[entering] + weights @ right[rows] < -max(1e9 * residual, 1e-8))


@compiled
def _pivot(
    cost: np.ndarray, columns: np.ndarray, right: np.ndarray, rows: np.ndarray, inverse: np.ndarray
) -> tuple[int, int]:
    """Update `rows` and their matrix's `inverse` in place; give the status and the last row."""
    size, count = columns.shape
    z, multipliers, shares = np.empty(size), np.empty(size), np.empty(size)
    excess, weight = np.empty(count), np.zeros(count)
    for j in range(size):
        for i in range(count):
            weight[i] += columns[j, i] ** 2
    for i in range(count):
        weight[i] = 1 / math.sqrt(weight[i] + 1e-30)
    for _ in range(3 * size + 20):
        for j in range(size):
            total = 0.0
            for k in range(size):
                total += inverse[j, k] * right[rows[k]]
            z[j] = total
        for i in range(count):
            excess[i] = -right[i]
        for j in range(size):
            for i in range(count):
                excess[i] += columns[j, i] * z[j]
        for k in range(size):
            excess[rows[k]] = multipliers[k] = shares[k] = 0.0
        entering, worst = -1, 0.0
        for i in range(count):
            if excess[i] > _BROKEN and excess[i] * weight[i] > worst:
                entering, worst = i, excess[i] * weight[i]
        if entering < 0:
            return _OPTIMAL, entering
        for j in range(size):
            for k in range(size):
                multipliers[k] -= cost[j] * inverse[j, k]
                shares[k] += columns[j, entering] * inverse[j, k]
        # Harris's test: among the rows that may leave, to within rounding, the best conditioned.
        reach, leaving = 1e300, -1
        for k in range(size):
            if shares[k] > _PIVOT:
                reach = min(reach, (max(multipliers[k], 0.0) + _SLACK) / shares[k])
        for k in range(size):
            may_leave = shares[k] > _PIVOT and multipliers[k] <= reach * shares[k]
            if may_leave and (leaving < 0 or shares[k] > shares[leaving]):
                leaving = k
        if leaving < 0:
            return _INFEASIBLE, entering
        for j in range(size):
            lead = inverse[j, leaving] / shares[leaving]
            for k in range(size):
                inverse[j, k] -= lead * shares[k]
            inverse[j, leaving] = lead
        rows[leaving] = entering
    return _UNFINISHED, -1


def mehrotra(
    c: np.ndarray, at_most: _Rows, equal: _Rows, norms: list[np.ndarray], budget: Budget
) -> Solution | None:
    """Minimise c·z with g·z + s = h, s ≥ 0, e·z = f, and ‖n[1:]·z‖ ≤ −n[0]·z for each of `norms`.

    The cones are taken as smooth constraints. A tangent plane contains its cone, so a bound from
    the last tangents is a bound on the program. w and y are the multipliers.
    """
    (g, h), (e, f) = at_most, equal
    grams = [norm[1:].T @ norm[1:] for norm in norms]
    g, h = np.vstack([g, *(norm[0] for norm in norms)]), np.r_[h, np.zeros(len(norms))]
    z, y, s, w = np.zeros(len(c)), np.zeros(len(f)), np.ones(len(h)), np.ones(len(h))
    for _ in range(60):
        if budget.seconds_left <= 0:
            return Solution(None, math.inf, -math.inf)
        curvature = np.zeros((1, 1))
        for row, (norm, gram) in enumerate(zip(norms, grams, strict=True), -len(norms)):
            length = math.sqrt(max(z @ gram @ z, 0)) or 1.0
            gradient = gram @ z / length
            g[row] = norm[0] + gradient
            curvature = curvature + w[row] / length * (gram - np.outer(gradient, gradient))
        residuals = c + w @ g + y @ e, g @ z + s - h, e @ z - f
        value, dual = float(c @ z), float(-h @ w - f @ y)
        error = max(np.abs(residual).max() for residual in residuals[1:])
        # At a degenerate optimum the dual residual stalls; what it could be worth is taken off.
        doubt = 4 * np.abs(residuals[0]) @ np.abs(z)
        is_closed = error < RESIDUAL and s @ w < GAP + 1e-7 * abs(value)
        stationarity = np.abs(residuals[0]).max()
        is_stationary = stationarity < RESIDUAL or (stationarity < 1e-6 and doubt < 1e-4 * value)
        if is_closed and is_stationary:
            return Solution(z, value, min(value, dual) - doubt - SAFETY)
        if not s @ w < 1e12:  # the multipliers of an infeasible program run away
            return None
        try:
            newton = _newton(g, e, s, w, residuals, curvature)
            _, _, ds, dw = newton(-s * w)
            after = (s + reach(s, ds) * ds) @ (w + reach(w, dw) * dw)
            centre = (after / (s @ w)) ** 3 * (s @ w) / len(s)
            dz, dy, ds, dw = newton(centre - s * w - ds * dw)
        except (LinAlgError, ValueError):
            return None
        primal, multiplier = 0.995 * reach(s, ds), 0.995 * reach(w, dw)
        if norms:  # curvature couples the two steps
            primal = multiplier = min(primal, multiplier)
        z, s, y, w = z + primal * dz, s + primal * ds, y + multiplier * dy, w + multiplier * dw
    return None


def _newton(
    g: np.ndarray, e: np.ndarray, s: np.ndarray, w: np.ndarray, residuals: tuple, bend: np.ndarray
) -> Callable[[np.ndarray], tuple[np.ndarray, ...]]:
    """Factorise the normal equations of the linearised optimality conditions, for several steps."""
    scaled, (dual, primal, equal) = g * np.sqrt(w / s)[:, None], residuals
    normal = scaled.T @ scaled + bend
    normal[np.diag_indices_from(normal)] *= 1 + 1e-14
    factor = cho_factor(normal)
    across = cho_solve(factor, e.T)

    def step(product: np.ndarray) -> tuple[np.ndarray, ...]:
        """The step that removes the residuals and changes each s·w by `product`."""
        dz, dy = np.zeros(g.shape[1]), np.zeros(len(e))
        ds, dw = -primal, (product + w * primal) / s
        for _ in range(3):  # refinement recovers what the normal equations lose near the end
            bent = bend @ dz if len(bend) > 1 else 0.0
            free = cho_solve(factor, -(dual + bent + dw @ g + dy @ e), check_finite=False)
            more_y = np.linalg.solve(e @ across, e @ (dz + free) + equal)
            more_z = free - across @ more_y
            change = g @ more_z
            dz, dy, ds, dw = dz + more_z, dy + more_y, ds - change, dw + w / s * change
        return dz, dy, ds, dw

    return step


def reach(values: np.ndarray, step: np.ndarray) -> float:
    """The share of a step, at most 1, that keeps every value positive."""
    return 1 / max(1.0, float((-step / values).max()))
