"""CST's Ludwig 2 grids, whose poles lie on y or on x, resampled onto θ and φ."""

import numpy as np

from antenna_problems.arrays.spatial.directions import angles_deg, unit
from antenna_problems.formats.patterns.reading import MAX_SAMPLES
from antenna_problems.formats.patterns.text import Text
from antenna_problems.measured.folding import fold
from antenna_problems.measured.splines import Belt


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
    if not (isinstance(own.region, Belt) and own.region.north and own.region.south):
        raise text.error(header, "export part of the sphere on a theta-phi grid instead")
    rows = int(np.clip(180 / np.diff(own.theta).max() + 0.5, 18, (MAX_SAMPLES / 8) ** 0.5))
    theta, phi = np.linspace(0, 180, rows + 1), np.linspace(0, 360, 2 * rows, endpoint=False)
    outwards, *along = (vectors[..., axes] for vectors in _frame(theta[:, None], phi))
    where = angles_deg(outwards)
    found = own.region.read(own.region.spline(own.samples[0]), *where, is_signed)
    if not is_signed:
        return theta, phi, np.linalg.norm(found, axis=-1, keepdims=True) * [1, 0]
    vectors = sum(found[..., [n]] * axis for n, axis in enumerate(_frame(*where)[1:]))
    return theta, phi, np.stack([(vectors * axis).sum(axis=-1) for axis in along], axis=-1)


def _frame(theta_deg: np.ndarray, phi_deg: np.ndarray) -> list[np.ndarray]:
    """The unit vectors of r, θ and φ."""
    level = np.full(np.shape(theta_deg), 90.0)
    return [unit(theta_deg, phi_deg), unit(theta_deg + 90, phi_deg), unit(level, phi_deg + 90)]
