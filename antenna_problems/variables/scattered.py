"""What `Positions` and `Shifts` become off a line."""

import math

import numpy as np
from scipy.spatial import KDTree

from algorithms.forms import Subdomain
from antenna_problems import checks
from antenna_problems.arrays.planar import PlanarArray
from antenna_problems.arrays.points import PointArray
from antenna_problems.arrays.ring import RingArray
from antenna_problems.arrays.spatial import SpatialArray
from antenna_problems.arrays.spherical import SphericalArray
from antenna_problems.checks import InputError
from antenna_problems.hardware.excitations import Excitations, Gradient
from antenna_problems.kernels.runtime import launch
from antenna_problems.kernels.spacing import push_apart
from antenna_problems.units import Length
from antenna_problems.variables.charts import Box, Cap, Chart, Pairing, Round
from antenna_problems.variables.spaced import Spaced, check_room, least_spacing
from antenna_problems.variables.variable import Context, Pulled, random_noise

_ROUNDS = 60
_MARGIN = 1.02  # of the spacing: pushing a little too far ends the jostling sooner
_EVEN = np.array([0, (3 - math.sqrt(5)) / 2, math.sqrt(2) - 1])  # steps that never fall into line
_SWING_DEG = 60  # of an azimuth in one local search


class Scattered(Spaced):
    """The coordinates of a chart that can change. Elements that crowd are pushed apart."""

    _sets = ("positions", "colatitudes", "azimuths")
    _chart: Chart

    def _use(self, chart: Chart, context: Context[SpatialArray]) -> tuple[np.ndarray, np.ndarray]:
        self._chart, self._array, self._spacing = chart, context.array, least_spacing(context)
        self._is_free = chart.upper > chart.lower
        self._is_periodic = chart.is_periodic[self._is_free]
        return chart.lower[self._is_free], chart.upper[self._is_free]

    def decode(self, x: np.ndarray, excitations: Excitations) -> None:
        excitations.positions = self._placed(x)

    def _pullback(self, x: np.ndarray, before: Excitations, gradient: Gradient) -> Pulled:
        derivatives = self._chart.derivatives(self._coordinates(x[None])[0])
        by_x = np.einsum("mek,eck->mec", gradient.positions, derivatives)[:, self._is_free]
        return by_x, gradient._replace(positions=0 * gradient.positions)

    def encode(self, excitations: Excitations) -> np.ndarray:
        return self._chart.locate(excitations.positions[:1])[0, self._is_free]

    def _placed(self, x: np.ndarray) -> np.ndarray:
        return self._chart.place(self._coordinates(x))

    def _coordinates(self, x: np.ndarray) -> np.ndarray:
        coordinates = self._chart.lower[None].repeat(len(x), axis=0)
        coordinates[:, self._is_free] = x
        return coordinates

    def _snap(self, x: np.ndarray) -> np.ndarray:
        is_around = self._is_periodic & (np.abs(x) > 180)
        return super()._snap(np.where(is_around, (x + 180) % 360 - 180, x))

    @property
    def _repairs(self) -> bool:  # type: ignore[override]
        return self._spacing > 0

    def _repair(self, x: np.ndarray, decoded: Excitations) -> np.ndarray:
        mirror, x, rows = self._array._mirror, x.copy(), np.arange(len(x))
        chords = np.full(len(x), self._spacing - 1e-10)
        if isinstance(
            self._array, SphericalArray
        ):  # a variable radius shows only in the decoded design
            radii = np.linalg.norm(decoded.positions[:, 0], axis=1)
            chords = 2 * self._array.radius * np.sin(np.minimum(chords / (2 * radii), np.pi / 2))
        for _ in range(_ROUNDS):
            before = mirror.unfold_positions(self._placed(x[rows]))
            after, inputs = before.copy(), (before[..., 0].argsort(axis=1), chords[rows], _MARGIN)
            launch(push_apart, inputs, after, 100 * after.shape[1])
            has_moved = (after != before).any(axis=(1, 2))
            if not len(rows := rows[has_moved]):
                break
            moved = mirror.fold(after[has_moved].swapaxes(0, 1)).swapaxes(0, 1)
            x[rows] = self._snap(self._chart.locate(moved)[:, self._is_free])
        return x

    def _radians_worth(self, x: np.ndarray) -> np.ndarray:
        rates = np.linalg.norm(self._chart.derivatives(self._coordinates(x[None])[0]), axis=2)
        return 1 / (2 * np.pi * np.maximum(rates[self._is_free], 0.01))

    def _subdomain(self, x: np.ndarray) -> Subdomain:
        ends = ((x - _SWING_DEG, self._lower), (x + _SWING_DEG, self._upper))
        return Subdomain(x, *(np.where(self._is_periodic, *end) for end in ends))


class ScatteredPositions(Scattered):
    _arrays, _name = (SpatialArray,), "positions"

    def __init__(self, min_spacing: Length, max_aperture: Length | None) -> None:
        self._min_spacing, self._max_aperture = min_spacing, max_aperture

    def bind(self, brief: Context[SpatialArray]) -> tuple[np.ndarray, np.ndarray]:
        array, spacing = brief.array, least_spacing(brief)
        size = self._max_aperture.wavelengths(array.frequency_hz) if self._max_aperture else None
        if size is not None and isinstance(array, SphericalArray | RingArray):
            raise InputError(f"max_aperture does not apply on a {array._kind} array; leave it out")
        checks.spatial_aperture(size or 0)
        if isinstance(array, SphericalArray):
            return self._use(Cap(array.elements, array.radius, array._axis, array.cone_deg), brief)
        if isinstance(array, RingArray):
            return self._use(_rings(array, spacing), brief)
        if isinstance(array, PlanarArray) and array.diameter:
            return self._use(_disc(array, size or array.diameter, spacing), brief)
        return self._use(_box(array, size, spacing), brief)

    def _perturbed(self, x: np.ndarray, rng: np.random.Generator) -> np.ndarray | None:
        """Stir a neighbourhood, throw two elements or shake all, by parts of the usual gap."""
        places = self._placed(x[None])[0]
        if len(places) < 4:
            return None
        tree, before = KDTree(places), places.copy()
        gap = np.median(tree.query(places, 2)[0][:, 1])
        size, choice = rng.uniform(0.35, 0.75), rng.random()  # larger moves lose too much
        moves = size * gap * rng.standard_normal(places.shape)
        if choice < 0.12:
            near = tree.query(rng.choice(places), rng.integers(2, min(len(places), 6) + 1))[1]
            places[near] += moves[near]
        elif choice < 0.45:
            few = rng.choice(len(places), 2)
            places[few] += moves[few]
        else:
            stretch = 0.04 * rng.standard_normal(3) + 0.02
            places += 0.22 * moves + stretch * (places - self._middle)
        if pairing := self._pairing:
            partners, choice = pairing.partners(before, gap / 3), rng.random()
            if partners is not None and choice < 0.95:
                places = pairing.restored(before, places, partners)
            elif partners is None and choice < 0.5:
                places = pairing.paired(before, rng)
        return self._chart.locate(places)[self._is_free]

    def _symmetry(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
        if (pairing := self._pairing) is None:
            return None
        partners = pairing.partners(self._placed(x[None])[0], self._spacing / 8)
        if partners is None:
            return None
        elements = np.arange(len(partners))
        indices = np.cumsum(self._is_free).reshape(self._is_free.shape) - 1
        # Opposites have equal distances and move alike in azimuth, but have opposite x, y and z.
        follows = -1.0 if isinstance(self._chart, Box) else 1.0
        signs = np.where(partners < elements, follows, partners > elements)
        leaders = indices[np.minimum(partners, elements)]
        return leaders[self._is_free], signs[self._is_free.nonzero()[0]]

    @property
    def _pairing(self) -> Pairing | None:
        array, chart = self._array, self._chart
        if array._mirror.is_mirrored or isinstance(array, RingArray) or array.elements < 6:
            return None
        if isinstance(array, SphericalArray):
            return Pairing(array.radius * np.array(array._axis), np.array(array._axis))
        is_box = isinstance(chart, Box)
        return Pairing((chart.lower[0] + chart.upper[0]) / 2 if is_box else np.zeros(3))

    @property
    def _middle(self) -> np.ndarray:
        return self._array.positions.mean(axis=0)

    def _draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """The declared layout or an even spread, drawn inwards, shaken and perhaps paired."""
        chart, size = self._chart, len(self._chart.lower)
        shape, declared = (count, 1, 1), self._array._nominal().positions
        shares = (np.arange(0.5, size)[:, None] * _EVEN + rng.random((count, 1, 3))) % 1
        shares[..., 0] = np.arange(0.5, size) / size
        spread = chart.place(chart.spread(shares[..., : chart.lower.shape[1]]))
        offsets = np.where(rng.random(shape) < 0.5, spread, declared) - self._middle
        reach = np.linalg.norm(offsets, axis=2, keepdims=True)
        scales = rng.uniform(0.6, 1.1, shape) * (reach / (reach.max() + 1e-9)) ** rng.uniform(
            0, 0.3, shape
        )
        noise = random_noise(rng, count, 3 * size).reshape(count, size, 3) * self._spacing
        places = self._middle + scales * offsets + noise
        if pairing := self._pairing:
            for design in np.flatnonzero(rng.random(count) < 0.85):
                places[design] = pairing.paired(places[design], rng)
        return chart.locate(places)[:, self._is_free]


class ScatteredShifts(Scattered):
    _arrays, _name = (PointArray,), "shifts"

    def __init__(self, reach: Length) -> None:
        self._min_spacing, self._max = None, reach

    def bind(self, brief: Context[SpatialArray]) -> tuple[np.ndarray, np.ndarray]:
        array = brief.array
        reach, gap = self._max.wavelengths(array.frequency_hz), array._declared.least_spacing[0]
        if 2 * reach > gap + 1e-12:
            raise InputError(
                f"shifts of {reach:g} would let elements {gap:g} apart pass each other; "
                f"keep max to {gap / 2:g}, or vary positions instead"
            )
        places, free = array._mirror.fold(array.positions), array._mirror.is_free
        moves = reach * free * (np.ptp(array.positions, axis=0) > 0)
        return self._use(Box(places - moves, places + moves), brief)


def _box(array: SpatialArray, size: float | None, spacing: float) -> Box:
    low, high = array.positions.min(axis=0), array.positions.max(axis=0)
    sides = high - low if size is None else size * (high > low)
    a, b, c = np.sort(sides / spacing)
    # Oler's inequality for a rectangle; for a solid, balls cannot more than fill their box.
    most = (
        2 * b * c / math.sqrt(3) + b + c + 1 if a == 0 else np.prod(sides / spacing + 1) * 6 / np.pi
    )
    where = " × ".join(f"{side:.4g}" for side in sides if side > 0) + " wavelengths"
    check_room(array.elements, most, spacing, f"in {where}", "widen max_aperture")
    places, mirror = array._mirror.fold(array.positions), array._mirror
    lower, upper = (np.tile((low + high + way * sides) / 2, (mirror.size, 1)) for way in (-1, 1))
    if mirror.is_mirrored:
        lower[:, :2] = np.minimum(spacing / 2, upper[:, :2])
    return Box(np.where(mirror.is_free, lower, places), np.where(mirror.is_free, upper, places))


def _disc(array: SpatialArray, diameter: float, spacing: float) -> Round:
    across = diameter / spacing
    most = math.pi * across**2 / math.sqrt(12) + math.pi * across / 2 + 1  # Oler's inequality
    check_room(
        array.elements, most, spacing, f"in a diameter of {diameter:.4g}", "widen max_aperture"
    )
    is_movable = array._mirror.is_free[:, :2].any(axis=1)
    return _round(array, 0 * is_movable, diameter / 2 * is_movable)


def _rings(array: SpatialArray, spacing: float) -> Round:
    radii, counts = np.unique(np.linalg.norm(array.positions, axis=1).round(9), return_counts=True)
    for radius, count in zip(radii, counts, strict=True):
        most = math.pi / math.asin(spacing / (2 * radius)) if 2 * radius >= spacing else 1
        check_room(count, most, spacing, f"on a ring of radius {radius:.4g}", "widen the ring")
    own = np.linalg.norm(array._mirror.fold(array.positions), axis=1)
    return _round(array, own, own)


def _round(array: SpatialArray, nearest: np.ndarray, farthest: np.ndarray) -> Round:
    along_x, along_y = array._mirror.is_free.T[:2]
    first, last = np.full(len(nearest), -180.0), np.full(len(nearest), 180.0)
    if array._mirror.is_mirrored:
        first, last = 90.0 * ~along_x, 90.0 * along_y
    last = np.where(farthest > 0, last, first)
    return Round(np.column_stack([nearest, first]), np.column_stack([farthest, last]))
