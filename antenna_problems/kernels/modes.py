"""Spherical modes of order 1: the angular functions πₙ and τₙ, and Hankel functions by ratios."""

import numpy as np

from antenna_problems.kernels.runtime import kernel

_BLOCK = 128  # angles that advance through the modes together, within the first cache


@kernel
def hankel_ratios(x: float, inverse: np.ndarray, log_derivative: np.ndarray) -> None:
    """1/Hₙ and Hₙ′/Hₙ from n = 1, for Hₙ = x·hₙ⁽²⁾(x). Hₙ itself would overflow."""
    ratio, value = complex(1 / x, 1), complex(np.sin(x), -np.cos(x))
    for index in range(len(inverse)):
        back = ratio.conjugate() * (1 / (ratio.real**2 + ratio.imag**2))
        value *= back
        inverse[index], log_derivative[index] = value, back - (index + 1) / x
        ratio = (2 * index + 3) / x - back


@kernel
def projections(cosines: np.ndarray, f: np.ndarray, g: np.ndarray, out: np.ndarray) -> None:
    """Σ(f·τₙ + g·πₙ) and Σ(f·πₙ + g·τₙ) over some angles, with a row for each n from 1."""
    before, now = np.zeros(len(cosines)), np.ones(len(cosines))
    for n in range(1, len(out) + 1):
        tm = te = 0.0
        for k in range(len(cosines)):
            c, pi = cosines[k], now[k]
            tau = n * c * pi - (n + 1) * before[k]
            tm += f[k] * tau + g[k] * pi
            te += f[k] * pi + g[k] * tau
            before[k], now[k] = pi, (tau + (n + 1) * c * pi) / n
        out[n - 1, 0], out[n - 1, 1] = tm, te


@kernel
def mode_sums(cosines: np.ndarray, a: np.ndarray, b: np.ndarray, out: np.ndarray) -> None:
    """H = Σ(a·πₙ + b·τₙ), and G = (E − c·H)/(1 − c²) for E = Σ(a·τₙ + b·πₙ), at each cosine c.

    G is summed from the derivatives πₙ′ by c, so it needs no care at the poles.
    """
    for first in range(0, len(cosines), _BLOCK):
        size = min(_BLOCK, len(cosines) - first)
        state = np.zeros((9, _BLOCK))
        for k in range(size):
            state[1, k], state[8, k] = 1.0, cosines[first + k]
        for n in range(1, len(a) + 1):
            ar, ai, br, bi = a[n - 1].real, a[n - 1].imag, b[n - 1].real, b[n - 1].imag
            for k in range(_BLOCK):
                c, pi, dpi = state[8, k], state[1, k], state[3, k]
                tau, mixed = n * c * pi - (n + 1) * state[0, k], pi + c * dpi
                state[4, k] += ar * pi + br * tau
                state[5, k] += ai * pi + bi * tau
                state[6, k] += br * mixed - ar * dpi
                state[7, k] += bi * mixed - ai * dpi
                state[0, k], state[1, k] = pi, (tau + (n + 1) * c * pi) / n
                state[2, k], state[3, k] = dpi, (2 * n + 1) * pi + state[2, k]
        for k in range(size):
            out[first + k, 0] = complex(state[4, k], state[5, k])
            out[first + k, 1] = complex(state[6, k], state[7, k])
