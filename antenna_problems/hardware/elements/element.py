"""What an array needs to know of its radiator, and the radiators that a formula gives."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from antenna_problems import checks
from antenna_problems.declared import Declared
from antenna_problems.io.patterns.far_field import FarField


class Host(Protocol):
    """What an element may ask of the array that it is put in."""

    elements: int
    positions: np.ndarray  # x alone on a line, and else rows of x, y and z
    frequency_hz: float | None

    @property
    def steer(self) -> ArrayLike: ...

    @property
    def _look(self) -> ArrayLike: ...


class Element(Declared, ABC):
    """A radiator of an array on the x axis, seen in the x-z plane. Its peak field is 1."""

    _is_isotropic = False
    #: Whether its pattern is the user's data, which need have no symmetry.
    _is_sampled = False
    #: Whether those data leave some directions out, so that its power is unknown.
    _is_partial = False
    #: The frequency that an array takes from it, if it has data at just one.
    _frequency_hz: float | None = None
    #: The data that it reads.
    _far_fields: Sequence[FarField] = ()

    def _check_array(self, array: Host) -> None:
        """Refuse an array that it cannot serve."""

    def _tuned(self, frequency_hz: float | None) -> "Element":
        """The element at some frequency."""
        return self

    def _scaled(self, ratio: float) -> "Element":
        """The element with its size in wavelengths times `ratio`, if its formula has a size."""
        return self

    def _filled(self, level: float) -> "Element":
        """The element with a field that tends to `level` times its peak where it has no data."""
        return self

    @abstractmethod
    def _cut_power(self) -> tuple[float, np.ndarray]:
        """q and p's coefficients, highest first, in |field|² = (1 − u²)^q · p(u), u = sin θ."""

    @abstractmethod
    def _ring_power(self, u: np.ndarray) -> np.ndarray:
        """|field|² averaged around the array's axis, on the cones of direction cosine u."""


class Isotropic(Element):
    """The same field in every direction."""

    _is_isotropic = True

    def _cut_power(self) -> tuple[float, np.ndarray]:
        return 0.0, np.ones(1)

    def _ring_power(self, u: np.ndarray) -> np.ndarray:
        return np.ones_like(u)

    def __repr__(self) -> str:
        return "Isotropic()"


class Cosine(Element):
    """Field cos^q θ at θ from broadside, and none behind. Its directivity is 2·(2q + 1).

    `exponent` is q, from 0 to 50. It applies to the field: power goes as cos^2q θ.

    >>> from antenna_problems import Directivity, LinearArray
    >>> round(LinearArray(1, element=Cosine(exponent=1)).design().measure(Directivity()), 2)
    7.78
    """

    def __init__(self, exponent: float = 1.0) -> None:
        self.exponent = checks.number("exponent", exponent, 0, 50)

    def _cut_power(self) -> tuple[float, np.ndarray]:
        return self.exponent, np.ones(1)

    def _ring_power(self, u: np.ndarray) -> np.ndarray:
        q = self.exponent
        return (1 - u * u) ** q * math.gamma(q + 0.5) / (2 * math.sqrt(math.pi) * math.gamma(q + 1))

    def __repr__(self) -> str:
        return f"Cosine({self.exponent:g})"
