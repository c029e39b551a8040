"""From the arguments of a sphere's layout to its elements, and which of them are fed."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from antenna_problems import checks
from antenna_problems.arrays.lazy import cached_property
from antenna_problems.arrays.spatial.array import one_each
from antenna_problems.arrays.spatial.directions import ZENITH, apart_deg, frame
from antenna_problems.arrays.sphere import layouts
from antenna_problems.arrays.sphere.layouts import Rings
from antenna_problems.checks import MAX_ELEMENTS, InputError
from antenna_problems.kernels.sources import Vector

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
    divisions: Any
    collars: Any
    ring_alpha_deg: Any
    ring_offset_deg: Any
    alpha_deg: Any
    beta_deg: Any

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
