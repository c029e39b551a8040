"""The exact extremes of a pattern in a region: the peaks of its lobes, within it and on its rim."""

import math
from functools import lru_cache

import numpy as np

from antenna_problems.directions import unit, vector
from antenna_problems.fields.region import FRONT, Region, Regions
from antenna_problems.fields.spatial import grids
from antenna_problems.fields.spatial.field import SpatialField
from antenna_problems.kernels.arcs import SCORE, Search, arc_peaks
from antenna_problems.kernels.cuts import TIE
from antenna_problems.kernels.peaks import grid_peaks, nearest_peaks
from antenna_problems.kernels.rays import ridge_ends
from antenna_problems.kernels.runtime import launch
from antenna_problems.kernels.sources import Probe
from antenna_problems.units import decibels

_CROWDED_DB, _NOISE_DB = 35, 220  # below the peak
_SMALL_WL = 22  # smaller arrays are then searched about as finely as one of this aperture


def probe_for(pattern: SpatialField, region: Region, sign: int, is_cross: bool = False) -> Probe:
    cross = vector(np.cross(pattern.look, pattern.polarisation())) if is_cross else (0.0, 0.0, 0.0)
    return Probe(
        float(sign),
        region.slope,
        math.radians(region.start),
        region.is_cosecant,
        pattern.look,
        cross,
    )


def lobe_peaks(
    pattern: SpatialField,
    region: Region,
    probe: Probe,
    count: int,
    beam: np.ndarray | None = None,
) -> np.ndarray:
    """Each design's `count` highest, in no order; −inf where there are fewer.

    With the `beam`'s own peak, those in the main lobe are left out.
    """
    if (key := (region, probe, count, beam is None)) in pattern.searched:
        return pattern.searched[key]
    found = _search(pattern, region, probe, count, beam, 1)
    if probe.sign > 0 and (region != FRONT or beam is not None or any(probe.cross)):
        needed = _fineness(pattern, region, found)
        for fineness in np.unique(needed[needed > 1]).tolist():
            rows = np.flatnonzero(needed == fineness)
            own = None if beam is None else beam[rows]
            found[rows] = _search(pattern.take(rows), region, probe, count, own, fineness)
    pattern.searched[key] = found
    return found


def _fineness(pattern: SpatialField, region: Region, found: np.ndarray) -> np.ndarray:
    """How many times as fine a grid each design needs, as the lobes of a deep region are narrow.

    Next to a Chebyshev beam of R:1, they narrow by about acosh(R)/π. A small array gets as deep by
    crowding all its nulls into the region.
    """
    highest = np.maximum(found[..., SCORE].max(axis=1), 0) ** 0.5 / pattern.reference
    depth_db = -decibels(highest) + max(region.start_db - region.stop_db, 0)
    crowded = np.where(depth_db > _CROWDED_DB, _SMALL_WL // pattern.aperture, 1)
    narrowed = np.ceil((np.minimum(depth_db, 140) - 20) / 30)
    return np.where(depth_db < _NOISE_DB, np.maximum(crowded, narrowed), 1).astype(int)


def _search(
    pattern: SpatialField,
    region: Region,
    probe: Probe,
    count: int,
    beam: np.ndarray | None,
    fineness: int,
) -> np.ndarray:
    found = np.zeros((len(pattern), count, 5))
    found[..., SCORE] = -np.inf
    left_out = np.full((len(pattern), 5), np.nan) if beam is None else beam
    folds = pattern.folds * (region.is_round and not any(probe.cross))
    for part in pattern.cap_sets(region):
        pattern.check_work(part.has_area * (math.cos(part.theta[0]) - math.cos(part.theta[1])) / 2)
        search = Search(pattern.lobe / fineness, folds, part.side, pattern.normal)
        work = pattern.work * (100 * count + 50 * pattern.aperture)
        for tile in pattern.tiles(part, folds, fineness) if part.has_area else ():
            u = grids.directions(tile)
            for rows, some in pattern.parts(u.size // 3):
                scores = some.tile_scores(tile, probe)
                given = (some.source, probe, search, part.caps, u, scores, left_out[rows])
                launch(grid_peaks, given, found[rows], work + u.size)
        if beam is not None and part.has_area:
            inputs = (pattern.source, probe, search, part.caps, left_out)
            launch(ridge_ends, inputs, found, 1000 * pattern.work)
        if len(part.arcs):
            launch(arc_peaks, (pattern.source, probe, search, part.arcs, left_out), found, work)
        elif beam is None and (is_even := found[..., SCORE].max(axis=1) == -np.inf).any():
            found[is_even, 0] = _at_look(pattern, probe)[is_even]  # it has no peak at all
    return found


def highest_peak(pattern: SpatialField) -> np.ndarray:
    probe = probe_for(pattern, FRONT, 1)
    if pattern.peaks_at_look:
        return _at_look(pattern, probe)
    side = math.copysign(pattern.view.is_level, (pattern.view.front or pattern.look)[2])
    inputs = (pattern.source, probe, Search(pattern.lobe, 0, side, pattern.normal))
    nearest = launch(nearest_peaks, inputs, np.empty((len(pattern), 5)), 30 * pattern.work)
    highest = lobe_peaks(pattern, FRONT, probe, 1)[:, 0]
    is_near = np.linalg.norm(highest[:, 1:4] - nearest[:, 1:4], axis=1) < pattern.lobe / 2
    is_higher = highest[:, SCORE] > nearest[:, SCORE] * np.where(is_near, 1 + 1e-12, 1 + TIE)
    return np.where(is_higher[:, None], highest, nearest)


def _at_look(pattern: SpatialField, probe: Probe) -> np.ndarray:
    found = np.tile([0, *pattern.look, 0.0], (len(pattern), 1))
    found[:, SCORE] = pattern.scores(found[:1, 1:4], probe)[:, 0]
    return found


@lru_cache(maxsize=256)
def parted(regions: Regions, is_cross: bool) -> tuple[np.ndarray, np.ndarray, list[Region]]:
    """The regions that are single directions, their scales, and those that must be searched."""

    def is_point(r: Region) -> bool:
        is_plain = r.is_flat and not (is_cross or r.beyond or r.is_front or r.cut is not None)
        return is_plain and r.start == r.stop and r.phi is not None and r.phi[0] == r.phi[1]

    points = [(r.start, r.phi[0], r.scale) for r in regions if is_point(r) and r.phi]
    theta, phi, scales = np.reshape(points, (-1, 3)).T
    return unit(theta, phi), scales, [region for region in regions if not is_point(region)]
