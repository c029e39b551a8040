"""Free phases."""

import numpy as np

from antenna_problems.arrays.excitations import Excitations
from antenna_problems.variables.variable import Brief, ElementVariable, Piece, random_noise


class Angles(ElementVariable):
    """Coordinates in degrees that run right round."""

    def _snap(self, x: np.ndarray) -> np.ndarray:
        return wrapped(x)

    def _piece(self, x: np.ndarray) -> Piece:
        return Piece(x, x - 180, x + 180)  # there are no ends to get stuck at


class Phases(Angles):
    """Each element's phase, from -180 to 180 degrees, on top of the steering.

    Unless the beam is shaped or a difference beam, the problem then also requires it to peak in
    the look direction, within 0.1 dB.

    >>> from antenna_problems import Level, LinearArray, SynthesisProblem
    >>> array = LinearArray(4, symmetry="conjugate")
    >>> SynthesisProblem(array, [Phases()], [Level(at=[40])]).design([10, -20]).phases_deg
    array([ 20., -10.,  10., -20.])
    """

    def bind(self, brief: Brief) -> tuple[np.ndarray, np.ndarray]:
        self._array = brief.array
        # Under conjugate symmetry a central element is its own conjugate.
        self._fixed = int(brief.array.symmetry == "conjugate" and brief.array.elements % 2)
        half_turn = np.full(brief.size - self._fixed, 180.0)
        return -half_turn, half_turn

    def decode(self, x: np.ndarray, excitations: Excitations) -> None:
        excitations.phases = np.zeros((len(x), self._fixed + x.shape[1]))
        excitations.phases[:, self._fixed :] = np.radians(x)

    def encode(self, excitations: Excitations) -> np.ndarray:
        return np.degrees(excitations.phase_table[0, self._fixed :])

    def _draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        # Half are nearly in phase; the rest are steered and defocused, as shaped beams are.
        spread = rng.integers(0, 2, (count, 1)) * rng.random((count, 1))
        tilt, focus = spread * rng.uniform(-1, 1, (2, count, 1))
        reach = np.ptp(self._array.positions, axis=0).max() / 2 + 0.25
        x = reach * self._array._radial[self._fixed :]
        tilt *= self._array._kind == "linear"
        return 360 * (tilt * x + focus * x * x / (2 * reach)) + 180 * random_noise(
            rng, count, len(x)
        )


def wrapped(degrees: np.ndarray) -> np.ndarray:
    return np.where(np.abs(degrees) <= 180, degrees, (degrees + 180) % 360 - 180)
