"""A finished design as half-wave dipoles of wire, each behind its source's resistance."""

from typing import Any, NamedTuple

import numpy as np

from antenna_problems import checks
from antenna_problems.checks import InputError
from antenna_problems.hardware.elements.dipole import HALF_WAVE, RADIUS_WL, Dipole, gaps
from antenna_problems.hardware.elements.element import Isotropic
from antenna_problems.io.nec.geometry import MAX_SEGMENTS, Geometry, Load, Place, Wire
from antenna_problems.units import SPEED_OF_LIGHT

SEGMENTS = 21
_IMPEDANCE = 4  # the kind of LD card
_OFF = 1e-12  # of the strongest weight
_EDGEWAYS = 0.1  # the cosine of θ, below which a level array looks along its plane


class Dipoles(NamedTuple):
    """Every element has a wire, in order, and those that are on have a port."""

    geometry: Geometry
    voltages: np.ndarray  # of the ports
    frequency_hz: float
    element: Dipole
    centres: np.ndarray  # wavelengths
    radius_wl: float
    source_ohms: float
    are_assumed: bool  # whether the design's own elements are isotropic

    def __str__(self) -> str:
        count, axis = len(self.centres), "xyz"[self.element._axis.index(1)]
        return (
            f"{count} half-wave dipole{'s' * (count > 1)} along {axis}, "
            f"of {self.geometry.wires[0].segments} segments and radius {self.radius_wl:g} "
            f"wavelengths. Each weight is a voltage behind {self.source_ohms:g} ohms."
        )


def dipoles_of(
    design: Any,
    frequency_hz: float | None = None,
    segments: int = SEGMENTS,
    radius_wl: float = RADIUS_WL,
) -> Dipoles:
    """Without a frequency, here or in the array, the wavelength is 1 m."""
    array, centres = design._pattern.array, places_of(design)
    element = _dipole(design._pattern, centres)
    count = _segments(segments, len(centres))
    radius = checks.positive("radius_wl", radius_wl, HALF_WAVE / count / 2)
    _refuse_touching(centres, np.array(element._axis), radius)

    frequency = frequency_of(array, frequency_hz) or SPEED_OF_LIGHT
    metres, arm = SPEED_OF_LIGHT / frequency, np.array(element._axis) * HALF_WAVE / 2
    wires = [Wire(metres * (c - arm), metres * (c + arm), metres * radius, count) for c in centres]
    ohms, middle = float(getattr(array, "source_ohms", 50.0)), count // 2 + 1
    loads = [Load(_IMPEDANCE, (ohms, 0.0, 0.0), n, middle, middle) for n in range(len(wires))]
    strongest = np.abs(design.weights).max()
    fed = np.flatnonzero(np.abs(design.weights) > _OFF * strongest)
    ports = tuple(Place(wire, middle) for wire in fed.tolist())
    # NEC takes a voltage near 0 for 1 V, and only the ratios matter.
    voltages = design.weights[fed] / (1.0 if 1e-6 <= strongest <= 1e6 else strongest)
    geometry = Geometry(tuple(wires), ports, tuple(loads) if ohms else ())
    are_assumed = isinstance(array.element, Isotropic)
    return Dipoles(geometry, voltages + 0j, frequency, element, centres, radius, ohms, are_assumed)


def places_of(design: Any) -> np.ndarray:
    """A row of x, y and z for each element, in wavelengths."""
    if not hasattr(design, "positions"):
        raise InputError(
            "this needs elements with positions, and a multiport array has only ports; "
            "`score` gives their currents, voltages and powers"
        )
    places = design.positions
    return places if places.ndim == 2 else np.pad(places[:, None], ((0, 0), (0, 2)))


def frequency_of(array: Any, given: float | None) -> float | None:
    frequency = getattr(array, "frequency_hz", None) if given is None else given
    return None if frequency is None else checks.number("frequency_hz", frequency, 1, 1e15)


def _dipole(pattern: Any, centres: np.ndarray) -> Dipole:
    element = pattern.array.element
    if isinstance(element, Dipole):
        return element
    if not isinstance(element, Isotropic):
        raise InputError(
            f"NEC2 models wires, so the elements must be dipoles or isotropic, not {element!r}"
        )
    # Those that look along their plane, as a ring does, are side by side when they stand up.
    is_level = pattern.array._kind != "linear" and not np.ptp(centres[:, 2])
    return Dipole("vertical" if is_level and abs(pattern.look[2]) < _EDGEWAYS else "side_by_side")


def _segments(given: int, dipoles: int) -> int:
    count = checks.whole("segments", given, 3, 201)
    if count % 2 == 0:
        raise InputError(f"segments must be odd, so that one is at the centre, not {count}")
    if count * dipoles > MAX_SEGMENTS or dipoles > checks.MAX_PORTS:
        most = (MAX_SEGMENTS // dipoles - 1) | 1
        raise InputError(
            f"{dipoles:,} dipoles of {count} segments are past the limit of "
            + (
                f"{MAX_SEGMENTS:,} segments; give each {most} at most"
                if dipoles <= checks.MAX_PORTS
                else f"{checks.MAX_PORTS} ports and {MAX_SEGMENTS:,} segments"
            )
        )
    return count


def _refuse_touching(centres: np.ndarray, axis: np.ndarray, radius: float) -> None:
    across, along = gaps(centres, axis)
    clearances = np.hypot(across, np.maximum(along - HALF_WAVE, 0))
    if len(pairs := np.argwhere(np.triu(clearances < 2 * radius, 1))):
        first, second = pairs[0]
        raise InputError(
            f"dipoles {first + 1} and {second + 1} would touch: they are {HALF_WAVE:g} wavelengths "
            f"long, along {'xyz'[axis.argmax()]}, and their centres are "
            f"{np.hypot(across, along)[first, second]:.4g} apart; space them more widely"
        )
