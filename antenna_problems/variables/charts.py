"""Where free elements may go, and the coordinates that say where each is."""

import math
from abc import ABC, abstractmethod

import numpy as np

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
        self.lower, self.upper, self.is_periodic = (
            lower,
            upper,
            (upper - lower == 360) & [False, True],
        )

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
