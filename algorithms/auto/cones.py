"""Solving one cone program.

Clarabel solves them all. But it factors sparse matrices, and a pattern's rows are dense. So linear
programs go first to the dual simplex method if they are narrow, and to Mehrotra's method over
LAPACK's Cholesky factorisation if they are wide. Each is many times faster, and leaves to Clarabel
whatever it does not settle.
"""

import math
from typing import NamedTuple

import clarabel
import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve
from scipy.sparse import csc_array

from algorithms.auto.simplex import dual_simplex
from algorithms.core.budget import Budget
from algorithms.structure import Program

_WIDE, WIDEST_SIMPLEX = 50, 150  # unknowns
_GAP, _RESIDUAL = 1e-10, 1e-9
_SAFETY = 1e-9  # taken off a bound, for what those tolerances leave open


class Solution(NamedTuple):
    z: np.ndarray | None
    value: float
    bound: float  # from the dual: infinite if there is no solution, −inf if nothing is known
    vertex: np.ndarray | None = None  # the rows that meet at z, if the simplex method found it


def solve(program: Program, budget: Budget, earlier: Solution | None = None) -> Solution:
    """`earlier` is the program's solution before it was last tightened."""
    cost, matrix, right, zeros, positives, sizes = program.matrices()
    if not sizes and len(cost) <= WIDEST_SIMPLEX and cost.any():
        both_ways = np.vstack([-matrix[:zeros], matrix]), np.concatenate([-right[:zeros], right])
        vertex = dual_simplex(cost, *both_ways, earlier and earlier.vertex)
        if vertex is not None:
            value = math.inf if vertex.z is None else float(cost @ vertex.z)
            return Solution(vertex.z, value, vertex.bound - _SAFETY, vertex.rows)
    if not sizes and len(cost) > _WIDE:
        found = _dense(cost, matrix[zeros:], right[zeros:], matrix[:zeros], right[:zeros], budget)
        if found is not None:
            return found
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    settings.tol_gap_abs, settings.tol_feas = _GAP, _RESIDUAL
    if len(cost) < 400:  # Clarabel's own choice is slower on dense rows of this width
        settings.direct_solve_method = "qdldl"
    cones = [clarabel.ZeroConeT(zeros), clarabel.NonnegativeConeT(positives)]
    cones += [clarabel.SecondOrderConeT(size) for size in sizes]
    no_quadratic = csc_array((len(cost), len(cost)))
    solver = clarabel.DefaultSolver(no_quadratic, cost, csc_array(matrix), right, cones, settings)
    solver.set_termination_callback(lambda _: budget.seconds_left <= 0)
    result = solver.solve()
    status = str(result.status)
    if status not in ("Solved", "AlmostSolved"):
        return Solution(None, math.inf, math.inf if status == "PrimalInfeasible" else -math.inf)
    bound = min(result.obj_val_dual, result.obj_val) - _SAFETY if status == "Solved" else -math.inf
    return Solution(np.array(result.x), result.obj_val, bound)


def _dense(
    c: np.ndarray, g: np.ndarray, h: np.ndarray, e: np.ndarray, f: np.ndarray, budget: Budget
) -> Solution | None:
    """Minimise c·z with g·z + s = h, s ≥ 0 and e·z = f; w ≥ 0 and y are the multipliers."""
    z, y, s, w = np.zeros(len(c)), np.zeros(len(f)), np.ones(len(h)), np.ones(len(h))
    for _ in range(60):
        if budget.seconds_left <= 0:
            return Solution(None, math.inf, -math.inf)
        residuals = c + w @ g + y @ e, g @ z + s - h, e @ z - f
        value, dual = float(c @ z), float(-h @ w - f @ y)
        error = max(np.abs(residual).max() for residual in residuals[1:])
        # At a degenerate optimum the dual residual stalls; what it could be worth is taken off.
        doubt = 4 * np.abs(residuals[0]) @ np.abs(z)
        is_closed = error < _RESIDUAL and s @ w < _GAP + 1e-7 * abs(value)
        stationarity = np.abs(residuals[0]).max()
        if is_closed and (
            stationarity < _RESIDUAL or (stationarity < 1e-6 and doubt < 1e-4 * value)
        ):
            return Solution(z, value, min(value, dual) - _SAFETY - doubt)
        if not s @ w < 1e12:  # the multipliers of an infeasible program run away
            return None
        try:
            newton = _Newton(g, e, s, w, residuals)
            _, _, ds, dw = newton.step(-s * w)
            after = (s + _reach(s, ds) * ds) @ (w + _reach(w, dw) * dw)
            centre = (after / (s @ w)) ** 3 * (s @ w) / len(s)
            dz, dy, ds, dw = newton.step(centre - s * w - ds * dw)
        except (LinAlgError, ValueError):
            return None
        primal, multiplier = 0.995 * _reach(s, ds), 0.995 * _reach(w, dw)
        z, s, y, w = z + primal * dz, s + primal * ds, y + multiplier * dy, w + multiplier * dw
    return None


class _Newton:
    """The linearised optimality conditions, reduced to the normal equations."""

    def __init__(
        self, g: np.ndarray, e: np.ndarray, s: np.ndarray, w: np.ndarray, residuals: tuple
    ) -> None:
        self.g, self.e, self.s, self.w, self.residuals = g, e, s, w, residuals
        scaled = g * np.sqrt(w / s)[:, None]
        normal = scaled.T @ scaled
        normal[np.diag_indices_from(normal)] *= 1 + 1e-14
        self.factor = cho_factor(normal)
        self.across = cho_solve(self.factor, e.T)

    def step(self, product: np.ndarray) -> tuple[np.ndarray, ...]:
        """The step that removes the residuals and changes each s·w by `product`."""
        g, e, (dual, primal, equal) = self.g, self.e, self.residuals
        dz, dy = np.zeros(g.shape[1]), np.zeros(len(e))
        ds, dw = -primal, (product + self.w * primal) / self.s
        for _ in range(3):  # refinement recovers what the normal equations lose near the end
            free = cho_solve(self.factor, -(dual + dw @ g + dy @ e))
            more_y = np.linalg.solve(e @ self.across, e @ (dz + free) + equal)
            more_z = free - self.across @ more_y
            change = g @ more_z
            dz, dy, ds, dw = dz + more_z, dy + more_y, ds - change, dw + self.w / self.s * change
        return dz, dy, ds, dw


def _reach(values: np.ndarray, step: np.ndarray) -> float:
    """The share of a step, at most 1, that keeps every value positive."""
    return 1 / max(1.0, float((-step / values).max()))
