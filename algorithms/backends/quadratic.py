"""A problem's quadratic form, with its slopes, its repair and a local search."""

import contextlib
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import minimize

from algorithms.core.budget import OutOfBudget
from algorithms.forms import QuadraticForm

_MARGIN = 2e-8  # limits are aimed at from inside, so that rounding cannot break them
_MOST_STEPS = 400  # of SLSQP


class Quadratic:
    """The *figures* of a complex z are its aim, and then its constraints, which `limits` cap."""

    def __init__(self, form: QuadraticForm) -> None:
        self.rows, self.limits = form.rows, form.limits
        self.table = np.vstack([form.aim, form.weights])
        self.bounding = np.r_[0.0, form.bounding]
        self.size = self.rows.shape[1]

    def figures(self, z: np.ndarray) -> np.ndarray:
        waves = self.rows @ z
        return self.table @ (waves.real**2 + waves.imag**2)

    def slope(self, z: np.ndarray, factors: np.ndarray) -> np.ndarray:
        """Of `factors @ figures`: by the real parts of z, plus j times that by the imaginary."""
        return 2 * ((factors @ self.table * (self.rows @ z)).conj() @ self.rows).conj()

    def jacobian(self, z: np.ndarray) -> np.ndarray:
        """Of the figures, by `z.view(float)`."""
        each = 2 * (self.rows @ z)[:, None] * self.rows.conj()
        return self.table @ each.view(float)

    def matrix(self, factors: np.ndarray) -> np.ndarray:
        """The Hermitian matrix of `factors @ figures`."""
        return self.rows.conj().T @ ((factors @ self.table)[:, None] * self.rows)

    def repaired(self, z: np.ndarray) -> np.ndarray:
        """The scaling repair: z at the scale that just meets the tightest limit above 0."""
        is_ceiling = self.limits > 0
        load = (self.figures(z)[1:][is_ceiling] / self.limits[is_ceiling]).max()
        return z / np.sqrt(load) if load > 0 else z


class Whitened(Quadratic):
    """In unknowns y, where z = `basis`·y, the bounding form is ‖y‖² and the aim at most that."""

    def __init__(self, form: QuadraticForm) -> None:
        super().__init__(form)
        self.bounding /= self.bounding.sum()
        self._root = np.linalg.cholesky(self.matrix(self.bounding)).conj().T
        self.basis = solve_triangular(self._root, np.eye(self.size))
        self.rows = np.ascontiguousarray(self.rows @ self.basis, complex)
        used = np.flatnonzero(self.table[0])
        aimed = np.sqrt(self.table[0, used])[:, None] * self.rows[used]
        self.unit = float(np.linalg.norm(aimed, 2) ** 2) or 1.0  # of the aim
        self.table[0] /= self.unit
        self.is_equality = _opposed(form.weights, form.limits)

    def whitened(self, z: np.ndarray) -> np.ndarray:
        return self._root @ z

    def polished(self, y: np.ndarray, spend: Callable[[], Any]) -> np.ndarray:
        """A local optimum from y, by SLSQP on exact slopes; or where `spend` stopped it."""
        last = [np.ascontiguousarray(self.repaired(y)).view(float)]
        limits = self.limits - _MARGIN * ~self.is_equality
        aim = -np.eye(1, len(self.table))[0]

        def cost(x: np.ndarray) -> tuple[float, np.ndarray]:
            spend()
            last[0] = x.copy()
            return -self.figures(x.view(complex))[0], self.slope(x.view(complex), aim).view(float)

        slack = {
            "type": "ineq",
            "fun": lambda x: limits - self.figures(x.view(complex))[1:],
            "jac": lambda x: -self.jacobian(x.view(complex))[1:],
        }
        options = {"maxiter": _MOST_STEPS, "ftol": 1e-10}
        with contextlib.suppress(OutOfBudget), np.errstate(over="ignore", invalid="ignore"):
            found = minimize(
                cost, last[0], jac=True, method="SLSQP", constraints=slack, options=options
            )
            last[0] = found.x
        return last[0].view(complex) if np.abs(last[0]).max() < 1e50 else y


def _opposed(weights: np.ndarray, limits: np.ndarray) -> np.ndarray:
    """Which constraints are one side of an equality."""
    rows = np.column_stack([weights, limits])
    known = {(row + 0.0).tobytes() for row in rows}
    return np.array([(0.0 - row).tobytes() in known for row in rows])
