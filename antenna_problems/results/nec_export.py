"""A finished design as a plain NEC2 deck, which any engine reads."""

from collections.abc import Iterator
from dataclasses import replace
from textwrap import wrap
from typing import Any

import numpy as np

from antenna_problems.checks import InputError
from antenna_problems.io.nec.dipoles import RADIUS_WL, SEGMENTS, dipoles_of, frequency_of
from antenna_problems.io.nec.geometry import Geometry, Wire
from antenna_problems.io.nec.ground import FREE_SPACE, GROUNDS, Ground
from antenna_problems.io.nec.loads import plain_loads
from antenna_problems.io.nec.nec import pattern_mode

_LINE_CUT = "RP 0 721 1 1000 -90 0 0.25 0"
_FAINTEST = 1e-12  # of the strongest voltage: NEC would take 0 V for 1 V
_CARD_COLUMNS = 80


def nec_deck(
    design: Any,
    frequency_hz: float | None = None,
    *,
    segments: int = SEGMENTS,
    radius_wl: float = RADIUS_WL,
) -> str:
    """The text of a deck, in metres: half-wave dipoles, or the wire model behind a multiport.

    A dipole's weight is its source's voltage, behind the array's `source_ohms`. One that is off
    keeps its wire and its load. A wire model keeps its own segments, and has the voltages V = Z·i.

    >>> from antenna_problems import LinearArray
    >>> deck = nec_deck(LinearArray(2, amplitudes=[0.5, 1]).design(), 100e6).splitlines()
    >>> [card for card in deck if card.startswith("EX")]
    ['EX 0 1 11 0 0.5 0', 'EX 0 2 11 0 1 0']
    """
    array = design._pattern.array
    if array._kind == "multiport":
        return _of_model(design, frequency_hz)
    dipoles = dipoles_of(design, frequency_hz, segments, radius_wl)
    notes = [str(dipoles)]
    if dipoles.are_assumed:
        notes.append("The design's own elements are isotropic.")
    if frequency_of(array, frequency_hz) is None:
        notes.append("The design has no frequency, so the wavelength is taken as 1 m.")
    ground = GROUNDS["free_space"]
    wires = tuple(map(_briefer, dipoles.geometry.wires))
    geometry = replace(dipoles.geometry, wires=wires)
    cards = _cards(geometry, ground, dipoles.frequency_hz, dipoles.voltages, False)
    return _deck(notes, [*cards, _LINE_CUT if array._kind == "linear" else _whole_pattern(ground)])


def _briefer(wire: Wire) -> Wire:
    """A dipole's size to 7 digits, which leaves the rest of its card to its place."""
    centre, half = (wire.start + wire.end) / 2, (wire.end - wire.start) / 2
    *arm, radius = (float(f"{size:.7g}") for size in (*half, wire.radius))
    return wire._replace(start=centre - arm, end=centre + arm, radius=radius)


def _of_model(design: Any, frequency_hz: float | None) -> str:
    array = design._pattern.array
    if array._model is None:
        raise InputError("this multiport array is only matrices; a deck needs its wire model")
    if frequency_hz is not None and not np.isclose(frequency_hz, array.frequency_hz, rtol=1e-9):
        raise InputError(
            f"these currents hold only at the array's {array.frequency_hz / 1e6:g} MHz, "
            f"not at {frequency_hz / 1e6:g} MHz"
        )
    solution, least = array._solution(), _FAINTEST * np.abs(design.voltages).max()
    voltages = np.where(np.abs(design.voltages) < least, least, design.voltages)
    is_extended = array._model._has_extended_kernel
    cards = _cards(solution.geometry, solution.ground, array.frequency_hz, voltages, is_extended)
    note = "The sources are the ports in order, with the peak voltages of the design's currents."
    return _deck([note], [*cards, _whole_pattern(solution.ground)])


def _cards(
    geometry: Geometry, ground: Ground, hertz: float, voltages: np.ndarray, is_extended: bool
) -> Iterator[str]:
    """Each wire's tag is its number."""
    for tag, wire in enumerate(geometry.wires, 1):
        yield _card("GW", tag, wire.segments, *wire.start, *wire.end, wire.radius)
    yield _card("GE", 0 if ground.kind == FREE_SPACE else 1 if ground.joins_wires else -1)
    if is_extended:
        yield "EK 0"
    for load in plain_loads(geometry, hertz):
        yield _card("LD", load.kind, load.wire + 1, load.first, load.last, *load.values)
    if ground.kind != FREE_SPACE:
        radials, *sizes = ground.screen or (0,)
        yield _card("GN", ground.kind, radials, 0, 0, *ground[1:3], *sizes)
    if ground.reflector:
        yield _card("GD", 2, 0, 0, 0, *ground.reflector, 0, 0)
    yield _card("FR", 0, 1, 0, 0, hertz / 1e6, 0)
    for name, (a, b), values in geometry.networks:
        yield _card(name, a.wire + 1, a.segment, b.wire + 1, b.segment, *values)
    for port, volts in zip(geometry.ports, voltages, strict=True):
        parts = (part * (abs(part) > 1e-12 * abs(volts)) for part in (volts.real, volts.imag))
        yield _card("EX", 0, port.wire + 1, port.segment, 0, *parts)


def _whole_pattern(ground: Ground) -> str:
    rows = 91 if ground.kind == FREE_SPACE else 46
    return _card("RP", pattern_mode(ground), rows, 181, 1000, 0, 0, 2, 2)


def _card(name: str, *numbers: Any) -> str:
    """With as many digits as fit, as an optimum lies right at its limits."""
    for digits in range(15, 6, -1):
        card = " ".join([name, *(f"{number + 0.0:.{digits}g}" for number in numbers)])
        if len(card) <= _CARD_COLUMNS:
            break
    return card


def _deck(notes: list[str], cards: list[str]) -> str:
    comments = [f"CM {line}" for note in notes for line in wrap(note, 76)]
    return "\n".join([*comments, "CE", *cards, "EN", ""])
