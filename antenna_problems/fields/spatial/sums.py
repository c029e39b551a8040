"""Array factors in many directions at once: by separability on a lattice, else by FINUFFT."""

import math

import numpy as np

from antenna_problems.fields import fourier
from antenna_problems.fields.spatial.grids import Disc

_LARGEST_GRID = 4e6  # cells of a transform's own grid


def factors_on_disc(positions: np.ndarray, weights: np.ndarray, tile: Disc) -> np.ndarray:
    """Σ w·exp(j2π(x·u + y·v)) on a tile, for each design. Designs may share their positions."""
    u, v = tile.axes()
    if len(positions) == 1:
        (xs, column), (ys, row) = (
            np.unique(positions[0, :, axis].round(11), return_inverse=True) for axis in (0, 1)
        )
        if len(xs) * len(ys) <= 4 * len(row):
            lattice = np.zeros((len(weights), len(xs), len(ys)), complex)
            lattice[:, column, row] = weights
            along_x, along_y = (np.exp(2j * np.pi * np.outer(*t)) for t in ((u, xs), (ys, v)))
            return along_x @ (lattice @ along_y)
    plan = fourier.plan(1, (len(u), len(v)), 1)
    centre = np.array([u[len(u) // 2], v[len(v) // 2]])
    out = np.empty((len(weights), len(u), len(v)), complex)
    for design, row in enumerate(weights):
        xy = positions[design % len(positions), :, :2]
        plan.setpts(*fourier.wrapped_radians(xy * tile.steps))
        plan.execute(row * np.exp(2j * np.pi * xy @ centre), out[design])
    return out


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
