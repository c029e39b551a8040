"""Mutual coupling of thin, parallel half-wave dipoles, by the induced EMF method."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import sici

from antenna_problems import checks
from antenna_problems.checks import InputError
from antenna_problems.elements.dipole import Dipole, gaps
from antenna_problems.kernels.coupling import STEPS_PER_WAVELENGTH, side_by_side_currents
from antenna_problems.kernels.runtime import launch

MAX_COUPLED = 1000
_SINE, _COSINE = sici(2 * np.pi)
SELF_OHMS = complex(30 * (np.euler_gamma + math.log(2 * np.pi) - _COSINE), 30 * _SINE)
_THIN_WL = 1e-7  # dipoles in line are this far apart, as their logarithms cancel only in the limit
_TOUCHING_WL = 1e-3
_MOST_ENTRIES = 500_000  # of the matrices that are held at once
_STEP_WL = 1e-5


def mutual_ohms(across: Any, along: Any = 0.0) -> np.ndarray:
    """Z₁₂ of two dipoles whose centres are so many wavelengths apart, across and along the wires.

    With E(w) = Ci w − j·Si w and h = `along`, it is 15·Σ c·[e^(j2πh)·E(2π(r + z)) +
    e^(−j2πh)·E(2π(r − z))], for c = 2, −1, −1 at z = h, h − ½, h + ½, where r² = across² + z².

    >>> complex(mutual_ohms(0.5).round(2))
    (-12.53-29.93j)
    """
    across, turn = np.maximum(across, _THIN_WL), np.exp(2j * np.pi * np.asarray(along))
    total = np.zeros(np.broadcast(across, along).shape, complex)
    for factor, z in ((2, along), (-1, along - 0.5), (-1, along + 0.5)):
        far = np.hypot(across, z) + np.abs(z)
        for length, sign in ((far, 1), (across**2 / far, -1)):  # r + |z|, and r − |z|
            sine, cosine = sici(2 * np.pi * length)
            total += (
                factor * (cosine - 1j * sine) * np.where(sign == np.copysign(1, z), turn, 1 / turn)
            )
    return 15 * total


class InducedEmf:
    """Weights are voltages behind a resistance R, and drive the currents (Z + R·I)⁻¹·w.

    Currents are given in units of a lone dipole's, so that they equal the weights without coupling.
    Positions are tables of (design, element) on a line, and else end in x, y and z.
    """

    def __init__(self, array: Any, source_ohms: float) -> None:
        if not isinstance(array.element, Dipole):
            raise InputError('coupling by induced EMF is between dipoles; set element to "dipole"')
        checks.whole("the number of coupled elements", array.elements, 1, MAX_COUPLED)
        self.axis, self.source_ohms = np.array(array.element._axis), source_ohms
        self.lone_ohms = SELF_OHMS + source_ohms
        self._last: tuple[bytes, np.ndarray] = (b"", np.empty(0))
        self._spans = np.ptp(_places(array.positions[None])[0], axis=0) > 0
        self.check_room(array.positions, "")

    @property
    def can_line_up(self) -> bool:
        """Whether the array extends along its dipoles."""
        return bool(self._spans @ self.axis)

    def check_room(
        self, positions: np.ndarray, when: str, slack: float = 0.0, scale: float = 1.0
    ) -> None:
        """Refuse dipoles that overlap at `scale` times their gaps, less `slack` along each axis."""
        across, along = (scale * each[0] for each in gaps(_places(positions[None]), self.axis))
        reach = _TOUCHING_WL + slack * math.sqrt(self._spans @ (1 - self.axis))
        overlap = (across < reach) & (along - slack < 0.5 - 1e-9) & (self.can_line_up or not slack)
        if len(pairs := np.argwhere(np.triu(overlap, 1))):
            first, second = pairs[0] + 1
            raise InputError(
                f"dipoles {first} and {second} overlap{when}; coupled ones in line must stay at "
                "least half a wavelength apart"
            )

    def currents(self, positions: np.ndarray, weights: np.ndarray) -> np.ndarray:
        if len(positions) == 1:
            return weights @ self.transfer(positions).T
        count = positions.shape[1]
        weights = np.broadcast_to(weights, positions.shape[:2])
        if positions.ndim == 2 and self.axis[0] == 0:
            table = _table(2 ** math.ceil(math.log2(np.ptp(positions) + 1)))
            given = (np.ascontiguousarray(positions), np.array(weights, complex, order="C"))
            out = np.empty(positions.shape, complex)
            inputs = (*given, table, self.lone_ohms)
            return launch(side_by_side_currents, inputs, out, count**3 / 2)
        parts = np.array_split(
            np.arange(len(weights)), -(-len(weights) * count**2 // _MOST_ENTRIES)
        )
        solved = [np.linalg.solve(self.loaded(positions[p]), weights[p, :, None]) for p in parts]
        return self.lone_ohms * np.concatenate(solved)[..., 0]

    def transfer(self, positions: np.ndarray) -> np.ndarray:
        """The matrix from weights to currents, for a table that holds one design."""
        key, matrix = self._last
        if key != positions.tobytes():
            matrix = self.lone_ohms * np.linalg.inv(self.loaded(positions)[0])
            self._last = positions.tobytes(), matrix
        return matrix

    def loaded(self, positions: np.ndarray) -> np.ndarray:
        """Z + R·I of each design, in ohms."""
        rows, columns = np.triu_indices(positions.shape[1], 1)
        matrix = np.full((len(positions), *[positions.shape[1]] * 2), self.lone_ohms)
        across, along = gaps(_places(positions), self.axis)
        mutual = mutual_ohms(across[:, rows, columns], along[:, rows, columns])
        matrix[:, rows, columns] = matrix[:, columns, rows] = mutual
        return matrix

    def slopes(self, x: np.ndarray) -> np.ndarray:
        """∂Zₘₙ/∂xₘ of one line, in units of `lone_ohms`."""
        rows, columns = np.triu_indices(len(x), 1)
        apart = np.abs(x[rows] - x[columns]) + np.array([[_STEP_WL], [-_STEP_WL]])
        above, below = mutual_ohms(apart * (1 - self.axis[0]), apart * self.axis[0])
        matrix = np.zeros((len(x), len(x)), complex)
        matrix[rows, columns] = np.sign(x[rows] - x[columns]) * (above - below) / (2 * _STEP_WL)
        return (matrix - matrix.T) / self.lone_ohms

    def reflections(self, weights: np.ndarray, currents: np.ndarray) -> np.ndarray:
        """The waves that come back into the sources, in the weights' unit: V − 2R·i."""
        return weights - 2 * self.source_ohms / self.lone_ohms * currents


def _places(positions: np.ndarray) -> np.ndarray:
    return positions[..., None] * [1.0, 0, 0] if positions.ndim == 2 else positions


@lru_cache(maxsize=4)
def _table(reach_wl: int) -> np.ndarray:
    """Cubics in the fraction of each step, highest power first, for dipoles side by side."""
    steps = np.arange(reach_wl * STEPS_PER_WAVELENGTH + 2.0)
    return np.ascontiguousarray(CubicSpline(steps, mutual_ohms(steps / STEPS_PER_WAVELENGTH)).c.T)
