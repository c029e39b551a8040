"""A p-norm of sampled fields, and its gradient."""

import math

import numpy as np

from antenna_problems.kernels.grids import norms
from antenna_problems.kernels.runtime import launch

_LONGEST_RUN = 2048  # samples, which stay in the fastest cache
_NEGLIGIBLE = 21  # nepers by which a term of a sum lies below the largest


class Norm:
    """(Σ (square·|field|²)^(power/2))^(1/power) over some ascending `rows` of the fields.

    |power| is a power of two. If it is 2, the `squares` may be negative. Fields have a row for
    each component.
    """

    def __init__(
        self, rows: np.ndarray, squares: np.ndarray, power: float, is_single: bool
    ) -> None:
        dtype = np.float32 if is_single else np.float64
        self.power, self._scale = float(power), float(squares.max())
        #: The logarithm that it last gave.
        self.last = math.nan
        self._squares = (squares / self._scale).astype(dtype, copy=False)
        is_first = np.diff(rows, prepend=-2) != 1
        is_first[::_LONGEST_RUN] = True
        firsts = np.flatnonzero(is_first)
        self._runs = np.column_stack([rows[firsts], np.diff(firsts, append=len(rows)), firsts])
        self._work, self._sums = len(rows) / len(firsts), np.empty(len(firsts))
        self._levels = np.empty_like(self._squares)
        self._rates = self._squares if power == 2 else np.empty_like(self._squares)
        least = math.exp(-2 * _NEGLIGIBLE / abs(power))
        self._constants = np.array([1, np.finfo(dtype).tiny ** 0.6, least], dtype)

    def logarithm(self, fields: np.ndarray) -> float:
        """`levels`, `rates` and `add_gradient` are then those of these fields."""
        parts, sums, tiny = fields.view(self._levels.dtype), self._sums, self._constants[1]
        given = self._runs, self._squares, self._levels
        launch(norms.weighted_powers, (parts, *given), sums, 2 * self._work)
        extreme = 1.0
        if self.power != 2:
            extreme = (self._levels.max() if self.power > 0 else self._levels.min()) + tiny
            self._constants[0] = extreme
            launch(
                norms.powered,
                (*given, self.power, self._constants, self._rates),
                sums,
                3 * self._work,
            )
        self._total = max(float(sums.sum()), float(tiny))
        self.last = math.log(float(extreme) * self._scale) / 2 + math.log(self._total) / self.power
        return self.last

    def curvature(self, fields: np.ndarray, changes: np.ndarray) -> float:
        """Roughly the logarithm's second derivative along some changes, at equal levels."""
        self.logarithm(changes)
        mean = float(self._levels.mean())
        self.logarithm(fields)
        return abs(self.power) / 2 * mean / float(self._levels.max() + self._constants[1])

    @property
    def levels(self) -> np.ndarray:
        """For each row, square·|field|² over the highest."""
        return self._levels / self._levels.max()

    @property
    def rates(self) -> np.ndarray:
        """For each row, the logarithm's gradient over the field there."""
        return self._rates.astype(float) / self._total

    def add_gradient(self, fields: np.ndarray, factor: float, residuals: np.ndarray) -> None:
        dtype = self._levels.dtype
        inputs = fields.view(dtype), self._rates, dtype.type(factor / self._total)
        launch(norms.add_residuals, (*inputs, residuals.view(dtype)), self._runs, 2 * self._work)
