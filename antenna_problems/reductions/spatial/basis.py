"""The field in any direction as a linear function of the weights, while no element moves."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from antenna_problems.directions import carried
from antenna_problems.fields.region import Region
from antenna_problems.fields.spatial import grids
from antenna_problems.fields.spatial.pattern import SpatialPattern
from antenna_problems.fields.spatial.peaks import probe_for
from antenna_problems.fields.spatial.points import PointPattern
from antenna_problems.fields.spatial.sampled import EmbeddedPattern
from antenna_problems.kernels.arcs import FIRST, LAST


def columns(
    pattern: Any, directions: np.ndarray, region: Region | None = None, is_cross: bool = False
) -> np.ndarray:
    """A table of (direction, component, independent element), over a region's reference.

    Elements at points all share a polarisation, so one component is enough.
    """
    probe = probe_for(pattern, region or Region(0, 180), 1, is_cross)
    scale = region.scale if region else 1.0
    if isinstance(pattern, EmbeddedPattern):
        steered = pattern.port_fields(directions) * np.exp(
            -2j * np.pi * pattern.places @ pattern.look
        )
        table = pattern.mirror.sums(steered.reshape(-1, steered.shape[2]))
        fields = table.reshape(len(directions), 3, table.shape[1]).transpose(2, 0, 1)
    elif isinstance(pattern, PointPattern):
        places = pattern.places[0]
        centred = 2j * np.pi * (places - places.mean(axis=0)).T
        if pattern.coupling:
            phases = np.exp(directions @ centred) @ pattern.coupling.transfer(places[None])
            phases *= np.exp(-(pattern.look @ centred))
        else:
            phases = np.exp((directions - pattern.look) @ centred)
        gains = scale * np.sqrt(pattern.lone.scores(directions, probe)[0])
        return (gains[:, None] * pattern.mirror.sums(phases))[:, None]
    else:
        fields = np.array(list(_each_alone(pattern, directions)))
    axes = [probe.cross_axes(directions)] if is_cross else carried(directions)
    gains = scale * np.sqrt(probe.gains(directions))
    return np.einsum("ndk,cdk,d->dcn", fields, np.array(axes), gains)


def combined(table: np.ndarray, spread: Any) -> np.ndarray:
    """`columns` times a matrix, which may be sparse, from some unknowns to the elements."""
    return (table.reshape(-1, table.shape[2]) @ spread).reshape(*table.shape[:2], spread.shape[1])


def _each_alone(pattern: Any, directions: np.ndarray) -> Iterator[np.ndarray]:
    given, count = pattern.excitations, pattern.mirror.size
    if pattern.array.coupling:
        alone = replace(given, amplitudes=np.eye(count), phases=None, law=None)
    else:
        turns = None if given.rotations is None else given.rotations.T
        alone = replace(given, positions=given.positions.swapaxes(0, 1), amplitudes=np.ones((1, 1)))
        alone.phases, alone.rotations, alone.law = None, turns, None
    yield from type(pattern)(pattern.array, alone, pattern.mirror, pattern.look).fields(directions)


def gram_root(
    pattern: SpatialPattern, basis: Callable[[np.ndarray], np.ndarray], is_real: bool
) -> np.ndarray:
    """R such that ‖R·y‖² is the mean power, from a basis of (direction, component, unknown)."""
    gram: Any = 0.0
    for directions, weights in pattern.power_rule():
        for part in np.array_split(np.arange(len(weights)), 1 + len(weights) // 2000):
            rows = basis(directions[part]) * np.sqrt(weights[part])[:, None, None]
            rows = rows.reshape(-1, rows.shape[2])
            if is_real:
                gram += rows.real.T @ rows.real + rows.imag.T @ rows.imag
            else:
                gram += rows.conj().T @ rows
    sizes, axes = np.linalg.eigh(gram)
    return np.sqrt(np.maximum(sizes, 0))[:, None] * axes.conj().T


def samples(pattern: SpatialPattern, region: Region, stride: int = 1) -> np.ndarray:
    """Directions in a region and on its rim: those of the search's grids, or every so many."""
    folds, found = pattern.folds * region.is_round, [np.empty((0, 3))]
    for part in pattern.cap_sets(region):
        for tile in pattern.tiles(part, folds) if part.has_area else ():
            u = grids.directions(tile)[::stride, ::stride].reshape(-1, 3)
            found.append(u[part.holds(u) & (np.vecdot(u, u) < 1 + 1e-9)])
        for arc in part.arcs:
            length = (arc[LAST] - arc[FIRST]) * np.linalg.norm(arc[3:6])
            count = 1 if length == 0 else 4 + math.ceil(6 * length * pattern.aperture / stride)
            t = np.linspace(arc[FIRST], arc[LAST], count)[:, None]
            found.append(arc[:3] + arc[3:6] * np.cos(t) + arc[6:9] * np.sin(t))
    u = np.vstack(found)
    return u[(u[:, 2 - folds : 2] > -1e-9).all(axis=1)]
