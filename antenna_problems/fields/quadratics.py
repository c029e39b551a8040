"""The figures of coupled ports as Hermitian forms in the currents."""

from collections.abc import Hashable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from antenna_problems.fields.ports import Multiport

#: Rows that take the currents to some complex amplitudes, by name.
Waves = dict[Hashable, np.ndarray]


class Limit(NamedTuple):
    """weights·y ≤ level. The level is 1, 0 or −1, and weights·y is about 1 at full power."""

    weights: np.ndarray
    level: float


class Quadratics:
    """A figure is a weighted sum of y = |rows·i|², or a ratio of two such sums.

    A port's power is that of its incident power wave less that of the reflected one. Both are
    referred to its own impedance, so that they do not cancel however reactive it is.
    """

    def __init__(self, array: Multiport, ratings: np.ndarray, more: Waves) -> None:
        self.ratings, self.resistances = ratings, array.impedance.diagonal().real
        mutual = array.impedance - np.diag(array.impedance.diagonal())
        root = np.sqrt(8 * self.resistances)[:, None]
        waves = {"in": (mutual + np.diag(2 * self.resistances)) / root, "out": mutual / root} | more
        self.rows = np.vstack(list(waves.values()))
        ends = pairwise(np.cumsum([0, *map(len, waves.values())]))
        self._indices = {name: np.arange(*span) for name, span in zip(waves, ends, strict=True)}

    def sum_of(
        self, waves: Hashable, port: int | None = None, weights: np.ndarray | float = 1.0
    ) -> np.ndarray:
        """Of the squares of some waves: all of them, or one port's, from 0."""
        form = np.zeros(len(self.rows))
        form[self._indices[waves][slice(None) if port is None else port]] = weights
        return form

    def power(self, port: int | None = None) -> np.ndarray:
        return self.sum_of("in", port) - self.sum_of("out", port)
