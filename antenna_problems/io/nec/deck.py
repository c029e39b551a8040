"""A NEC2 deck, whose EX cards list the ports of an array and the voltages of a design."""

import re
from itertools import groupby
from os import PathLike
from typing import NamedTuple, TypeVar

import numpy as np

from antenna_problems import checks
from antenna_problems.checks import MAX_PORTS, Direction, InputError, located
from antenna_problems.io.files import read_text
from antenna_problems.io.nec.cards import Card, cards
from antenna_problems.io.nec.geometry import (
    COATING,
    CONDUCTIVITY,
    TRAP,
    Geometry,
    Load,
    Network,
    Place,
    Source,
)
from antenna_problems.io.nec.ground import FREE_SPACE, PERFECT, Ground, real_ground
from antenna_problems.io.nec.wire_cards import GEOMETRY_CARDS, TaggedWires
from antenna_problems.units import SPEED_OF_LIGHT

_T = TypeVar("_T")
_VOLTAGES, _CURRENT = (0, 5), 6  # kinds of EX card; the last is 4nec2's
_REFLECTING, _MININEC = 0, 3  # kinds of GN card; likewise
_CIRCULAR = 2  # the kind of GD card
_MOST_CARDS = 20_000
_MOST_LOADS = 50_000
_MOST_NETWORKS = 1_000


class Deck(NamedTuple):
    """The frequency and the direction are None unless the cards give exactly one."""

    geometry: Geometry
    ground: Ground
    has_extended_kernel: bool
    frequency_hz: float | None
    steer: Direction | None
    sources: tuple[Source, ...]
    first_hz: float | None


def read_deck(path: str | PathLike[str]) -> Deck:
    reader = _Reader()
    for count, card in enumerate(cards(read_text(path))):
        if count == _MOST_CARDS:
            raise InputError(f"the deck is past the limit of {_MOST_CARDS:,} cards")
        with located(f"line {card.line}"):
            reader.apply(card)
    return reader.deck()


class _Reader:
    """Each control card has a method of its name."""

    def __init__(self) -> None:
        self._wires = TaggedWires()
        self._ports: dict[Place, int] = {}
        self._sources: list[Source] = []
        self._loads: list[Load] = []
        self._networks: list[Network] = []
        self._ground: Ground | None = None
        self._ground_flag: int | None = None
        self._has_extended_kernel = False
        self._first_hz: float | None = None
        self._frequencies: set[float | None] = set()
        self._directions: set[Direction | None] = set()

    def apply(self, card: Card) -> None:
        is_geometry = card.name in (*GEOMETRY_CARDS, "GE")
        if is_geometry != (self._ground_flag is None):
            side = "before" if is_geometry else "after"
            raise InputError(f"{card.name} must come {side} the GE card that ends the geometry")
        self._card = card
        if card.name in GEOMETRY_CARDS:
            self._wires.apply(card)
        else:
            getattr(self, f"_{card.name.lower()}")(*card.wholes, *card.reals)

    def deck(self) -> Deck:
        if not self._wires.wires:
            raise InputError("the deck has no wires (GW cards)")
        if not self._ports:
            raise InputError("the deck has no sources; give each port an EX card, in order")
        wires, ports = tuple(self._wires.wires), tuple(self._ports)
        geometry = Geometry(wires, ports, tuple(self._loads), tuple(self._networks))
        ground = (self._ground or Ground(FREE_SPACE))._replace(joins_wires=self._ground_flag == 1)
        frequency, steer = _only(self._frequencies), _only(self._directions)
        settings = self._has_extended_kernel, frequency, steer
        return Deck(geometry, ground, *settings, tuple(self._sources), self._first_hz)

    def _ge(self, flag: int) -> None:
        self._wires.check_finished()
        self._ground_flag = flag

    def _ek(self, flag: int) -> None:
        self._has_extended_kernel = flag != -1

    def _ex(self, kind: int, tag: int, segment: int, _: int, real: float, imag: float) -> None:
        if kind not in (*_VOLTAGES, _CURRENT):
            raise InputError(f"an EX card of type {kind} is no port; use type 0, a voltage source")
        if (place := self._wires.place(tag, segment)) in self._ports:
            raise InputError(f"that segment is already a port, from line {self._ports[place]}")
        if len(self._ports) == MAX_PORTS:
            raise InputError(f"the deck is past the limit of {MAX_PORTS} ports")
        self._ports[place] = self._card.line
        value = complex(real, imag)
        if abs(value) < 1e-20:  # NEC takes 0 V for 1 V
            value = complex(kind != _CURRENT)
        fault = self._card.fault and f"line {self._card.line}: {self._card.fault}"
        self._sources.append(Source(value, kind == _CURRENT, fault))

    def _ld(self, kind: int, tag: int, first: int, last: int, *values: float) -> None:
        if kind == -1:
            self._loads = []
            return
        checks.whole("the type of LD", kind, 0, COATING)
        if kind == CONDUCTIVITY:
            checks.positive("the conductivity", values[0])
        if kind == TRAP:
            checks.number("the trap's Q", values[0], 0, 1e9)
            checks.positive("the trap's inductance", values[1])
        if kind == COATING:
            checks.number("the coating's permittivity", values[0], 1)
            checks.positive("the coating's radius", values[1])
        if kind in (1, 3) and not any(values):
            raise InputError("a parallel load needs a resistance, an inductance or a capacitance")
        places = self._wires.places(tag)
        if first or last:
            first, last = (self._wires.number(tag, end) for end in (first, last or first))
            if last < first:
                raise InputError(f"the load runs backwards, from segment {first} to {last}")
            places = places[first - 1 : last]
        for wire, group in groupby(places, lambda place: place.wire):
            run = [place.segment or 0 for place in group]
            self._loads.append(Load(kind, values, wire, run[0], run[-1]))
        if len(self._loads) > _MOST_LOADS:
            raise InputError(f"the deck is past the limit of {_MOST_LOADS:,} loads on wires")

    def _nt(
        self, tag: int, segment: int, other_tag: int, other_segment: int, *values: float
    ) -> None:
        if segment == -1:
            self._networks = []
            return
        if len(self._networks) == _MOST_NETWORKS:
            raise InputError(f"the deck is past the limit of {_MOST_NETWORKS:,} networks")
        if self._card.name == "TL" and values[0] == 0:
            raise InputError("the line needs a characteristic impedance")
        ends = self._wires.place(tag, segment), self._wires.place(other_tag, other_segment)
        self._networks.append(Network(self._card.name, ends, values))

    _tl = _nt

    def _gn(self, kind: int, radials: int, _: int, __: int, *values: float) -> None:
        checks.whole("the type of GN", kind, -1, _MININEC)
        is_real = kind not in (FREE_SPACE, PERFECT)
        ground = real_ground(kind, *values[:2]) if is_real else Ground(kind)
        if is_real and radials:
            if ground.kind != _REFLECTING:
                raise InputError("a ground screen needs GN 0; otherwise use wires as radials")
            count = checks.whole("the number of radials", radials, 1, 100_000)
            sizes = [checks.positive("a radius of the screen", size) for size in values[2:4]]
            ground = ground._replace(screen=(count, *sizes))
        elif is_real and any(values[2:]):
            raise InputError("a second ground is not supported")
        if ground.kind == _MININEC:
            ground = Ground(PERFECT, reflector=values[:2])
        if self._ground not in (None, ground):
            raise InputError("the deck has two different grounds; keep one GN card")
        self._ground = ground

    def _gd(self, kind: int, _: int, __: int, ___: int, *values: float) -> None:
        """Only as 4nec2 spells out GN 3: real ground all round a perfect one of no size."""
        if self._ground != Ground(PERFECT) or kind != _CIRCULAR or any(values[2:]):
            raise InputError("GD cards are not supported (a second ground), except to mean GN 3")
        self._ground = None
        self._gn(_MININEC, 0, 0, 0, *values)

    def _fr(self, _: int, count: int, __: int, ___: int, megahertz: float, step: float) -> None:
        hertz = 1e6 * checks.positive("the frequency", megahertz)
        self._first_hz = self._first_hz or hertz
        self._frequencies.add(hertz if count <= 1 or step == 0 else None)

    def _rp(self, mode: int, thetas: int, phis: int, _: int, theta: float, phi: float) -> None:
        if theta < 0:  # a cut through the zenith goes on at the opposite azimuth
            theta, phi = -theta, phi + 180
        is_one = thetas <= 1 and phis <= 1 and mode != 1  # the ground wave has a height, not a θ
        self._directions.add(checks.direction("RP", [theta, phi % 360]) if is_one else None)


def _only(values: set[_T]) -> _T | None:
    return next(iter(values)) if len(values) == 1 else None


def is_deck(text: str) -> bool:
    return all(re.search(rf"(?im)^[ \t]*{card}[ \t,;]+\d", text) for card in ("G[WAH]", "EX"))


def dipole_feed(deck: Deck) -> tuple[np.ndarray, np.ndarray]:
    """Each wire's centre in wavelengths, and its voltage, which is 0 without a source."""
    wires, ports = deck.geometry.wires, deck.geometry.ports
    ends = np.array([[wire.start, wire.end] for wire in wires])
    ends *= (deck.first_hz or SPEED_OF_LIGHT) / SPEED_OF_LIGHT
    arms = ends[:, 1] - ends[:, 0]
    senses = np.sign(arms @ arms[0])
    are_alike = np.abs(arms * senses[:, None] - arms[0]).max() < 2e-3
    are_central = all(2 * (p.segment or 0) - 1 == wires[p.wire].segments for p in ports)
    is_half_wave = abs(2 * np.linalg.norm(arms[0]) - 1) < 0.1
    is_alone = deck.ground.kind == FREE_SPACE and not deck.geometry.networks
    if not (are_alike and are_central and is_half_wave and is_alone):
        raise InputError(
            "this deck is not of parallel, centre-fed half-wave dipoles in free space; "
            "score it with the spec of a multiport array, or see its pattern with `inspect`"
        )
    weights = np.zeros(len(wires), complex)
    weights[[port.wire for port in ports]] = port_voltages(deck)
    return ends.mean(axis=1), weights * senses


def port_voltages(deck: Deck) -> np.ndarray:
    for source in deck.sources:
        if source.fault or source.is_current:
            raise InputError(source.fault or "a design's sources must be voltages, not EX 6")
    return np.array([source.value for source in deck.sources], complex)
