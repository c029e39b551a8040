"""The look directions of a scan over the sphere, as one path."""

import math

import numpy as np

from antenna_problems.arrays.spatial.directions import unit, vector
from antenna_problems.kernels.sources import Vector

_BETWEEN_PLANES_DEG = 15


class Tour:
    """From one θ to another, which may be negative, at one azimuth or over a range of them.

    If both are ranges, it goes round the outer rim, and then to and fro in planes.
    """

    def __init__(self, theta: tuple[float, float], phi: tuple[float, float]) -> None:
        inner, outer = sorted(theta, key=abs)
        corners = [(inner, phi[0]), (outer, phi[0]), (outer, phi[1])]
        if inner != outer and phi[0] != phi[1]:
            planes = np.linspace(phi[1], phi[0], 1 + math.ceil(np.ptp(phi) / _BETWEEN_PLANES_DEG))
            for index, azimuth in enumerate(planes):
                corners += [(t, azimuth) for t in ((inner, outer) if index % 2 else (outer, inner))]
        self._corners = np.array(corners, float)
        steps = np.radians(np.abs(np.diff(self._corners, axis=0)))
        lengths = steps[:, 0] + steps[:, 1] * np.abs(np.sin(np.radians(self._corners[1:, 0])))
        self._marks = np.r_[0, np.cumsum(lengths)]
        #: In radians.
        self.length = float(self._marks[-1])

    def look(self, along: float) -> Vector:
        return vector(unit(*(np.interp(along, self._marks, angle) for angle in self._corners.T)))
