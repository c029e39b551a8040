"""A sector of the pattern, and the level against which it is read."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from antenna_problems.hardware.elements.element import Element
from antenna_problems.kernels.series import COSECANT_TABLE, TABLE
from antenna_problems.units import DB_PER_NEPER, sine


@dataclass(frozen=True)
class Region:
    """The angles from `start` to `stop`, in degrees, under a reference level.

    The reference runs linearly in angle from `start_db` to `stop_db`, or follows csc θ. Off a
    line the angles are θ, and the region may be narrowed: to the azimuths `phi`, to what lies
    `beyond` an angle from the look direction, to a `cut`, or to a flat array's front.
    """

    start: float
    stop: float
    start_db: float = 0.0
    stop_db: float = 0.0
    is_cosecant: bool = False
    phi: tuple[float, float] | None = None
    beyond: float = 0.0
    cut: str | float | None = None
    is_front: bool = False

    @property
    def sines(self) -> tuple[float, float]:
        return sine(self.start), sine(self.stop)

    @property
    def is_flat(self) -> bool:
        return self.start_db == self.stop_db and not self.is_cosecant

    @property
    def is_round(self) -> bool:
        """Whether it is the same at every azimuth, when the beam is at the zenith."""
        return self.phi is None and self.cut is None

    @property
    def slope(self) -> float:
        """Of ln(1/reference²), by the angle in radians."""
        if self.start_db == self.stop_db:
            return 0.0
        width = math.radians(self.stop) - math.radians(self.start)
        return -2 * (self.stop_db - self.start_db) / DB_PER_NEPER / width

    def lobes(self, aperture_wl: float) -> float:
        """More lobes than a pattern over the sphere can have within it and on its rim."""
        start, stop, width = np.radians([self.start, self.stop, np.ptp(self.phi or (0, 360))])
        area = 0 if self.cut is not None else width * (math.cos(start) - math.cos(stop))
        return float(area * aperture_wl**2 / 2 + 2 * (width + stop - start) * aperture_wl)

    @property
    def scale(self) -> float:
        """The part of 1/reference that the envelope leaves out."""
        return 10 ** (-self.start_db / 20)


FRONT = Region(0, 180, is_front=True)


@lru_cache(maxsize=8192)
def envelope(element: Element, region: Region | None = None) -> np.ndarray:
    """The kernels' envelope for an element's pattern, divided by a region's reference."""
    exponent, polynomial = element._cut_power()
    slope = pivot = 0.0
    if region is not None and region.is_cosecant and exponent == TABLE:
        exponent = COSECANT_TABLE
    elif region is not None and region.is_cosecant:
        polynomial = np.r_[polynomial, 0, 0]
    elif region is not None and not region.is_flat:
        slope, pivot = region.slope, math.radians(region.start)
    if exponent == 0 and slope == 0 and len(polynomial) == 1:
        return np.empty(0)
    return np.r_[exponent, slope, pivot, polynomial]
