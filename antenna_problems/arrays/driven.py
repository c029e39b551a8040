"""A multiport's impedances and fields, from embedded patterns and S-parameters."""

from typing import Any

import numpy as np

from antenna_problems.arrays.spatial.points import ArbitraryArray
from antenna_problems.checks import InputError, shown
from antenna_problems.elements.embedded import Embedded
from antenna_problems.measured.scattering import Scattering
from antenna_problems.units import GAIN_PER_FIELD


class Driven:
    """Currents i send in the waves a = (Z + Z₀)·i / (2√Z₀), each with the power |a|²/2."""

    def __init__(self, patterns: Embedded, touchstone: Any, frequency_hz: float | None) -> None:
        if not isinstance(patterns, Embedded):
            raise InputError(f"a multiport needs Embedded patterns, not {shown(patterns)}")
        if patterns.positions_m is None and patterns.phase_origin == "element":
            raise InputError(
                "patterns that are referred to their own elements need positions_m, to add them up"
            )
        # About a common origin, positions are in the phases, and any will do for the array.
        stand_ins = 1e-4 * np.arange(len(patterns.patterns))[:, None] * [1, 0]
        array = ArbitraryArray(
            stand_ins if patterns.positions_m is None else None,
            element=patterns,
            touchstone=touchstone,
            frequency_hz=frequency_hz,
        )
        if (network := array._feed.network) is None:
            raise InputError("touchstone is missing: power limits need the ports' S-parameters")
        self._patterns, self.port_names = array.element, array.port_names
        self.frequency_hz = hertz = array.frequency_hz
        self._patterns._warn_unless_calibrated("the multiport")
        self.reference_ohms = ohms = network.scattering.reference_ohms(hertz)[network.ports]
        if np.abs(ohms.imag).max() > 1e-3 * np.abs(ohms).min():
            raise InputError(
                "the ports' reference impedances are complex; export the patterns and the "
                "S-parameters renormalised, as to 50 ohms"
            )
        own = Scattering([hertz or 1.0], network.matrix(hertz), ohms.real)
        self.impedance = own.impedance()
        waves = (self.impedance + np.diag(ohms.real)) / (2 * np.sqrt(ohms.real))[:, None]
        self._volts = waves / np.sqrt(2 * GAIN_PER_FIELD)

    def fields(self, theta_deg: Any, phi_deg: Any) -> np.ndarray:
        """r·E for each port's current, in volts per ampere, by direction and polarisation."""
        return self._patterns._port_fields(theta_deg, phi_deg) @ self._volts
