"""A batch of lines as the kernels take it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from antenna_problems.arrays.lazy import cached_property
from antenna_problems.arrays.line_sums import LineSums
from antenna_problems.arrays.symmetry import Symmetry
from antenna_problems.kernels.runtime import launch
from antenna_problems.kernels.series import Lines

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
        kernel: Any,
        envelope: np.ndarray,
        given: np.ndarray,
        extra: tuple,
        out: np.ndarray,
        samples: int,
        is_dense: bool,
    ) -> np.ndarray:
        """Fill `out`. A kernel `is_dense` if it may look at about as many places as the lobes."""
        if not (is_dense and self._sums):
            lines = Lines(*self._tables, self._mix, envelope, given, _NO_TABLE, 0.0)
            return launch(kernel, (lines, *extra), out, samples * max(self._mirror.size, 16))
        for rows, table in self._blocks(self._sums, len(out)):
            x, real, imaginary, own = (_rows(part, rows) for part in (*self._tables, given))
            lines = Lines(x, real, imaginary, self._mix, envelope, own, table, self._sums.step)
            launch(kernel, (lines, *extra), out[rows], samples * _TERMS_PER_SAMPLE)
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
