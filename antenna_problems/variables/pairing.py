"""Layouts in which every element has an opposite, but perhaps one at the centre.

Their factor is real, or on a sphere nearly so. A low level then takes one condition rather than
two, and local searches from such a layout keep to its half as many unknowns.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree


@dataclass(frozen=True)
class Pairing:
    """An element's opposite is through `centre`, or if there is an `axis`, half a turn about it."""

    centre: np.ndarray
    axis: np.ndarray | None = None

    def opposite(self, places: np.ndarray) -> np.ndarray:
        if self.axis is None:
            return 2 * self.centre - places
        return 2 * (places @ self.axis)[..., None] * self.axis - places

    def paired(self, places: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """A layout of the same spread: the elements on one side, and their opposites."""
        across = np.cross(rng.standard_normal(3), self.axis) if self.axis is not None else None
        sides = (places - self.centre) @ (rng.standard_normal(3) if across is None else across)
        half = places[np.argsort(sides)[: len(places) // 2]]
        return np.vstack([self.centre[None][: len(places) % 2], half, self.opposite(half)])

    def partners(self, places: np.ndarray, within: float) -> np.ndarray | None:
        """Each element's opposite, if all have one to within a distance."""
        gaps, partners = KDTree(places).query(self.opposite(places))
        is_mutual = (partners[partners] == np.arange(len(places))).all()
        return partners if is_mutual and np.mean(gaps) < within else None

    def restored(self, before: np.ndarray, after: np.ndarray, partners: np.ndarray) -> np.ndarray:
        """A disturbed layout, paired again: of each pair, the one that moved less follows."""
        moves = np.linalg.norm(after - before, axis=1)
        order = np.argsort(np.argsort(moves))
        places = np.where((order < order[partners])[:, None], self.opposite(after[partners]), after)
        places[partners == np.arange(len(places))] = self.centre
        return places
