"""What a multiport array radiates in one direction."""

from typing import NoReturn

import numpy as np
from numpy.typing import ArrayLike

from antenna_problems import checks
from antenna_problems.arrays.multiport import MultiportArray
from antenna_problems.fields.ports import Limit, Multiport, Ports, Quadratics, Waves
from antenna_problems.measures.measure import Measure
from antenna_problems.units import GAIN_PER_FIELD, decibels

_DEEPEST_DB = 300.0


class PortMeasure(Measure):
    """One that needs the ports of a multiport array."""

    _arrays, _sees_pattern = (Multiport,), False

    def _banded(self, band: ArrayLike, steering: str, in_hertz: bool) -> NoReturn:
        raise checks.InputError(f"{self.name} takes no band, as a multiport has one frequency")

    def over_scan(self, start_deg: float, stop_deg: float, phi: object = None) -> NoReturn:
        raise checks.InputError(
            f"{self.name} takes no scan, as each look direction needs currents of its own"
        )


class Radiated(PortMeasure):
    """A figure of the look direction, or of another."""

    larger_is_better, _is_per_watt = True, False

    def __init__(self, at: ArrayLike | None = None) -> None:
        self.at = None if at is None else checks.direction("at", at)

    def _field(self, ports: Ports) -> np.ndarray:
        """‖r·E‖, in volts."""
        parts = ports.currents @ ports.array._field_at(self.at).T
        return np.hypot(*np.abs(parts).T)

    def _waves(self, array: Multiport) -> Waves:
        return {self.at: array._field_at(self.at)}

    def _aim(self, forms: Quadratics) -> np.ndarray:
        """Its value as a ratio of powers; for a gain, at 1 W."""
        return forms.sum_of(self.at, weights=GAIN_PER_FIELD if self._is_per_watt else 1.0)

    def _quadratic(self, forms: Quadratics, limit: float, sign: int) -> Limit:
        ratio = self._aim(forms) / 10 ** (np.clip(limit, -_DEEPEST_DB, _DEEPEST_DB) / 10)
        if self._is_per_watt:
            return Limit(sign * (ratio - forms.power()) / forms.ratings.sum(), 0)
        return Limit(sign * ratio, sign)

    def _check_array(self, array: MultiportArray) -> None:
        super()._check_array(array)
        with checks.located(self):
            array._check_radiates(self.at)

    def __str__(self) -> str:
        return self.name + ("" if self.at is None else " at θ {:g}°, φ {:g}°".format(*self.at))


class FieldStrength(Radiated):
    """10·log₁₀‖f·i‖²: distance times the peak far field, of both polarisations, in dB over 1 V.

    `at` is a direction [θ, φ] in degrees, other than the look direction. It needs a wire model.

    >>> from antenna_problems import MultiportArray
    >>> MultiportArray([[73]], [60j]).design([1 / 6]).measure(FieldStrength())
    20.0
    """

    unit = "dB"

    def evaluate(self, pattern: Ports) -> np.ndarray:
        return decibels(self._field(pattern))


class Gain(Radiated):
    """2π·‖f·i‖² / (376.73·ΣP), in dBi. ΣP is all the power that is fed, so losses count.

    `at` is a direction [θ, φ] in degrees, other than the look direction. It needs a wire model.

    >>> from antenna_problems import MultiportArray
    >>> round(MultiportArray([[73.08]], [59.96j]).design().measure(Gain()), 2)  # half-wave dipole
    2.15
    """

    unit, _is_per_watt = "dBi", True

    def evaluate(self, pattern: Ports) -> np.ndarray:
        total = pattern.powers.sum(axis=1)
        fed = np.where(total > 0, total, np.nan)
        return decibels(self._field(pattern) * np.sqrt(GAIN_PER_FIELD / fed))
