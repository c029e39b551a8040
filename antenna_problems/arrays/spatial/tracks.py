"""Rows that keep their meaning through a local search, while lobes come and go."""

from collections.abc import Hashable

import numpy as np
from scipy.spatial.distance import cdist


class Tracks:
    """A solver learns each row's curvature, so a lobe must stay in the row that it had."""

    def __init__(self, coordinates: int) -> None:
        #: Rows enough for all that can tie at an optimum, and some more that nearly do.
        self.most_rows = 5 * coordinates // 4 + 24
        self._places: dict[Hashable, np.ndarray] = {}
        self._firsts: dict[Hashable, float] = {}

    def slots(self, key: Hashable, places: np.ndarray, count: int) -> np.ndarray:
        """A row from 0 to `count` for each place: that of the nearest before, if it is free."""
        before = self._places.setdefault(key, np.full((count, 3), 1e9))
        slots = np.full(len(places), -1)
        if len(places):
            gaps = cdist(places, before, "sqeuclidean")
            nearest = gaps.argmin(axis=1)
            is_mutual = gaps.argmin(axis=0)[nearest] == np.arange(len(places))
            slots[is_mutual] = nearest[is_mutual]
            is_free = np.bincount(nearest[is_mutual], minlength=count) == 0
            slots[~is_mutual] = np.flatnonzero(is_free)[: np.sum(~is_mutual)]
        before[:] = 1e9
        before[slots] = places
        return slots

    def first(self, key: Hashable, value: float) -> float:
        """The value that a figure had at the start."""
        return self._firsts.setdefault(key, value)
