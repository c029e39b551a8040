"""Mandrić's laws as variables: one coordinate, k, sets every element of a spherical array."""

from abc import abstractmethod
from collections.abc import Collection

import numpy as np
from scipy.optimize import minimize_scalar

from antenna_problems import checks
from antenna_problems.arrays.spherical import SphericalArray
from antenna_problems.checks import InputError
from antenna_problems.directions import angles_deg, apart_deg
from antenna_problems.hardware.excitations import Excitations
from antenna_problems.hardware.laws import AMPLITUDE, DENSITY, POLARISATION
from antenna_problems.variables.rings import LEAST_ALPHA_DEG, OnRings
from antenna_problems.variables.variable import Context, Variable

_DENSITY_RANGES = {
    "power": (0.5, 2.0),
    "exponential": (117.0, 126.0),
    "linear": (0.0, 4.0),
    "inverse_exponential": (-98.0, -94.0),
}


class Law(Variable):
    _arrays: tuple[type, ...] = (SphericalArray,)
    _treats_rings_alike = True

    def _choose(self, kind: str, kinds: Collection[str], low: float, high: float) -> None:
        self.kind = checks.choice("kind", kind, kinds)
        self.min = checks.number("min", low, -500, 500)
        self.max = checks.number("max", high, -500, 500)
        if self.min > self.max:
            raise InputError(f"min ({self.min:g}) is above max ({self.max:g})")

    def bind(self, brief: Context[SphericalArray]) -> tuple[list[float], list[float]]:
        self._array = brief.array
        return [self.min], [self.max]

    @abstractmethod
    def _misfit(self, k: np.ndarray, excitations: Excitations) -> np.ndarray:
        """How far a design is from the law, for a column of k."""

    def encode(self, excitations: Excitations) -> np.ndarray:
        grid = np.linspace(self.min, self.max, 257)
        best = int(np.argmin(self._misfit(grid[:, None], excitations)))
        near = minimize_scalar(
            lambda k: self._misfit(np.array([[k]]), excitations)[0],
            bounds=(grid[max(best - 1, 0)], grid[min(best + 1, 256)]),
            options={"xatol": 1e-10},
        )
        pair = np.array([[grid[best]], [near.x]])
        return pair[np.argmin(self._misfit(pair, excitations))]


class AmplitudeLaw(Law):
    """A taper on a sphere, by α in degrees from the cone's axis, with k from `min` to `max`.

    `"exponential"` is exp(−0.001·k·α), `"linear"` is 1 − 0.001·k·α, and `"inverse_exponential"`
    is 2 − exp(0.0007·k·α). A negative amplitude is fed in antiphase.

    >>> from antenna_problems import BeamQuality, SphericalArray, SynthesisProblem
    >>> array = SphericalArray(2, layout="icosahedral", divisions=1, cone_deg=90)
    >>> problem = SynthesisProblem(array, [AmplitudeLaw("linear", 0, 10)], maximize=[BeamQuality()])
    >>> problem.design([5]).amplitudes.round(6)
    array([1. , 0.7, 0.7, 0.7, 0.7, 0.7])
    """

    _sets = ("amplitudes",)

    def __init__(self, kind: str = "exponential", min: float = 0.0, max: float = 10.0) -> None:
        self._choose(kind, AMPLITUDE, min, max)

    def bind(self, brief: Context[SphericalArray]) -> tuple[list[float], list[float]]:
        self._treats_rings_alike = brief.array._axis[2] == 1
        return super().bind(brief)

    def decode(self, x: np.ndarray, excitations: Excitations) -> None:
        """The array applies the law, once every element has its place."""
        excitations.amplitudes, excitations.law = np.ones((1, self._array.elements)), (self.kind, x)
        excitations.is_switched = False

    def _misfit(self, k: np.ndarray, excitations: Excitations) -> np.ndarray:
        if excitations.law is not None and excitations.law[0] == self.kind:
            return np.abs(k[:, 0] - excitations.law[1][0, 0])
        given = excitations.amplitudes[0] / np.linalg.norm(excitations.amplitudes[0])
        made = AMPLITUDE[self.kind](apart_deg(excitations.positions[0], self._array._axis), k)
        made = made * (given != 0)
        return np.square(made - np.outer(made @ given, given)).sum(axis=1) / (
            np.square(made).sum(axis=1) + 1e-300
        )


class DensityLaw(Law, OnRings):
    """Moves a spherical layout's rings to A·f(α/A), where A is the outermost ring's colatitude.

    `"power"` is f(t) = t^k, with k from 0.5 to 2 by default. The thesis's three count s = 6·(1 − t)
    rings inwards: 90·f is 1229.16784·exp(−s/k) − 1171.17046 for `"exponential"` (117 to 126),
    60 − (10 − k)·s for `"linear"` (0 to 4), and 974.45287 − 914.44424·exp(−s/k) for
    `"inverse_exponential"` (−98 to −94). The poles stay. `min_spacing` is as for `RingOffsets`.

    >>> from antenna_problems import BeamQuality, SphericalArray, SynthesisProblem
    >>> array = SphericalArray(6, layout="icosahedral", divisions=4, cone_deg=90)
    >>> problem = SynthesisProblem(array, [DensityLaw("exponential")], maximize=[BeamQuality()])
    >>> float(np.degrees(np.arccos(problem.design([117]).positions[1, 2] / 6)).round(3))
    6.575
    """

    _sets = ("colatitudes",)

    def __init__(
        self,
        kind: str = "power",
        min: float | None = None,
        max: float | None = None,
        min_spacing: float | None = None,
        *,
        min_spacing_m: float | None = None,
    ) -> None:
        OnRings.__init__(self, min_spacing, min_spacing_m=min_spacing_m)
        low, high = _DENSITY_RANGES[checks.choice("kind", kind, DENSITY)]
        self._choose(kind, DENSITY, low if min is None else min, high if max is None else max)
        if self.kind != "linear" and self.min < 0.1 and (self.max > -0.1 or self.kind == "power"):
            raise InputError(
                f"k must keep 0.1 or more from 0 in the {self.kind} law; try {low:g} to {high:g}"
            )

    def bind(self, brief: Context[SphericalArray]) -> tuple[list[float], list[float]]:
        self._find_rings(brief.array)
        self._outer = angles_deg(brief.array.positions)[0].max()
        return super().bind(brief)

    def _moved(self, k: np.ndarray) -> np.ndarray:
        alphas = self._outer * DENSITY[self.kind](self._alphas / self._outer, k)
        return np.clip(alphas, LEAST_ALPHA_DEG, min(self._array.cone_deg, 180 - LEAST_ALPHA_DEG))

    def decode(self, x: np.ndarray, excitations: Excitations) -> None:
        self._move(excitations, alphas=self._moved(x))

    def _misfit(self, k: np.ndarray, excitations: Excitations) -> np.ndarray:
        given = angles_deg(excitations.positions[0, self._firsts])[0]
        return np.square(self._moved(k) - given).sum(axis=1)


class PolarisationLaw(Law):
    """Turns each element of a sphere about its normal, by an angle that grows with its ring, i.

    In radians, `"linear"` is k·i·step, `"exponential"` is exp(k·i·step), and
    `"inverse_exponential"` is −exp(k·i·step). In a spiral or a free layout, i counts elements.

    >>> from antenna_problems import BeamQuality, SphericalArray, SynthesisProblem
    >>> array = SphericalArray(2, layout="icosahedral", divisions=1, cone_deg=90)
    >>> problem = SynthesisProblem(array, [PolarisationLaw()], maximize=[BeamQuality()])
    >>> problem.design([10]).rotations_deg[:2].round(2)
    array([0.  , 5.73])
    """

    _sets = ("rotations",)

    def __init__(
        self, kind: str = "linear", min: float = 0.0, max: float = 10.0, step: float = 0.01
    ) -> None:
        self._choose(kind, POLARISATION, min, max)
        self.step = checks.positive("step", step, 1)

    def bind(self, brief: Context[SphericalArray]) -> tuple[list[float], list[float]]:
        if (
            self.kind != "linear"
            and (growth := self.max * self.step * brief.array._ring.max()) > 15
        ):
            raise InputError(
                f"the last element would turn by exp({growth:.3g}) radians; lower max or step"
            )
        return super().bind(brief)

    def _turns(self, k: np.ndarray) -> np.ndarray:
        return POLARISATION[self.kind](self._array._ring, k * self.step)

    def decode(self, x: np.ndarray, excitations: Excitations) -> None:
        excitations.rotations = self._turns(x)

    def _misfit(self, k: np.ndarray, excitations: Excitations) -> np.ndarray:
        given = 0 if excitations.rotations is None else excitations.rotations[0]
        return np.square(np.sin((self._turns(k) - given) / 2)).sum(axis=1)
