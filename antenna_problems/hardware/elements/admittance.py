"""Self and mutual admittances of apertures on a sphere, as multiples of free space's."""

import math
from functools import lru_cache

import numpy as np
from scipy.interpolate import CubicSpline

from antenna_problems.hardware.elements.conformal import (
    TE11,
    Aperture,
    both_planes,
    far_modes,
    hankel,
    mode_norms,
)

_MODES_PER_RIM = 300  # the susceptance converges as 1/modes², here to about 1e-5
_NODES_PER_RIM = 12


def guide_admittance(aperture: Aperture) -> float:
    """η₀·Y of the TE11 mode in the guide behind an aperture; 0 at and below cut-off."""
    return math.sqrt(max(1 - (TE11 / (2 * math.pi * aperture.radius)) ** 2, 0))


def plane_admittances(aperture: Aperture, sphere: float, apart: np.ndarray) -> np.ndarray:
    """η₀·Y in the E-plane and in the H-plane, of two apertures some angles apart, in radians."""
    return np.array(both_planes(np.cos(apart), *_coefficients(aperture, sphere)))


def admittance_matrix(
    aperture: Aperture, sphere: float, normals: np.ndarray, polarisations: np.ndarray
) -> np.ndarray:
    """η₀·Y = Y_E·cos ψ₁·cos ψ₂ + Y_H·sin ψ₁·sin ψ₂, each ψ from the great circle between."""
    i, j = np.triu_indices(len(normals), 1)
    sides = np.cross(normals, polarisations)
    poles = np.cross(normals[i], normals[j])
    sines = np.linalg.norm(poles, axis=1, keepdims=True)
    apart = np.r_[0, np.arctan2(sines[:, 0], np.vecdot(normals[i], normals[j]))]
    poles = np.where(sines > 1e-9, poles / np.maximum(sines, 1e-9), sides[i])  # any, if opposite
    if len(apart) > _nodes(aperture, sphere):
        e_plane, h_plane = _spline(aperture, sphere)(apart)
    else:
        e_plane, h_plane = plane_admittances(aperture, sphere, apart)
    cosines, sines = (
        np.vecdot(poles, axis[i]) * np.vecdot(poles, axis[j]) for axis in (sides, polarisations)
    )
    matrix = np.diag(np.full(len(normals), e_plane[0]))
    matrix[i, j] = matrix[j, i] = e_plane[1:] * cosines + h_plane[1:] * sines
    return matrix


@lru_cache(maxsize=8)
def _coefficients(aperture: Aperture, sphere: float) -> tuple[np.ndarray, np.ndarray]:
    modes = max(int(_MODES_PER_RIM * sphere / aperture.radius), 2 * far_modes(sphere))
    (tm, te), log_derivative = aperture.spectrum(sphere, modes), hankel(sphere, modes)[1]
    n = np.arange(1.0, modes + 1)
    scale = 2j * math.pi * sphere**2 * mode_norms(modes) / (n * (n + 1))
    return -scale * tm**2 / log_derivative, scale * te**2 * log_derivative


def _nodes(aperture: Aperture, sphere: float) -> int:
    return math.ceil(math.pi * sphere * _NODES_PER_RIM / min(aperture.radius, 0.25))


@lru_cache(maxsize=8)
def _spline(aperture: Aperture, sphere: float) -> CubicSpline:
    apart = np.linspace(0, math.pi, _nodes(aperture, sphere))
    values = plane_admittances(aperture, sphere, apart)
    return CubicSpline(apart, values, axis=1, bc_type="clamped")
