"""Decibels, sines and wavelengths."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from antenna_problems.checks import MAX_APERTURE_WL, InputError, is_list, listed, number, positive

SPEED_OF_LIGHT = 299_792_458.0  # m/s
GAIN_PER_FIELD = 2 * math.pi / 376.73  # gain is this times |r·E|² over the power fed
DIPOLE_VOLTS_PER_AMPERE = 376.73 / (2 * math.pi)  # r·E of a half-wave dipole, broadside
DB_PER_NEPER = 20 / math.log(10)
FLOOR_DB = -400.0  # stands for no field at all


def decibels(field_ratio: ArrayLike) -> np.ndarray:
    return 20 * np.log10(np.maximum(field_ratio, 10 ** (FLOOR_DB / 20)))


def sine(degrees: float) -> float:
    return math.sin(math.radians(degrees))


def arcsine_deg(u: ArrayLike) -> np.ndarray:
    return np.degrees(np.arcsin(np.minimum(np.maximum(u, -1.0), 1.0)))


class Length(NamedTuple):
    """A length given in wavelengths or in metres, before the frequency is known."""

    name: str
    value: float
    in_metres: bool

    @classmethod
    def either(cls, name: str, wavelengths: float | None, metres: float | None) -> "Length | None":
        if wavelengths is not None and metres is not None:
            raise InputError(f"give {name} in wavelengths or in metres, not both")
        if metres is not None:
            return cls(name, positive(f"{name}_m", metres), True)
        return None if wavelengths is None else cls(name, positive(name, wavelengths), False)

    @classmethod
    def several(
        cls,
        name: str,
        wavelengths: object,
        metres: object,
        frequency_hz: float | None,
        most: int,
        allow_zero: bool = False,
    ) -> list[float]:
        """One length or a list of them, in wavelengths; none if neither was given."""
        if wavelengths is not None and metres is not None:
            raise InputError(f"give {name} in wavelengths or in metres, not both")
        if (given := metres if wavelengths is None else wavelengths) is None:
            return []
        values = [number(name, v) for v in listed(name, given if is_list(given) else [given], most)]
        return [
            0.0
            if allow_zero and value == 0
            else cls(name, positive(name, value), metres is not None).wavelengths(frequency_hz)
            for value in values
        ]

    def wavelengths(self, frequency_hz: float | None) -> float:
        value = self.value / wavelength_m(self.name, frequency_hz) if self.in_metres else self.value
        return positive(f"{self.name} in wavelengths", value, MAX_APERTURE_WL)


def wavelength_m(needed_by: str, frequency_hz: float | None) -> float:
    if frequency_hz is None:
        raise InputError(
            f"{needed_by} is a physical length, so the array needs a frequency (frequency_hz)"
        )
    return SPEED_OF_LIGHT / frequency_hz
