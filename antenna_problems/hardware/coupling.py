"""Mutual coupling of thin, parallel dipoles, by the induced EMF method."""

import math
from copy import copy
from functools import lru_cache

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import sici

from antenna_problems import checks
from antenna_problems.checks import InputError
from antenna_problems.hardware.elements.dipole import (
    HALF_WAVE,
    RADIUS_WL,
    Dipole,
    checked_length,
    gaps,
)
from antenna_problems.hardware.excitations import in_space
from antenna_problems.kernels.coupling import STEPS_PER_WAVELENGTH, side_by_side_currents
from antenna_problems.kernels.runtime import launch

MAX_COUPLED = 1000
_LONGEST_WL = 0.8  # beyond it the feed nears a null of the current, which is then no sinusoid
_THIN_WL = 1e-7  # dipoles in line are this far apart, as their logarithms cancel only in the limit
_TOUCHING_WL = 1e-3
_MOST_ENTRIES = 500_000  # of the matrices that are held at once
_STEP_WL = 1e-5


def mutual_ohms(
    across: np.ndarray | float, along: np.ndarray | float = 0.0, length_wl: float = HALF_WAVE
) -> np.ndarray:
    """Z₁₂ of two dipoles whose centres are so many wavelengths apart, across and along the wires.

    With E(w) = Ci w − j·Si w, L their length and C = cos πL, it is 15/sin²πL times
    Σ c·[e^(j2πz)·E(2π(r + z)) + e^(−j2πz)·E(2π(r − z))], for c = 1, −4C, 2 + 4C², −4C, 1 at z in
    steps of L/2 about `along`, where r² = across² + z².

    >>> complex(mutual_ohms(0.5).round(2))
    (-12.53-29.93j)
    """
    across, tip = np.maximum(across, _THIN_WL), round(math.cos(math.pi * length_wl), 15)
    total = np.zeros(np.broadcast(across, along).shape, complex)
    for step, factor in enumerate((1, -4 * tip, 2 + 4 * tip**2, -4 * tip, 1), -2):
        if not factor:
            continue
        z = np.abs(along + step * length_wl / 2)
        far, turn = np.hypot(across, z) + z, np.exp(2j * np.pi * z)
        for length, phase in ((far, turn), (across**2 / far, 1 / turn)):  # r + |z|, and r − |z|
            sine, cosine = sici(2 * np.pi * length)
            total += factor * (cosine - 1j * sine) * phase
    return 15 * total / (1 - tip**2)


def self_ohms(length_wl: float = HALF_WAVE) -> complex:
    """Z₁₁ of a dipole whose wire is as slender as one of radius `RADIUS_WL` at half a wave.

    It is Z₁₂ with itself, in which the radius a counts only through −j·120·cot(πL)·ln(1/a).

    >>> complex(np.round(self_ohms(), 2))
    (73.13+42.54j)
    """
    thickening = math.log(RADIUS_WL * length_wl / HALF_WAVE / _THIN_WL)
    thin = complex(mutual_ohms(0.0, 0.0, length_wl))
    return thin + 120j * thickening / math.tan(math.pi * length_wl)


class InducedEmf:
    """Weights are voltages behind a resistance R, and drive the currents (Z + R·I)⁻¹·w.

    Currents are given in units of a lone dipole's, so that they equal the weights without coupling.
    Positions are tables of (design, element) on a line, and else end in x, y and z.
    """

    def __init__(self, element: object, positions: np.ndarray, source_ohms: float) -> None:
        if not isinstance(element, Dipole):
            raise InputError('coupling by induced EMF is between dipoles; set element to "dipole"')
        checks.whole("the number of coupled elements", len(positions), 1, MAX_COUPLED)
        self.axis, self.source_ohms = np.array(element._axis), source_ohms
        self.length_wl, self.lone_ohms = HALF_WAVE, self_ohms() + source_ohms
        self._last: tuple[bytes, np.ndarray, np.ndarray] | None = None
        self._spans = np.ptp(in_space(positions[None])[0], axis=0) > 0
        self.check_room(positions, "")

    def scaled(self, ratio: float) -> "InducedEmf":
        """The same wires at `ratio` times the frequency."""
        twin = copy(self)
        twin.length_wl = checked_length(self.length_wl * ratio, _LONGEST_WL, "coupled dipoles")
        twin.lone_ohms, twin._last = self_ohms(twin.length_wl) + self.source_ohms, None
        return twin

    @property
    def can_line_up(self) -> bool:
        """Whether the array extends along its dipoles."""
        return bool(self._spans @ self.axis)

    def check_room(self, positions: np.ndarray, when: str, slack: float = 0.0) -> None:
        """Refuse dipoles that overlap, once they are `slack` nearer along each axis."""
        across, along = (each[0] for each in gaps(in_space(positions[None]), self.axis))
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
        if positions.ndim == 2 and self.axis[0] == 0 and self.length_wl == HALF_WAVE:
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
        return self._solved(positions)[1]

    def _solved(self, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Z + R·I of one design, and its `transfer`."""
        last = self._last
        if last is None or last[0] != positions.tobytes():
            loaded = self.loaded(positions)[0]
            last = self._last = positions.tobytes(), loaded, self.lone_ohms * np.linalg.inv(loaded)
        return last[1:]

    def cancelling(self, positions: np.ndarray, currents: np.ndarray) -> np.ndarray:
        """The powers that the sources radiate each alone, summed, over that of them all."""
        if len(positions) > 1:
            rows = zip(positions[:, None], currents[:, None], strict=True)
            return np.concatenate([self.cancelling(*row) for row in rows])
        loaded, transfer = self._solved(positions)
        volts, siemens, ohms = currents @ loaded.T, transfer / self.lone_ohms, self.source_ohms
        # What is radiated is what the sources give, less what their resistances take.
        alone = siemens.diagonal().real - ohms * (np.abs(siemens) ** 2).sum(axis=0)
        together = ((volts * currents.conj()).real - ohms * np.abs(currents) ** 2).sum(axis=1)
        return np.abs(volts) ** 2 @ alone / np.maximum(together, 1e-150)

    def loaded(self, positions: np.ndarray) -> np.ndarray:
        """Z + R·I of each design, in ohms."""
        rows, columns = np.triu_indices(positions.shape[1], 1)
        matrix = np.full((len(positions), *[positions.shape[1]] * 2), self.lone_ohms)
        across, along = gaps(in_space(positions), self.axis)
        mutual = mutual_ohms(across[:, rows, columns], along[:, rows, columns], self.length_wl)
        matrix[:, rows, columns] = matrix[:, columns, rows] = mutual
        return matrix

    def derivatives(self, x: np.ndarray) -> np.ndarray:
        """∂Zₘₙ/∂xₘ of one line, in units of `lone_ohms`."""
        rows, columns = np.triu_indices(len(x), 1)
        apart = np.abs(x[rows] - x[columns]) + np.array([[_STEP_WL], [-_STEP_WL]])
        above, below = mutual_ohms(apart * (1 - self.axis[0]), apart * self.axis[0], self.length_wl)
        matrix = np.zeros((len(x), len(x)), complex)
        matrix[rows, columns] = np.sign(x[rows] - x[columns]) * (above - below) / (2 * _STEP_WL)
        return (matrix - matrix.T) / self.lone_ohms

    def reflections(self, weights: np.ndarray, currents: np.ndarray) -> np.ndarray:
        """The waves that come back into the sources, in the weights' unit: V − 2R·i."""
        return weights - 2 * self.source_ohms / self.lone_ohms * currents


@lru_cache(maxsize=4)
def _table(reach_wl: int) -> np.ndarray:
    """Cubics in the fraction of each step, highest power first, for dipoles side by side."""
    steps = np.arange(reach_wl * STEPS_PER_WAVELENGTH + 2.0)
    return np.ascontiguousarray(CubicSpline(steps, mutual_ohms(steps / STEPS_PER_WAVELENGTH)).c.T)
