"""Equally fed elements that move freely in a disc or in a rectangle."""

import math
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from antenna_problems.arrays.ring import RingArray
from antenna_problems.declared import is_a
from antenna_problems.fields.pattern import Pattern
from antenna_problems.hardware.excitations import Excitations
from antenna_problems.kernels.grids.overlap import overlap
from antenna_problems.model.patterns import PatternModel
from antenna_problems.reductions.chain import Elements
from antenna_problems.reductions.smoothed.terms import cosines
from antenna_problems.reductions.smoothed.unknowns import Unknowns
from antenna_problems.variables.charts import Round
from antenna_problems.variables.scattered import ScatteredPositions

_GOLDEN = (math.sqrt(5) - 1) / 2
_MOST_SPARE = 0.01  # of the spacing
_LEEWAY_WL = 0.3  # beyond the room, where the field is still right
_ROUNDS = 400


class Room(NamedTuple):
    """Where elements may be, in wavelengths. Places are x + jy, from its middle."""

    middle: np.ndarray
    halves: np.ndarray  # of its extents in x and y
    is_round: bool
    spacing: float

    @classmethod
    def of(cls, model: PatternModel) -> Self | None:
        """None unless the places are all that varies, and the elements can trade them."""
        array, space = model.array, model.parametrisation
        is_equal = not np.ptp(space.nominal.amplitudes) and space.nominal.phases is None
        is_free = array.symmetry == "none" and not isinstance(array, RingArray)
        is_plain = model.sample.has_plane_factor and array._feed.is_plain
        (variable, *others) = space
        if others or not (is_equal and is_free and is_plain and is_a(variable, ScatteredPositions)):
            return None
        low, high = variable._chart.lower[0], variable._chart.upper[0]
        if isinstance(variable._chart, Round):
            return cls(np.zeros(3), high[[0, 0]], True, variable._spacing)
        halves = (high - low)[:2] / 2
        return cls((low + high) / 2, halves, False, variable._spacing) if halves.all() else None

    def clipped(self, places: np.ndarray, inset_wl: float = 0.0) -> np.ndarray:
        halves = np.maximum(self.halves - inset_wl, 0)
        if self.is_round:
            return places * (halves[0] / np.maximum(np.abs(places), halves[0]))
        return np.minimum(np.maximum(_rows(places), -halves), halves).view(complex)[:, 0]

    def density_taper(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Places that are spread like a parabola on a pedestal, as a sunflower's seeds are."""
        each = (np.pi if self.is_round else 4) * np.prod(self.halves) / count  # the area
        radii, pedestal = np.linspace(0, 1, 400), rng.uniform(0.05, 0.3)
        density = pedestal + (1 - pedestal) * (1 - radii**2) ** rng.uniform(1.5, 2.5)
        shells, densest = radii / radii.sum(), each / (0.75**0.5 * self.spacing**2)
        for _ in range(20):
            density = np.minimum(density / (density @ shells), densest)
        held, shares = np.cumsum(density * shells), (np.arange(count) + 0.5) / count
        turns = np.exp(2j * np.pi * (np.arange(count) * _GOLDEN + rng.random()))
        places = np.interp(shares, held / held[-1], radii) * turns
        if not self.is_round:  # the outer ones reach into the corners
            places *= np.abs(_rows(turns)).max(axis=1) ** (-0.7 * np.abs(places) ** 2)
        noise = 0.1 * math.sqrt(each) * rng.standard_normal((count, 2))
        return self.clipped((_rows(places) * self.halves + noise).view(complex)[:, 0])


class Layout(Unknowns):
    """The unknowns are the places themselves, in radians of phase.

    Spacing and the room's edge are penalties, so that elements can squeeze past each other. No
    symmetry is imposed: opposite pairs lose over a decibel, as a real field has higher peaks.
    """

    is_rugged = moves = True

    def __init__(self, model: PatternModel, room: Room, places: np.ndarray) -> None:
        self._model, self._room, self._spare_wl = model, room, 0.0
        self._weights, self.start = np.ones(len(places)), 2 * np.pi * places.view(float)
        self.lower, self.upper = np.outer([-np.inf, np.inf], np.ones(len(self.start)))
        self.steps = np.zeros(len(self.start))
        self.reach = np.outer([-1, 1], room.halves + _LEEWAY_WL) + room.middle[:2]

    @classmethod
    def at(cls, model: PatternModel, room: Room, x: np.ndarray) -> Self:
        places = cosines(model.pattern(x[None]).places[0]) - room.middle[:2]
        return cls(model, room, places @ np.array([1, 1j]))

    def elements(self, z: np.ndarray) -> Elements:
        def pullback(_: np.ndarray, by_place: np.ndarray | None) -> np.ndarray:
            assert by_place is not None
            return by_place.astype(float).ravel() / (2 * np.pi)

        return Elements(self._weights, _rows(_places(z)) + self._room.middle[:2], pullback)

    def penalty(self, z: np.ndarray) -> tuple[float, np.ndarray]:
        places, room = _places(z), self._room
        beyond = places - room.clipped(places, self._spare_wl)
        value, gradient = np.vdot(beyond, beyond).real / 2, _rows(beyond)
        value += overlap(_rows(places), room.spacing + self._spare_wl, gradient)[0]
        return (2 * np.pi) ** 2 * value, 2 * np.pi * gradient.ravel()

    def shift_penalty(self, z: np.ndarray) -> None:
        places, spacing = _rows(_places(z)), self._room.spacing
        least = overlap(places, spacing + self._spare_wl, np.zeros(places.shape))[1]
        self._spare_wl = min((spacing + self._spare_wl - least) / 2, _MOST_SPARE * spacing)

    def pattern(self, z: np.ndarray) -> Pattern:
        return self._model.array._pattern(self._excitations(_places(z)))

    def vector(self, z: np.ndarray) -> np.ndarray:
        """With what is left of the overlaps pushed apart, as little as can be."""
        places, room = self._room.clipped(_places(z)), self._room
        for _ in range(_ROUNDS):
            push = np.zeros((len(places), 2))
            if overlap(_rows(places), room.spacing * (1 + 1e-4), push)[1] >= room.spacing:
                break
            places = room.clipped(places - 0.4 * push.view(complex)[:, 0])
        return self._model.parametrisation.encode(self._excitations(places))

    def _excitations(self, places: np.ndarray) -> Excitations:
        positions = np.pad(_rows(places), ((0, 0), (0, 1))) + self._room.middle
        return replace(self._model.parametrisation.nominal, positions=positions[None])


def _places(z: np.ndarray) -> np.ndarray:
    return z.view(complex) / (2 * np.pi)


def _rows(places: np.ndarray) -> np.ndarray:
    return places.view(float).reshape(-1, 2)
