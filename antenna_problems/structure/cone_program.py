"""A cone program over the weights, whose sectors are sampled by exchange."""

import math
from typing import NamedTuple

import numpy as np

from antenna_problems.arrays.pattern import Pattern
from antenna_problems.arrays.tangent import Tangent
from antenna_problems.kernels.sectors import HIGH, HIGH_AT, LOW, LOW_AT
from antenna_problems.structure.linear_form import LinearForm

_SAMPLES_PER_LOBE = 2
_TOLERANCE = 3e-7  # of a limit
_NEGLIGIBLE = 2e-10  # of the peak


class Share(NamedTuple):
    """A multiple of one of the scalar unknowns that follow the weights."""

    scalar: int
    factor: float = 1.0


class Sector(NamedTuple):
    """|field| ≤ `bound` over a window of v; or, as a floor, Re field ≥ `bound`."""

    window: tuple[float, float]
    shape: np.ndarray
    bound: Share
    is_floor: bool = False


class ConeProgram:
    """Implements `algorithms.structure.Program`: one scalar is fixed at 1, another minimised.

    A sector is held at finitely many places, which only relaxes it, so every round's optimum is
    a bound. Each round adds the exact places where the last solution broke it.
    """

    def __init__(self, form: LinearForm, scalars: int, unit: int, aim: int | None) -> None:
        self.form, self.width = form, form.size + scalars
        self._cost = np.zeros(self.width)
        if aim is not None:
            self._cost[form.size + aim] = 1
        self._zero = [self._rows(np.zeros((1, form.size)), Share(unit))]
        self._positive = [np.eye(self.width)[form.size :]]
        self._cones: list[np.ndarray] = []
        self._sectors: list[Sector] = []
        self._means: list[tuple[list, Share]] = []
        self.places = np.empty(0)  # the latest solution's extremes: a head start for a similar one

    def matrices(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, int, int, list[int]]:
        blocks = [*self._zero, *self._positive, *self._cones]
        matrix = -np.vstack(blocks)
        right = np.zeros(len(matrix))
        right[0] = -1
        zero, positive = (sum(map(len, part)) for part in (self._zero, self._positive))
        return self._cost, matrix, right, zero, positive, [len(cone) for cone in self._cones]

    def vector(self, solution: np.ndarray) -> np.ndarray:
        return self.form.vector(solution[: self.form.size])

    def equal_zero(self, rows: np.ndarray) -> None:
        self._zero.append(self._rows(rows, Share(0, 0.0)))

    def at_most(self, rows: np.ndarray, bound: Share) -> None:
        """rows·y ≤ bound."""
        self._positive.append(self._rows(-rows, bound))

    def at_least(self, rows: np.ndarray, bound: Share) -> None:
        self.at_most(-rows, Share(bound.scalar, -bound.factor))

    def norm_at_most(self, rows: np.ndarray, bound: Share) -> None:
        head = self._rows(np.zeros((1, self.form.size)), bound)
        self._cones.append(np.vstack([head, self._rows(rows, Share(0, 0.0))]))

    def scalars_in_order(self, lesser: Share, greater: Share) -> None:
        row = self._rows(np.zeros((1, self.form.size)), greater)
        row[0, self.form.size + lesser.scalar] -= lesser.factor
        self._positive.append(row)

    def hold(self, sector: Sector, hints: np.ndarray) -> None:
        low, high = sector.window
        if low > high:
            return
        self._sectors.append(sector)
        grid = np.linspace(low, high, 1 if low == high else self._bins(sector) + 1)
        self._sample(sector, np.r_[grid, hints[(hints > low) & (hints < high)]])

    def hold_mean(self, windows: list, bound: Share) -> None:
        """Hold a mean level by its tangent planes, the first at the best design known."""
        self._means.append((windows, bound))
        near = self.form.near
        turn = np.exp(-1j * np.angle(near.field_at_sines(near.top + near.look)[0, 0]))
        self._cut_mean(near, windows, bound, turn)

    def tighten(self, solution: np.ndarray) -> bool:
        y, scalars = solution[: self.form.size], solution[self.form.size :]
        pattern, is_broken, extremes = self.form.pattern(y), False, [np.empty(0)]
        for sector in self._sectors:
            window, limit = sector.window, scalars[sector.bound.scalar] * sector.bound.factor
            if window[0] == window[1]:
                continue
            signed = sector.is_floor and pattern.is_real
            found = pattern.extremes(sector.shape, window, window, self._bins(sector), signed)[0]
            places = found[:, LOW_AT if sector.is_floor else HIGH_AT]
            excess = limit - found[:, LOW] if sector.is_floor else found[:, HIGH] - limit
            inside = ~np.isin(
                np.round((places - window[0]) / np.ptp(window) * len(found), 9) % 1, 0
            )
            extremes.append(places[inside & (excess > -0.1 * limit)])
            broken = np.unique(places[excess > _TOLERANCE * limit + _NEGLIGIBLE])
            if len(broken):
                is_broken = True
                self._sample(sector, broken)
        self.places = np.unique(np.concatenate(extremes))
        for windows, bound in self._means:
            limit = scalars[bound.scalar] * bound.factor
            if pattern.mean_level(windows)[0] * pattern.peak[0] > limit * (1 + 1e-5) + _NEGLIGIBLE:
                is_broken = True
                self._cut_mean(pattern, windows, bound, 1.0)
        return is_broken

    def _bins(self, sector: Sector) -> int:
        lobes = (sector.window[1] - sector.window[0]) * self.form.sample.aperture
        return max(4, math.ceil(lobes * _SAMPLES_PER_LOBE))

    def _sample(self, sector: Sector, places: np.ndarray) -> None:
        # Rows in units of their limit keep a deep null from drowning in the solver's tolerance.
        size = min(1.0, max(sector.bound.factor, 1e-6))
        rows = self.form.basis(places, sector.shape) / size
        bound = Share(sector.bound.scalar, sector.bound.factor / size)
        if sector.is_floor:
            self.at_least(rows.real, bound)
        elif self.form.sample.is_real:
            self.at_most(np.vstack([rows.real, -rows.real]), bound)
        else:
            for row in rows:
                self.norm_at_most(np.array([row.real, row.imag]), bound)

    def _cut_mean(self, pattern: Pattern, windows: list, bound: Share, turn: complex) -> None:
        """∫|F| ≥ ∫Re(s·F) for any |s| ≤ 1. Here s is constant between the given pattern's nulls."""
        tangent = Tangent(pattern, self.form.frame)
        places, weights = tangent.mean_rule(windows)
        values = tangent.factor(places).values * turn
        signs = values.conj() / np.maximum(np.abs(values), 1e-150)
        self.at_most(
            ((weights * signs) @ self.form.basis(places, pattern.envelope)).real[None], bound
        )

    def _rows(self, on_weights: np.ndarray, share: Share) -> np.ndarray:
        rows = np.zeros((len(on_weights), self.width))
        rows[:, : self.form.size] = on_weights
        rows[:, self.form.size + share.scalar] = share.factor
        return rows
