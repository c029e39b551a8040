"""Where a feed jumps in a scan: a digital shifter changes its code, or an element joins a cone.

Between those jumps lie settings far narrower than a lobe, so a verdict visits each of them.
"""

import math
from dataclasses import replace
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from antenna_problems.directions import unit
from antenna_problems.fields.line.pattern import LinePattern
from antenna_problems.fields.spatial.pattern import SpatialPattern
from antenna_problems.fields.sphere import Sphere
from antenna_problems.hardware.steering import steering, unfolded
from antenna_problems.measures.scan_region import ScanRegion, region_samples
from antenna_problems.measures.worst_search import Samples

_MOST_JUMPS = 4_000_000  # that are listed
_TOGETHER = 40  # elements that jump at once, at the most
_BESIDE = 1e-7  # of a plane, in direction cosines


class Jumps(NamedTuple):
    """A code changes where rate·u passes its offset, or that and any whole number.

    An element joins where normal·u passes `cosine`. Tables are bytes, so that they can be keys.
    """

    rates: bytes
    offsets: bytes
    normals: bytes = b""
    cosine: float = 0.0


def jumps_of(pattern: LinePattern | SpatialPattern) -> list[Jumps]:
    """One for all the designs, or one for each; none if the feed steers smoothly."""
    array = pattern.array
    sphere = array if isinstance(array, Sphere) and array._cone_moves else None
    if not (pattern.excitations.phase_step or sphere):
        return []
    given = unfolded(pattern.excitations, pattern.mirror)[0]
    places, phases = given.positions, given.phase_table
    if given.drifts is not None:
        phases = phases - given.drifts
    lags = np.zeros_like(places[:1]) if given.lags is None else given.lags
    unsteered, followed = phases - steering(lags, pattern.look), places - lags
    normals, cosine = np.empty((1, 0)), 0.0
    if sphere:
        radii = np.linalg.norm(followed[:, :1], axis=2, keepdims=True)
        followed = np.concatenate([followed, sphere._idle * radii], axis=1)
        unsteered = np.pad(unsteered, ((0, 0), (0, len(sphere._idle))))
        normals, cosine = followed / radii, math.cos(math.radians(sphere.cone_deg + 1e-6))
    rates = offsets = np.empty((1, 0))
    if given.phase_step:
        rates = 2 * np.pi / given.phase_step * followed
        offsets = (unsteered / given.phase_step + 0.5).round(8) % 1
    tables = [table.round(9) + 0.0 for table in (rates, offsets, normals)]
    count = len(pattern) if any((table != table[:1]).any() for table in tables) else 1
    rows = ([table[n % len(table)].tobytes() for table in tables] for n in range(count))
    return [Jumps(a, b, c, cosine) for a, b, c in rows]


@lru_cache(maxsize=8)
def setting_sines(jumps: Jumps, first: float, last: float, most: float) -> Samples | None:
    """A line's scan: its ends, and a sine within each setting; None if there are over `most`."""
    rates, offsets = np.frombuffer(jumps.rates), np.frombuffer(jumps.offsets)
    if (passed := _passed(np.sort(np.outer(rates, [first, last])), offsets, most)) is None:
        return None
    edges = np.unique(np.r_[first, passed[1] / rates[passed[0]], last].round(10))
    sines = np.unique(np.r_[first, (edges[1:] + edges[:-1]) / 2, last])
    return Samples.along(sines, are_all=True) if len(sines) <= most else None


@lru_cache(maxsize=8)
def with_settings(
    samples: Samples, region: ScanRegion, jumps: Jumps, most: float
) -> Samples | None:
    """A scan's samples, and a look direction just within each corner of each setting.

    It is None if there are over about `most` of those.
    """
    planes, rims, has_area = _planes(region, jumps, most), region.rims(), np.ptp(region, 1).all()
    if planes is None or (len(planes) ** 2 if has_area else 2 * len(planes)) > most:
        return None
    sides = (-_BESIDE, _BESIDE)
    first, second = np.indices((len(planes), len(rims))).reshape(2, -1)
    corners = [_meetings(planes[first], rims[second], side, 0.0) for side in sides]
    if has_area:
        first, second = np.triu_indices(len(planes), 1)
        corners += [_meetings(planes[first], planes[second], *to) for to in product(sides, sides)]
    places = np.unique(region.places(np.vstack(corners)).round(7), axis=0)
    # They go before the last sample, which stays a corner of the region.
    count, last = len(places), len(samples) - 1
    near = samples.neighbours + count * (samples.neighbours == last)
    alone = (last + np.arange(count))[:, None].repeat(near.shape[1], axis=1)
    return replace(
        samples,
        places=np.vstack([samples.places[:-1], places, samples.places[-1:]]),
        steps=np.vstack([samples.steps[:-1], 0 * places, samples.steps[-1:]]),
        neighbours=np.vstack([near[:-1], alone, near[-1:]]),
    )


def _planes(region: ScanRegion, jumps: Jumps, most: float) -> np.ndarray | None:
    """Those axis·u = height on which the feed jumps within a region, as rows of (axis, height)."""
    u = unit(*region_samples(region, 0.1, 0.1).places.T)

    def reach(axes: np.ndarray) -> np.ndarray:
        heights, bulges = axes @ u.T, 0.01 * np.linalg.norm(axes, axis=1)
        return np.column_stack([heights.min(axis=1) - bulges, heights.max(axis=1) + bulges])

    rates, normals = (np.frombuffer(table).reshape(-1, 3) for table in jumps[::2])
    if (passed := _passed(reach(rates), np.frombuffer(jumps.offsets), most)) is None:
        return None
    elements, heights = passed
    low, high = reach(normals).T
    normals = normals[(low < jumps.cosine) & (jumps.cosine < high)]
    planes = np.c_[np.r_[rates[elements], normals], np.r_[heights, [jumps.cosine] * len(normals)]]
    # Opposite elements jump together.
    signs = np.sign(planes[:, :3] @ [1, math.e, math.pi])
    planes *= (signs / np.linalg.norm(planes[:, :3], axis=1))[:, None]
    return planes[np.unique(planes.round(9) + 0.0, axis=0, return_index=True)[1]]


def _passed(
    ends: np.ndarray, offsets: np.ndarray, most: float
) -> tuple[np.ndarray, np.ndarray] | None:
    """Each offset plus a whole number that lies between an element's ends, after that element.

    It is None if they are surely over `most`, though elements may jump together.
    """
    firsts = np.floor(ends[:, 0] - offsets) + 1
    counts = np.maximum(np.ceil(ends[:, 1] - offsets) - firsts, 0).astype(int)
    if counts.max(initial=0) > most or counts.sum() > min(_TOGETHER * most, _MOST_JUMPS):
        return None
    elements = np.arange(len(counts)).repeat(counts)
    within = np.arange(len(elements)) - (np.cumsum(counts) - counts)[elements]
    return elements, (offsets + firsts)[elements] + within


def _meetings(first: np.ndarray, second: np.ndarray, rise: float, other_rise: float) -> np.ndarray:
    """The directions that lie on both planes of a pair, once their heights have risen."""
    a, b, p, q = first[:, :3], second[:, :3], first[:, 3] + rise, second[:, 3] + other_rise
    across, cosines = np.cross(a, b), np.vecdot(a, b)
    sines2 = np.maximum(np.vecdot(across, across), 1e-14)
    nearest = ((p - q * cosines)[:, None] * a + (q - p * cosines)[:, None] * b) / sines2[:, None]
    room = (1 - np.vecdot(nearest, nearest)) / sines2
    meets = (room >= 0) & (sines2 > 1e-14)
    way = across[meets] * np.sqrt(room[meets, None])
    return np.vstack([nearest[meets] + way, nearest[meets] - way])
