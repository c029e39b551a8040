"""A part of the sphere of directions, as caps that overlap, and the arcs that bound it."""

import math
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from antenna_problems.directions import ZENITH, apart_deg, carried, cut_axes, unit
from antenna_problems.fields.region import Region
from antenna_problems.kernels.sources import Vector

_TOUCHING = 1e-12
_TURN = 2 * math.pi


class View(NamedTuple):
    """What regions need to know of an array."""

    look: Vector
    front: Vector | None = None  # where its front half lies, if the back mirrors it or is dark
    is_level: bool = False  # whether it is flat and parallel to the x-y plane


class CapSet(NamedTuple):
    """The directions u with axis·u ≥ height, for each row (axis, height) of `caps`."""

    caps: np.ndarray
    arcs: np.ndarray  # as `kernels.arcs` lays them out
    theta: tuple[float, float]  # radians; it lies within them
    has_area: bool
    side: float  # for a level array, 1 above its plane and −1 below; else 0

    def holds(self, u: np.ndarray) -> np.ndarray:
        return _holds(self.caps, u)


@lru_cache(maxsize=1024)
def cap_sets(region: Region, view: View) -> tuple[CapSet, ...]:
    """The regions that together make up a region; none if it is empty."""
    caps = []
    if region.beyond:
        caps.append([*np.negative(view.look), -math.cos(math.radians(region.beyond))])
    if region.is_front and view.front:
        caps.append([*view.front, 0])
    if region.cut is not None:
        normal = np.cross(*cut_axes(region.cut, view.look))
        caps += [[*normal, 0], [*-normal, 0]]
    halves = [(region.start, region.stop, 0.0)]
    if view.is_level:
        halves = [(region.start, min(region.stop, 90), 1.0)] * (region.start <= 90)
        if region.stop > 90 and not (region.is_front and view.front == ZENITH):
            halves.append((max(region.start, 90), region.stop, -1.0))
        if region.is_front and view.front != ZENITH:
            halves = halves[-1:]
    found = []
    for start, stop, side in halves:
        theta = math.radians(start), math.radians(stop)
        zone = [[0, 0, -1, -math.cos(theta[0])], [0, 0, 1, math.cos(theta[1])]]
        for wedge in _wedges(region.phi):
            table = _distinct(np.array(zone + caps + wedge, float))
            arcs = np.array([arc for row in range(len(table)) for arc in _rim(table, row)])
            is_thin = start == stop or (np.abs(table[:, None] + table).max(axis=2) < 1e-9).any()
            if len(arcs) or not len(table):
                found.append(CapSet(table, _once(arcs), theta, not is_thin, side))
    return tuple(found)


def _wedges(phi: tuple[float, float] | None) -> list[list]:
    """Azimuths as wedges of at most half a turn, which two half-spaces can make."""
    if phi is None or phi[1] - phi[0] >= 360:
        return [[]]
    ends = np.linspace(*phi, 2 + (phi[1] - phi[0] > 180))
    return [
        [[*unit(90, start + 90), 0], [*unit(90, stop - 90), 0], [*unit(90, start), 0]][
            : 2 + (stop - start < 1e-6)
        ]
        for start, stop in pairwise(ends)
    ]


def _distinct(caps: np.ndarray) -> np.ndarray:
    is_repeat = np.tril(np.abs(caps[:, None] - caps).max(axis=2) < 1e-12, -1).any(axis=1)
    return caps[~is_repeat & (caps[:, 3] > -1)]


def _holds(caps: np.ndarray, u: np.ndarray) -> np.ndarray:
    return (u @ caps[:, :3].T >= caps[:, 3] - _TOUCHING).all(axis=-1)


def _rim(caps: np.ndarray, row: int) -> list[np.ndarray]:
    """The parts of one cap's circle that the others hold, as arcs; perhaps mere points."""
    axis, height = caps[row, :3], caps[row, 3]
    centre, (a, b) = axis * height, np.multiply(carried(axis), math.sqrt(max(1 - height**2, 0)))
    cuts = []
    for other in caps:
        x, y, needed = other[:3] @ a, other[:3] @ b, other[3] - other[:3] @ centre
        if (size := math.hypot(x, y)) > _TOUCHING and abs(needed) <= size + _TOUCHING:
            half = math.acos(min(max(needed / size, -1), 1))
            cuts += [(math.atan2(y, x) + way * half) % _TURN for way in (-1, 1)]
    ends = sorted(cuts) or [0.0]

    def is_held(t: float) -> bool:
        return bool(_holds(caps, centre + a * math.cos(t) + b * math.sin(t)))

    spans = [span for span in pairwise([*ends, ends[0] + _TURN]) if span[1] - span[0] > 1e-9]
    kept = [span for span in spans if is_held(sum(span) / 2)]
    kept = kept or [(t, t) for t in ends if is_held(t)]
    return [np.r_[centre, a, b, span] for span in kept]


def _once(arcs: np.ndarray) -> np.ndarray:
    """Two opposite caps share their rim."""
    arcs = arcs.reshape(-1, 11)
    turns = arcs[:, 9:10] + (arcs[:, 10:] - arcs[:, 9:10]) / 2
    middles = arcs[:, :3] + arcs[:, 3:6] * np.cos(turns) + arcs[:, 6:9] * np.sin(turns)
    lengths, poles = arcs[:, 10] - arcs[:, 9], np.cross(arcs[:, 3:6], arcs[:, 6:9])
    is_same = (
        (np.abs(poles[:, None] + poles).max(axis=2) < 1e-12)
        & (np.abs(arcs[:, None, :3] - arcs[:, :3]).max(axis=2) < 1e-12)
        & (np.abs(lengths[:, None] - lengths) < 1e-9)
        & ((apart_deg(middles[:, None], middles) < 1e-7) | (lengths > _TURN - 1e-9))
    )
    return np.ascontiguousarray(arcs[~np.tril(is_same, -1).any(axis=1)])
