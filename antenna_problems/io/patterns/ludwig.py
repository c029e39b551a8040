"""CST's Ludwig 2 grids, whose poles lie on y or on x, resampled onto θ and φ."""

import numpy as np

from antenna_problems.io.patterns.folding import fold, is_whole
from antenna_problems.io.patterns.frames import regridded
from antenna_problems.io.patterns.text import Text


def resampled(
    text: Text, header: int, is_on_y: bool, grid: tuple[np.ndarray, ...]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`grid` has latitudes, longitudes, and fields whose two parts lie along x and y at +z.

    That is elevation, azimuth and (E azimuth, E elevation) on y; α, ε and (Eα, Eε) on x.
    """
    latitude, longitude, field = grid
    if max(np.abs(latitude).max(), np.abs(longitude).max()) > 720:
        raise text.error(header, "the angles in this table go beyond two turns")
    is_signed = np.iscomplexobj(field)
    # A sphere of its own, whose axes are (z, x, y), or (y, z, x).
    if is_on_y:
        azimuth, parts, axes = longitude, field[::-1, :, ::-1] * [-1, 1], [2, 0, 1]
    else:
        azimuth, parts, axes = 90 - longitude[::-1], -field[::-1, ::-1], [1, 2, 0]
    own = fold(90 - latitude[::-1], azimuth, (parts if is_signed else abs(parts))[None], is_signed)
    if not is_whole(own):
        raise text.error(header, "export part of the sphere on a theta-phi grid instead")
    rows = 180 / np.diff(own.theta).max() + 0.5
    return regridded(own, rows, is_signed, lambda vectors: vectors[..., axes])
