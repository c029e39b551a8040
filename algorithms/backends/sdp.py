"""A quadratic form: its local search, and its semidefinite relaxation by way of the dual."""

import contextlib
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve, solve_triangular
from scipy.optimize import minimize

from algorithms.core.budget import OutOfBudget
from algorithms.forms import QuadraticForm

_MARGIN = 2e-8  # limits are aimed at from inside, so that rounding cannot break them
_MOST_STEPS = 400  # of SLSQP
_GAP = 1e-7  # relative
_CENTRED = 0.05  # the squared Newton decrement at which t grows
_GROWTH = 8.0
_MOST_NEWTON_STEPS = 300
_WIDTH = 1e-6  # of an equality, which would otherwise leave the barrier no inside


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

    def gradient(self, z: np.ndarray, factors: np.ndarray) -> np.ndarray:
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

    def polished(self, y: np.ndarray, spend: Callable[[], None]) -> np.ndarray:
        """A local optimum from y, by SLSQP on exact gradients; or where `spend` stopped it."""
        last = [np.ascontiguousarray(self.repaired(y)).view(float)]
        limits = self.limits - _MARGIN * ~self.is_equality
        aim = -np.eye(1, len(self.table))[0]

        def cost(x: np.ndarray) -> tuple[float, np.ndarray]:
            spend()
            last[0], z = x.copy(), x.view(complex)
            return -self.figures(z)[0], self.gradient(z, aim).view(float)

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


class Dual(NamedTuple):
    bound: float  # on the aim, in the form's own unit; at most 0 if no point is feasible
    spread: np.ndarray  # L, where L·Lᴴ is the relaxation's solution but for its scale


class _Iterate(NamedTuple):
    multipliers: np.ndarray
    factor: np.ndarray  # of S, by Cholesky
    barrier: float


def solve_dual(program: Whitened, has_time: Callable[[], bool]) -> Dual:
    """Minimise the Lagrangian dual by a barrier method.

    Multipliers λ ≥ 0 that make S = Σλⱼ·Bⱼ − A positive definite prove that the aim is at most
    Σλⱼ·bⱼ. Newton's method on t·Σλⱼ·bⱼ − log det S − Σ log λⱼ keeps them so, and the bound holds
    however early it stops. S⁻¹/t tends to the solution of the relaxation. A general cone solver
    has an unknown for each entry of S, which for 100 ports takes gigabytes; this has one for each
    constraint.
    """
    weights, limits = program.table[1:], program.limits + _WIDTH * program.is_equality
    sizes = np.abs(weights) @ np.linalg.norm(program.rows, axis=1) ** 2
    # The bounding form is the identity, and neither the aim nor the rest together exceed it.
    point = _at(program, 3 * program.bounding[1:] + 1 / (len(limits) * np.maximum(sizes, 1)))
    assert point is not None
    terms, adjoint = program.size + len(limits), program.rows.conj().T
    bound = float(limits @ point.multipliers)
    t = terms / max(bound, 1.0)
    for _ in range(_MOST_NEWTON_STEPS):
        if bound <= 0 or not has_time():
            break
        waves = solve_triangular(point.factor, adjoint, lower=True, check_finite=False)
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
        moved = _search(program, point, step, t * costs @ step, step @ (pull - t * costs))
        if moved is None:
            break
        point = moved
        bound = min(bound, float(limits @ point.multipliers))
    spread = solve_triangular(point.factor.conj().T, np.eye(program.size), check_finite=False)
    return Dual(bound * program.unit, spread)


def _at(program: Whitened, multipliers: np.ndarray) -> _Iterate | None:
    if not 0 < multipliers.min() <= multipliers.max() < 1e100:
        return None
    try:
        factor = np.linalg.cholesky(program.matrix(np.r_[-1.0, multipliers]))
    except np.linalg.LinAlgError:
        return None
    barrier = -2 * np.log(factor.real.diagonal()).sum() - np.log(multipliers).sum()
    return _Iterate(multipliers, factor, barrier) if math.isfinite(barrier) else None


def _search(
    program: Whitened, point: _Iterate, step: np.ndarray, cost: float, decrement: float
) -> _Iterate | None:
    """Halve a step until S stays positive definite and the value falls enough."""
    length = min(1.0, 0.95 / max(-step.min(), 1e-9))
    for _ in range(30):
        trial = _at(program, point.multipliers * (1 + length * step))
        if trial and length * cost + trial.barrier - point.barrier < -0.1 * length * decrement:
            return trial
        length /= 2
    return None
