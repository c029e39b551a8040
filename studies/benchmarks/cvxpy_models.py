"""The convex examples as a user of CVXPY would write them, on a grid of `density` points a lobe.

Each function reads a spec's tables, and returns the amplitudes and phases of the problem's vector.
CVXPY chooses its own solver.
"""

from typing import Any

import cvxpy as cp
import numpy as np
from scipy.optimize import minimize_scalar
from scipy.spatial.transform import Rotation


def _sines(sectors: list, density: float, aperture: float) -> np.ndarray:
    ends = np.sin(np.radians(sectors))
    return np.concatenate(
        [np.linspace(a, b, 2 + int((b - a) * aperture * density)) for a, b in ends]
    )


def _half(spec: dict[str, Any]) -> tuple[np.ndarray, float]:
    """The right half of an even line, and its aperture, in wavelengths."""
    count, spacing = spec["array"]["elements"], spec["array"]["spacing"]
    return (np.arange(count // 2) + 0.5) * spacing, count * spacing


def pencil(spec: dict[str, Any], density: float) -> np.ndarray:
    """The lowest side lobes, with the first null no farther out than its limit."""
    (x, aperture), edge = _half(spec), spec["require"][0]["max"] / 2
    rows = np.cos(2 * np.pi * np.outer(_sines([[edge, 90]], density, aperture), x))
    w = cp.Variable(len(x), nonneg=True)
    limits = [cp.sum(w) == 1, rows[0] @ w <= 0]
    cp.Problem(cp.Minimize(cp.norm_inf(rows @ w)), limits).solve()
    return w.value / w.value.max()


def flat_top(spec: dict[str, Any], density: float) -> np.ndarray:
    """The lowest level beyond a sector whose ripple is limited."""
    (x, aperture), ripple = _half(spec), spec["require"][0]
    top, sides = (
        np.cos(2 * np.pi * np.outer(_sines(sectors, density, aperture), x))
        for sectors in ([[0, ripple["over"][0][1]]], spec["minimize"][0]["over"])
    )
    w = cp.Variable(len(x))
    limits = [top @ w <= 1, top @ w >= 10 ** (-ripple["max"] / 20)]
    cp.Problem(cp.Minimize(cp.norm_inf(sides @ w)), limits).solve()
    return w.value / np.abs(w.value).max()


def cosecant(spec: dict[str, Any], density: float) -> np.ndarray:
    """The least ripple about a cosecant, under ceilings.

    Ceilings are from the peak, so the program is linear only once the peak's direction is given.
    That is a parameter, which Brent's method sets, within a lobe of the sector's start.
    """
    x, aperture = _half(spec)

    def rows(sines: np.ndarray) -> np.ndarray:
        phases = 2 * np.pi * np.outer(sines, x)
        return np.hstack([np.cos(phases), -np.sin(phases)])

    w, ripple, at_top = cp.Variable(2 * len(x)), cp.Variable(), cp.Parameter(2 * len(x))
    sines = _sines(spec["minimize"][0]["over"], density, aperture)
    shaped = (sines[:, None] * rows(sines)) @ w
    limits = [shaped >= 1, shaped <= ripple]
    for rule in spec["require"]:
        field = rows(_sines(rule["over"], density, aperture)) @ w
        limits.append(cp.abs(field) <= 10 ** (rule["max"] / 20) * (at_top @ w))
    program, found = cp.Problem(cp.Minimize(ripple), limits), {}

    def least_ripple(top: float) -> float:
        at_top.value = rows(np.array([top]))[0]
        value = min(program.solve(), 1e3)
        found[value] = w.value
        return value

    within = sines[0], sines[0] + 1 / aperture
    minimize_scalar(least_ripple, bounds=within, options={"xatol": 0.01 / aperture})
    weights = [1, 1j] @ found[min(found)].reshape(2, -1)
    return np.r_[np.abs(weights) / np.abs(weights).max(), np.angle(weights, deg=True)]


def planar(spec: dict[str, Any], density: float) -> np.ndarray:
    """The lowest level beyond a cone, for a square lattice with a limited ratio of amplitudes."""
    count, spacing = spec["array"]["elements"][0], spec["array"]["spacing"]
    x, aperture = (np.arange(count // 2) + 0.5) * spacing, count * spacing
    inner = np.sin(np.radians(spec["minimize"][0]["over"][0][0]))
    u, v = np.meshgrid(*[np.linspace(0, 1, 1 + int(aperture * density))] * 2)
    points = (u + 1j * v).ravel()
    rims = [
        radius * np.exp(0.5j * np.pi * np.linspace(0, 1, 2 + int(2 * radius * aperture * density)))
        for radius in (inner, 1.0)
    ]
    points = np.concatenate([points[(abs(points) > inner) & (abs(points) < 1)], *rims])
    along_x, along_y = (np.cos(2 * np.pi * np.outer(t, x)) for t in (points.real, points.imag))
    rows = np.einsum("pi,pj->pij", along_x, along_y).reshape(len(points), -1)
    w, largest = cp.Variable(len(x) ** 2), cp.Variable()
    limits = [cp.sum(w) == 1, w <= largest, w >= largest / spec["require"][0]["max"]]
    cp.Problem(cp.Minimize(cp.norm_inf(rows @ w)), limits).solve()
    return w.value / w.value.max()


def quiet_zone(spec: dict[str, Any], density: float, most_norm: float) -> np.ndarray:
    """The lowest level beyond an angle from a steered beam, with a ceiling on one zone.

    Opposite elements get conjugate weights, which makes it a real program of half the size. The
    weights' norm, over their sum, is limited too, or they would be superdirective.
    """
    (count, _), spacing = spec["array"]["elements"], spec["array"]["spacing"]
    places = (np.indices((count, count)).reshape(2, -1).T - (count - 1) / 2) * spacing
    places, step, zone = (
        places[: count**2 // 2],
        1 / (count * spacing * density),
        spec["require"][0],
    )
    look, edge = _direction(*np.radians(spec["array"]["steer"])), spec["minimize"][0]["beyond"]

    def spaced(ends_deg: list[float], radius: float = 1.0) -> np.ndarray:
        first, last = np.radians(ends_deg)
        return np.linspace(first, last, 2 + int(radius * (last - first) / step))

    def rows(directions: np.ndarray) -> np.ndarray:
        phases = 2 * np.pi * (directions - look)[:, :2] @ places.T
        return np.hstack([np.cos(phases), -np.sin(phases)])

    u, v = (each.ravel() for each in np.meshgrid(*[np.arange(-1, 1, step)] * 2))
    grid = np.column_stack([u, v, np.sqrt(np.maximum(1 - u**2 - v**2, 0))])
    grid = grid[(grid[:, 2] > 0) & (grid @ look < np.cos(np.radians(edge)))]
    ring = _direction(np.radians(edge), spaced([0, 360], np.radians(edge)))
    ring = Rotation.align_vectors(look, [0, 0, 1])[0].apply(ring)
    sides = np.vstack([grid, ring, _direction(np.pi / 2, spaced([0, 360]))])
    quiet = _direction(*np.meshgrid(spaced(zone["over"][0]), spaced(zone["phi"][0])))
    y = cp.Variable(2 * len(places))
    limits = [rows(look[None]) @ y == 1, cp.norm(y) <= 2**0.5 * most_norm]
    limits.append(cp.norm_inf(rows(quiet.reshape(-1, 3)) @ y) <= 10 ** (zone["max"] / 20))
    program = cp.Problem(cp.Minimize(cp.norm_inf(rows(sides) @ y)), limits)
    # To about 0.1 dB: with its own settings, Clarabel ends in a numerical error.
    program.solve(tol_gap_abs=1e-4, tol_feas=2e-2, static_regularization_constant=1e-6)
    half = [1, 1j] @ y.value.reshape(2, -1)
    weights = np.r_[half, half[::-1].conj()]
    return np.r_[np.abs(weights) / np.abs(weights).max(), np.angle(weights, deg=True)]


def _direction(theta: np.ndarray | float, phi: np.ndarray | float) -> np.ndarray:
    parts = np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)
    return np.stack(np.broadcast_arrays(*parts), axis=-1)
