"""A batch of lines as the kernels take it.

Summing every element at every sample costs elements × aperture. So a long line is sampled at equal
steps of v, by FFT or FINUFFT, and the kernels read any direction from its 32 neighbours.
"""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache

import numpy as np
from scipy import fft

from antenna_problems.hardware.symmetry import Symmetry
from antenna_problems.kernels.runtime import launch
from antenna_problems.kernels.series import CELLS_PER_LOBE, Lines
from antenna_problems.kernels.stencil import MARGIN
from antenna_problems.lazy import cached_property

_LEAST_TERMS, _LEAST_SCATTERED_TERMS = 160, 800  # below which direct sums are quicker
_ROUNDING = 5e-16  # for each sample: what the rounding of the phases leaves of any method


class LineSums:
    """Σ w·exp(j2π·x·v) at v = k·step, for every whole k from −`half` to `half`.

    `x` has the places of all the elements, in a row for each design or in one for all.
    """

    def __init__(self, x: np.ndarray, reach_v: float, terms: int) -> None:
        self._x, count = x, x.shape[1]
        aperture = 2 * float(np.abs(x[:, [0, -1]]).max())
        self.step, self._period = 1 / (CELLS_PER_LOBE * max(aperture, 1.4)), 0
        if len(x) == 1:
            spacing = (x[0, -1] - x[0, 0]) / (count - 1)
            is_even = np.abs(x[0] - x[0, 0] - spacing * np.arange(count)).max() <= 1e-15 * aperture
            if is_even and spacing > 0.05 and abs(x[0, 0] + x[0, -1]) <= 1e-15 * aperture:
                self._period = fft.next_fast_len(math.ceil(1 / (spacing * self.step)))
                self.step = 1 / (spacing * self._period)
        self.half = math.ceil(reach_v / self.step) + MARGIN + 2
        self.are_quicker = terms >= (_LEAST_TERMS if self._period else _LEAST_SCATTERED_TERMS)

    @staticmethod
    def may_be_quicker(terms: int) -> bool:
        """From the elements × channels of a direct sum."""
        return terms >= _LEAST_TERMS

    def __call__(self, weights: np.ndarray, rows: slice) -> np.ndarray:
        """The sums of some of the designs, given their weights."""
        if self._period:
            places, turns = _unwrapping(self._x.shape[1], self._period, self.half)
            sums = fft.ifft(weights, self._period, norm="forward").take(places, axis=1)
            return np.multiply(sums, turns, out=sums)
        import finufft

        x = self._x if len(self._x) == 1 else self._x[rows]
        width = 2 * self.half + 1
        plan = finufft.Plan(1, (width,), eps=_ROUNDING * width, isign=1, nthreads=1, upsampfac=2.0)
        sums = np.empty((max(len(x), len(weights)), width), complex)
        for design, out in enumerate(sums):
            if design < len(x):
                plan.setpts(2 * np.pi * self.step * x[design])
            plan.execute(np.ascontiguousarray(weights[design % len(weights)], complex), out)
        return sums


@lru_cache(maxsize=8)
def _unwrapping(count: int, period: int, half: int) -> tuple[np.ndarray, np.ndarray]:
    """Each sample's place in the FFT, and the phase that moves the origin to the line's centre."""
    k = np.arange(-half, half + 1)
    return k % period, np.exp(-1j * np.pi * (k * (count - 1) % (2 * period)) / period)


_NO_TABLE = np.empty((0, 0))
_KEPT_SAMPLES = 2**21  # of one batch; more are made anew for each kernel, a block at a time
_TERMS_PER_SAMPLE = 32  # what a sample costs when it is read from a table


class LineKernels:
    """`x` and `weights` are those of the independent elements, and `reach_v` bounds |v|."""

    def __init__(
        self, mirror: Symmetry, x: np.ndarray, weights: np.ndarray, mix: np.ndarray, reach_v: float
    ) -> None:
        self._mirror, self._weights, self._mix, self._reach_v = mirror, weights, mix, reach_v
        is_complex = weights.dtype.kind == "c"
        imaginary = weights.imag * mirror.count if is_complex else np.zeros((1, mirror.size))
        tables = (x, weights.real * mirror.count, imaginary)
        x, real, imaginary = (np.ascontiguousarray(table, float) for table in tables)
        self._tables = x, real, imaginary
        self._channels = len(mix) // 2

    def run(
        self,
        kernel: Callable[..., None],
        envelope: np.ndarray,
        given: np.ndarray,
        extra: tuple,
        out: np.ndarray,
        samples: int,
        is_dense: bool,
    ) -> np.ndarray:
        """Fill `out`. A kernel `is_dense` if it may look at about as many places as the lobes."""
        fill: Callable[..., np.ndarray] = launch  # each kernel has other `extra` inputs
        if not (is_dense and self._sums):
            lines = Lines(*self._tables, self._mix, envelope, given, _NO_TABLE, 0.0)
            return fill(kernel, (lines, *extra), out, samples * max(self._mirror.size, 16))
        for rows, table in self._blocks(self._sums, len(out)):
            x, real, imaginary, own = (_rows(part, rows) for part in (*self._tables, given))
            lines = Lines(x, real, imaginary, self._mix, envelope, own, table, self._sums.step)
            fill(kernel, (lines, *extra), out[rows], samples * _TERMS_PER_SAMPLE)
        return out

    @cached_property
    def _sums(self) -> LineSums | None:
        if not LineSums.may_be_quicker(terms := self._mirror.size * self._channels):
            return None
        sums = LineSums(self._mirror.unfold_positions(self._tables[0]), self._reach_v, terms)
        return sums if sums.are_quicker else None

    def _blocks(self, sums: LineSums, size: int) -> Iterator[tuple[slice, np.ndarray]]:
        step = max(1, _KEPT_SAMPLES // (2 * sums.half))
        if max(map(len, self._tables)) <= step:
            yield slice(None), self._whole_table
            return
        for start in range(0, size, step):
            yield slice(start, start + step), self._table(sums, slice(start, start + step))

    @cached_property
    def _whole_table(self) -> np.ndarray:
        assert self._sums is not None
        return self._table(self._sums, slice(None))

    def _table(self, sums: LineSums, rows: slice) -> np.ndarray:
        """A row of samples for each channel of each design."""
        weights = self._mirror.unfold_weights(_rows(self._weights, rows))
        found = sums(weights * -1j if self._mirror.kind == "odd" else weights, rows)
        channels = np.stack([found.real, found.imag][: self._channels], axis=1)
        return channels.reshape(-1, found.shape[1])


def _rows(table: np.ndarray, rows: slice) -> np.ndarray:
    return table if len(table) == 1 else table[rows]
