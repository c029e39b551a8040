"""A line's field as a linear function of its channels' weights, while no element moves."""

from copy import copy
from dataclasses import replace

import numpy as np

from antenna_problems.fields.line.linearisation import LineLinearisation
from antenna_problems.fields.line.pattern import LinePattern, sphere_rule
from antenna_problems.fields.linearisation import Frame
from antenna_problems.hardware.change import Change
from antenna_problems.hardware.excitations import Excitations
from antenna_problems.kernels.fields import envelope_gains


class Basis:
    """Columns for the real parts of the weights, and then, if they vary, for the imaginary."""

    def __init__(self, like: LinePattern, nominal: Excitations, is_complex: bool) -> None:
        self._array, self._nominal, self._is_complex = like.array, nominal, is_complex
        self._positions, self._spread = like.excitations.positions, like.array._feed.spread
        self.channels = self._spread.shape[1]
        self.size = self.channels * (1 + is_complex)
        ones = self.excitations(1.0 * (np.arange(self.size) < self.channels), False)
        self.pattern = self._array._pattern(ones)
        self._unit = LineLinearisation(self.pattern, Frame(like.aperture))

    def __call__(
        self, places: np.ndarray, shape: np.ndarray | None = None, order: int = 0
    ) -> np.ndarray:
        """The complex matrix to the field at `places`, or to a derivative of the factor."""
        size = self._array._size
        matrix = self._unit.factor(places, order).jacobian[:, size : (2 + self._is_complex) * size]
        if not self._array._feed.is_plain:
            matrix = (matrix.reshape(-1, size) @ self._spread).reshape(len(places), self.size)
        if shape is None or not len(shape):
            return matrix
        return matrix * envelope_gains(shape, places + self._unit.look)[:, None]

    def changed(self, change: Change) -> "Basis":
        """The same columns at another frequency."""
        twin = copy(self)
        twin._unit = self._unit.changed(change)
        twin.pattern = twin._unit.pattern
        return twin

    def excitations(self, y: np.ndarray, is_signed: bool) -> Excitations:
        plain = replace(self._nominal, positions=self._positions, is_switched=False)
        if not self._is_complex:
            return replace(plain, amplitudes=(self._spread @ y)[None], is_signed=is_signed)
        weights = self._spread @ (y[: self.channels] + 1j * y[self.channels :])
        phases = np.angle(weights) + plain.phase_table
        return replace(plain, amplitudes=np.abs(weights)[None], phases=phases, is_signed=False)

    def vector(self, excitations: Excitations) -> np.ndarray:
        """The y of one design."""
        weights = excitations.weights[0] * np.exp(-1j * self._nominal.phase_table[0])
        shared = self._array._feed.means(weights)
        return np.r_[shared.real, shared.imag][: self.size]

    def power_root(self) -> np.ndarray:
        """R such that peak²/‖R·y‖² is the directivity."""
        sines, weights = sphere_rule(self._array.element, self.pattern.aperture)
        rows = self(sines - self._unit.look) * np.sqrt(np.nan_to_num(weights))[:, None]
        return np.asarray(np.linalg.qr(np.vstack([rows.real, rows.imag]), mode="r"))

    def taper_root(self) -> np.ndarray:
        """R such that peak²/‖R·y‖² is the taper efficiency."""
        counts = np.resize(self.pattern.mirror.count @ self._spread, self.size)
        return np.diag(np.sqrt(self._array.elements * counts))
