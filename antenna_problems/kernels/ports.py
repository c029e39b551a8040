"""The currents with which coupled ports deliver given powers.

With the phases fixed, port k delivers rₖ·(C·r)ₖ, where r are the amplitudes and Cₖⱼ is
½·Re(Zₖⱼ·exp(j(φⱼ − φₖ))). A passive array's C is positive definite, so r∘(C·r) = P is a point on
the weighted central path of a monotone complementarity problem: any P > 0 has exactly one r > 0,
and damped Newton steps find it. The same holds for some of the ports, given the others' amplitudes.
"""

import math

import numpy as np

from antenna_problems.kernels.runtime import inner, kernel

_MOST_STEPS = 200
_LAST_STEP = 1e-7  # relative; Newton's method squares it
_TO_BOUNDARY = 0.995


@inner
def _solve(matrix: np.ndarray, vector: np.ndarray) -> None:
    """Gaussian elimination in place. A positive definite matrix needs no pivoting."""
    size = len(vector)
    for pivot in range(size):
        above = matrix[pivot, pivot + 1 :]
        for row in range(pivot + 1, size):
            factor, below = matrix[row, pivot] / matrix[pivot, pivot], matrix[row, pivot + 1 :]
            for column in range(len(above)):
                below[column] -= factor * above[column]
            vector[row] -= factor * vector[pivot]
    for row in range(size - 1, -1, -1):
        total = vector[row]
        for column in range(row + 1, size):
            total -= matrix[row, column] * vector[column]
        vector[row] = total / matrix[row, row]


@inner
def _follow_path(
    coupling: np.ndarray,
    sizes: np.ndarray,
    is_power: np.ndarray,
    r: np.ndarray,
    system: np.ndarray,
    work: np.ndarray,
) -> None:
    """Solve r∘s = P and s = C·r, where C has a unit diagonal and P is at most 1."""
    size, s, goal, step, length = len(r), work[0], work[1], work[2], 1.0
    for k in range(size):
        r[k] = s[k] = math.sqrt(max(sizes[k], 0.2)) if is_power[k] else sizes[k]
    for _ in range(_MOST_STEPS):
        # A short step means that the path bends, so the next goal is nearer.
        caution = 1 - 0.98 * length
        for k in range(size):
            if not is_power[k]:
                system[k, :], system[k, k], step[k] = 0.0, 1.0, 0.0
                continue
            goal[k], total = max(sizes[k], caution * r[k] * s[k]), 0.0
            for j in range(size):
                system[k, j] = coupling[k, j]
                total += coupling[k, j] * r[j]
            system[k, k] += s[k] / r[k]
            step[k] = goal[k] / r[k] - total
        _solve(system, step)
        fall = change = 0.0
        for k in range(size):
            # From here on, they are the relative steps of r and of s.
            step[k] = step[k] / r[k] if is_power[k] else 0.0
            goal[k] = goal[k] / (r[k] * s[k]) - 1 - step[k] if is_power[k] else 0.0
            fall = max(fall, -step[k], -goal[k])
            change = max(change, abs(step[k]), abs(goal[k]))
        length = _TO_BOUNDARY / max(fall, _TO_BOUNDARY)
        for k in range(size):
            r[k] *= 1 + length * step[k]
            s[k] *= 1 + length * goal[k]
        if change < _LAST_STEP:
            return


@kernel
def amplitudes_for_powers(
    start: int,
    stop: int,
    real: np.ndarray,
    imaginary: np.ndarray,
    phases: np.ndarray,
    sizes: np.ndarray,
    is_power: np.ndarray,
    out: np.ndarray,
) -> None:
    """Each design's amplitudes, for an impedance matrix scaled to self-resistances of 2.

    A port's size is its power if `is_power`, and otherwise already its amplitude.
    """
    size = len(real)
    coupling, system, work = np.empty((size, size)), np.empty((size, size)), np.empty((3, size))
    for design in range(start, stop):
        cosines, sines = work[0], work[1]
        for k in range(size):
            cosines[k], sines[k] = math.cos(phases[design, k]), math.sin(phases[design, k])
        for k in range(size):
            for j in range(size):
                cosine = cosines[j] * cosines[k] + sines[j] * sines[k]
                sine = sines[j] * cosines[k] - cosines[j] * sines[k]
                coupling[k, j] = 0.5 * (real[k, j] * cosine - imaginary[k, j] * sine)
            coupling[k, k] = 1.0
        _follow_path(coupling, sizes[design], is_power, out[design], system, work)
