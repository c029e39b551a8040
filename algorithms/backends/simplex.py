"""The dual simplex method for a linear program with few unknowns and many dense rows.

A vertex is where as many rows hold with equality as there are unknowns. Each pivot takes in the
most broken row, and raises the bound. After an exchange adds rows, a few pivots from the last
vertex settle them, in less time than a general solver takes to read the program.
"""

import math
from typing import NamedTuple

import numpy as np

from algorithms.compiled import compiled

_BOX = 1e6  # the first vertex is a corner of a box this large, whose sides must all drop out
_BROKEN, _PIVOT, _SLACK = 2e-11, 1e-9, 1e-13
_OPTIMAL, _INFEASIBLE, _UNFINISHED = range(3)


class Vertex(NamedTuple):
    """A solution, with the rows that meet there and their multipliers.

    If the program is infeasible, `z` is None.
    """

    z: np.ndarray | None
    rows: np.ndarray
    bound: float


def dual_simplex(
    cost: np.ndarray, matrix: np.ndarray, right: np.ndarray, start: np.ndarray | None = None
) -> Vertex | None:
    """Minimise cost·z with matrix·z ≤ right; None if that cannot be settled to working precision.

    `start` has the rows of an earlier vertex. Every answer is checked against the program itself.
    """
    size, count = len(cost), len(matrix)
    sides = np.diag(np.where(cost < 0, 1.0, -1.0))
    matrix, right = np.vstack([matrix, sides]), np.concatenate([right, np.full(size, _BOX)])
    rows = np.arange(count, count + size) if start is None else start.copy()
    columns = np.ascontiguousarray(matrix.T)
    try:
        inverse = sides if start is None else np.linalg.inv(matrix[rows])
        for _ in range(8):
            status, entering = _pivot(cost, columns, right, rows, inverse, 3 * size + 20)
            if status == _OPTIMAL and rows.max() < count:
                if (found := _checked(cost, matrix, right, rows, inverse)) is not None:
                    return found
            elif status == _INFEASIBLE and _is_refuted(matrix, right, rows, inverse, entering):
                return Vertex(None, rows, math.inf)
            elif status == _OPTIMAL:
                return None
            inverse = np.linalg.inv(matrix[rows])  # updates gather rounding errors
    except np.linalg.LinAlgError:
        pass
    return None


def _checked(
    cost: np.ndarray, matrix: np.ndarray, right: np.ndarray, rows: np.ndarray, inverse: np.ndarray
) -> Vertex | None:
    active, limits = matrix[rows], right[rows]
    z, multipliers = inverse @ limits, -cost @ inverse
    z += inverse @ (limits - active @ z)
    multipliers = np.maximum(multipliers - (cost + multipliers @ active) @ inverse, 0)
    doubt = np.abs(cost + multipliers @ active).sum() * 4 * np.abs(z).max()
    if doubt < 1e-10 and (matrix @ z - right).max() < 1e-9:
        return Vertex(z, rows, float(min(cost @ z, -multipliers @ limits) - doubt))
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
    cost: np.ndarray,
    columns: np.ndarray,
    right: np.ndarray,
    rows: np.ndarray,
    inverse: np.ndarray,
    most: int,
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
    for _ in range(most):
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
