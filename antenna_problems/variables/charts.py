"""Where free elements may go, the coordinates that say where each is, and layouts in pairs."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from antenna_problems.directions import angles_deg, frame, unit


class Chart(ABC):
    """Coordinates are tables of (design, element, coordinate), and positions end in x, y, z."""

    lower: np.ndarray
    upper: np.ndarray
    #: Which coordinates are azimuths in degrees that run right round.
    is_periodic: np.ndarray

    @abstractmethod
    def place(self, coordinates: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def derivatives(self, coordinates: np.ndarray) -> np.ndarray:
        """Of one design's positions, as a table of (element, coordinate, x y z)."""

    @abstractmethod
    def locate(self, positions: np.ndarray) -> np.ndarray:
        """The coordinates of some positions, which may lie beyond the bounds."""

    @abstractmethod
    def spread(self, shares: np.ndarray) -> np.ndarray:
        """Coordinates for shares from 0 to 1: even shares give an even spread."""


class Box(Chart):
    """x, y and z themselves, in wavelengths."""

    def __init__(self, lower: np.ndarray, upper: np.ndarray) -> None:
        self.lower, self.upper, self.is_periodic = lower, upper, np.zeros(lower.shape, bool)

    def place(self, coordinates: np.ndarray) -> np.ndarray:
        return coordinates

    def derivatives(self, coordinates: np.ndarray) -> np.ndarray:
        return np.broadcast_to(np.eye(3), (len(coordinates), 3, 3))

    def locate(self, positions: np.ndarray) -> np.ndarray:
        return positions

    def spread(self, shares: np.ndarray) -> np.ndarray:
        return self.lower + shares * (self.upper - self.lower)


class Round(Chart):
    """A distance from the centre, and an azimuth in degrees."""

    def __init__(self, lower: np.ndarray, upper: np.ndarray) -> None:
        self.lower = lower
        self.upper = upper
        self.is_periodic = (upper - lower == 360) & [False, True]

    def place(self, coordinates: np.ndarray) -> np.ndarray:
        return coordinates[..., :1] * unit(90, coordinates[..., 1]) * [1, 1, 0]

    def derivatives(self, coordinates: np.ndarray) -> np.ndarray:
        radii, phi = coordinates.T
        return np.stack([unit(90, phi), np.radians(radii)[:, None] * unit(90, phi + 90)], axis=1)

    def locate(self, positions: np.ndarray) -> np.ndarray:
        azimuths = np.degrees(np.arctan2(positions[..., 1], positions[..., 0]))
        return np.stack([np.linalg.norm(positions, axis=-1), azimuths], axis=-1)

    def spread(self, shares: np.ndarray) -> np.ndarray:
        return self.lower + shares ** [0.5, 1] * (self.upper - self.lower)


class Cap(Round):
    """Colatitude and azimuth in degrees, about a cone's axis."""

    def __init__(self, count: int, radius: float, axis: tuple, cone_deg: float) -> None:
        super().__init__(np.tile([0.0, -180], (count, 1)), np.tile([cone_deg, 180.0], (count, 1)))
        self._frame, self._half = radius * frame(axis), math.sin(math.radians(cone_deg / 2))

    def place(self, coordinates: np.ndarray) -> np.ndarray:
        return unit(coordinates[..., 0], coordinates[..., 1]) @ self._frame

    def derivatives(self, coordinates: np.ndarray) -> np.ndarray:
        theta, phi = coordinates.T
        around = np.sin(np.radians(theta))[:, None] * unit(90, phi + 90)
        return np.radians(np.stack([unit(theta + 90, phi), around], axis=1)) @ self._frame

    def locate(self, positions: np.ndarray) -> np.ndarray:
        return np.stack(angles_deg(positions @ self._frame.T), axis=-1)

    def spread(self, shares: np.ndarray) -> np.ndarray:
        alphas = 2 * np.degrees(np.arcsin(np.sqrt(shares[..., 0]) * self._half))
        return np.stack([alphas, 360 * shares[..., 1] - 180], axis=-1)


@dataclass(frozen=True)
class Pairing:
    """An element's opposite is through `centre`, or if there is an `axis`, half a turn about it.

    If all have one, but perhaps one at the centre, the factor is real, or on a sphere nearly so. A
    low level then takes one condition rather than two, and a search has half as many unknowns.
    """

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
