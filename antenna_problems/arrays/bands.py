"""A sector of the pattern, and the level against which it is read."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from antenna_problems.elements.element import Element
from antenna_problems.units import DB_PER_NEPER, sine


@dataclass(frozen=True)
class Band:
    """The angles from `start` to `stop`, in degrees, under a reference level.

    The reference runs linearly in angle from `start_db` to `stop_db`, or follows csc θ.
    """

    start: float
    stop: float
    start_db: float = 0.0
    stop_db: float = 0.0
    is_cosecant: bool = False

    @property
    def sines(self) -> tuple[float, float]:
        return sine(self.start), sine(self.stop)

    @property
    def is_flat(self) -> bool:
        return self.start_db == self.stop_db and not self.is_cosecant

    @property
    def scale(self) -> float:
        """The part of 1/reference that the envelope leaves out."""
        return 10 ** (-self.start_db / 20)


@lru_cache(maxsize=8192)
def envelope(element: Element, band: Band | None = None) -> np.ndarray:
    """The kernels' envelope for an element's pattern, divided by a band's reference."""
    exponent, polynomial = element.cut_power()
    slope = pivot = 0.0
    if band is not None and band.is_cosecant:
        polynomial = np.r_[polynomial, 0, 0]
    elif band is not None and not band.is_flat:
        pivot = math.radians(band.start)
        slope = (
            -2 * (band.stop_db - band.start_db) / DB_PER_NEPER / (math.radians(band.stop) - pivot)
        )
    if exponent == 0 and slope == 0 and len(polynomial) == 1:
        return np.empty(0)
    return np.r_[exponent, slope, pivot, polynomial]
