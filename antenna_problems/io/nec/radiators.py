"""The wires of single radiators, fed on the z axis."""

import numpy as np

from antenna_problems import checks
from antenna_problems.checks import InputError
from antenna_problems.io.nec.geometry import MAX_SEGMENTS, Geometry, Load, Place, Wire, turn

COPPER = 5.8e7  # S/m
MAX_LENGTH_M = 1e5
_CONDUCTIVITY = 5  # the kind of LD card


def dipole(
    length_m: float, height_m: float, slant_deg: float, heading_deg: float
) -> list[np.ndarray]:
    """The ends of each wire, as for the others here; the fed wire comes first."""
    slant = checks.number("slant_deg", slant_deg, -90, 90)
    heading = checks.number("heading_deg", heading_deg, -360, 360)
    arm = turn(0, -slant, heading)[:, 0] * checks.positive("length_m", length_m, MAX_LENGTH_M) / 2
    centre = np.array([0, 0, checks.number("height_m", height_m, -MAX_LENGTH_M, MAX_LENGTH_M)])
    return [np.array([centre - arm, centre + arm])]


def mast(length_m: float, height_m: float) -> list[np.ndarray]:
    base = checks.number("height_m", height_m, -MAX_LENGTH_M, MAX_LENGTH_M)
    top = base + checks.positive("length_m", length_m, MAX_LENGTH_M)
    return [np.array([[0, 0, base], [0, 0, top]])]


def counterpoise(
    radials: int, radial_length_m: float, cross_wires: int, height_m: float
) -> list[np.ndarray]:
    """Radials, joined by equally spaced polygons of which the last runs through their tips."""
    radials = checks.whole("radials", radials, 2, 120)
    cross_wires = checks.whole("cross_wires", cross_wires, 0, 40)
    if cross_wires and radials < 3:
        raise InputError("cross_wires need at least 3 radials to run between")
    reach = checks.positive("radial_length_m", radial_length_m, MAX_LENGTH_M)
    # Half a step from the x axis, no radial points at a ring's centre.
    angles = 2 * np.pi * (np.arange(radials) + 0.5) / radials
    rays = np.stack([np.cos(angles), np.sin(angles), np.zeros(radials)], axis=1)
    nodes = np.linspace(0, reach, max(cross_wires, 1) + 1)[:, None, None] * rays + [0, 0, height_m]
    lengthwise = np.stack([nodes[:-1], nodes[1:]], axis=2)
    crosswise = np.stack([nodes, np.roll(nodes, -1, axis=1)], axis=2)[1 : cross_wires + 1]
    return list(np.concatenate([lengthwise, crosswise]).reshape(-1, 2, 3))


def fed(
    ends: list[np.ndarray],
    is_centre_fed: bool,
    wire_radius_m: float,
    conductivity: float | None,
    segments: int | None,
) -> Geometry:
    """A radiator whose first wire has the port and `segments`; the others' are as long."""
    radius = checks.positive("wire_radius_m", wire_radius_m)
    wires = [Wire(start, end, radius) for start, end in ends]
    if segments is not None:
        count = checks.whole("segments", segments, 1, MAX_SEGMENTS)
        if is_centre_fed and count % 2 == 0:
            raise InputError(f"segments must be odd, so that one is at the centre, not {count}")
        step = wires[0].length / count
        wires = [wire._replace(segments=max(1, round(wire.length / step))) for wire in wires]
    loads = []
    if conductivity is not None:
        metal = (checks.positive("conductivity", conductivity), 0.0, 0.0)
        loads = [Load(_CONDUCTIVITY, metal, index) for index in range(len(wires))]
    return Geometry(tuple(wires), (Place(0, None if is_centre_fed else 1),), tuple(loads))
