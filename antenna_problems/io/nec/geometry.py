"""Straight wires with their feeds, loads and networks. Lengths are in metres."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from antenna_problems.checks import MAX_PORTS, InputError

MAX_SEGMENTS = 5_000
_SEGMENTS_PER_WAVELENGTH = 15
_FEWEST_SEGMENTS = 11  # on the longest wire
PER_METRE, IMPEDANCE, CONDUCTIVITY, TRAP, COATING = 2, 4, 5, 6, 7  # kinds of LD card
_USUAL_Q = 100.0


class Wire(NamedTuple):
    start: np.ndarray
    end: np.ndarray
    radius: float
    segments: int | None = None  # None leaves them to be chosen for the frequency

    @property
    def length(self) -> float:
        return math.dist(self.start, self.end)

    def moved(self, matrix: np.ndarray, shift: np.ndarray | float = 0.0) -> "Wire":
        return self._replace(start=matrix @ self.start + shift, end=matrix @ self.end + shift)


class Place(NamedTuple):
    """A wire, from 0, and one of its segments, from 1. None is the middle one."""

    wire: int
    segment: int | None


class Source(NamedTuple):
    """What drives a port: peak volts, or amperes."""

    value: complex = 1.0
    is_current: bool = False
    fault: str | None = None  # why the deck's value cannot be read


class Load(NamedTuple):
    """An LD card, on a run of one wire's segments; or if `last` is 0, on the whole wire."""

    kind: int
    values: tuple[float, ...]
    wire: int
    first: int = 0
    last: int = 0


class Network(NamedTuple):
    """A TL or NT card."""

    card: str
    ends: tuple[Place, ...]
    values: tuple[float, ...]


@dataclass(frozen=True)
class Geometry:
    """It consists of `sectors` equal parts, each turned about the z axis from the one before."""

    wires: tuple[Wire, ...]
    ports: tuple[Place, ...]
    loads: tuple[Load, ...] = ()
    networks: tuple[Network, ...] = ()
    sectors: int = 1
    wires_per_copy: int = 0  # of the radiator that it repeats, if any

    def copies(self, placements: list[tuple[float, np.ndarray]], sectors: int = 1) -> "Geometry":
        """One copy for each turn about the z axis, in degrees, and shift that follows it."""
        if (count := len(placements) * len(self.ports)) > MAX_PORTS:
            raise InputError(f"the array has {count} ports, past the limit of {MAX_PORTS}")
        check_size(len(placements) * sum(wire.segments or 1 for wire in self.wires), sectors)
        firsts = range(0, len(placements) * len(self.wires), len(self.wires))

        def shifted(place: Place, first: int) -> Place:
            return place._replace(wire=first + place.wire)

        moves = [(turn(0, 0, degrees), shift) for degrees, shift in placements]
        return Geometry(
            tuple(wire.moved(*move) for move in moves for wire in self.wires),
            tuple(shifted(port, first) for first in firsts for port in self.ports),
            tuple(load._replace(wire=first + load.wire) for first in firsts for load in self.loads),
            tuple(
                network._replace(ends=tuple(shifted(end, first) for end in network.ends))
                for first in firsts
                for network in self.networks
            ),
            sectors,
            self.wires_per_copy or len(self.wires),
        )

    def segmented(self, wavelength: float) -> "Geometry":
        """With all segments chosen, about equally long. A middle feed needs an odd count."""
        longest = max(wire.length for wire in self.wires)
        step = min(wavelength / _SEGMENTS_PER_WAVELENGTH, longest / _FEWEST_SEGMENTS)
        is_odd = {port.wire for port in self.ports if port.segment is None}
        counts = [
            wire.segments or math.ceil(wire.length / step - 1e-6) | (index in is_odd) or 1
            for index, wire in enumerate(self.wires)
        ]
        check_size(sum(counts), self.sectors)
        return replace(
            self,
            wires=tuple(w._replace(segments=n) for w, n in zip(self.wires, counts, strict=True)),
            ports=tuple(Place(wire, at or counts[wire] // 2 + 1) for wire, at in self.ports),
        )

    def plain_loads(self, frequency_hz: float) -> list[Load]:
        """Its loads as plain NEC2 takes them, which lacks 4nec2's traps and coatings."""
        return [_plain(load, self.wires[load.wire].radius, frequency_hz) for load in self.loads]


def turn(x_deg: float, y_deg: float, z_deg: float) -> np.ndarray:
    """The matrix that turns about x, then y, then z."""
    return Rotation.from_euler("xyz", [x_deg, y_deg, z_deg], degrees=True).as_matrix()


def check_size(segments: int, sectors: int = 1) -> None:
    """NEC's matrix has segments² / sectors entries."""
    if segments > (most := int(MAX_SEGMENTS * math.sqrt(min(sectors, 16)))):
        raise InputError(f"the model has {segments:,} segments, past the limit of {most:,}")


def check_odd(segments: int) -> None:
    if segments % 2 == 0:
        raise InputError(f"segments must be odd, so that one is at the centre, not {segments}")


def _plain(load: Load, radius: float, frequency_hz: float) -> Load:
    if load.kind == TRAP:  # a capacitor across a coil whose resistance is its reactance over Q
        quality, henries, farads = load.values
        omega = 2 * math.pi * frequency_hz
        coil = omega * henries * complex(1 / (quality or _USUAL_Q), 1)
        ohms = coil / (1 + 1j * omega * farads * coil)
        return load._replace(kind=IMPEDANCE, values=(ohms.real, ohms.imag, 0.0))
    if load.kind == COATING:  # the series inductance that slows the current as much
        permittivity, outer, _ = load.values
        henries = 2e-7 * (1 - 1 / permittivity) * math.log(max(outer / radius, 1))
        return load._replace(kind=PER_METRE, values=(0.0, henries, 0.0))
    return load
