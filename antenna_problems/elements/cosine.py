"""The cosine model of a radiator over a ground plane."""

import math

import numpy as np

from antenna_problems import checks
from antenna_problems.elements.element import Element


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
