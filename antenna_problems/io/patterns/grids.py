"""Checks on the arrays that make a far field, and on the directions asked of it."""

import math

import numpy as np
from numpy.typing import ArrayLike

from antenna_problems.checks import InputError
from antenna_problems.io.given import numbers
from antenna_problems.io.patterns.reading import MAX_SAMPLES


def stacked(e_theta: ArrayLike, e_phi: ArrayLike | None, shape: tuple[int, ...]) -> np.ndarray:
    """Both parts as one array (frequency, θ, φ, 2)."""
    if math.prod(shape) > MAX_SAMPLES:
        raise InputError(f"{math.prod(shape):,} samples are past the limit of {MAX_SAMPLES:,}")
    samples = np.zeros((*shape, 2), complex)
    for index, (name, given) in enumerate([("e_theta", e_theta), ("e_phi", e_phi)]):
        if given is not None:
            part = numbers(name, given, complex)
            if np.squeeze(part).shape != tuple(count for count in shape if count > 1):
                raise InputError(
                    f"{name} has the shape {part.shape}, but (frequency, theta, phi) is {shape}"
                )
            samples[..., index] = part.reshape(shape)
    if not samples.any():
        raise InputError("the field is zero everywhere")
    return samples


def directions(theta_deg: ArrayLike, phi_deg: ArrayLike) -> tuple[np.ndarray, ...]:
    """θ within 0 to 180°, its φ, and -1 where folding reversed the unit vectors."""
    theta, phi = numbers("theta_deg", theta_deg), numbers("phi_deg", phi_deg)
    try:
        theta, phi = np.broadcast_arrays(theta % 360, phi)
    except ValueError:
        raise InputError(f"theta_deg {theta.shape} and phi_deg {phi.shape} do not match") from None
    is_back = theta > 180
    return np.where(is_back, 360 - theta, theta), phi + 180 * is_back, np.where(is_back, -1, 1)
