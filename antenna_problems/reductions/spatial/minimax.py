"""The smooth rows of a pattern over the sphere."""

from functools import cached_property
from typing import Any

import numpy as np

from antenna_problems.fields.spatial.linearisation import SpatialLinearisation, Tracks
from antenna_problems.hardware.excitations import Excitations
from antenna_problems.reductions.minimax import Minimax


class SpatialMinimax(Minimax):
    is_expensive = True

    @cached_property
    def _tracks(self) -> Tracks:
        return Tracks(self._coding.smooth)

    def _tangent(self, nearby: Excitations, steps: np.ndarray) -> tuple[Any, None]:
        return SpatialLinearisation(
            self._array._pattern(nearby), steps, self._frame, self._tracks
        ), None
