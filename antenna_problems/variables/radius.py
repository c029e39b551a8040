"""The size of the sphere."""

import numpy as np

from antenna_problems.arrays.excitations import Excitations
from antenna_problems.checks import InputError
from antenna_problems.units import Length
from antenna_problems.variables.spaced import Spaced
from antenna_problems.variables.variable import Brief


class Radius(Spaced):
    """The sphere's radius may lie from `min` to `max` wavelengths; elements keep their angles.

    Any length may be in metres, with the suffix `_m`. `min_spacing` is as for `RingOffsets`.

    >>> from antenna_problems import BeamQuality, SphericalArray, SynthesisProblem
    >>> problem = SynthesisProblem(SphericalArray(3, 20), [Radius(2, 4)], maximize=[BeamQuality()])
    >>> problem.design([2.5]).positions[0]
    array([0. , 0. , 2.5])
    """

    _stage = 4

    def __init__(
        self,
        min: float | None = None,
        max: float | None = None,
        min_spacing: float | None = None,
        *,
        min_m: float | None = None,
        max_m: float | None = None,
        min_spacing_m: float | None = None,
    ) -> None:
        super().__init__(min_spacing, min_spacing_m=min_spacing_m)
        low, high = Length.either("min", min, min_m), Length.either("max", max, max_m)
        if low is None or high is None:
            raise InputError("give the radius's min and max")
        self._ends = low, high

    def bind(self, brief: Brief) -> tuple[list[float], list[float]]:
        array, self._declared = brief.array, brief.array.radius
        low, high = (
            array._checked_radius(f"the radius's {end.name}", end.wavelengths(array.frequency_hz))
            for end in self._ends
        )
        if low > high:
            raise InputError(f"min ({low:.4g} wavelengths) is above max ({high:.4g})")
        return [low], [high]

    def decode(self, x: np.ndarray, excitations: Excitations) -> None:
        excitations.positions = excitations.positions * (x[..., None] / self._declared)

    def encode(self, excitations: Excitations) -> np.ndarray:
        return np.linalg.norm(excitations.positions[0, :1], axis=1)
