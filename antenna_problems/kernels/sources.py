"""The field in any direction, of elements at points in space or on a conducting sphere."""

import math
from typing import Any, NamedTuple

import numpy as np

from antenna_problems.kernels.runtime import inlined, inner, kernel
from antenna_problems.kernels.simd import LANES, four, lane, read, read_four, sincos, total

ISOTROPIC, COSINE, DIPOLE, CONFORMAL = range(4)
Vector = tuple[float, float, float]


class Source(NamedTuple):
    """A batch of designs. A table that holds a single design is shared by all.

    Points have three rows of `geometry` a design, for x, y and z. A sphere has one, in which each
    element has (p, p, −n, −n) for x, y and z in turn: its polarisation and its normal. Rows of
    points and of weights are padded with zeros to whole vectors.
    """

    kind: int
    elements: int
    geometry: np.ndarray
    weights: np.ndarray  # two rows a design: real, imaginary
    table: np.ndarray  # cubics of an element on a sphere, as `elements.conformal` lays them out
    spans: np.ndarray  # where each design's part of the table begins, and half of its length
    exponent: float  # of a cosine
    axis: Vector  # of a dipole


class Probe(NamedTuple):
    """What is scored: sign·|field|²·exp(slope·(θ − pivot)), and times sin²θ against a cosecant.

    If `cross` is not 0, the field is its part along that vector, carried there from `look`.
    """

    sign: float = 1.0
    slope: float = 0.0
    pivot: float = 0.0
    is_cosecant: bool = False
    look: Vector = (0.0, 0.0, 1.0)
    cross: Vector = (0.0, 0.0, 0.0)

    def gains(self, u: np.ndarray) -> np.ndarray:
        """The factors by which `score` multiplies the power, but for the sign."""
        sines = np.hypot(u[:, 0], u[:, 1])
        growth = np.minimum(self.slope * (np.arctan2(sines, u[:, 2]) - self.pivot), 200)
        return np.exp(growth) * (sines**2 if self.is_cosecant else 1)

    def cross_axes(self, u: np.ndarray) -> np.ndarray:
        """Ludwig's third definition."""
        tilt = u @ self.cross / np.maximum(1 + u @ self.look, 1e-9)
        return self.cross - tilt[:, None] * (u + self.look)


@inlined
def dot(a: Any, b: Any) -> Any:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def _row(table: np.ndarray, rows: int, design: int) -> int:
    return rows * design if len(table) > rows else 0


@inlined
def _factor(source: Source, design: int, first: int, last: int, u: Vector) -> complex:
    places, weights = source.geometry, source.weights
    p, w = _row(places, 3, design), _row(weights, 2, design)
    real = imaginary = read(weights, w, first) * 0.0
    for n in range(first, last, LANES):
        turns = read(places, p, n) * u[0] + read(places, p + 1, n) * u[1]
        sine, cosine = sincos(turns + read(places, p + 2, n) * u[2])
        a, b = read(weights, w, n), read(weights, w + 1, n)
        real, imaginary = real + a * cosine - b * sine, imaginary + a * sine + b * cosine
    return complex(total(real), total(imaginary))


@inlined
def _joined(by_real: Any, by_imaginary: Any) -> complex:
    real = lane(by_real, 0) + lane(by_real, 2) - lane(by_imaginary, 1) - lane(by_imaginary, 3)
    imaginary = lane(by_real, 1) + lane(by_real, 3) + lane(by_imaginary, 0) + lane(by_imaginary, 2)
    return complex(real, imaginary)


@inlined
def _on_sphere(source: Source, design: int, first: int, last: int, u: Vector) -> Any:
    """Σ w·(H·p − G·(u·p)·n), less its part along u. A vector holds H and G, both complex."""
    frames, weights, table = source.geometry, source.weights, source.table
    f, w, s = _row(frames, 1, design), _row(weights, 2, design), _row(source.spans, 1, design)
    start, cells = source.spans[s, 0], source.spans[s, 1]
    xa = xb = ya = yb = za = zb = four(0.0, 0.0, 0.0, 0.0)
    for n in range(first, last):
        x, y = read_four(frames, f, 12 * n), read_four(frames, f, 12 * n + 4)
        z = read_four(frames, f, 12 * n + 8)
        dots = x * u[0] + y * u[1] + z * u[2]
        along, away = lane(dots, 0), lane(dots, 2)
        place = math.sqrt(abs(1 - abs(away))) * cells
        cell = min(max(int(place), 0), cells - 1)
        row, t = start + cell + cells * (away > 0), place - cell
        value = read_four(table, row, 0) * t + read_four(table, row, 4)
        value = (value * t + read_four(table, row, 8)) * t + read_four(table, row, 12)
        value = value * four(1.0, 1.0, along, along)
        a, b = value * weights[w, np.uintp(n)], value * weights[w + 1, np.uintp(n)]
        xa, ya, za = xa + a * x, ya + a * y, za + a * z
        xb, yb, zb = xb + b * x, yb + b * y, zb + b * z
    field = _joined(xa, xb), _joined(ya, yb), _joined(za, zb)
    radial = dot(field, u)
    return field[0] - radial * u[0], field[1] - radial * u[1], field[2] - radial * u[2]


@inner
def field_of(source: Source, design: int, first: int, last: int, u: Vector) -> Any:
    """Three components, from some of the elements. An unpolarised field is the first."""
    if source.kind == CONFORMAL:
        return _on_sphere(source, design, first, last, u)
    factor = _factor(source, design, first, last, u)
    if source.kind == COSINE:
        factor *= max(u[2], 0.0) ** source.exponent if u[2] > -1e-12 else 0.0
    if source.kind != DIPOLE:
        return factor, 0j, 0j
    axis, c = source.axis, dot(source.axis, u)
    near = max(1 - abs(c), 1e-30)
    factor *= math.sin(math.pi / 2 * near) / (near * (2 - near)) * (near > 1e-30)
    return (
        factor * (axis[0] - c * u[0]),
        factor * (axis[1] - c * u[1]),
        factor * (axis[2] - c * u[2]),
    )


@inner
def score(source: Source, probe: Probe, design: int, u: Vector) -> float:
    x, y, z = field_of(source, design, np.int64(0), source.elements, u)
    if dot(probe.cross, probe.cross) > 0:
        tilt = dot(u, probe.cross) / max(1 + dot(u, probe.look), 1e-9)
        x, y, z = dot((x, y, z), probe.cross) - tilt * dot((x, y, z), probe.look), 0j, 0j
    power = x.real**2 + x.imag**2 + y.real**2 + y.imag**2 + z.real**2 + z.imag**2
    if probe.slope != 0:
        theta = math.atan2(math.hypot(u[0], u[1]), u[2])
        power *= math.exp(min(probe.slope * (theta - probe.pivot), 200.0))
    return probe.sign * power * (u[0] ** 2 + u[1] ** 2 if probe.is_cosecant else 1.0)


@kernel
def fields(start: int, stop: int, source: Source, directions: np.ndarray, out: np.ndarray) -> None:
    """`out` has a row for each design and direction in turn, and one or three components."""
    for row in range(start, stop):
        design, k = divmod(row, len(directions))
        u = directions[k, 0], directions[k, 1], directions[k, 2]
        found = field_of(source, design, np.int64(0), source.elements, u)
        for component in range(out.shape[1]):
            out[row, component] = found[component]


@kernel
def scores(
    start: int, stop: int, source: Source, probe: Probe, directions: np.ndarray, out: np.ndarray
) -> None:
    """`out` has an entry for each design and direction in turn."""
    for row in range(start, stop):
        design, k = divmod(row, len(directions))
        u = directions[k, 0], directions[k, 1], directions[k, 2]
        out[row] = score(source, probe, design, u)


@kernel
def differences(
    start: int,
    stop: int,
    source: Source,
    changed: np.ndarray,
    directions: np.ndarray,
    axes: np.ndarray,
    out: np.ndarray,
) -> None:
    """Add Re(axis·ΔE) in each direction, where ΔE is design 1 + j less design 1 + j + len(out).

    Only the runs of elements that `changed` marks are summed: most coordinates move few.
    """
    block = 1 if source.kind == CONFORMAL else LANES
    for j in range(start, stop):
        last = 0
        for n in range(source.elements):
            if n < last or not changed[j, n]:
                continue
            first = n - n % block
            last = first + block
            while last < source.elements and changed[j, last]:
                last += block
            for k in range(len(directions)):
                u = directions[k, 0], directions[k, 1], directions[k, 2]
                axis = axes[k, 0], axes[k, 1], axes[k, 2]
                above = dot(field_of(source, 1 + j, first, last, u), axis)
                below = dot(field_of(source, 1 + j + len(out), first, last, u), axis)
                out[j, k] += (above - below).real
