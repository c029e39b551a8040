"""Samples of a far field, shaped (θ, φ, 2): folded onto one sphere, splined and integrated."""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline, NdBSpline, make_interp_spline

TOLERANCE_DEG = 1e-6
_MARGIN = 16  # samples copied past a seam; a spline's end fades by 0.27 with each


def closes(angles: np.ndarray, step: float | None = None) -> bool:
    """Whether ascending angles go round the circle with no gap wider than `step`, or their own."""
    if len(angles) < 3:
        return False
    gaps = np.diff(angles, append=angles[0] + 360)
    return bool(gaps.max() < 180 and gaps.max() <= 1.05 * (step or gaps[:-1].max()))


def reaches_pole(from_pole: np.ndarray) -> bool:
    """Whether ascending angles from a pole start at it, or one small step short."""
    if len(from_pole) < 2:
        return False
    return bool(from_pole[0] <= min(from_pole[1] - from_pole[0], 15) + TOLERANCE_DEG)


class Rectangle:
    """Ranges of θ and φ as they were sampled, where θ may be negative or pass 180°."""

    def __init__(self, theta: np.ndarray, phi: np.ndarray) -> None:
        self.theta, self.phi = theta, phi

    def locate(self, theta: np.ndarray, phi: np.ndarray) -> tuple[np.ndarray, ...]:
        """Each direction's own θ and φ here, and a sign: -1 as (-θ, φ + 180°), 0 if outside."""
        found = np.zeros((3, *theta.shape))
        at_pole = np.abs(theta - 90) >= 90 - TOLERANCE_DEG
        # Every azimuth of a pole is one direction, so the first column stands in for the rest.
        for sign, azimuth in ((1, np.where(at_pole, self.phi[0], phi)), (-1, phi + 180), (1, phi)):
            own_theta, has_theta = _within(sign * theta, self.theta)
            own_phi, has_phi = _within(azimuth, self.phi)
            here = has_theta & has_phi
            found[0, here], found[1, here], found[2, here] = own_theta[here], own_phi[here], sign
        return tuple(found)

    def spline(self, samples: np.ndarray) -> NdBSpline:
        theta, phi = self.theta, self.phi
        if closes(theta):
            theta, samples = _wrapped(theta, samples, 0)
        if closes(phi):
            phi, samples = _wrapped(phi, samples, 1)
        return _spline(theta, phi, samples)

    def read(
        self, spline: NdBSpline, theta: np.ndarray, phi: np.ndarray, is_signed: bool
    ) -> np.ndarray:
        own_theta, own_phi, sign = self.locate(theta, phi)
        field = spline(np.stack([own_theta, own_phi], axis=-1))
        if not is_signed:
            return field * np.abs(sign)[..., None]
        # Opposite azimuths reverse the unit vectors, and at a pole any other turns them.
        turn = np.radians(phi - own_phi) * np.where(theta < 90, 1, -1)
        cosine, sine = np.cos(turn) * np.abs(sign), np.sin(turn) * np.abs(sign)
        first, second = field[..., 0], field[..., 1]
        return np.stack([first * cosine + second * sine, second * cosine - first * sine], axis=-1)


class Belt(Rectangle):
    """Every φ, from 0 to 360°, over a range of θ within 0 to 180° that may reach either pole."""

    def __init__(self, theta: np.ndarray, phi: np.ndarray) -> None:
        super().__init__(theta, phi)
        self.north, self.south = reaches_pole(theta), reaches_pole(180 - theta[::-1])

    def locate(self, theta: np.ndarray, phi: np.ndarray) -> tuple[np.ndarray, ...]:
        low, high = 0 if self.north else self.theta[0], 180 if self.south else self.theta[-1]
        inside = (theta >= low - TOLERANCE_DEG) & (theta <= high + TOLERANCE_DEG)
        return theta, phi % 360, inside

    def read(
        self, spline: NdBSpline, theta: np.ndarray, phi: np.ndarray, is_signed: bool
    ) -> np.ndarray:
        theta, phi, inside = self.locate(theta, phi)
        return spline(np.stack([theta, phi], axis=-1)) * inside[..., None]

    def spline(self, samples: np.ndarray) -> NdBSpline:
        angles, rows = [self.theta], [samples]
        peak = np.abs(samples).max()
        if self.north:
            beyond, mirrored = self._across(self.theta, samples, peak)
            angles, rows = [-beyond[::-1], *angles], [mirrored[::-1], *rows]
        if self.south:
            beyond, mirrored = self._across(180 - self.theta[::-1], samples[::-1], peak)
            angles, rows = [*angles, 180 + beyond], [*rows, mirrored]
        phi, samples = _wrapped(self.phi, np.concatenate(rows), 1)
        return _spline(np.concatenate(angles), phi, samples)

    def _across(
        self, from_pole: np.ndarray, samples: np.ndarray, peak: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """The rows that continue each meridian over a pole."""
        from_pole, samples = from_pole[:_MARGIN], samples[:_MARGIN] / (peak or 1)
        phi, wrapped = _wrapped(self.phi, samples, 1)
        opposite = make_interp_spline(phi, wrapped, axis=1)((self.phi + 180) % 360)
        # A true vector changes sign there. A magnitude or a co-polar part does not, and shows it
        # by being alike on both sides of a pole that is no null.
        is_lit = np.abs(samples[0]).max() > 0.5 * np.abs(samples[1]).max()
        sign = 1 if is_lit and np.vdot(samples[0], opposite[0]).real > 0 else -1
        is_off_pole = from_pole > TOLERANCE_DEG
        return from_pole[is_off_pole], sign * peak * opposite[is_off_pole]


def _within(angles: np.ndarray, axis: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    own = (angles - axis[0] + TOLERANCE_DEG) % 360 + axis[0] - TOLERANCE_DEG
    return own, (own <= axis[-1] + TOLERANCE_DEG) | closes(axis)


def _wrapped(angles: np.ndarray, samples: np.ndarray, axis: int) -> tuple[np.ndarray, np.ndarray]:
    turns, indices = np.divmod(np.arange(-_MARGIN, len(angles) + _MARGIN + 1), len(angles))
    return angles[indices] + 360 * turns, samples.take(indices, axis)


def _spline(theta: np.ndarray, phi: np.ndarray, samples: np.ndarray) -> NdBSpline:
    knots, degrees = [], []
    for angles in (theta, phi):
        if len(angles) == 1:  # a cut is constant across itself
            angles, samples = angles[0] + np.array([-1.0, 1.0]), samples.repeat(2, axis=0)
        along = make_interp_spline(angles, samples, k=min(3, len(angles) - 1))
        knots.append(along.t)
        degrees.append(along.k)
        samples = along.c.swapaxes(0, 1)
    return NdBSpline(tuple(knots), np.ascontiguousarray(samples), tuple(degrees))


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
