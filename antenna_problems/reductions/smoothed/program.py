"""A real field's levels and norms as one program, whose rows are transforms."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from antenna_problems.reductions.smoothed.bound import Bounds, Pressure

_EVEN = 1e-3  # of the multipliers is spread over all samples, which keeps their matrix definite


class Held(NamedTuple):
    """A level squared bounds Σ square·F² + ridge·|w|² if it is a norm, and else each square·F².

    That level is the aim, or is the field in the look direction times `aimed_at`. The problem's
    `limit` is a little higher; it is infinite if a bound may not count on any.
    """

    offsets: np.ndarray
    squares: np.ndarray
    ridge: float = 0.0
    is_norm: bool = False
    limit: float | None = None
    aimed_at: float | None = None

    def fields(self, bounds: Bounds, y: np.ndarray) -> np.ndarray:
        if not len(self.offsets):
            return np.empty(0)
        return bounds.sums(self.offsets).forward(bounds.matrix @ y)

    def length(self, bounds: Bounds, y: np.ndarray) -> float:
        powers = self.squares * np.abs(self.fields(bounds, y)) ** 2
        if not self.is_norm:
            return math.sqrt(powers.max())
        return math.sqrt(powers.sum() + self.ridge * (bounds.basis.counts @ y**2))

    def pressure(self, bounds: Bounds, y: np.ndarray, total: float) -> Pressure:
        """Of a norm with some multiplier."""
        squares, level = total * self.squares, self.length(bounds, y)
        residuals = squares * self.fields(bounds, y) / level
        return Pressure(
            self.offsets, residuals, squares, total * self.ridge, total, level, self.limit
        )


class TransformProgram:
    """Implements `algorithms.forms.ImplicitProgram`.

    The unknowns are y, its largest value if there is a floor on the least, and the aim. The rows
    are those that bound y, the look direction, and then each sample from above and from below.

    Args:
        held: the aim first.
        peaks_of: for some y, each level's index with the offsets and squares of its lobes' peaks.
        beam: offsets about which the beam may peak.
        objective: turns the aim, as a field over the peak, into the objective.
    """

    def __init__(
        self,
        bounds: Bounds,
        y: np.ndarray,
        held: list[Held],
        peaks_of: Callable[[np.ndarray], Iterable[tuple[int, np.ndarray, np.ndarray]]],
        beam: np.ndarray,
        objective: Callable[[float], float],
    ) -> None:
        self._bounds, self._held, self._peaks_of = bounds, held, peaks_of
        self._beam, self._objective = beam, objective
        basis, y = bounds.basis, y / (bounds.look @ y)
        self._unit, self._size = np.abs(y).max(), len(y)
        self._levels = np.array([each.aimed_at or each.length(bounds, y) for each in held])
        self._box = _box(len(y), None if basis.is_sign_free else basis.least_share)
        self.start = np.r_[y / self._unit, np.ones(self._box.shape[1] - len(y))]
        self._matrix = self._unit * bounds.matrix
        self._matrix.resize(self._matrix.shape[0], len(self.start))
        self._transposed = sparse.csr_array(self._matrix.conj().T)
        self._norms = [n for n, each in enumerate(held) if each.is_norm]
        self.norms = [
            (self._square(held[n]) / self._levels[n] ** 2, float(n > 0), float(n == 0))
            for n in self._norms
        ]
        self._offsets, self._squares, self._owners = np.zeros((1, 2)), np.empty(0), np.arange(0)
        self._add(
            [(n, each.offsets, each.squares) for n, each in enumerate(held) if not each.is_norm]
        )

    def forward(self, x: np.ndarray) -> np.ndarray:
        fields = self._sums.forward(self._matrix @ x).real
        levels, aims = self._scales * fields[1:], self._is_aim * x[-1]
        return np.concatenate(
            [self._box @ x, -fields[:1], np.column_stack([levels - aims, -levels - aims]).ravel()]
        )

    def adjoint(self, multipliers: np.ndarray) -> np.ndarray:
        box, look, above, below = self._parted(multipliers)
        found = self._by_unknown(np.r_[-look, self._scales * (above - below)]) + box @ self._box
        found[-1] -= self._is_aim @ (above + below)
        return found

    def gram(self, weights: np.ndarray) -> np.ndarray:
        box, look, above, below = self._parted(weights)
        matrix = self._gram.lower_triangle(np.r_[look, self._scales**2 * (above + below)])
        matrix[-1] = self._by_unknown(np.r_[0, self._scales * self._is_aim * (below - above)])
        matrix[-1, -1] = self._is_aim @ (above + below)
        own = sparse.tril(self._box.T @ (self._box * box[:, None])).tocoo()
        matrix[own.coords] += own.data
        return matrix

    def tighten(self, x: np.ndarray, tolerance: float) -> None:
        y, broken = self._unit * x[: self._size], []
        for n, offsets, squares in self._peaks_of(y):
            sizes = np.sqrt(squares) * np.abs(Held(offsets, squares).fields(self._bounds, y))
            is_broken = sizes / self._levels[n] > (1 if n else x[-1]) + tolerance
            broken += [(n, offsets[is_broken], squares[is_broken])] * bool(is_broken.any())
        if broken:
            self._add(broken)

    def concluded(self, x: np.ndarray, multipliers: np.ndarray) -> tuple[np.ndarray, float]:
        bounds, basis, y = self._bounds, self._bounds.basis, self._unit * x[: self._size]
        pressures = self._pressures(x, multipliers)
        ratio = bounds.by_duality(y, pressures) if bounds.can_prove else 0.0
        if bounds.can_prove and basis.model.has_phases:
            ratio = max(ratio, bounds.by_least_squares(pressures, self._beam))
        y = y if basis.is_sign_free else np.maximum(y, basis.least_share * y.max())
        return y / np.abs(y).max(), self._objective(ratio)

    def _pressures(self, x: np.ndarray, multipliers: np.ndarray) -> list[Pressure]:
        y, (totals, rows) = self._unit * x[: self._size], np.split(multipliers, [len(self._norms)])
        nets, found = np.subtract(*self._parted(rows)[2:]), []
        for n, (each, level) in enumerate(zip(self._held, self._levels, strict=True)):
            if each.is_norm:
                found.append(each.pressure(self._bounds, y, totals[self._norms.index(n)] / level))
                continue
            own = np.flatnonzero(self._owners == n)
            net, offsets, squares = nets[own] / level, self._offsets[own + 1], self._squares[own]
            pulls = np.abs(net) + _EVEN * (np.abs(net).mean() - np.abs(net))
            level *= 1 if n else x[-1]
            residuals, total = net * np.sqrt(squares), pulls.sum()
            found.append(Pressure(offsets, residuals, pulls * squares, 0, total, level, each.limit))
        return found

    def _add(self, samples: list[tuple[int, np.ndarray, np.ndarray]]) -> None:
        for n, offsets, squares in samples:
            self._offsets, self._squares = (
                np.vstack([self._offsets, offsets]),
                np.r_[self._squares, squares],
            )
            self._owners = np.r_[self._owners, np.full(len(squares), n)]
        self._scales = np.sqrt(self._squares) / self._levels[self._owners]
        self._is_aim = (self._owners == 0).astype(float)
        self._sums, self._gram = (
            self._bounds.sums(self._offsets),
            self._bounds.gram(self._offsets, self._matrix),
        )
        self.limits = np.r_[np.zeros(self._box.shape[0]), -1, (1 - self._is_aim).repeat(2)]

    def _parted(self, rows: np.ndarray) -> tuple[np.ndarray, float, np.ndarray, np.ndarray]:
        count = self._box.shape[0]
        return rows[:count], rows[count], rows[count + 1 :: 2], rows[count + 2 :: 2]

    def _by_unknown(self, residuals: np.ndarray) -> np.ndarray:
        return (self._transposed @ self._sums.adjoint(residuals + 0j)).real

    def _square(self, held: Held) -> np.ndarray:
        counts = np.pad(self._bounds.basis.counts, (0, len(self.start) - self._size))
        if held.ridge:
            return np.diag(held.ridge * self._unit**2 * counts)
        return self._bounds.gram(held.offsets, self._matrix).lower_triangle(held.squares)


def _box(size: int, least_share: float | None) -> sparse.csr_array:
    """The rows that keep each of y from 0, or from a share of the largest."""
    if least_share is None:
        return sparse.csr_array((0, size + 1))
    if not least_share:
        return -sparse.eye_array(size, size + 1, format="csr")
    each, ones, zeros = sparse.eye_array(size), np.ones((size, 1)), np.zeros((size, 1))
    return sparse.block_array(
        [[each, -ones, zeros], [-each, least_share * ones, zeros]], format="csr"
    )
