"""Rules that average over the sphere of directions, or over a part of it."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np
from scipy.special import roots_jacobi, roots_legendre

from antenna_problems.directions import unit
from antenna_problems.fields.region import Region, gauss_rule

Rule = Iterator[tuple[np.ndarray, np.ndarray]]  # directions and their weights, in parts
_MOST_NODES = 200_000  # in a part
_MEAN_PER_LOBE = 10


def power_rule(aperture: float, exponent: float | None, is_mirrored: bool) -> Rule:
    """Σ weight·|field|² is the mean power density, to rounding.

    The power holds no spherical harmonics above a degree of about 2π·aperture. An element that is
    cos^exponent θ in front and dark behind is taken in as the weight of Gauss's rule.
    """
    size = 2 * math.pi * math.ceil(aperture)
    degree = math.ceil(size + 6 * size ** (1 / 3) + 6)
    cosines, weights = _heights(degree // 4 * 2 + 2, exponent, is_mirrored)
    phi = np.arange(degree + 1) * 360 / (degree + 1)
    return _product(np.degrees(np.arccos(cosines)), weights, phi)


def mean_rule(regions: Sequence[Region], lobe: float) -> Rule:
    """Weights that add up to 1, by solid angle; or by length, if every region is a mere arc."""
    sizes = np.array([_size(region) for region in regions])
    shares = sizes[:, 0] if sizes[:, 0].any() else sizes[:, 1]
    for region, share in zip(regions, shares / shares.sum(), strict=True):
        if share > 0:
            theta = _midpoints(region.start, region.stop, lobe)
            weights = np.sin(np.radians(theta))
            first, last = region.phi or (0, 360)
            phi = _midpoints(first, last, lobe / max(weights.max(), 1e-3))
            yield from _product(theta, share * weights / weights.sum(), phi)


def region_rule(region: Region, aperture: float) -> tuple[np.ndarray, np.ndarray]:
    """Gauss's rule over a range of θ by one of φ, by solid angle. Its weights add up to 1."""
    theta, along = gauss_rule((region.start, region.stop), aperture)
    phi, around = gauss_rule(region.phi or (0, 360), aperture)
    weights = np.outer(along * np.maximum(np.sin(theta), 1e-100), around).ravel()
    return unit(np.degrees(theta)[:, None], np.degrees(phi)).reshape(-1, 3), weights / weights.sum()


def _size(region: Region) -> tuple[float, float]:
    """Its solid angle, and its length."""
    start, stop = np.radians([region.start, region.stop])
    width = math.radians(np.ptp(region.phi or (0, 360)))
    return width * (math.cos(start) - math.cos(stop)), stop - start + width * math.sin(start)


def _midpoints(start: float, stop: float, lobe: float) -> np.ndarray:
    count = 1 if start == stop else 40 + int(math.radians(stop - start) / lobe * _MEAN_PER_LOBE)
    return start + (stop - start) * (np.arange(count) + 0.5) / count


@lru_cache(maxsize=16)
def _heights(count: int, exponent: float | None, is_mirrored: bool) -> tuple[np.ndarray, ...]:
    if exponent is None:
        cosines, weights = roots_legendre(count)
        return (
            (cosines[count // 2 :], weights[count // 2 :])
            if is_mirrored
            else (cosines, weights / 2)
        )
    nodes, weights = roots_jacobi(count, 0, 2 * exponent)
    return (nodes + 1) / 2, weights / (nodes + 1) ** (2 * exponent) / 4


def _product(theta: np.ndarray, weights: np.ndarray, phi: np.ndarray) -> Rule:
    step = max(1, _MOST_NODES // len(phi))
    for first in range(0, len(theta), step):
        rows = slice(first, first + step)
        yield unit(theta[rows, None], phi).reshape(-1, 3), weights[rows].repeat(len(phi)) / len(phi)
