"""A table of a level array's factor, from which any direction is read at a fixed cost."""

import math
from itertools import product
from typing import NamedTuple, Self

import numpy as np

from antenna_problems.fields.spatial import sums
from antenna_problems.fields.spatial.grids import Disc
from antenna_problems.kernels import window
from antenna_problems.kernels.runtime import launch

_TOLERANCE = 1e-12  # of the sum of the amplitudes, so that lobes at −100 dB keep six digits
_WIDEST = 1000  # samples along one transform, whose own grid is four times as large as they


def density_for(extents: np.ndarray) -> window.Density:
    """Samples for each unit of u and of v."""
    along_u, along_v = (window.PER_LOBE * math.ceil(extent + 1) for extent in extents[:2].tolist())
    return along_u, along_v


def samples_in(density: window.Density) -> int:
    return math.prod(2 * (each + window.MARGIN) + 1 for each in density)


class FactorTable(NamedTuple):
    """As `kernels.window` lays it out. Phases are from the middle of each design."""

    samples: np.ndarray
    density: window.Density

    @classmethod
    def of(cls, places: np.ndarray, weights: np.ndarray, density: window.Density) -> Self:
        """Designs may share their places."""
        xy = np.ascontiguousarray(places[..., :2].transpose(0, 2, 1))
        xy = xy - (xy.min(axis=2, keepdims=True) + xy.max(axis=2, keepdims=True)) / 2
        weights = weights / window.spectrum(xy / np.array(density)[:, None]).prod(axis=1)
        u, v = (range(-each - window.MARGIN, each + window.MARGIN + 1) for each in density)
        samples = np.empty((len(weights), len(u), 2, len(v)))
        for rows, columns in product(_blocks(len(u)), _blocks(len(v))):
            block = Disc((1 / density[0], 1 / density[1]), u[rows], v[columns], 1.0)
            factors = sums.factors_on_disc(xy.transpose(0, 2, 1), weights, block, _TOLERANCE)
            samples[:, rows, 0, columns], samples[:, rows, 1, columns] = factors.real, factors.imag
        return cls(samples.reshape(-1, len(v)), density)

    def powers(self, designs: int, u: np.ndarray, v: np.ndarray) -> np.ndarray:
        """|factor|² at every u and v. Both ascend, and end within two lobes of ±1."""
        inputs = (self.samples, self.density, u, v)
        out = np.empty((designs, len(u), len(v)))
        return launch(window.grid_powers, inputs, out, 10 * len(u) * len(v))


def _blocks(count: int) -> list[slice]:
    size = math.ceil(count / math.ceil(count / _WIDEST))
    return [slice(first, first + size) for first in range(0, count, size)]
