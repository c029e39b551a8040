"""The look directions of a scan over the sphere."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from antenna_problems.directions import angles_deg, unit
from antenna_problems.measures.worst_search import Samples

_MOST_NEIGHBOURS, _REACH = 12, 1.5  # steps
_ON_RIM_DEG = 1e-7


class ScanRegion(NamedTuple):
    """A range of θ, negative beyond the zenith, by a range of φ, in degrees."""

    theta: tuple[float, float]
    phi: tuple[float, float]

    @classmethod
    def of(cls, theta: tuple[float, float], phi: tuple[float, float]) -> "ScanRegion":
        """A whole turn about the zenith holds what lies beyond it already."""
        near, far = sorted(map(abs, theta))
        is_across = theta[0] < 0 < theta[1]
        region = cls(theta, phi)
        return cls((0.0 if is_across else near, far), phi) if region.is_round else region

    @property
    def is_round(self) -> bool:
        return self.phi[1] - self.phi[0] >= 360

    def rims(self) -> np.ndarray:
        """The planes axis·u = height that bound it, as rows of (axis, height)."""
        cones = [[0, 0, 1, math.cos(math.radians(theta))] for theta in self.theta]
        return np.array(cones + [[*unit(90, phi + 90), 0] for phi in self.phi])

    def places(self, directions: np.ndarray) -> np.ndarray:
        """θ and φ of those directions that it holds."""
        theta, phi = angles_deg(directions)
        low, high = np.transpose(self)
        start = low[1] - _ON_RIM_DEG
        both = np.r_[theta, -theta], start + (np.r_[phi, phi + 180] - start) % 360
        places = np.column_stack(both)
        is_held = ((places > low - _ON_RIM_DEG) & (places < high + _ON_RIM_DEG)).all(axis=1)
        return np.clip(places[is_held], low, high)


@lru_cache(maxsize=32)
def region_samples(
    region: ScanRegion, rim_step: float, inner_step: float, folds: int = 0
) -> Samples:
    """Rings of constant θ, with their steps in radians. The region's whole rim is among them.

    Of a round region, each of the `folds` leaves out half of the azimuths.
    """
    is_round = region.is_round
    region = region._replace(phi=(0.0, 360 / 2**folds)) if folds else region
    (low, high), width = np.transpose(region), region.phi[1] - region.phi[0]
    thetas = _spread(*region.theta, rim_step)
    stride, rows = max(1, int(inner_step / rim_step)), []
    for index, theta in enumerate(thetas):
        sine = abs(math.sin(math.radians(theta)))
        is_rim = index in (0, len(thetas) - 1)
        step = rim_step if is_rim else stride * rim_step
        turn = min(step / max(sine, 1e-9), 1.0)
        phis = _spread(*region.phi, turn) if is_rim or index % stride == 0 else np.empty(0)
        if region.is_round:
            rows += [(theta, phi, step, turn) for phi in phis[:-1]]
            continue
        side = rim_step, min(rim_step / max(sine, 1e-9), 1.0)
        rows.append((theta, low[1], *side))
        rows += [(theta, phi, step, turn) for phi in phis[1:-1]]
        rows += [(theta, high[1], *side)] * (width > 0)
    table = np.array(rows)
    places, steps = table[:, :2], np.minimum(np.degrees(table[:, 2:]), high - low)
    u = unit(*places.T)
    gaps, near = KDTree(u).query(u, list(range(1, 2 + _MOST_NEIGHBOURS)))
    is_near = gaps < _REACH * table[:, 2:3]
    # A direction may be held twice, beyond the zenith; a search cannot step from one to the other.
    apart = np.radians(np.abs(places[np.minimum(near, len(u) - 1)] - places[:, None]))
    is_near &= apart[..., 0] < _REACH * table[:, 2:3]
    is_near &= region.is_round | (apart[..., 1] < 2 * _REACH * table[:, 3:])
    neighbours = np.where(is_near, near, np.arange(len(u))[:, None])
    if is_round:
        low[1], high[1] = -np.inf, np.inf
    return Samples(places, steps, neighbours, low, high)


def _spread(first_deg: float, last_deg: float, step: float) -> np.ndarray:
    count = math.ceil(math.radians(last_deg - first_deg) / step)
    return np.linspace(first_deg, last_deg, 1 + count + (count == 1))
