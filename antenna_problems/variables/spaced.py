"""The base of variables that move elements off a line, and the size of a sphere."""

import math

import numpy as np

from antenna_problems.arrays.spherical import SphericalArray
from antenna_problems.checks import InputError
from antenna_problems.hardware.array import FedArray
from antenna_problems.hardware.excitations import Excitations
from antenna_problems.units import Length
from antenna_problems.variables.variable import Context, Variable

_DENSEST = math.pi / math.sqrt(12)  # the share of a surface that equal discs can cover


class Spaced(Variable):
    """Its `min_spacing` binds every pair of elements, as a requirement that the problem adds."""

    _arrays: tuple[type, ...] = (SphericalArray,)
    _stage = 0

    def __init__(
        self, min_spacing: float | None = None, *, min_spacing_m: float | None = None
    ) -> None:
        self._min_spacing = Length.either("min_spacing", min_spacing, min_spacing_m)


def least_spacing(context: Context[FedArray]) -> float:
    """What the variables ask of every pair, in wavelengths; 0 if nothing.

    On a sphere, elements that move stay their own diameter apart, unless a `min_spacing` is given.
    """
    array, movers = context.array, [v for v in context.variables if isinstance(v, Spaced)]
    given = [v._min_spacing.wavelengths(array.frequency_hz) for v in movers if v._min_spacing]
    return max(
        given,
        default=2 * array.element.radius if movers and isinstance(array, SphericalArray) else 0.0,
    )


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


class Radius(Spaced):
    """The sphere's radius may lie from `min` to `max` wavelengths; elements keep their angles.

    Any length may be in metres, with the suffix `_m`. `min_spacing` is as for `RingOffsets`.

    >>> from antenna_problems import BeamQuality, SphericalArray, SynthesisProblem
    >>> problem = SynthesisProblem(SphericalArray(3, 20), [Radius(2, 4)], maximize=[BeamQuality()])
    >>> problem.design([2.5]).positions[0]
    array([0. , 0. , 2.5])
    """

    _stage = 4

    def __init__(
        self,
        min: float | None = None,
        max: float | None = None,
        min_spacing: float | None = None,
        *,
        min_m: float | None = None,
        max_m: float | None = None,
        min_spacing_m: float | None = None,
    ) -> None:
        super().__init__(min_spacing, min_spacing_m=min_spacing_m)
        low, high = Length.either("min", min, min_m), Length.either("max", max, max_m)
        if low is None or high is None:
            raise InputError("give the radius's min and max")
        self._ends = low, high

    def bind(self, brief: Context[SphericalArray]) -> tuple[list[float], list[float]]:
        array, self._declared = brief.array, brief.array.radius
        low, high = (
            array._checked_radius(f"the radius's {end.name}", end.wavelengths(array.frequency_hz))
            for end in self._ends
        )
        if low > high:
            raise InputError(f"min ({low:.4g} wavelengths) is above max ({high:.4g})")
        return [low], [high]

    def decode(self, x: np.ndarray, excitations: Excitations) -> None:
        excitations.positions = excitations.positions * (x[..., None] / self._declared)

    def encode(self, excitations: Excitations) -> np.ndarray:
        return np.linalg.norm(excitations.positions[0, :1], axis=1)
