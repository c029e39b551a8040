"""The exact extremes of a pattern in a band: its summits within, and its crests on the rim."""

import math
from typing import TYPE_CHECKING

import numpy as np

from antenna_problems.arrays.bands import FRONT, Band
from antenna_problems.arrays.spatial import grids
from antenna_problems.arrays.spatial.cuts import Rules
from antenna_problems.arrays.spatial.directions import vector
from antenna_problems.kernels.arcs import SCORE, Search, arc_summits
from antenna_problems.kernels.cuts import TIE
from antenna_problems.kernels.rays import ridge_ends
from antenna_problems.kernels.runtime import launch
from antenna_problems.kernels.sources import Probe
from antenna_problems.kernels.summits import grid_summits, nearest_summits

if TYPE_CHECKING:
    from antenna_problems.arrays.spatial.pattern import SpatialPattern


def probe_for(pattern: "SpatialPattern", band: Band, sign: int, is_cross: bool = False) -> Probe:
    cross = vector(np.cross(pattern.look, pattern.polarisation())) if is_cross else (0.0, 0.0, 0.0)
    return Probe(
        float(sign), band.slope, math.radians(band.start), band.is_cosecant, pattern.look, cross
    )


def summits(
    pattern: "SpatialPattern", band: Band, probe: Probe, count: int, tops: np.ndarray | None = None
) -> np.ndarray:
    """Each design's `count` highest, in no order; −inf where there are fewer.

    With `tops`, those in the main lobe are left out.
    """
    if (key := (band, probe, count, tops is None)) in pattern.searched:
        return pattern.searched[key]
    found = np.zeros((len(pattern), count, 5))
    found[..., SCORE] = -np.inf
    beams = np.full((len(pattern), 5), np.nan) if tops is None else tops
    folds = pattern.folds * (band.is_round and not any(probe.cross))
    for region in pattern.regions(band):
        pattern.check_work(
            region.has_area * (math.cos(region.theta[0]) - math.cos(region.theta[1])) / 2
        )
        search = Search(pattern.lobe, folds, region.side, pattern.normal)
        work = pattern.work * (100 * count + 50 * pattern.aperture)
        for tile in pattern.tiles(region, folds) if region.has_area else ():
            u = grids.directions(tile)
            for rows, part in pattern.parts(u.size // 3):
                scores = part.tile_scores(tile, probe)
                given = (part.source, probe, search, region.caps, u, scores, beams[rows])
                launch(grid_summits, given, found[rows], work + u.size)
        if tops is not None and region.has_area:
            inputs = (pattern.source, probe, search, region.caps, beams)
            launch(ridge_ends, inputs, found, 1000 * pattern.work)
        if len(region.arcs):
            launch(arc_summits, (pattern.source, probe, search, region.arcs, beams), found, work)
        elif tops is None and (is_even := found[..., SCORE].max(axis=1) == -np.inf).any():
            found[is_even, 0] = _at_look(pattern, probe)[is_even]  # it has no summit at all
    pattern.searched[key] = found
    return found


def tops(pattern: "SpatialPattern") -> np.ndarray:
    probe = probe_for(pattern, FRONT, 1)
    if pattern.peaks_at_look:
        return _at_look(pattern, probe)
    if pattern.beam_band.cut is not None:
        return pattern.cut(pattern.beam_band.cut, Rules()).top.copy()
    side = math.copysign(pattern.view.is_level, (pattern.view.front or pattern.look)[2])
    inputs = (pattern.source, probe, Search(pattern.lobe, 0, side, pattern.normal))
    nearest = launch(nearest_summits, inputs, np.empty((len(pattern), 5)), 30 * pattern.work)
    highest = summits(pattern, FRONT, probe, 1)[:, 0]
    is_near = np.linalg.norm(highest[:, 1:4] - nearest[:, 1:4], axis=1) < pattern.lobe / 2
    is_higher = highest[:, SCORE] > nearest[:, SCORE] * np.where(is_near, 1 + 1e-12, 1 + TIE)
    return np.where(is_higher[:, None], highest, nearest)


def _at_look(pattern: "SpatialPattern", probe: Probe) -> np.ndarray:
    found = np.tile([0, *pattern.look, 0.0], (len(pattern), 1))
    found[:, SCORE] = pattern.scores(found[:1, 1:4], probe)[:, 0]
    return found
