"""Mehrotra's interior-point method, for a wide program whose rows are dense.

A few second-order cones are taken as smooth constraints. The tangent plane of a cone contains it,
so a bound from the last tangents is a bound on the program.
"""

import math

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from algorithms.core.budget import Budget

GAP, RESIDUAL = 1e-10, 1e-9


def mehrotra(
    c: np.ndarray,
    g: np.ndarray,
    h: np.ndarray,
    e: np.ndarray,
    f: np.ndarray,
    norms: list[np.ndarray],
    budget: Budget,
) -> tuple[np.ndarray | None, float, float] | None:
    """Minimise c·z with g·z + s = h, s ≥ 0, e·z = f, and ‖n[1:]·z‖ ≤ −n[0]·z for each of `norms`.

    Returns z, its value and a bound; or None if it does not settle. w and y are the multipliers.
    """
    grams = [norm[1:].T @ norm[1:] for norm in norms]
    g, h = np.vstack([g, *(norm[0] for norm in norms)]), np.r_[h, np.zeros(len(norms))]
    z, y, s, w = np.zeros(len(c)), np.zeros(len(f)), np.ones(len(h)), np.ones(len(h))
    for _ in range(60):
        if budget.seconds_left <= 0:
            return None, math.inf, -math.inf
        curvature = np.zeros((1, 1))
        for row, (norm, gram) in enumerate(zip(norms, grams, strict=True), -len(norms)):
            length = math.sqrt(max(z @ gram @ z, 0)) or 1.0
            slope = gram @ z / length
            g[row] = norm[0] + slope
            curvature = curvature + w[row] / length * (gram - np.outer(slope, slope))
        residuals = c + w @ g + y @ e, g @ z + s - h, e @ z - f
        value, dual = float(c @ z), float(-h @ w - f @ y)
        error = max(np.abs(residual).max() for residual in residuals[1:])
        # At a degenerate optimum the dual residual stalls; what it could be worth is taken off.
        doubt = 4 * np.abs(residuals[0]) @ np.abs(z)
        is_closed = error < RESIDUAL and s @ w < GAP + 1e-7 * abs(value)
        stationarity = np.abs(residuals[0]).max()
        if is_closed and (
            stationarity < RESIDUAL or (stationarity < 1e-6 and doubt < 1e-4 * value)
        ):
            return z, value, min(value, dual) - doubt
        if not s @ w < 1e12:  # the multipliers of an infeasible program run away
            return None
        try:
            newton = _Newton(g, e, s, w, residuals, curvature)
            _, _, ds, dw = newton.step(-s * w)
            after = (s + _reach(s, ds) * ds) @ (w + _reach(w, dw) * dw)
            centre = (after / (s @ w)) ** 3 * (s @ w) / len(s)
            dz, dy, ds, dw = newton.step(centre - s * w - ds * dw)
        except (LinAlgError, ValueError):
            return None
        primal, multiplier = 0.995 * _reach(s, ds), 0.995 * _reach(w, dw)
        if norms:  # curvature ties the two steps together
            primal = multiplier = min(primal, multiplier)
        z, s, y, w = z + primal * dz, s + primal * ds, y + multiplier * dy, w + multiplier * dw
    return None


class _Newton:
    """The linearised optimality conditions, reduced to the normal equations."""

    def __init__(
        self,
        g: np.ndarray,
        e: np.ndarray,
        s: np.ndarray,
        w: np.ndarray,
        residuals: tuple,
        curvature: np.ndarray,
    ) -> None:
        self.g, self.e, self.s, self.w, self.residuals = g, e, s, w, residuals
        scaled = g * np.sqrt(w / s)[:, None]
        self.curvature = curvature if len(curvature) > 1 else None
        normal = scaled.T @ scaled + curvature
        normal[np.diag_indices_from(normal)] *= 1 + 1e-14
        self.factor = cho_factor(normal)
        self.across = cho_solve(self.factor, e.T)

    def step(self, product: np.ndarray) -> tuple[np.ndarray, ...]:
        """The step that removes the residuals and changes each s·w by `product`."""
        g, e, (dual, primal, equal) = self.g, self.e, self.residuals
        dz, dy = np.zeros(g.shape[1]), np.zeros(len(e))
        ds, dw = -primal, (product + self.w * primal) / self.s
        for _ in range(3):  # refinement recovers what the normal equations lose near the end
            bent = 0.0 if self.curvature is None else self.curvature @ dz
            free = cho_solve(self.factor, -(dual + bent + dw @ g + dy @ e), check_finite=False)
            more_y = np.linalg.solve(e @ self.across, e @ (dz + free) + equal)
            more_z = free - self.across @ more_y
            change = g @ more_z
            dz, dy, ds, dw = dz + more_z, dy + more_y, ds - change, dw + self.w / self.s * change
        return dz, dy, ds, dw


def _reach(values: np.ndarray, step: np.ndarray) -> float:
    """The share of a step, at most 1, that keeps every value positive."""
    return 1 / max(1.0, float((-step / values).max()))
