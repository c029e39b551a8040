"""Far fields laid out for the kernels: on an even grid, as vectors, about their phase centres."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from antenna_problems.directions import angles_deg, unit
from antenna_problems.io.patterns.far_field import FarField

_DETAIL = 1e-3  # the share of a pattern's power that may be finer than its size allows for
_LARGEST_WL = 12.0


class Table(NamedTuple):
    """As `kernels.splines` reads it."""

    nodes: np.ndarray
    layout: np.ndarray
    centres: np.ndarray  # wavelengths: each port's phase centre, whose phase has been taken out
    size: float  # in wavelengths, of a radiator whose pattern would have as much detail


def steps_for(pattern: FarField, finest_deg: float) -> int:
    """From pole to pole: an even number, which meets the samples if they are evenly spaced."""
    gaps = np.concatenate([np.diff(pattern.theta_deg), np.diff(pattern.phi_deg), [15.0]])
    own = 2 * round(90 / max(gaps.min(), finest_deg))
    return own * math.ceil(72 / own)


def grid(steps: int) -> np.ndarray:
    return unit(np.linspace(0, 180, steps + 1)[:, None], np.arange(-steps, steps) * 180 / steps)


def vectors(
    pattern: FarField, frequency_hz: float | None, u: np.ndarray, centre: np.ndarray
) -> np.ndarray:
    """x, y and z of the field about a centre; a bare magnitude stands as x.

    Where there are no data, the nearest sample stands in. A centre is taken out before the
    samples are interpolated, as its phase may turn too fast for them.
    """
    theta, phi = (angles.round(9) for angles in angles_deg(u))
    own = np.broadcast_arrays(pattern.theta_deg[:, None], pattern.phi_deg)
    if not (is_known := pattern.covers(theta, phi)).all():
        theta[~is_known], phi[~is_known], _ = _nearest(pattern, u[~is_known])
    if not pattern.has_phase:
        sizes = np.linalg.norm(pattern.field(theta, phi, frequency_hz), axis=-1, keepdims=True)
        return sizes * [1, 0, 0]
    if pattern.covers_sphere and centre.any():
        turns = np.exp(-2j * np.pi * unit(*own) @ centre)[..., None]
        parts = pattern.field(own[0], own[1], frequency_hz) * turns
        about = FarField(pattern.theta_deg, pattern.phi_deg, parts[..., 0], parts[..., 1])
        parts = about.field(theta, phi)
    else:
        turns = np.exp(-2j * np.pi * unit(theta, phi) @ centre)[..., None]
        parts = pattern.field(theta, phi, frequency_hz) * turns
    return parts[..., :1] * unit(theta + 90, phi) + parts[..., 1:] * unit(90, phi + 90)


def outside_deg(pattern: FarField, u: np.ndarray) -> np.ndarray:
    """How far each direction lies from the data: 0 within them."""
    is_known = pattern.covers(*(angles.round(9) for angles in angles_deg(u)))
    return np.where(is_known, 0, _nearest(pattern, u)[2])


def _nearest(pattern: FarField, u: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """θ and φ of the sample nearest to each direction, and the degrees between the two."""
    own = np.broadcast_arrays(pattern.theta_deg[:, None], pattern.phi_deg)
    theta, phi = (angles[pattern.covers(*own)] for angles in own)
    chords, nearest = KDTree(unit(theta, phi)).query(u)
    return theta[nearest], phi[nearest], np.degrees(2 * np.arcsin(np.minimum(chords / 2, 1)))


def phase_centre(pattern: FarField, frequency_hz: float | None, near: np.ndarray) -> np.ndarray:
    """The c, in wavelengths, whose 2π·c·u best fits the steps in phase between samples."""
    if not (pattern.has_phase and pattern.covers_sphere):
        return near
    u = unit(pattern.theta_deg[:, None], pattern.phi_deg)
    fields = (
        vectors(pattern, frequency_hz, u, np.zeros(3)) * np.exp(-2j * np.pi * u @ near)[..., None]
    )
    normal, right = np.zeros((3, 3)), np.zeros(3)
    for field, way in ((fields, u), (fields.swapaxes(0, 1), u.swapaxes(0, 1))):
        pairs, steps = np.vecdot(field[:-1], field[1:]).ravel(), np.diff(way, axis=0).reshape(-1, 3)
        weighted = steps.T * np.abs(pairs)
        normal, right = normal + weighted @ steps, right + weighted @ np.angle(pairs)
    return near + np.linalg.lstsq(normal, right, rcond=1e-6)[0] / (2 * np.pi)


def tabulated(fields: Iterable[np.ndarray], steps: int, centres: np.ndarray) -> Table:
    """From each port's vectors on `grid(steps)`."""
    from scipy.ndimage import spline_filter1d  # slow to import, and seldom needed

    nodes = np.zeros((steps + 4, 2 * steps + 3, len(centres), 4), complex)
    rows, columns = np.arange(-1, steps + 3)[:, None], np.arange(-1, 2 * steps + 2) % (2 * steps)
    half, spectrum, grounded = steps // 2, np.zeros(2 * steps), []
    for port, field in enumerate(fields):
        grounded.append(not field[half + 1 :].any())
        if grounded[-1]:  # a spline would ring at the step, so the field goes on smoothly
            field = np.concatenate([field[: half + 1], 2 * field[half] - field[half - 1 :: -1]])
        # Over a pole, θ goes on down the opposite meridian.
        torus = np.concatenate([field, np.roll(field[-2:0:-1], steps, axis=1)]).astype(complex)
        lit = torus if not grounded[-1] else torus * _faded(steps)[:, None, None]
        spectrum += np.square(np.abs(np.fft.fft(lit, axis=0))).sum(axis=(1, 2))
        spectrum += np.square(np.abs(np.fft.fft(lit, axis=1))).sum(axis=(0, 2))
        for axis in (0, 1):
            torus = spline_filter1d(torus, axis=axis, mode="grid-wrap", output=complex)
        nodes[:, :, port, :3] = torus[rows, columns]
    orders = np.abs(np.fft.fftfreq(2 * steps, 1 / (2 * steps))).astype(int)
    beyond = 1 - np.cumsum(np.bincount(orders, spectrum)) / max(spectrum.sum(), 1e-300)
    size = min(np.argmax(beyond < _DETAIL) / np.pi, _LARGEST_WL)
    table = nodes.view(float).reshape(-1, 8 * len(centres))
    return Table(table, np.array([[steps, all(grounded)]], np.int64), centres, float(size))


def _faded(steps: int) -> np.ndarray:
    """1 above the ground and 0 at the nadir, round a whole circle of θ."""
    return 1 - np.minimum(np.cos(np.arange(2 * steps) * np.pi / steps), 0) ** 2
