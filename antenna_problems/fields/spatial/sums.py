"""Array factors in many directions at once: by separability on a lattice, else by FINUFFT."""

import math

import numpy as np

from antenna_problems.fields import fourier
from antenna_problems.fields.spatial.grids import Disc

_LARGEST_GRID = 4e6  # cells of a transform's own grid
_MOST_EMPTY = 4  # nodes of a lattice for each element
_MOST_LINES = 1000  # of a lattice; with more, a transform is quicker than products


def factors_on_disc(
    positions: np.ndarray, weights: np.ndarray, tile: Disc, tolerance: float = fourier.TOLERANCE
) -> np.ndarray:
    """Σ w·exp(j2π(x·u + y·v)) on a tile, for each design. Designs may share their positions."""
    if lines := _lattice_lines(positions):
        (xs, column), (ys, row) = lines
        lattice = np.zeros((len(weights), xs.shape[1], ys.shape[1]), complex)
        lattice[:, column, row] = weights
        along_x, along_y = _waves(xs, tile.x, tile.steps[0]), _waves(ys, tile.y, tile.steps[1])
        return along_x.mT @ (lattice @ along_y)
    u, v = tile.axes()
    plan = fourier.plan(1, (len(u), len(v)), 1, tolerance)
    centre = np.array([u[len(u) // 2], v[len(v) // 2]])
    out = np.empty((len(weights), len(u), len(v)), complex)
    for design, row in enumerate(weights):
        if design < len(positions):
            xy = positions[design, :, :2]
            plan.setpts(*fourier.wrapped_radians(xy * tile.steps))
            to_centre = np.exp(2j * np.pi * (xy @ centre))
        plan.execute(row * to_centre, out[design])
    return out


def _lattice_lines(positions: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """For x and y, each design's lines and which holds each element; nothing if they are scattered.

    Designs may differ in where the lines are, as over a band.
    """
    lines = []
    for along in (positions[..., 0], positions[..., 1]):
        _, firsts, which = np.unique(along[0].round(11), return_index=True, return_inverse=True)
        is_shared = len(along) == 1 or np.abs(along[:, firsts[which]] - along).max() < 2e-11
        if len(firsts) > _MOST_LINES or not is_shared:
            return []
        lines.append((along[:, firsts], which))
    (xs, column), (ys, row) = lines
    if xs.shape[1] * ys.shape[1] > _MOST_EMPTY * len(row):
        return []
    has_twins = np.bincount(column * ys.shape[1] + row).max() > 1  # as a search may propose
    return [] if has_twins else lines


def _waves(places: np.ndarray, samples: range, step: float) -> np.ndarray:
    """exp(j2π·x·u) with the samples last, as products of far fewer exponentials."""
    turns, stride = 2j * np.pi * step * places[..., None], math.isqrt(len(samples)) + 1
    coarse = np.exp(turns * np.arange(samples.start, samples.stop, stride))
    fine = np.exp(turns * np.arange(stride))
    return (coarse[..., None] * fine[..., None, :]).reshape(*places.shape, -1)[..., : len(samples)]


def is_transform_faster(extents: np.ndarray, elements: int, directions: int) -> bool:
    """Against a direct sum, by rough costs in nanoseconds."""
    sides = 4 * extents[extents > 0] + 20
    cells, spreading = math.prod(2 * sides), [0, 60, 130, 700][len(sides)]
    cost = 1e6 + 20 * cells + spreading * (elements + directions)
    return len(sides) > 0 and cells < _LARGEST_GRID and cost < 1.5 * elements * directions


def factors_by_transform(
    positions: np.ndarray, weights: np.ndarray, directions: np.ndarray
) -> np.ndarray:
    """Σ w·exp(j2π·r·u) for each design and direction, by a transform of type 3."""
    import finufft

    spread = np.ptp(positions, axis=(0, 1)) > 0
    targets = [np.ascontiguousarray(directions[:, axis]) for axis in np.flatnonzero(spread)]
    plan = finufft.Plan(
        3, len(targets), eps=fourier.TOLERANCE, isign=1, nthreads=1, upsampfac=2.0, spread_sort=0
    )
    out = np.empty((len(weights), len(directions)), complex)
    for design, row in enumerate(weights):
        if design < len(positions):
            sources = np.ascontiguousarray(2 * np.pi * positions[design].T[spread])
            plan.setpts(*sources, **dict(zip("stu", targets, strict=False)))
        plan.execute(np.ascontiguousarray(row), out[design])
    if (level := positions[0, 0] * ~spread).any():
        out *= np.exp(2j * np.pi * directions @ level)
    return out
