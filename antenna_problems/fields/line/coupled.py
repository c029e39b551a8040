"""The array factor of one line of coupled dipoles, with its derivatives by the feed and places."""

import numpy as np

from antenna_problems.fields.line.pattern import LinePattern
from antenna_problems.lazy import cached_property


class CoupledFactor:
    """F = g·T·w, for waves g, weights w and the transfer T = Z₁₁'·(Z + R·I)⁻¹.

    An element that moves changes its wave, its steering, and a row and a column of Z.
    """

    def __init__(self, pattern: "LinePattern", moves: bool) -> None:
        assert pattern.coupling is not None
        self._coupling, self._mirror = pattern.coupling, pattern.mirror
        self._x, self._weights, self._look = (
            pattern.positions[0],
            pattern.weights[0],
            pattern.look[0],
        )
        self._transfer, self._moves = self._coupling.transfer(self._x[None]), moves
        self._currents = self._transfer @ self._weights
        units = self._mirror.unfold_weights(np.exp(1j * pattern.excitations.phase_table[0]))
        self._units = units * np.exp(-2j * np.pi * self._x * self._look)

    def __call__(self, places: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray]:
        """As `kernels.fields.factor_jacobian` gives them."""
        rates, sines = 2j * np.pi * self._x, places + self._look
        plain = np.exp(np.outer(sines, rates))
        waves = plain * rates**order
        felt = waves @ self._transfer
        by_position = np.zeros_like(felt)
        if self._moves:
            by_position = 2j * np.pi * sines[:, None] * waves
            if order:
                by_position += 2j * np.pi * order * plain * rates ** (order - 1)
            by_position = (by_position - felt @ self._derivatives.T) * self._currents
            by_position -= felt * (self._derivatives @ self._currents)
            by_position -= felt * (2j * np.pi * self._look * self._weights)
        own, mirror = np.eye(self._mirror.size), self._mirror
        jacobian = [
            by_position @ mirror.unfold_positions(own).T,
            felt * self._units @ np.abs(mirror.unfold_positions(own)).T,
            felt * (1j * self._weights) @ mirror.unfold_phases(own).T,
        ]
        return waves @ self._currents, np.hstack(jacobian)

    @cached_property
    def _derivatives(self) -> np.ndarray:
        return self._coupling.derivatives(self._x)
