"""The rings of a layout on a sphere: turning them, and moving them up and down."""

import numpy as np

from algorithms.forms import Subdomain
from antenna_problems.arrays.spherical import SphericalArray
from antenna_problems.checks import InputError
from antenna_problems.directions import angles_deg, unit
from antenna_problems.hardware.excitations import Excitations
from antenna_problems.variables.spaced import Spaced
from antenna_problems.variables.variable import Context, random_noise

LEAST_ALPHA_DEG = 0.01  # keeps a ring's azimuths defined


class OnRings(Spaced):
    """Moves the fed rings, but for those at the poles. In a spiral each element is a ring."""

    def _find_rings(self, array: SphericalArray) -> None:
        if array.layout == "free":
            raise InputError("a free layout has no rings; vary positions")
        if array.cone_deg < 180 and array._axis[2] < 1:
            raise InputError(
                "rings lie about the zenith, and this cone cuts across them; "
                "set cone_axis = 0 or cone_deg = 180, or vary positions"
            )
        alphas, betas = angles_deg(array.positions)
        _, firsts, rings, counts = np.unique(array._ring, True, True, True)
        moves = (counts > 1) | (np.abs(alphas[firsts] - 90) < 89.5)
        self._array, self._firsts, self._counts = array, firsts[moves], counts[moves]
        self._alphas, self._betas = alphas[self._firsts], betas[self._firsts]
        self._members = np.flatnonzero(moves[rings])
        self._ring_of = (np.cumsum(moves) - 1)[rings[self._members]]

    def _move(
        self,
        excitations: Excitations,
        alphas: np.ndarray | None = None,
        turns: np.ndarray | None = None,
    ) -> None:
        """Set each ring's colatitude, or turn it; either from a row per design."""
        size = max(len(table) for table in (alphas, turns) if table is not None)
        positions = np.array(
            np.broadcast_to(excitations.positions, (size, self._array.elements, 3))
        )
        alpha, beta = angles_deg(excitations.positions[:, self._members])
        alpha = alpha if alphas is None else alphas[:, self._ring_of]
        beta = beta if turns is None else beta + turns[:, self._ring_of]
        positions[:, self._members] = self._array.radius * unit(alpha, beta)
        excitations.positions = positions


class RingOffsets(OnRings):
    """Each ring of a spherical layout may turn about z: β = offset + 360°·i/m for its m elements.

    The coordinates are the offsets in degrees, from the north; the poles have none. `min_spacing`
    is along great circles, in wavelengths, or in metres as `min_spacing_m`.

    >>> from antenna_problems import BeamQuality, SphericalArray, SynthesisProblem
    >>> array = SphericalArray(2, layout="icosahedral", divisions=1, cone_deg=90)
    >>> SynthesisProblem(array, [RingOffsets()], maximize=[BeamQuality()]).xu
    array([72.])
    """

    _sets = ("azimuths",)

    def bind(self, brief: Context[SphericalArray]) -> tuple[np.ndarray, np.ndarray]:
        array = brief.array
        self._find_rings(array)
        # A turn by one place changes nothing, as long as a ring's elements are alike.
        tables = (array.amplitudes, array.rotations_deg)
        are_alike = all(
            isinstance(v, Spaced) or v._treats_rings_alike for v in brief.variables
        ) and all(
            np.allclose(table[self._members], table[self._firsts][self._ring_of])
            for table in tables
        )
        return np.zeros(len(self._counts)), 360 / self._counts**are_alike

    def decode(self, x: np.ndarray, excitations: Excitations) -> None:
        self._move(excitations, turns=x - self._betas)

    def encode(self, excitations: Excitations) -> np.ndarray:
        return angles_deg(excitations.positions[0, self._firsts])[1]

    def _snap(self, x: np.ndarray) -> np.ndarray:
        return np.where((x < 0) | (x > self._upper), x % self._upper, x)

    def _subdomain(self, x: np.ndarray) -> Subdomain:
        return Subdomain(x, x - self._upper / 2, x + self._upper / 2)


class RingAngles(OnRings):
    """Each ring of a spherical layout may take any colatitude within the feeding cone.

    The coordinates are colatitudes in degrees, which are sorted so that the rings keep their
    order; the poles stay. `min_spacing` is as for `RingOffsets`.

    >>> from antenna_problems import BeamQuality, SphericalArray, SynthesisProblem
    >>> array = SphericalArray(2, layout="icosahedral", divisions=1, cone_deg=90)
    >>> problem = SynthesisProblem(array, [RingAngles()], maximize=[BeamQuality()])
    >>> problem.design([60]).positions[:2, 2].round(6)
    array([2., 1.])
    """

    _sets = ("colatitudes",)

    def bind(self, brief: Context[SphericalArray]) -> tuple[np.ndarray, np.ndarray]:
        self._find_rings(brief.array)
        ones, cone = np.ones(len(self._counts)), brief.array.cone_deg
        return ones * min(LEAST_ALPHA_DEG, cone), ones * min(cone, 180 - LEAST_ALPHA_DEG)

    def decode(self, x: np.ndarray, excitations: Excitations) -> None:
        self._move(excitations, alphas=np.sort(x, axis=1))

    def encode(self, excitations: Excitations) -> np.ndarray:
        return angles_deg(excitations.positions[0, self._firsts])[0]

    def _snap(self, x: np.ndarray) -> np.ndarray:
        return np.sort(super()._snap(x), axis=1)

    def _draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """The declared rings, drawn together smoothly and then shaken."""
        outer = self._alphas.max(initial=LEAST_ALPHA_DEG)
        shares = (self._alphas / outer) ** rng.uniform(0.7, 1.6, (count, 1))
        noise = random_noise(rng, count, len(self._alphas)) / max(len(self._alphas), 1)
        return self._upper * rng.uniform(0.4, 1, (count, 1)) * (shares + noise)
