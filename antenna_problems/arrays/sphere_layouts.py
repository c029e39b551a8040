"""Layouts on a sphere, and which of their elements a feeding cone holds."""

import math
import warnings
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from antenna_problems import checks
from antenna_problems.arrays import sphere_layouts as layouts
from antenna_problems.arrays.spatial import one_each
from antenna_problems.checks import MAX_ELEMENTS, InputError
from antenna_problems.directions import ZENITH, apart_deg, frame, unit
from antenna_problems.kernels.sources import Vector
from antenna_problems.lazy import cached_property


class Rings(NamedTuple):
    """Element i of a ring of m is at β = offset + 360·i/m. A spiral has rings of one element."""

    alphas: np.ndarray
    counts: np.ndarray
    offsets: np.ndarray

    @property
    def members(self) -> np.ndarray:
        """Each element's ring."""
        return np.arange(len(self.counts)).repeat(self.counts)

    @property
    def firsts(self) -> np.ndarray:
        """Each ring's first element."""
        return np.cumsum(self.counts) - self.counts

    def normals(self) -> np.ndarray:
        ring = self.members
        turns = (np.arange(len(ring)) - self.firsts[ring]) / self.counts[ring]
        return unit(self.alphas[ring], self.offsets[ring] + 360 * turns)


def icosahedral(divisions: int) -> Rings:
    """An icosahedron with each edge in so many parts, as rings 60°/divisions apart."""
    ring = np.arange(3 * divisions + 1)
    counts = np.maximum(5 * np.minimum(np.minimum(ring, ring[::-1]), divisions), 1)
    twist = 36 * np.clip(ring - divisions, 0, divisions)
    # In whole numbers, so that a full step is no offset at all.
    offsets = twist * counts % (360 * divisions) / (counts * divisions)
    return Rings(60 * ring / divisions, counts, offsets * (counts > 1))


def equal_area(elements: int, collars: int | None = None) -> Rings:
    """The centres of Leopardi's partition into two caps and collars of cells of equal area."""
    cap = math.acos(1 - 2 / elements)
    ideal = (math.pi - 2 * cap) / math.sqrt(4 * math.pi / elements)
    edges = np.linspace(cap, math.pi - cap, (collars or max(1, math.floor(ideal + 0.5))) + 1)
    enclosed = np.floor(elements * np.sin(edges / 2) ** 2 + 0.5 + 1e-9)
    edges = np.degrees(np.arccos(1 - 2 * enclosed / elements))
    alphas = np.r_[0, (edges[:-1] + edges[1:]) / 2, 180]
    counts = np.r_[1, np.diff(enclosed), 1].astype(int)
    return Rings(alphas[counts > 0], counts[counts > 0], np.zeros(np.count_nonzero(counts)))


def spiral(elements: int) -> Rings:
    """The spiral of Rakhmanov, Saff and Zhou, wound from the south pole."""
    heights = np.linspace(1, -1, elements)
    steps = 3.6 / np.sqrt(elements * (1 - heights[1:-1] ** 2))
    betas = np.degrees(np.r_[0, np.cumsum(steps[::-1])[::-1], 0]) % 360
    return single(np.degrees(np.arccos(heights)), betas)


def sunflower(elements: int, cone_deg: float) -> Rings:
    """An even spread over a cap, by the golden angle, with one element at the pole."""
    shares = np.arange(elements) / max(elements - (0.5 if cone_deg > 150 else 1), 1)
    alphas = 2 * np.degrees(np.arcsin(np.sqrt(shares) * math.sin(math.radians(cone_deg / 2))))
    return single(alphas, np.arange(elements) * 180 * (3 - math.sqrt(5)) % 360)


def single(alphas: np.ndarray, betas: np.ndarray) -> Rings:
    return Rings(alphas, np.ones(len(alphas), int), betas)


_ROUNDING_DEG = 1e-6
#: Each layout, and the arguments that belong to it.
KEYS = {
    "icosahedral": ("divisions", "ring_alpha_deg", "ring_offset_deg"),
    "equal_area": ("collars", "ring_alpha_deg", "ring_offset_deg"),
    "spiral": (),
    "free": ("alpha_deg", "beta_deg"),
}


@dataclass
class Placement:
    """As `SphericalArray` documents them. Those of `KEYS` are as the user gave them."""

    layout: str
    count: int | None
    cone_deg: float
    azimuth_shift_deg: float
    divisions: int | None
    collars: int | None
    ring_alpha_deg: ArrayLike | None
    ring_offset_deg: ArrayLike | None
    alpha_deg: ArrayLike | None
    beta_deg: ArrayLike | None

    def __post_init__(self) -> None:
        for key, value in vars(self).items():
            owners = [name for name, keys in KEYS.items() if key in keys]
            if value is not None and owners and self.layout not in owners:
                raise InputError(
                    f"{key} belongs to the layout {' or '.join(owners)}, not to {self.layout}"
                )

    def needs_upright_cone(self, axis: Vector, can_turn: bool) -> bool:
        """Whether an icosahedral layout feeds the declared count only about the zenith."""
        if self.layout != "icosahedral" or self.count is None:
            return False
        normals = self._rings.normals()
        fed, upright = (_is_in_cone(normals, each, self.cone_deg).sum() for each in (axis, ZENITH))
        if self.count in (fed, len(normals)):
            return False
        if self.count != upright or not can_turn:
            raise InputError(
                f"elements is {self.count}, but these divisions put {fed} within the cone; "
                "leave it out"
            )
        warnings.warn(
            f"the cone stays at the zenith, where it holds the {self.count} elements declared; to "
            "make it follow the beam leave elements out, and to keep it there set cone_axis = 0",
            stacklevel=4,
        )
        return True

    def about(self, axis: Vector) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The normals of the fed elements, those of the rest, and the ring of each fed one."""
        rings = self._replaced(self._rings, "alphas", "ring_alpha_deg")
        rings = self._replaced(rings, "offsets", "ring_offset_deg")
        rings = rings._replace(offsets=rings.offsets + self.azimuth_shift_deg)
        normals = rings.normals()
        if self.layout == "free" and self.alpha_deg is None:
            normals = normals @ frame(axis)
        is_fed = _is_in_cone(normals, axis, self.cone_deg)
        if not is_fed.any():
            raise InputError(f"no element lies within a cone_deg of {self.cone_deg:g}; widen it")
        if self.layout == "free" and not is_fed.all():
            warnings.warn(f"{np.sum(~is_fed)} elements lie outside the cone, unfed", stacklevel=4)
        return normals[is_fed], normals[~is_fed], rings.members[is_fed]

    @cached_property
    def _rings(self) -> Rings:
        count = self.count
        if self.layout == "icosahedral":
            if self.divisions is None:
                raise InputError("divisions is missing: into how many parts each edge is cut")
            return layouts.icosahedral(checks.whole("divisions", self.divisions, 1, 31))
        if self.alpha_deg is not None or self.beta_deg is not None:
            count = count or len(checks.listed("alpha_deg", self.alpha_deg, MAX_ELEMENTS))
            alphas = one_each("alpha_deg", self.alpha_deg, count)
            betas = one_each("beta_deg", self.beta_deg, count)
            return layouts.single(_colatitudes("alpha_deg", alphas), betas)
        if count is None:
            raise InputError("elements is missing")
        if self.layout == "free":
            return layouts.sunflower(count, self.cone_deg)
        checks.whole(f"elements in the {self.layout} layout", count, 2, MAX_ELEMENTS)
        if self.layout == "spiral":
            return layouts.spiral(count)
        collars = None if self.collars is None else checks.whole("collars", self.collars, 1, count)
        return layouts.equal_area(count, collars)

    def _replaced(self, rings: Rings, field: str, key: str) -> Rings:
        """With the values of an argument for all rings, or for those in a cone about the zenith."""
        if (given := getattr(self, key)) is None:
            return rings
        upright = int(np.sum(rings.alphas <= self.cone_deg + _ROUNDING_DEG))
        size = len(checks.listed(key, given, MAX_ELEMENTS))
        values = one_each(key, given, size if size == len(rings.counts) else upright, "rings")
        values = _colatitudes(key, values) if field == "alphas" else values
        return rings._replace(**{field: np.r_[values, getattr(rings, field)[size:]]})


def _is_in_cone(normals: np.ndarray, axis: Vector, cone_deg: float) -> np.ndarray:
    return apart_deg(normals, axis) <= cone_deg + _ROUNDING_DEG


def _colatitudes(name: str, values: np.ndarray) -> np.ndarray:
    return np.array([checks.number(name, value, 0, 180) for value in values])
