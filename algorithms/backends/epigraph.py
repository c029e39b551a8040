"""A minimax problem as a smooth program, with a ceiling on each term as an extra unknown."""

from functools import cached_property

import numpy as np

from algorithms.core.budget import Budget
from algorithms.core.sweep import Subproblem
from algorithms.forms import Minimax, Subdomain

_MARGIN = 1e-6  # limits are aimed at from inside, so that rounding cannot break them
_LEAST_RESIDUAL = 1e-10
_DEPTH = 20.0  # how far a logarithmic term may go either way, in units of its scale


class Epigraph:
    """Minimise a cost of z, with `constraints(z) >= 0`.

    z holds the free coordinates, scaled to the unit box; the ceilings that are not fixed by a
    limit; and, if `is_elastic`, how far each limit is missed. An elastic program minimises those
    misses, and so finds the nearest design when there is no feasible one. Under a `symmetry`, as
    `Forms.symmetry` gives it, only the leading coordinates are free.
    """

    def __init__(
        self,
        model: Minimax,
        subdomain: Subdomain,
        subproblem: Subproblem,
        floor: float,
        is_elastic: bool,
        budget: Budget,
        symmetry: tuple[np.ndarray, np.ndarray] | None = None,
    ) -> None:
        self.model, self.subdomain, self.budget = model, subdomain, budget
        objective, caps, _ = subproblem
        self.objectives, self.floor, self.is_elastic = len(caps), floor, is_elastic
        self.free = self._moving = np.flatnonzero(subdomain.upper > subdomain.lower)
        self._follows: np.ndarray | None = None  # moving coordinates × free ones
        if symmetry is not None:
            leaders, signs = (each[self._moving] for each in symmetry)
            self.free = self._moving[(leaders == self._moving) & (signs != 0)]
            self._follows = signs[:, None] * (leaders[:, None] == self.free)
        self.span = (subdomain.upper - subdomain.lower)[self.free]
        self.aim = model.weights[objective] * (not is_elastic)
        # A null that is deeper than any search can make it is held only as deep as that.
        aims = model.weights[: self.objectives]
        is_level = ~aims[:, model.scales <= 0].any(axis=1)
        deepest = np.where(is_level, -_DEPTH * aims @ model.scales, -np.inf)
        #: The objective below which all is rounding error.
        self.bottom = -np.inf if is_elastic else (1 - 0.5 / _DEPTH) * deepest[objective]
        limits = np.r_[np.maximum(caps, deepest), model.limits]
        self.held = np.flatnonzero(np.isfinite(limits) & model.weights.any(axis=1))
        self.limits = limits[self.held] - _MARGIN * np.maximum(1, np.abs(limits[self.held]) / 10)
        self._sums = model.weights[self.held]
        self._first_residuals = np.searchsorted(model.term_of_row, np.arange(len(model.scales)))
        self._at: np.ndarray | None = None

        is_lone = self._choose_unknowns()
        coordinates = np.clip((subdomain.x - subdomain.lower)[self.free] / self.span, 0, 1)
        terms = self.terms(coordinates)
        self._choose_units(terms)
        self.start = np.r_[coordinates, terms[self.open] / self.units[self.open]]

        # The other limits are linear in the ceilings and the misses.
        self.linear = np.zeros((int((~is_lone).sum()), self.width))
        sums = self._sums[~is_lone]
        self.linear[:, self._column[self.open]] = -(sums * self.units)[:, self.open]
        self.linear_limits = self.limits[~is_lone]
        if is_elastic:
            misses = np.maximum(self._sums @ terms - self.limits, 0)
            self.start = np.r_[self.start, misses / self.miss_units]
            self.linear[:, self.width - len(self.held) :] = np.diag(self.miss_units)
        self.cost_unit = self._misses(self.start)[0] if is_elastic else self.aim @ self.units

    def _choose_unknowns(self) -> np.ndarray:
        """Fix the ceiling of each term that is alone in a limit; return which limits those are."""
        sums, term_of_row = self._sums, self.model.term_of_row
        is_lone = ((sums > 0).sum(axis=1) == 1) & (not self.is_elastic)
        self.ceilings = np.zeros(sums.shape[1])
        for weights, limit in zip(sums[is_lone], self.limits[is_lone], strict=True):
            self.ceilings[weights > 0] = limit / weights.max()
        is_used = sums.any(axis=0) | (self.aim > 0)
        self.open = np.flatnonzero(is_used & ~sums[is_lone].any(axis=0))
        self.used = np.flatnonzero(is_used[term_of_row])
        self.term = term_of_row[self.used]
        self.width = len(self.free) + len(self.open) + self.is_elastic * len(self.held)
        self._column = np.full(len(is_used), -1)
        self._column[self.open] = len(self.free) + np.arange(len(self.open))
        self._open_residuals = np.flatnonzero(self._column[self.term] >= 0)
        return is_lone

    def _choose_units(self, terms: np.ndarray) -> None:
        """Units that make ceilings, residuals and misses all about 1 at the start."""
        scales = self.model.scales
        self.units = np.where(scales != 0, np.abs(scales), np.maximum(np.abs(terms), 1.0) / 3)
        self.miss_units = self._sums @ self.units
        self.ceilings[self.open] = terms[self.open]
        # Residuals count in units of their ceiling, but a deep null's no finer than at the start.
        higher = np.where(scales > 0, np.maximum(terms, self.ceilings), self.ceilings)
        levels = np.maximum(np.abs(self._bounds(higher)[0]), 1e-4)
        self.residual_units = np.where(scales != 0, levels, self.units)[self.term]

    @cached_property
    def bounds(self) -> tuple[np.ndarray, np.ndarray]:
        size, is_log = len(self.free), self.model.scales[self.open] != 0
        lower, upper = np.zeros(self.width), np.full(self.width, np.inf)
        upper[:size] = 1
        lower[size : size + len(self.open)] = np.where(is_log, -_DEPTH, -np.inf)
        upper[size : size + len(self.open)] = np.where(is_log, _DEPTH, np.inf)
        if np.count_nonzero(self.aim) == 1:
            term = int(np.argmax(self.aim))
            least = (self.floor - 1e-4) / (self.aim[term] * self.units[term])
            lower[self._column[term]] = max(lower[self._column[term]], least)
        return lower, upper

    @cached_property
    def is_limit(self) -> np.ndarray:
        """Which constraints no ceiling or miss can meet, so that they limit the coordinates."""
        is_fixed = self._column[self.term] < 0
        return np.r_[is_fixed, np.full(len(self.linear), not self.is_elastic)]

    def settled(self, z: np.ndarray) -> np.ndarray:
        """z with each ceiling and miss as low as its coordinates allow."""
        terms, size = self.terms(z), len(self.free)
        z = np.r_[z[:size], terms[self.open] / self.units[self.open], z[size + len(self.open) :]]
        if self.is_elastic:
            z[self.width - len(self.held) :] = (self._sums @ terms - self.limits) / self.miss_units
        return np.maximum(z, self.bounds[0])

    def point(self, z: np.ndarray) -> np.ndarray:
        x = self.subdomain.x.copy()
        x[self.free] = self.subdomain.lower[self.free] + self.span * z[: len(self.free)]
        if self._follows is None:
            return x
        moves = self._follows @ (x - self.subdomain.x)[self.free]
        x[self._moving] = self.subdomain.x[self._moving] + moves
        return np.clip(x, self.subdomain.lower, self.subdomain.upper)

    def terms(self, z: np.ndarray) -> np.ndarray:
        """Every term's true value."""
        scales = self.model.scales
        if not len(scales):
            return scales
        largest = np.maximum.reduceat(self._residuals(z)[0], self._first_residuals)
        logarithm = np.log(np.maximum(np.sign(scales) * largest, _LEAST_RESIDUAL))
        return np.where(scales != 0, scales * logarithm, largest)

    def rank(self, z: np.ndarray) -> tuple[float, float]:
        """The true violation and objective."""
        terms = self.terms(z)
        excess = self.model.weights[self.held] @ terms - self.limits - _MARGIN / 2
        violation = self._violations(np.maximum(excess, 0))[0] if (excess > 0).any() else 0.0
        return violation, float(self.aim @ terms)

    def cost(self, z: np.ndarray) -> tuple[float, np.ndarray]:
        gradient, size = np.zeros(self.width), len(self.free)
        if self.is_elastic:
            value, gradient[self.width - len(self.held) :] = self._misses(z)
            return value / (self.cost_unit or 1), gradient / (self.cost_unit or 1)
        gradient[size:] = (self.aim * self.units)[self.open] / self.cost_unit
        return float(gradient @ z), gradient

    def constraints(self, z: np.ndarray) -> np.ndarray:
        slack = self._bounds(self._ceilings(z))[0][self.term] - self._residuals(z)[0][self.used]
        return np.concatenate([slack / self.residual_units, self.linear @ z + self.linear_limits])

    def jacobian(self, z: np.ndarray) -> np.ndarray:
        rows, opened = len(self.used), self._open_residuals
        matrix = np.zeros((rows + len(self.linear), self.width))
        matrix[:rows, : len(self.free)] = self._residuals(z)[1][self.used] * -self.span
        gradients = self._bounds(self._ceilings(z))[1] * self.units
        matrix[opened, self._column[self.term[opened]]] = gradients[self.term[opened]]
        matrix[:rows] /= self.residual_units[:, None]
        matrix[rows:] = self.linear
        return matrix

    def _ceilings(self, z: np.ndarray) -> np.ndarray:
        size = len(self.free)
        self.ceilings[self.open] = z[size : size + len(self.open)] * self.units[self.open]
        return self.ceilings

    def _bounds(self, ceilings: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What the residuals of each term may reach under its ceiling, and how fast that rises."""
        scales = self.model.scales
        is_log = scales != 0
        divisor = np.where(is_log, scales, np.inf)
        level = np.sign(scales) * np.exp(np.minimum(ceilings / divisor, 2 * _DEPTH))
        return np.where(is_log, level, ceilings), np.where(is_log, level / divisor, 1.0)

    def _misses(self, z: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradients = self._violations(z[self.width - len(self.held) :] * self.miss_units)
        return value, gradients * self.miss_units

    def _violations(self, excess: np.ndarray) -> tuple[float, np.ndarray]:
        every, count = np.zeros(len(self.model.weights)), self.objectives
        every[self.held] = excess
        values, gradients = self.model.violations(every[count:])
        return float(every[:count].sum() + values.sum()), np.r_[np.ones(count), gradients][
            self.held
        ]

    def _residuals(self, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        z = z[: len(self.free)]
        if self._at is None or (z != self._at).any():
            self.budget.spend()
            values, gradients = self.model.residuals(self.point(np.clip(z, 0, 1)), self._moving)
            self._cached = values, gradients if self._follows is None else gradients @ self._follows
            self._at = z.copy()
        return self._cached
