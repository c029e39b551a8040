"""Any grid of θ and φ, folded onto θ from 0 to 180° and φ from 0 up to 360°."""

from typing import NamedTuple

import numpy as np

from antenna_problems.io.patterns.splines import Belt, Rectangle, closes


class Folded(NamedTuple):
    theta: np.ndarray
    phi: np.ndarray
    samples: np.ndarray  # (frequency, θ, φ, 2), zero in directions without data
    region: Rectangle  # where there are data
    region_samples: np.ndarray  # on the region's own grid


def fold(theta: np.ndarray, phi: np.ndarray, samples: np.ndarray, is_signed: bool) -> Folded:
    """(-θ, φ) is (θ, φ + 180°) with both unit vectors reversed. The axes come ascending."""
    theta, phi = _one_turn(theta), _one_turn(phi)
    samples = samples[:, : len(theta), : len(phi)]
    signed = np.round((theta + 180) % 360 - 180, 9)
    at_pole = signed % 180 == 0
    front, back = (signed > 0) & ~at_pole, (signed < 0) & ~at_pole
    halves = [(back | at_pole, 180)] if back.any() else []
    if front.any() or not halves:
        halves.append((front | at_pole, 0))
    azimuths = [np.round(phi + turn, 9) % 360 for _, turn in halves]
    new_theta, new_phi = _merged(np.abs(signed)), _merged(np.concatenate(azimuths))

    folded = np.zeros((len(samples), len(new_theta), len(new_phi), 2), complex)
    is_known = np.zeros(folded.shape[1:3], bool)
    for (rows, turn), azimuth in zip(halves, azimuths, strict=True):
        row, column = np.ix_(_index(new_theta, np.abs(signed[rows])), _index(new_phi, azimuth))
        folded[:, row, column] = -samples[:, rows] if turn and is_signed else samples[:, rows]
        is_known[row, column] = True

    region = Rectangle(theta, phi)
    if not is_known.all():  # the two halves were sampled at different angles
        row, column = np.nonzero(~is_known)
        gaps = new_theta[row], new_phi[column]
        for own, new in zip(samples, folded, strict=True):
            new[row, column] = region.read(region.spline(own), *gaps, is_signed)
        is_known[row, column] = region.locate(*gaps)[2] != 0
    if is_known.all() and len(phi) > 1 and closes(new_phi, np.diff(phi).max()):
        return Folded(new_theta, new_phi, folded, Belt(new_theta, new_phi), folded)
    return Folded(new_theta, new_phi, folded, region, samples)


def is_whole(folded: Folded) -> bool:
    """Whether the data reach round the sphere, and to both poles."""
    return isinstance(folded.region, Belt) and folded.region.north and folded.region.south


def _one_turn(angles: np.ndarray) -> np.ndarray:
    """Without the repeated column at 360°."""
    return angles[angles < angles[0] + 360 - 1e-3]


def _merged(angles: np.ndarray) -> np.ndarray:
    angles = np.unique(np.round(angles, 9))
    return angles[np.diff(angles, prepend=-1) > 5e-6]


def _index(axis: np.ndarray, angles: np.ndarray) -> np.ndarray:
    return np.searchsorted(axis, angles + 1e-8, side="right") - 1


def mean_power(belt: Belt, power: np.ndarray) -> float:
    """The mean over the whole sphere of samples (θ, φ), with none outside the belt.

    Trapezoids in φ; in θ, Gauss points on a cubic spline, times sin θ.
    """
    from scipy.interpolate import CubicSpline

    gaps = np.diff(belt.phi, append=belt.phi[0] + 360)
    rings = power @ (gaps + np.roll(gaps, 1)) / 720
    theta = np.radians(belt.theta)
    # The mean of a ring is even about a pole.
    ends = ["clamped" if angle % 180 == 0 else "not-a-knot" for angle in belt.theta[[0, -1]]]
    edges = np.union1d(theta, [0, np.pi if belt.south else 0])
    nodes, weights = np.polynomial.legendre.leggauss(4)
    halves = np.diff(edges)[:, None] / 2
    points = edges[:-1, None] + halves * (1 + nodes)
    values = np.maximum(CubicSpline(theta, rings, bc_type=ends)(points), 0)
    return float((values * np.sin(points) * halves * weights).sum() / 2)
