"""The smooth rows of a line."""

from typing import Any

import numpy as np

from antenna_problems.fields.line.linearisation import LineLinearisation
from antenna_problems.hardware.excitations import Excitations
from antenna_problems.reductions.minimax import Minimax


class LinearMinimax(Minimax):
    """Kernels give the slopes by position, amplitude and phase, which are chained to decoding's."""

    def _tangent(self, nearby: Excitations, steps: np.ndarray) -> tuple[Any, np.ndarray]:
        size, elements = len(steps), self._array._mirror.size
        chain = np.zeros((size, 3 * elements))
        for part, table in enumerate((nearby.positions, nearby.amplitudes, nearby.phases)):
            if table is not None and len(table) > 1:
                chain[:, part * elements : (part + 1) * elements] = (
                    table[1 : size + 1] - table[size + 1 :]
                )
        local = LineLinearisation(self._array._pattern(nearby.take(slice(1))), self._frame)
        return local, chain.T / (2 * steps)
