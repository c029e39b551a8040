"""One local search on the minimax form."""

import contextlib
import warnings
from collections.abc import Callable

import numpy as np
from scipy.optimize import Bounds, minimize, nnls

from algorithms.backends.damped import damped_sqp
from algorithms.backends.epigraph import Epigraph
from algorithms.core.budget import OutOfBudget

LARGEST_SQP = 130  # unknowns; a step of SLSQP costs their cube
_LARGEST_DAMPED = 600
_RESTORING_STEPS = 5
_STILL, _MOST_IDLE = 1e-7, 40  # of the box; and how many points in a row may lie that close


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
                damped_sqp(program, trail.step, iterations, tolerance, target)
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
        slopes = np.vstack([program.jacobian(z), identity, -identity])[near]
        system = np.vstack([slopes.T, slack[near] / slack.min()])
        target = np.r_[np.zeros(program.width), 1.0]
        try:
            residual = system @ nnls(system, target)[0] - target
        except (RuntimeError, ValueError):  # degenerate or overflowing slopes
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
        value, slope = program.cost(z)
        return value + pull @ pull / (2 * stiffness), slope - pull @ program.jacobian(z)

    for _ in range(8):
        options = {"maxiter": iterations, "ftol": tolerance / 100, "maxcor": 30}
        z = minimize(merit, z, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x
        multipliers = np.maximum(multipliers - stiffness * (visit(z) - margin), 0)
        stiffness *= 2.5
