"""A measure's fields on the search's grids, with a column for each channel."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from antenna_problems.measures.levels import CrossPolarLevel
from antenna_problems.measures.lobes import SideLobeLevel
from antenna_problems.measures.widths import FirstNullBeamwidth
from antenna_problems.reductions.demands import kept_edge
from antenna_problems.reductions.spatial.basis import columns, combined, samples

_LARGEST = 1.2e7  # samples × channels


class Tables:
    """Those of one pattern's elements, each times a weight. It keeps as many as fit."""

    def __init__(self, pattern: Any, weights: np.ndarray, largest: float = _LARGEST) -> None:
        self._pattern, self._largest = pattern, largest
        self._spread = pattern.array._feed.spread * weights[:, None]
        self._kept: dict[Any, np.ndarray] = {}
        cells = (110 if pattern.view.is_level else 250) * pattern.aperture**2 / 2**pattern.folds
        #: One sample in so many of the search's, each way.
        self.stride = math.ceil(math.sqrt(cells * self._spread.shape[1] / largest))

    def at(self, directions: np.ndarray, region: Any = None, is_cross: bool = False) -> np.ndarray:
        """A table of (direction, component, channel)."""
        return combined(columns(self._pattern, directions, region, is_cross), self._spread)

    def of(self, measure: Any, edge_deg: float) -> np.ndarray:
        """Side lobes are what lies beyond `edge_deg` from the look direction."""
        regions, is_cross = measure._regions, isinstance(measure, CrossPolarLevel)
        if isinstance(measure, SideLobeLevel):
            regions = tuple(
                replace(region, beyond=max(region.beyond, edge_deg)) for region in regions
            )
        if (regions, is_cross) not in self._kept:
            if sum(table.size for table in self._kept.values()) > self._largest:
                self._kept.clear()
            table = np.vstack(
                [
                    self.at(u, region, is_cross)
                    .reshape(-1, self._spread.shape[1])
                    .astype(np.complex64)
                    for region in regions
                    for every in [samples(self._pattern, region, self.stride)]
                    for u in np.array_split(every, 1 + len(every) // 2000)
                ]
            )
            is_real = np.abs(table.imag).max(initial=0) < 1e-7
            self._kept[regions, is_cross] = table.real.copy() if is_real else table
        return self._kept[regions, is_cross]


def kept_edge_deg(problem: Any, pattern: Any, rng: np.random.Generator) -> float:
    """`kept_edge`, as an angle from the look direction."""
    widest = problem._coding.context.limits(FirstNullBeamwidth)[1] / 2
    natural = round(math.degrees(rng.integers(5, 10) / 4 / max(pattern.aperture - 1, 1)), 6)
    return kept_edge(natural, widest, rng)
