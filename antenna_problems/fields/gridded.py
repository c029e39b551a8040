"""The array factor Σ wₙ·exp(j2π·rₙ·d) of a line or a level plane, on a whole grid of offsets d.

An *offset* is a direction's cosines in x and y, less the beam's. Steering therefore drops out, and
one grid serves every setting of a scan or a band. Elements on a lattice are transformed as they
stand. Others are first spread onto one by a Kaiser-Bessel window, which `Grid.gains` undoes.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial
from scipy import fft
from scipy.special import i0

from antenna_problems.kernels.grids import stencils
from antenna_problems.kernels.grids.stencils import WIDTH
from antenna_problems.kernels.runtime import launch
from antenna_problems.lazy import cached_property

_MOST_EMPTY = 4  # places of a lattice for each element
#: Of the lattice that elements are spread onto, in single precision and in double. Its aliases are
#: then 70 and 130 dB under the side lobes that they come from.
_OVERSAMPLING = {True: 1.25, False: 2.0}
_MARGIN = WIDTH // 2 + 1  # cells


def _tap_polynomials(window: Callable[[np.ndarray, int], np.ndarray]) -> np.ndarray:
    """Lowest power first, for a window of the distance from a place to each tap's cell."""
    t = np.cos(np.pi * (np.arange(WIDTH) + 0.5) / WIDTH)
    taps = [window(tap - WIDTH // 2 + 1 - (t + 1) / 2, tap) for tap in range(WIDTH)]
    return polynomial.polyfit(t, np.transpose(taps), WIDTH - 1)


def _beta(is_single: bool) -> float:
    return math.pi * WIDTH * (1 - 0.5 / _OVERSAMPLING[is_single])


def _spectrum(cycles: np.ndarray | float, is_single: bool) -> np.ndarray:
    """The window's, by cycles a cell."""
    root = np.sqrt(np.maximum(_beta(is_single) ** 2 - (np.pi * WIDTH * cycles) ** 2, 1e-9))
    return WIDTH * np.sinh(root) / root


@cache
def _windows(is_single: bool) -> np.ndarray:
    def kaiser(distances: np.ndarray, tap: int) -> np.ndarray:
        shape = i0(_beta(is_single) * np.sqrt(1 - (2 * distances / WIDTH) ** 2))
        return shape / _spectrum(0, is_single)

    window = _tap_polynomials(kaiser)
    return np.array([window, np.pad(2 * polynomial.polyder(window), ((0, 1), (0, 0)))])[
        :, ::-1
    ].copy()


def _lagrange(distances: np.ndarray, tap: int) -> np.ndarray:
    others = np.delete(np.arange(WIDTH), tap) - tap
    return np.prod(1 + distances[:, None] / others, axis=1)


_LAGRANGE = _tap_polynomials(_lagrange)[None, ::-1].copy()


class Grid:
    """A lattice of elements, and the table of offsets that is its FFT.

    Places and offsets are rows of (x, y). A *cell* is an offset in units of `steps`. The table has
    a row for each cell in x from `first` on, and a column for each in a whole period of y. Under
    real weights the factor at −d is the conjugate of that at d, so half of the cells are held.

    Args:
        places: of the elements; if they move, the corners of a box that holds them.
        window: the least and the greatest offsets that are wanted.
    """

    def __init__(
        self,
        places: np.ndarray,
        moves: bool,
        per_lobe: float,
        window: np.ndarray,
        is_real: bool,
        is_single: bool,
    ) -> None:
        self.is_real, self.is_single, extents = is_real, is_single, np.ptp(places, axis=0)
        #: The axes along which the factor changes.
        self.is_spanned = np.array([True, extents[1] > 0])
        pitches = None if moves else _pitches(places)
        self.is_lattice, self.corner = pitches is not None, places.min(axis=0)
        if pitches is None:
            pitches = 1 / (
                2 * _OVERSAMPLING[is_single] * np.maximum(np.abs(window).max(axis=0), 0.5)
            )
            self.corner = self.corner - _MARGIN * pitches * self.is_spanned
        margins = 2 * _MARGIN * (not self.is_lattice)
        self.pitches = pitches
        self.shape = np.where(self.is_spanned, np.rint(extents / pitches) + 1 + margins, 1).astype(
            int
        )
        least = np.maximum(per_lobe * (self.shape - 0.75 * margins), 2.5 * self.shape)
        periods = [fft.next_fast_len(max(math.ceil(n), 2 * _MARGIN), True) for n in least]
        self.periods = np.where(self.is_spanned, periods, 1)
        self.steps = 1 / (pitches * self.periods)
        period, (low, high) = int(self.periods[0]), window[:, 0] / self.steps[0]
        if is_real:
            low, high = 0, min(max(-low, high), period / 2)
        self.first = math.floor(low) - _MARGIN
        self.rows = min(
            math.ceil(high) + _MARGIN + 1 - self.first, 2 * period if is_real else period
        )
        self.size = self.rows * int(self.periods[1])

    def cells_within(self, window: np.ndarray) -> np.ndarray:
        low, high = window / self.steps * self.is_spanned
        x, y = (np.arange(math.ceil(a), math.floor(b) + 1) for a, b in zip(low, high, strict=True))
        return np.column_stack([x.repeat(len(y)), np.tile(y, len(x))])

    def located(self, cells: np.ndarray) -> np.ndarray:
        """Where cells, whole or not, lie in the table: rows of (row, column)."""
        x, y = cells.T
        period = self.periods[0]
        if not self.is_real:
            return np.column_stack([(x - self.first) % period, y % self.periods[1]])
        x = x % period
        is_mirrored = 2 * x > period
        rows = np.where(is_mirrored, period - x, x) - self.first
        return np.column_stack([rows, np.where(is_mirrored, -y, y) % self.periods[1]])

    def offsets(self, located: np.ndarray) -> np.ndarray:
        """The inverse, up to a period and the mirror."""
        half = self.periods[1] / 2
        cells = [located[:, 0] + self.first, (located[:, 1] + half) % (2 * half) - half]
        return np.column_stack(cells) * self.steps

    def gains(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray | float:
        """What the table's magnitudes are to be multiplied by."""
        if self.is_lattice:
            return 1.0
        y = columns / self.periods[1] * self.is_spanned[1]
        cycles = (np.clip((rows + self.first) / self.periods[0], -0.5, 0.5), y - y.round())
        x, y, middle = (_spectrum(each, self.is_single) for each in (*cycles, 0))
        return middle / x * (middle / y)

    @property
    def windows(self) -> np.ndarray:
        """The polynomials of the window that spreads an element, and of its derivative."""
        return _windows(self.is_single)

    @cached_property
    def cell_gains(self) -> np.ndarray:
        return np.ravel(self.gains(*np.ogrid[: self.rows, : self.periods[1]]))

    def nodes(self, places: np.ndarray) -> np.ndarray:
        """Of elements that are on the lattice."""
        return np.rint((places - self.corner) / self.pitches).astype(np.int64)

    def stencil(self, located: np.ndarray, dtype: type[np.inexact]) -> "Stencil":
        """Lagrange's interpolation: of the factor if `dtype` is complex, and else of its power."""
        firsts, taps = np.zeros((2, len(located)), np.int64), []
        for axis in np.flatnonzero(self.is_spanned):
            places, own = np.ascontiguousarray(located[:, axis]), np.empty((1, len(located), WIDTH))
            stencils.polynomial_taps(0, len(places), places, _LAGRANGE, own, firsts[axis])
            if np.issubdtype(
                dtype, np.complexfloating
            ):  # it is smoothest about the lattice's middle
                rate = 1j * np.pi * (self.shape[axis] - 1) / self.periods[axis]
                own = (
                    own
                    * np.exp(-rate * np.arange(WIDTH))
                    * np.exp(rate * (places - firsts[axis]))[:, None]
                )
            taps.append(own[0].astype(dtype))
        if self.is_spanned[1]:
            return Stencil(firsts, taps[0], taps[1], (self.rows, int(self.periods[1])))
        return Stencil(
            firsts[::-1].copy(), np.ones((len(located), 1), dtype), taps[0], (1, self.rows)
        )


class Stencil(NamedTuple):
    """Places within a table of some shape, as `kernels.grids.stencils` takes them."""

    firsts: np.ndarray
    down: np.ndarray
    across: np.ndarray
    shape: tuple[int, int]

    def read(self, table: np.ndarray, out: np.ndarray) -> np.ndarray:
        inputs = table.reshape(self.shape), self.firsts, self.down, self.across
        return launch(stencils.read, inputs, out, 20 * self.down.shape[1])

    def spread(self, values: np.ndarray, table: np.ndarray) -> None:
        stencils.spread(values, self.firsts, self.down, self.across, table.reshape(self.shape))


def _pitches(places: np.ndarray) -> np.ndarray | None:
    """Of the lattice that holds every element, if there is one that is not mostly empty."""
    offsets = places - places.min(axis=0)
    gaps = np.diff(np.sort(offsets, axis=0), axis=0)
    least = gaps.min(axis=0, where=gaps > 1e-7, initial=np.inf)
    counts = np.rint(offsets.max(axis=0) / least)
    pitches = np.where(counts > 0, offsets.max(axis=0) / np.maximum(counts, 1), 0.5)
    is_on = np.abs(offsets - pitches * np.rint(offsets / pitches)).max() < 1e-9
    return pitches if is_on and np.prod(counts + 1) <= _MOST_EMPTY * len(places) else None
