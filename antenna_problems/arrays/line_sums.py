"""A long line's factor at equal steps of v, by FFT on a lattice and by FINUFFT elsewhere.

Summing every element at every sample costs elements × aperture. With these samples in hand, the
kernels read any direction from its 32 neighbours instead.
"""

import math
from functools import lru_cache

import numpy as np
from scipy import fft

from antenna_problems.kernels.series import CELLS_PER_LOBE
from antenna_problems.kernels.stencil import MARGIN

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
