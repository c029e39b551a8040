"""The design in a NEC2 deck: its dipoles' places, and the voltages that drive them."""

import re

import numpy as np

from antenna_problems.checks import InputError
from antenna_problems.hardware.elements.dipole import HALF_WAVE
from antenna_problems.io.nec.deck import Deck
from antenna_problems.io.nec.ground import FREE_SPACE
from antenna_problems.units import SPEED_OF_LIGHT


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
    is_half_wave = abs(np.linalg.norm(arms[0]) / HALF_WAVE - 1) < 0.1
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
