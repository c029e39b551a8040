"""Free rotations of the elements on a sphere."""

import numpy as np

from antenna_problems.arrays.excitations import Excitations
from antenna_problems.kinds import SPHERE
from antenna_problems.variables.phases import Angles
from antenna_problems.variables.variable import Brief, random_noise


class Rotations(Angles):
    """Each element of a sphere may turn about its outward normal, from -180 to 180 degrees.

    The turn ρ is right-handed: the polarisation is sin(β − ρ)·θ̂ + cos(β − ρ)·φ̂. As turns can
    move the beam, the problem then also requires it to peak in the look direction, within 0.1 dB.

    >>> from antenna_problems import CrossPolarLevel, SphericalArray, SynthesisProblem
    >>> array = SphericalArray(2, 2, layout="free", cone_deg=30)
    >>> SynthesisProblem(array, [Rotations()], [CrossPolarLevel()]).design([0, 45]).rotations_deg
    array([ 0., 45.])
    """

    _kinds, _sets = SPHERE, ("rotations",)

    def bind(self, brief: Brief) -> tuple[np.ndarray, np.ndarray]:
        return np.full(brief.size, -180.0), np.full(brief.size, 180.0)

    def decode(self, x: np.ndarray, excitations: Excitations) -> None:
        excitations.rotations = np.radians(x)

    def encode(self, excitations: Excitations) -> np.ndarray:
        turns = excitations.rotations
        return np.zeros(len(self._lower)) if turns is None else np.degrees(turns[0])

    def _draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        return 90 * random_noise(rng, count, len(self._lower))
