"""The thin half-wave dipole."""

from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

from antenna_problems import checks
from antenna_problems.elements.element import Element

_AXES = {"side_by_side": (0.0, 1.0, 0.0), "collinear": (1.0, 0.0, 0.0), "vertical": (0.0, 0.0, 1.0)}


def _power(c: np.ndarray) -> np.ndarray:
    """|field|² at the direction cosine c from the wire."""
    return (1 - c * c) * _smooth_part(c)


def _smooth_part(c: np.ndarray) -> np.ndarray:
    """(cos(πc/2) / (1 − c²))², written so that it has no 0/0."""
    return (np.pi / 4 * (np.sinc((1 - c) / 2) + np.sinc((1 + c) / 2))) ** 2


@cache
def _smooth_polynomial() -> np.ndarray:
    nodes = chebyshev.chebpts1(19)
    return chebyshev.cheb2poly(chebyshev.chebfit(nodes, _smooth_part(nodes), 18))[::-1]


class Dipole(Element):
    """A half-wave dipole, without coupling: field cos(π/2·cos ψ) / sin ψ at ψ from the wire.

    Dipoles stand `"side_by_side"`, so that the cut is their H-plane and only the directivity
    feels them, or are `"collinear"` with the array, so that the cut is their E-plane. On
    other arrays those two lie along y and along x; `"vertical"` ones lie along z.

    >>> from antenna_problems import Directivity, LinearArray
    >>> round(LinearArray(1, element=Dipole()).design().measure(Directivity()), 2)
    2.15
    """

    def __init__(self, arrangement: str = "side_by_side") -> None:
        self.arrangement = checks.choice("arrangement", arrangement, _AXES)
        self._axis = _AXES[self.arrangement]

    def _cut_power(self) -> tuple[float, np.ndarray]:
        return (1.0, _smooth_polynomial()) if self.arrangement == "collinear" else (0.0, np.ones(1))

    def _ring_power(self, u: np.ndarray) -> np.ndarray:
        if self.arrangement == "collinear":
            return _power(u)
        around = (np.arange(12) + 0.5) * np.pi / 24  # the midpoint rule is exact for periodic power
        return _power(np.outer(np.sqrt(1 - u * u), np.cos(around))).mean(axis=1)

    def __repr__(self) -> str:
        return f"Dipole({self.arrangement!r})"


def gaps(places: np.ndarray, axis: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Between the centres of every two parallel dipoles: across their wires, and along them."""
    ways = places[..., :, None, :] - places[..., None, :, :]
    return np.linalg.norm(ways * (1 - axis), axis=-1), np.abs(ways @ axis)
