"""What an array needs to know of its radiator."""

from abc import ABC, abstractmethod

import numpy as np

from antenna_problems.declared import Declared


class Element(Declared, ABC):
    """A radiator of an array on the x axis, seen in the x-z plane. Its peak field is 1."""

    @abstractmethod
    def cut_power(self) -> tuple[float, np.ndarray]:
        """q and p's coefficients, highest first, in |field|² = (1 − u²)^q · p(u), u = sin θ."""

    @abstractmethod
    def ring_power(self, u: np.ndarray) -> np.ndarray:
        """|field|² averaged around the array's axis, on the cones of direction cosine u."""


class Isotropic(Element):
    """The same field in every direction."""

    def cut_power(self) -> tuple[float, np.ndarray]:
        return 0.0, np.ones(1)

    def ring_power(self, u: np.ndarray) -> np.ndarray:
        return np.ones_like(u)

    def __repr__(self) -> str:
        return "Isotropic()"
