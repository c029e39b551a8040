"""Loads as plain NEC2 takes them, which lacks 4nec2's traps and coatings."""

import math

from antenna_problems.io.nec.geometry import Geometry, Load

TRAP, COATING = 6, 7  # kinds of LD card
_PER_METRE, _IMPEDANCE = 2, 4
_USUAL_Q = 100.0


def plain_loads(geometry: Geometry, frequency_hz: float) -> list[Load]:
    return [_plain(load, geometry.wires[load.wire].radius, frequency_hz) for load in geometry.loads]


def _plain(load: Load, radius: float, frequency_hz: float) -> Load:
    if load.kind == TRAP:  # a capacitor across a coil whose resistance is its reactance over Q
        quality, henries, farads = load.values
        omega = 2 * math.pi * frequency_hz
        coil = omega * henries * complex(1 / (quality or _USUAL_Q), 1)
        ohms = coil / (1 + 1j * omega * farads * coil)
        return load._replace(kind=_IMPEDANCE, values=(ohms.real, ohms.imag, 0.0))
    if load.kind == COATING:  # the series inductance that slows the current as much
        permittivity, outer, _ = load.values
        henries = 2e-7 * (1 - 1 / permittivity) * math.log(max(outer / radius, 1))
        return load._replace(kind=_PER_METRE, values=(0.0, henries, 0.0))
    return load
