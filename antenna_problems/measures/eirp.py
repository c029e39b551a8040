"""The power that an array seems to radiate."""

import math

import numpy as np
from numpy.typing import ArrayLike

from antenna_problems import checks
from antenna_problems.arrays.multiport import MultiportArray
from antenna_problems.checks import InputError
from antenna_problems.fields.linearisation import Linearisation, Residuals, Term
from antenna_problems.fields.pattern import Pattern
from antenna_problems.fields.ports import Ports
from antenna_problems.hardware.array import FedArray
from antenna_problems.hardware.elements.embedded import Embedded
from antenna_problems.measures.atoms import fed_power, fed_power_residual
from antenna_problems.measures.measure import Measure
from antenna_problems.measures.radiation import FieldStrength
from antenna_problems.units import (
    DB_PER_NEPER,
    DIPOLE_VOLTS_PER_AMPERE,
    GAIN_PER_FIELD,
    decibels,
)


class Eirp(Measure):
    """Equivalent isotropically radiated power, 10·log₁₀(gain × power fed), in dB over 1 W.

    The strongest element's amplifier gives `power_w`, and the others less as their weights say, so
    a taper costs power as well as gain. Ideal elements are lossless. With coupled dipoles or
    embedded patterns the gain is the realised one. A multiport's currents set its own power.

    It is that of the beam's peak, or `at` a direction: degrees on a line, and else [θ, φ].

    >>> from antenna_problems import LinearArray
    >>> round(LinearArray(10).design().measure(Eirp(power_w=2)), 2)
    23.01
    """

    unit = "dBW"
    larger_is_better = _counts_power = True
    _full_scales = -1.0

    def __init__(self, power_w: float | None = None, at: ArrayLike | None = None) -> None:
        self.power_w = None if power_w is None else checks.positive("power_w", power_w, 1e12)
        self.at: float | checks.Direction | None = None
        self._is_round = at is None
        if at is not None:
            self.at = (
                checks.direction("at", at) if checks.is_list(at) else checks.angle("at", at, None)
            )

    def _check_array(self, array: MultiportArray | FedArray) -> None:
        if isinstance(array, MultiportArray):
            if self.power_w is not None:
                raise InputError("a multiport's currents set its power; leave power_w out")
            return FieldStrength(self.at)._check_array(array)
        if self.power_w is None:
            raise InputError("eirp needs power_w, what the strongest element's amplifier gives")
        if self.at is not None:
            array._declared.direction(self.at)
        if array._feed.coupling and not array._feed.source_ohms:
            raise InputError("eirp needs source_ohms above 0, or a source has no limit of power")
        if isinstance(array.element, Embedded):
            array.element._warn_unless_calibrated("eirp")

    def evaluate(self, pattern: Pattern | Ports) -> np.ndarray:
        if isinstance(pattern, Ports):
            return FieldStrength(self.at).evaluate(pattern) + 10 * math.log10(GAIN_PER_FIELD)
        fields = pattern.peak
        if self.at is not None:
            fields = pattern.levels(pattern.direction(self.at))[:, 0] * pattern.reference
        gain = self._gain(pattern.array)
        if gain is None:
            gain = self._efficiency(pattern.array) * fed_power(pattern) / pattern.mean_power
        return decibels(fields * np.sqrt(gain * (self.power_w or 1)) / pattern.excitations.largest)

    def _terms(self, local: Linearisation) -> list[Term]:
        pattern = local.pattern
        field = local.peak if self.at is None else local.magnitudes(pattern.direction(self.at))
        nepers, gain = field.log(), self._gain(pattern.array)
        if gain is None:
            fed = fed_power_residual(local)
            nepers = nepers.plus(fed.log(), 0.5).plus(local.mean_power().log(), -0.5)
            gain = self._efficiency(pattern.array)
        level = nepers.values + math.log(gain * (self.power_w or 1)) / 2
        return [
            Term(Residuals(level, nepers.jacobian).scaled(DB_PER_NEPER)),
            Term(local.set_amplitudes(), DB_PER_NEPER, self._full_scales),
        ]

    def _gain(self, array: FedArray) -> float | None:
        """The realised gain that a unit field stands for, if the model is an absolute one."""
        if coupling := array._feed.coupling:
            amperes = math.sqrt(8 * coupling.source_ohms) / abs(coupling.lone_ohms)  # for 1 W
            volts = DIPOLE_VOLTS_PER_AMPERE * math.tan(math.pi * coupling.length_wl / 2) * amperes
            return GAIN_PER_FIELD * volts**2
        return 1.0 if isinstance(array.element, Embedded) else None

    def _efficiency(self, array: FedArray) -> float:
        return getattr(array.element, "_efficiency", 1.0)

    def __str__(self) -> str:
        if self.at is None:
            return self.name
        return self.name + (
            " at ({:g}°, {:g}°)".format(*self.at)
            if isinstance(self.at, tuple)
            else f" at {self.at:g}°"
        )
