"""Closed-form patterns, and their samples as a solver would export them."""

import numpy as np

import antenna_problems as ap
from tests.brute import unit as directions
from tests.coupled import dipoles


def dipole_field(u, axis):
    """r·E of a half-wave dipole, with a peak of 1, as x, y and z."""
    c = np.clip(u @ axis, -1 + 1e-12, 1 - 1e-12)[..., None]
    return (axis - c * u) * np.cos(np.pi / 2 * c) / (1 - c * c)


def leaning(u):
    """A patch-like field that leans towards +x and +y, with some field behind."""
    lobe = 1.15 + u @ [0.3, 0.15, 1.0]
    return (np.array([0, 1, 0.2j]) - (u @ [0, 1, 0.2j])[..., None] * u) * lobe[..., None] ** 2


def sampled(field, step=5, frequencies_hz=None):
    """`field` takes directions, or if there are frequencies, directions and one of those."""
    theta, phi = np.arange(0, 181, step)[:, None], np.arange(0, 360, step)
    u = directions(theta, phi)
    fields = field(u) if frequencies_hz is None else np.array([field(u, f) for f in frequencies_hz])
    axes = directions(theta + 90, phi), directions(90 + 0 * theta, phi + 90)
    parts = [(fields * axis).sum(axis=-1) + 0j for axis in axes]
    return ap.FarField(theta[:, 0], phi, *parts, frequencies_hz)


def coupled_dipoles(places, origin="element", step=5, ohms=50.0):
    """Upright dipoles at x + jy: each port's pattern for 1 W going in, and their S-parameters."""
    z, one = dipoles(places)[0], np.eye(len(places))
    positions = np.column_stack([np.real(places), np.imag(places), np.zeros(len(places))])
    currents = np.linalg.inv(z + ohms * one) * np.sqrt(8 * ohms)

    def pattern(port):
        def field(u):
            ways = positions - positions[port] * (origin == "element")
            factor = np.exp(2j * np.pi * u @ ways.T) @ currents[:, port]
            return 59.958j * factor[..., None] * dipole_field(u, np.array([0, 0, 1.0]))

        return sampled(field, step)

    s = (z - ohms * one) @ np.linalg.inv(z + ohms * one)
    return positions, [pattern(port) for port in range(len(places))], s
