"""The field operator on a whole grid of offsets, by pruned FFTs."""

from collections.abc import Iterator

import numpy as np
from scipy import fft

from antenna_problems.fields.gridded import Grid, Stencil
from antenna_problems.kernels.grids import stencils
from antenna_problems.kernels.grids.norms import clear
from antenna_problems.kernels.grids.stencils import WIDTH
from antenna_problems.kernels.runtime import launch
from antenna_problems.lazy import cached_property

_BLOCK = 40_000  # cells, which stay in the cache between their transposition and their transform


class GridOperator:
    """Its fields are a grid's table, and then some `points` between its cells.

    Each value is the factor but for `Grid.gains` and a phase of its own. The transforms skip the
    rows that are empty or not wanted, and work in place: `forward` returns the same table every
    time, and `gradients` uses up its residuals.
    """

    def __init__(self, grid: Grid, places: np.ndarray, points: np.ndarray) -> None:
        self.grid, dtype = grid, np.complex64 if grid.is_single else np.complex128
        self._between = grid.stencil(points, dtype)
        self._fields = np.empty((grid.size + len(points), 1), dtype)
        period, rows, real = int(grid.periods[0]), int(grid.shape[1]), self._fields.real.dtype
        self._lattice, self._pulls = np.zeros((2, rows, period), real if grid.is_real else dtype)
        self._spectra = np.empty((rows, period // 2 + 1 if grid.is_real else period), dtype)
        cells = (grid.first + np.arange(grid.rows)) % period
        # A real FFT has the other sign, and only half of the cells.
        is_own = grid.is_real & (2 * cells <= period)
        self._sources = np.where(grid.is_real & ~is_own, period - cells, cells), is_own
        if grid.is_lattice:
            self._nodes = grid.nodes(places) @ [1, period]
        else:
            self._firsts = np.zeros((2, len(places)), np.int64)
            self._taps = np.ones((2, 2, len(places), WIDTH), real)
            self.move(places)

    def move(self, places: np.ndarray) -> None:
        grid = self.grid
        for axis in np.flatnonzero(grid.is_spanned).tolist():
            nodes = (places[:, axis] - grid.corner[axis]) / grid.pitches[axis]
            nodes = np.minimum(np.maximum(nodes, WIDTH / 2 - 1), grid.shape[axis] - WIDTH / 2 - 1)
            inputs = nodes, grid.windows, self._taps[axis]
            launch(stencils.polynomial_taps, inputs, self._firsts[1 - axis], 40)

    def forward(self, weights: np.ndarray) -> np.ndarray:
        grid, lattice, fields = self.grid, self._lattice, self._fields[:, 0]
        if grid.is_lattice:
            stencils.scatter(weights, self._nodes, lattice.reshape(-1))
        else:
            lattice[:, : grid.shape[0]] = 0
            self._stencils[0].spread(weights.astype(lattice.dtype, copy=False), lattice)
        table = fields[: grid.size].reshape(grid.rows, -1)
        launch(self._along_x, (), self._spectra, 8 * lattice.shape[1])
        launch(self._along_y, (), table, 8 * table.shape[1])
        self._between.read(table, fields[grid.size :])
        return self._fields

    def blank(self) -> np.ndarray:
        """Residuals of 0, to be added to."""
        return launch(clear, (), self._residuals, 2)

    def gradients(
        self, weights: np.ndarray, residuals: np.ndarray, moves: bool
    ) -> tuple[np.ndarray, np.ndarray | None]:
        """Those of Re(rᴴ·A·w): by the weights, and if the elements move, by their places."""
        grid, pulls = self.grid, self._pulls
        table = residuals[: grid.size, 0].reshape(grid.rows, -1)
        self._between.spread(residuals[grid.size :, 0], table)
        if grid.is_spanned[1]:
            launch(_back_along_y, (), table, 8 * table.shape[1])
        launch(self._back_along_x, (table,), pulls, 12 * pulls.shape[1])
        share = 0.5 if grid.is_real else 1.0
        if grid.is_lattice:
            return share * pulls.take(self._nodes), None
        found = np.zeros((3, len(weights)), pulls.dtype)
        for window, out in zip(self._stencils[: 3 if moves else 1], found, strict=False):
            window.read(pulls, out)
        by_place = (found[1:].conj() * weights).real.T * (share / grid.pitches) if moves else None
        return share * found[0], by_place

    def _along_x(self, start: int, stop: int, spectra: np.ndarray) -> None:
        for rows in _blocks(start, stop, spectra):
            own = self._lattice[rows]
            spectra[rows] = fft.rfft(own) if self.grid.is_real else fft.ifft(own, norm="forward")

    def _along_y(self, start: int, stop: int, table: np.ndarray) -> None:
        for rows in _blocks(start, stop, table):
            stencils.transpose(rows.start, rows.stop, self._spectra, *self._sources, table)
            if self.grid.is_spanned[1]:
                fft.ifft(table[rows], norm="forward", overwrite_x=True)

    def _back_along_x(self, start: int, stop: int, table: np.ndarray, pulls: np.ndarray) -> None:
        spectra, period = self._spectra, pulls.shape[1]
        for rows in _blocks(start, stop, spectra):
            stencils.transpose_back(rows.start, rows.stop, table, *self._sources, spectra)
            if self.grid.is_real:  # the inverse counts twice each cell whose image is left out
                spectra[rows, :: period // 2 if period % 2 == 0 else period] *= 2
                pulls[rows] = fft.irfft(spectra[rows], period, norm="forward")
            else:
                pulls[rows] = fft.fft(spectra[rows], overwrite_x=True)

    @cached_property
    def _residuals(self) -> np.ndarray:
        return np.empty_like(self._fields)

    @cached_property
    def _stencils(self) -> list[Stencil]:
        """The elements' own, and their derivatives along each axis that is spanned."""
        (x, by_x), (y, by_y) = self._taps
        pairs = [(y, x), (y, by_x), (by_y, x)]
        if not self.grid.is_spanned[1]:
            pairs = [(y[:, :1].copy(), across) for across in (x, by_x)]
        return [Stencil(self._firsts, *pair, self._lattice.shape) for pair in pairs]


def _back_along_y(start: int, stop: int, table: np.ndarray) -> None:
    fft.fft(table[start:stop], overwrite_x=True)


def _blocks(start: int, stop: int, table: np.ndarray) -> Iterator[slice]:
    count = WIDTH * max(_BLOCK // (WIDTH * table.shape[1]), 2)
    return (slice(first, min(first + count, stop)) for first in range(start, stop, count))
