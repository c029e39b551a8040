"""An objective less an exterior penalty, r·Σ max(0, constraint)⁴, as something to climb."""

from collections.abc import Callable
from typing import Any

import numpy as np

from algorithms.backends.quadratic import Quadratic

_STEP = 1e-7  # of the box
_REPAIRS = 8
_MARGIN = 1e-9  # of the box: limits are aimed at from inside, so that rounding cannot break them


class QuadraticHill:
    """Over a quadratic form's own unknowns, with exact slopes. Each call is one evaluation."""

    def __init__(self, program: Quadratic, penalty: float, spend: Callable[[], Any]) -> None:
        self._program, self._penalty, self._spend = program, penalty, spend

    def height(self, z: np.ndarray) -> float:
        aim, excess = self._excess(z)
        return float(aim - self._penalty * (excess**2 @ excess**2))

    def slope(self, z: np.ndarray) -> np.ndarray:
        pulls = -4 * self._penalty * self._excess(z)[1] ** 3
        return self._program.slope(z, np.concatenate([[1.0], pulls]))

    def inside(self, z: np.ndarray) -> np.ndarray:
        return z

    def _excess(self, z: np.ndarray) -> tuple[float, np.ndarray]:
        self._spend()
        figures = self._program.figures(z)
        return figures[0], np.maximum(figures[1:] - self._program.limits, 0)


class BoxHill:
    """Over the unit box, with slopes by differences. `ask` gives a batch's costs and constraints.

    `grid` is the distance between the values of each discrete coordinate, and 0 for a real one.
    """

    def __init__(self, ask: Callable, penalty: float, grid: np.ndarray) -> None:
        self._ask, self._penalty, self._grid = ask, penalty, grid

    def height(self, z: np.ndarray) -> float:
        costs, constraints = self._ask(z[None])
        with np.errstate(over="ignore"):
            height = -costs[0] - self._penalty * (np.maximum(constraints[0], 0) ** 4).sum()
        return float(np.nan_to_num(height, nan=-np.inf, neginf=-np.inf))

    def slope(self, z: np.ndarray) -> np.ndarray:
        values, slopes = self._linearised(z)
        with np.errstate(over="ignore", invalid="ignore"):
            slope = -slopes[0] - 4 * self._penalty * np.maximum(values[1:], 0) ** 3 @ slopes[1:]
        is_blocked = ((z <= 0) & (slope < 0)) | ((z >= 1) & (slope > 0))
        return np.where(is_blocked | ~np.isfinite(slope), 0, slope)

    def inside(self, z: np.ndarray) -> np.ndarray:
        return np.clip(z, 0, 1)

    def repair(self, z: np.ndarray) -> None:
        """Step back within the constraints that are broken, by the shortest Newton steps."""
        is_held = self._ask(z[None])[1][0] > 0
        for _ in range(_REPAIRS * is_held.any()):
            values, slopes = (table[1:] for table in self._linearised(z))
            if not (np.isfinite(values).all() and (values > 0).any()):
                return
            is_held |= values > 0
            slopes = slopes[is_held] * (self._grid == 0)
            misses = values[is_held] + _MARGIN * np.linalg.norm(slopes, axis=1)
            step = np.linalg.lstsq(slopes, -misses)[0]
            is_free = ~(((z <= 0) & (step < 0)) | ((z >= 1) & (step > 0)))
            z = self.inside(z + np.linalg.lstsq(slopes * is_free, -misses)[0])

    def _linearised(self, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The cost and the constraints, and their slopes."""
        steps = np.where(z > 0.5, -1, 1) * np.maximum(self._grid, _STEP)
        values = np.column_stack(self._ask(np.vstack([z, z + np.diag(steps)])))
        with np.errstate(over="ignore", invalid="ignore"):
            slopes = (values[1:] - values[0]).T / steps
        return values[0], np.where(np.abs(slopes) < 1e100, slopes, 0.0)
