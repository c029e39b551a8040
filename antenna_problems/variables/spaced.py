"""The base of variables that move elements off a line."""

import math

import numpy as np

from antenna_problems.checks import InputError
from antenna_problems.kinds import SPHERE
from antenna_problems.units import Length
from antenna_problems.variables.variable import Brief, Variable

_DENSEST = math.pi / math.sqrt(12)  # the share of a surface that equal discs can cover


class Spaced(Variable):
    """Its `min_spacing` binds every pair of elements, as a requirement that the problem adds."""

    _kinds: tuple[str, ...] | None = SPHERE
    _stage = 0

    def __init__(
        self, min_spacing: float | None = None, *, min_spacing_m: float | None = None
    ) -> None:
        self._min_spacing = Length.either("min_spacing", min_spacing, min_spacing_m)


def least_spacing(brief: Brief) -> float:
    """What the variables ask of every pair, in wavelengths; 0 if nothing.

    On a sphere, elements that move stay their own diameter apart, unless a `min_spacing` is given.
    """
    array, movers = brief.array, [v for v in brief.variables if isinstance(v, Spaced)]
    given = [v._min_spacing.wavelengths(array.frequency_hz) for v in movers if v._min_spacing]
    return max(given, default=2 * array.element.radius if movers and array._kind in SPHERE else 0.0)


def check_room(count: int, most: float, spacing: float, where: str, remedy: str) -> None:
    if count > most + 1e-9:
        raise InputError(
            f"{count} elements are more than a min_spacing of {spacing:.4g} admits: at most "
            f"{int(most + 1e-9)} fit {where}; {remedy}, lower min_spacing or use fewer elements"
        )


def room_on_cap(radius: float, cone_deg: float, spacing: float) -> float:
    """A bound on how many points of a cap can be so far apart along the sphere."""
    half, cone = spacing / (2 * radius), math.radians(cone_deg)
    if half > min(cone, math.pi / 2) + 1e-12:
        return 1
    areas = (math.sin(min(cone + half, math.pi) / 2) / max(math.sin(half / 2), 1e-100)) ** 2
    return max(2, areas * (_DENSEST if cone_deg == 180 or cone + half <= math.pi / 2 else 1))


def room_on_ring(radius: float, alphas_deg: np.ndarray, spacing: float) -> np.ndarray:
    """How many points of a ring at each colatitude can be so far apart along the sphere."""
    chords = math.sin(min(spacing / (2 * radius), math.pi / 2))
    shares = chords / np.maximum(np.sin(np.radians(alphas_deg)), 1e-300)
    return np.where(shares > 1, 1, np.pi / np.arcsin(np.minimum(shares, 1)))
