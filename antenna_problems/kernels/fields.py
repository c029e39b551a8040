"""The array factor in given directions: its value, its mean square and its derivatives."""

import math

import numpy as np

from antenna_problems.kernels.runtime import inlined, kernel
from antenna_problems.kernels.series import (
    STEER,
    Lines,
    envelope_log_derivatives,
    envelope_power,
    factor,
    load,
    workspace,
)


@kernel
def fields(start: int, stop: int, lines: Lines, sines: np.ndarray, out: np.ndarray) -> None:
    """The complex field of each design at each of `sines`, which are sin θ."""
    work = workspace(lines)
    for design in range(start, stop):
        load(work, lines, design)
        for k in range(len(sines)):
            first, second = factor(work, sines[k] - work.state[STEER])
            gain = math.sqrt(envelope_power(work.envelope, sines[k]))
            out[design, k] = complex(first * gain, second * gain)


@kernel
def mean_powers(
    start: int, stop: int, lines: Lines, sines: np.ndarray, weights: np.ndarray, out: np.ndarray
) -> None:
    """Σ weight·|factor|² over the nodes of a quadrature rule in sin θ."""
    work = workspace(lines)
    for design in range(start, stop):
        load(work, lines, design)
        power = 0.0
        for k in range(len(sines)):
            first, second = factor(work, sines[k] - work.state[STEER])
            power += weights[k] * (first * first + second * second)
        out[design] = power


@kernel
def envelope_gains(envelope: np.ndarray, sines: np.ndarray) -> np.ndarray:
    """The envelope as a field ratio, at each of `sines`."""
    gains = np.empty(len(sines))
    for k in range(len(sines)):
        gains[k] = math.sqrt(envelope_power(envelope, sines[k]))
    return gains


@kernel
def envelope_slopes(envelope: np.ndarray, sines: np.ndarray) -> np.ndarray:
    """Two rows: the first and the second derivative of the envelope's logarithm, by sin θ."""
    derivatives = np.zeros((2, len(sines)))
    for k in range(len(sines) if len(envelope) else 0):
        u = min(max(sines[k], -1 + 1e-12), 1 - 1e-12)
        derivatives[0, k], derivatives[1, k] = envelope_log_derivatives(envelope, u)
    return derivatives


@kernel
def factor_jacobian(
    x: np.ndarray,
    count: np.ndarray,
    amplitude: np.ndarray,
    phase: np.ndarray,
    mix: np.ndarray,
    places: np.ndarray,
    order: int,
    value: np.ndarray,
    jacobian: np.ndarray,
) -> None:
    """One design's factor, differentiated `order` times in v, at `places`; and its Jacobian.

    The Jacobian's columns are the positions, then the amplitudes, then the phases in radians.
    Each element stands for `count` of them.
    """
    size = len(x)
    for k in range(len(places)):
        value[k] = 0
    for n in range(size):
        real, imaginary = count[n] * math.cos(phase[n]), count[n] * math.sin(phase[n])
        a, b = _coefficient(mix, 0, real, imaginary), _coefficient(mix, 1, real, imaginary)
        turned_a = _coefficient(mix, 0, -imaginary, real)
        turned_b = _coefficient(mix, 1, -imaginary, real)
        rate = 2 * math.pi * x[n]
        scale, scale_by_x = 1.0, 0.0
        for _ in range(order):
            scale, scale_by_x = scale * rate, scale_by_x * rate + scale * 2 * math.pi
        for k in range(len(places)):
            angle = rate * places[k] + order * math.pi / 2
            sine, cosine = math.sin(angle), math.cos(angle)
            wave, by_angle = a * cosine + b * sine, b * cosine - a * sine
            value[k] += amplitude[n] * scale * wave
            by_position = scale * 2 * math.pi * places[k] * by_angle + scale_by_x * wave
            jacobian[k, n] = amplitude[n] * by_position
            jacobian[k, size + n] = scale * wave
            jacobian[k, 2 * size + n] = amplitude[n] * scale * (turned_a * cosine + turned_b * sine)


@inlined
def _coefficient(mix: np.ndarray, row: int, real: float, imaginary: float) -> complex:
    """A weight's a (row 0) or b (row 1), with the two channels as one complex number."""
    second = mix[row + 2, 0] * real + mix[row + 2, 1] * imaginary if len(mix) > 2 else 0.0
    return complex(mix[row, 0] * real + mix[row, 1] * imaginary, second)
