"""Directions as unit vectors, with x, y and z along the last axis."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from antenna_problems.kernels.sources import Vector

X, Y, ZENITH = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
#: The planes that a cut may name, by their normals.
PLANES = {"xz": Y, "yz": (-1.0, 0.0, 0.0), "xy": ZENITH}


def unit(theta_deg: ArrayLike, phi_deg: ArrayLike) -> np.ndarray:
    theta, phi = np.radians(theta_deg), np.radians(phi_deg)
    sine = np.sin(theta)
    out = np.empty((*np.broadcast_shapes(theta.shape, phi.shape), 3))
    out[..., 0], out[..., 1], out[..., 2] = sine * np.cos(phi), sine * np.sin(phi), np.cos(theta)
    return out


def angles_deg(u: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """θ from 0 to 180 and φ from 0 to 360, of vectors of any length."""
    x, y, z = np.moveaxis(np.asarray(u), -1, 0)
    return np.degrees(np.arctan2(np.hypot(x, y), z)), np.degrees(np.arctan2(y, x)) % 360


def apart_deg(a: ArrayLike, b: ArrayLike) -> np.ndarray:
    sines = np.linalg.norm(np.cross(np.asarray(a), np.asarray(b)), axis=-1)
    return np.degrees(np.arctan2(sines, np.vecdot(a, b)))


def vector(u: ArrayLike) -> Vector:
    """A tuple of unit length, in which rounding leaves no trace where there should be a zero."""
    x, y, z = (np.where(np.abs(u) < 1e-15, 0.0, u) / np.linalg.norm(u)).tolist()
    return x, y, z


def carried(to: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """x̂ and ŷ, carried from the zenith down the meridian; to the nadir, down φ = 0."""
    x, y, z = (np.asarray(to)[..., axis] for axis in range(3))
    across = np.hypot(x, y)
    is_pole = across < 1e-8
    c, s = (np.where(is_pole, end, t / (across + is_pole)) for t, end in ((x, 1.0), (y, 0.0)))
    drop = 1 - z
    first, second = np.empty((2, *np.shape(to)))
    first[..., 0], first[..., 1], first[..., 2] = 1 - drop * c * c, -drop * c * s, -x
    second[..., 0], second[..., 1], second[..., 2] = first[..., 1], 1 - drop * s * s, -y
    return first, second


def frame(axis: ArrayLike) -> np.ndarray:
    """The rotation that takes the zenith to `axis`: its rows are where x̂, ŷ and ẑ go."""
    return np.array([*carried(axis), axis])


@lru_cache(maxsize=1024)
def cut_axes(cut: str | float, look: Vector) -> tuple[Vector, Vector]:
    """A cut's great circle is a·cos t + b·sin t, with a as near to the look direction as can be.

    A number is an angle about the look direction, from x̂ carried there towards ŷ.
    """
    x, y = carried(look)
    if not isinstance(cut, str):
        return look, vector(x * np.cos(np.radians(cut)) + y * np.sin(np.radians(cut)))
    normal = np.array(PLANES[cut])
    nearest = look - normal * (normal @ look)
    first = vector(nearest if np.linalg.norm(nearest) > 1e-9 else np.roll(normal, 1))
    return first, vector(np.cross(normal, first))
