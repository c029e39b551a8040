"""A minimax problem as a smooth program, with a ceiling on each term as an extra unknown."""

import numpy as np

from algorithms.auto.records import Goal
from algorithms.budget import Budget
from algorithms.structure import Minimax, Piece

_MARGIN = 1e-6  # limits are aimed at from inside, so that rounding cannot break them
_LEAST_ROW = 1e-10
_RANGE = 25.0  # of a logarithmic term, in units of its scale


class Epigraph:
    """Minimise a cost of z, with `constraints(z) >= 0`.

    z holds the free coordinates, scaled to the unit box; the ceilings that are not fixed by a
    limit; and, if `is_elastic`, how far each limit is missed. An elastic program minimises those
    misses, and so finds the nearest design when there is no feasible one.
    """

    def __init__(
        self,
        model: Minimax,
        piece: Piece,
        goal: Goal,
        floor: float,
        is_elastic: bool,
        budget: Budget,
    ) -> None:
        self.model, self.piece, self.budget, self.is_elastic = model, piece, budget, is_elastic
        self.free = np.flatnonzero(piece.upper > piece.lower)
        self.span = (piece.upper - piece.lower)[self.free]
        size, objectives = len(self.free), len(goal.caps)
        limits = np.r_[goal.caps, model.limits]
        self.held = np.flatnonzero(np.isfinite(limits) & model.weights.any(axis=1))
        self.objectives, self.floor = objectives, floor
        self.limits = limits[self.held] - _MARGIN * np.maximum(1, np.abs(limits[self.held]) / 10)
        self.aim = model.weights[goal.objective] * (not is_elastic)
        sums = model.weights[self.held]
        is_used = sums.any(axis=0) | (self.aim > 0)

        # A term that is a limit's only one needs no unknown.
        self.ceilings = np.zeros(len(model.scales))
        is_lone = ((sums > 0).sum(axis=1) == 1) & ~(sums @ self.aim > 0) & (not is_elastic)
        is_fixed = sums[is_lone].any(axis=0)
        for weights, limit in zip(sums[is_lone], self.limits[is_lone], strict=True):
            self.ceilings[weights > 0] = limit / weights.max()
        self.open = np.flatnonzero(is_used & ~is_fixed)
        self.units = np.where(model.scales != 0, np.abs(model.scales), 1.0)
        self.kept = np.flatnonzero(is_used[model.term_of_row])
        self.term = model.term_of_row[self.kept]
        self.width = size + len(self.open) + is_elastic * len(self.held)

        self._at: np.ndarray | None = None
        start = np.clip((piece.x - piece.lower)[self.free] / self.span, 0, 1)
        terms = self.terms(start)
        is_plain = model.scales == 0
        self.units[is_plain] = np.maximum(np.abs(terms[is_plain]), 1.0) / 3
        self.ceilings[self.open] = terms[self.open]
        # Rows count in units of their ceiling, but a deep null's no finer than the start's rows.
        levels = np.abs(
            self._bounds(
                np.where(model.scales > 0, np.maximum(terms, self.ceilings), self.ceilings)
            )[0]
        )
        self.row_units = np.where(is_plain, self.units, np.maximum(levels, 1e-4))[self.term]
        misses = np.maximum(sums @ terms - self.limits, 0)
        self.miss_units = sums @ self.units
        self.start = np.r_[start, terms[self.open] / self.units[self.open]]
        self.linear = np.zeros((int((~is_lone).sum()), self.width))
        self.linear[:, size : size + len(self.open)] = -(sums * self.units)[~is_lone][:, self.open]
        self.linear_limits = self.limits[~is_lone] - sums[~is_lone] @ (self.ceilings * is_fixed)
        if is_elastic:
            self.start = np.r_[self.start, misses / self.miss_units]
            self.linear[:, self.width - len(self.held) :] = np.diag(self.miss_units)
        self._column = np.full(len(model.scales), -1)
        self._column[self.open] = size + np.arange(len(self.open))
        self._open_rows = np.flatnonzero(self._column[self.term] >= 0)
        self._cost_unit = self._misses(self.start)[0] if is_elastic else self.aim @ self.units

    @property
    def bounds(self) -> tuple[np.ndarray, np.ndarray]:
        size, is_log = len(self.free), self.model.scales[self.open] != 0
        lower, upper = np.zeros(self.width), np.full(self.width, np.inf)
        upper[:size] = 1
        lower[size : size + len(self.open)] = np.where(is_log, -_RANGE + 5, -np.inf)
        upper[size : size + len(self.open)] = np.where(is_log, _RANGE, np.inf)
        if np.count_nonzero(self.aim) == 1:
            term = int(np.argmax(self.aim))
            least = (self.floor - 1e-4) / (self.aim[term] * self.units[term])
            lower[self._column[term]] = max(lower[self._column[term]], least)
        return lower, upper

    def point(self, z: np.ndarray) -> np.ndarray:
        x = self.piece.x.copy()
        x[self.free] = self.piece.lower[self.free] + self.span * z[: len(self.free)]
        return x

    def terms(self, z: np.ndarray) -> np.ndarray:
        """Every term's true value."""
        scales = self.model.scales
        if not len(scales):
            return scales
        first_rows = np.searchsorted(self.model.term_of_row, np.arange(len(scales)))
        largest = np.maximum.reduceat(self._rows(z)[0], first_rows)
        logarithm = np.log(np.maximum(np.sign(scales) * largest, _LEAST_ROW))
        return np.where(scales != 0, scales * logarithm, largest)

    def rank(self, z: np.ndarray) -> tuple[float, float]:
        """The true violation and objective."""
        terms = self.terms(z)
        excess = self.model.weights[self.held] @ terms - self.limits - _MARGIN / 2
        return self._violations(np.maximum(excess, 0))[0], float(self.aim @ terms)

    def cost(self, z: np.ndarray) -> tuple[float, np.ndarray]:
        slope, size = np.zeros(self.width), len(self.free)
        if self.is_elastic:
            value, slope[self.width - len(self.held) :] = self._misses(z)
            return value / (self._cost_unit or 1), slope / (self._cost_unit or 1)
        slope[size:] = (self.aim * self.units)[self.open] / self._cost_unit
        return float(slope @ z), slope

    def constraints(self, z: np.ndarray) -> np.ndarray:
        slack = self._bounds(self._ceilings(z))[0][self.term] - self._rows(z)[0][self.kept]
        return np.concatenate([slack / self.row_units, self.linear @ z + self.linear_limits])

    def jacobian(self, z: np.ndarray) -> np.ndarray:
        rows, opened = len(self.kept), self._open_rows
        matrix = np.zeros((rows + len(self.linear), self.width))
        matrix[:rows, : len(self.free)] = self._rows(z)[1][self.kept] * -self.span
        slopes = self._bounds(self._ceilings(z))[1] * self.units
        matrix[opened, self._column[self.term[opened]]] = slopes[self.term[opened]]
        matrix[:rows] /= self.row_units[:, None]
        matrix[rows:] = self.linear
        return matrix

    def _ceilings(self, z: np.ndarray) -> np.ndarray:
        size = len(self.free)
        self.ceilings[self.open] = z[size : size + len(self.open)] * self.units[self.open]
        return self.ceilings

    def _bounds(self, ceilings: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What the rows of each term may reach under its ceiling, and how fast that rises."""
        scales = self.model.scales
        is_log = scales != 0
        divisor = np.where(is_log, scales, np.inf)
        level = np.sign(scales) * np.exp(np.minimum(ceilings / divisor, 2 * _RANGE))
        return np.where(is_log, level, ceilings), np.where(is_log, level / divisor, 1.0)

    def _misses(self, z: np.ndarray) -> tuple[float, np.ndarray]:
        value, slopes = self._violations(z[self.width - len(self.held) :] * self.miss_units)
        return value, slopes * self.miss_units

    def _violations(self, excess: np.ndarray) -> tuple[float, np.ndarray]:
        every, count = np.zeros(len(self.model.weights)), self.objectives
        every[self.held] = excess
        values, slopes = self.model.violations(every[count:])
        return float(every[:count].sum() + values.sum()), np.r_[np.ones(count), slopes][self.held]

    def _rows(self, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        z = z[: len(self.free)]
        if self._at is None or (z != self._at).any():
            self.budget.spend()
            self._cached = self.model.rows(self.point(np.clip(z, 0, 1)), self.free)
            self._at = z.copy()
        return self._cached
