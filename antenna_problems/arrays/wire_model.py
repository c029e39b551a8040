"""A wire antenna with its ground, which NEC2 turns into a multiport array."""

import warnings
from dataclasses import dataclass, field, replace
from os import PathLike

import numpy as np
from numpy.typing import ArrayLike

from antenna_problems import checks
from antenna_problems.arrays.multiport import MultiportArray, NotPassive
from antenna_problems.checks import MAX_PORTS, Direction, InputError
from antenna_problems.io.nec import faults
from antenna_problems.io.nec.deck import read_deck
from antenna_problems.io.nec.geometry import (
    CONDUCTIVITY,
    MAX_SEGMENTS,
    Geometry,
    Load,
    Place,
    Source,
    Wire,
    check_odd,
    turn,
)
from antenna_problems.io.nec.ground import GROUNDS, Ground, named_ground
from antenna_problems.io.nec.nec import Radiation, Solution, far_field
from antenna_problems.units import SPEED_OF_LIGHT

_COPPER = 5.8e7  # S/m
_MOST_METRES = 1e5
_MOST_CACHED_BYTES = 400e6  # of factored matrices, one for each frequency
_MOST_CACHED_FREQUENCIES = 64


@dataclass(eq=False, repr=False)
class WireModel:
    """Wires with ports. Solving one needs the extra `nec`. Lengths are in metres, and z is up.

    Begin with `from_deck` or a radiator (`dipole`, `monopole`, `vertical`), repeat it with `ring`
    or `grid`, put it `over` a ground, and ask for its `array` at a frequency.

    A radiator's `conductivity` is its wires', in S/m, or None for no loss. `segments` counts those
    of its fed wire. By default that has 11 or more, none longer than a fifteenth of a wavelength.

    >>> ring = WireModel.dipole(14, height_m=10, heading_deg=90).ring(8, radius_m=20)
    >>> ring.over("average").array(frequency_hz=10e6, steer=[35, 10])
    <MultiportArray: 8 ports, 10 MHz, θ 35°, φ 10°>
    """

    # The first seven are a `Deck`'s, in its order.
    _geometry: Geometry
    _ground: Ground = GROUNDS["free_space"]
    _has_extended_kernel: bool = False
    _frequency_hz: float | None = None
    _steer: Direction | None = None
    _sources: tuple[Source, ...] = (Source(),)  # of the ports, and again for each copy of them
    _first_hz: float | None = None  # where a deck's frequencies begin
    _is_built: bool = True  # rather than read from a deck
    _radiator: Geometry | None = None  # what a ring or a grid repeats
    _headings: tuple[float, ...] = (0.0,)  # by which its copies are turned, in degrees
    _solutions: dict[float, Solution] = field(default_factory=dict, init=False)

    @classmethod
    def from_deck(cls, path: str | PathLike[str]) -> "WireModel":
        """Read a NEC2 or 4nec2 deck, whose EX cards list the ports in order."""
        with checks.located(path):
            return cls(*read_deck(path), _is_built=False)

    @classmethod
    def dipole(
        cls,
        length_m: float,
        height_m: float = 0.0,
        *,
        slant_deg: float = 0.0,
        heading_deg: float = 0.0,
        wire_radius_m: float = 0.002,
        conductivity: float | None = _COPPER,
        segments: int | None = None,
    ) -> "WireModel":
        """A straight wire, fed at its centre, which is `height_m` up.

        It rises by `slant_deg` (90 is upright) towards the azimuth `heading_deg`. In a ring, a
        heading of 0 points outwards, 90 along the ring and 180 inwards.
        """
        slant = checks.number("slant_deg", slant_deg, -90, 90)
        heading = checks.number("heading_deg", heading_deg, -360, 360)
        arm = turn(0, -slant, heading)[:, 0] * _length("length_m", length_m) / 2
        centre = np.array([0, 0, checks.number("height_m", height_m, -_MOST_METRES, _MOST_METRES)])
        ends = [np.array([centre - arm, centre + arm])]
        return cls(_fed(ends, True, wire_radius_m, conductivity, segments))

    @classmethod
    def monopole(
        cls,
        length_m: float,
        *,
        wire_radius_m: float = 0.002,
        conductivity: float | None = _COPPER,
        segments: int | None = None,
    ) -> "WireModel":
        """An upright wire, fed where it stands on perfect ground. For others, see `vertical`."""
        ends = _mast(length_m, 0)
        geometry = _fed(ends, False, wire_radius_m, conductivity, segments)
        return cls(geometry, GROUNDS["perfect"])

    @classmethod
    def vertical(
        cls,
        length_m: float,
        height_m: float = 2.0,
        *,
        radials: int = 4,
        radial_length_m: float | None = None,
        cross_wires: int = 0,
        wire_radius_m: float = 0.002,
        conductivity: float | None = _COPPER,
        segments: int | None = None,
    ) -> "WireModel":
        """An upright wire, fed at its base against a level counterpoise that is `height_m` up.

        The radials are as long as the wire by default. `cross_wires` equally spaced polygons join
        them, the last at their tips; a density of 5:7 is `radials=5, cross_wires=7`.
        """
        ends = _mast(length_m, height_m)
        reach = length_m if radial_length_m is None else radial_length_m
        ends += _counterpoise(radials, reach, cross_wires, height_m)
        return cls(_fed(ends, False, wire_radius_m, conductivity, segments))

    def ring(self, elements: int, radius_m: float) -> "WireModel":
        """Copies round the z axis, anticlockwise from +x. Each is turned with its place."""
        count = checks.whole("elements", elements, 1, MAX_PORTS)
        radius = _length("radius_m", radius_m)
        angles = [360 * index / count for index in range(count)]
        return self._repeated([(a, radius * turn(0, 0, a)[:, 0]) for a in angles], count)

    def grid(self, columns: int, rows: int, spacing_m: ArrayLike) -> "WireModel":
        """Copies centred on the z axis, numbered along x first. The spacing may be [x, y]."""
        counts = [checks.whole(*n, 1, MAX_PORTS) for n in (("columns", columns), ("rows", rows))]
        given = spacing_m if checks.is_list(spacing_m) else [spacing_m]
        steps = [_length("spacing_m", step) for step in checks.listed("spacing_m", given, 2)]
        xs, ys = ((np.arange(n) - (n - 1) / 2) * s for n, s in zip(counts, steps * 2, strict=False))
        return self._repeated([(0.0, np.array([x, y, 0])) for y in ys for x in xs], 1)

    def over(self, ground: str | ArrayLike) -> "WireModel":
        """The same wires over another ground, at z = 0. Real ones take Sommerfeld's method.

        It is `"free_space"`, `"perfect"`, `"poor"`, `"average"`, `"good"`, `"sea"`, or a relative
        permittivity and a conductivity in S/m, such as `[13, 0.005]`, which is average.
        """
        return replace(self, _ground=named_ground(ground))

    def array(
        self, frequency_hz: float | None = None, steer: ArrayLike | None = None
    ) -> MultiportArray:
        """The array that looks towards `steer`: θ from the zenith and φ from +x, in degrees.

        A deck's FR and RP cards are the defaults. The model is factored once for each frequency,
        so other directions then take milliseconds.
        """
        frequency = self._given("frequency_hz", frequency_hz, self._frequency_hz, "FR")
        direction = checks.direction("steer", self._given("steer", steer, self._steer, "RP"))
        faults.check_direction(direction, self._ground)
        frequency = checks.positive("frequency_hz", frequency, 1e13)
        solution = self._solution(frequency)
        fields = solution.partial_fields(direction)
        try:
            array = MultiportArray(
                solution.impedance, fields, frequency_hz=frequency, steer=direction
            )
        except NotPassive as error:
            raise InputError(
                f"NEC2's {str(error).partition(';')[0]}; its errors exceed the losses of this "
                "model, so space the radiators more widely, add loss, or use perfect ground"
            ) from None
        array._model = self
        return array

    def far_field(self, step_deg: float = 1.0, *, frequency_hz: float | None = None) -> Radiation:
        """The pattern with the deck's own voltages and currents; a built model has 1 V a port.

        `e_theta` and `e_phi` are r·E in peak volts, with a row for each of `theta_deg` (to 180, or
        to 90 over ground) and a column for each of `phi_deg` (0 to 360). The step is the nearest
        that divides 90°. Gain is 2π·|r·E|² / (376.73 Ω · `input_power_w`). `active_impedances` has
        each port's, with all of them driven. The frequency is the deck's first by default.

        >>> found = WireModel.dipole(14.5).far_field(5, frequency_hz=10e6)
        >>> found.e_theta.shape, round(found.active_impedances[0].real)
        ((37, 73), 72)
        """
        default = self._first_hz
        if frequency_hz is None and default is None and not self._is_built:
            warnings.warn("the deck has no FR card, so NEC2's 299.8 MHz is taken", stacklevel=2)
            default = SPEED_OF_LIGHT
        given = self._given("frequency_hz", frequency_hz, default, "FR")
        frequency = checks.positive("frequency_hz", given, 1e13)
        sources = self._sources * (len(self._geometry.ports) // len(self._sources))
        if self._is_built:
            return far_field(self._solution(frequency), sources, step_deg)
        # Other programs solve a deck whose wires cross, and many a published one has some.
        parts = self._geometry, self._ground, frequency, self._has_extended_kernel
        return far_field(Solution(*parts, may_cross=True), sources, step_deg)

    def _given(self, name: str, given: object, default: object, card: str) -> object:
        if given is None and default is None:
            why = "" if self._is_built else f", as the deck's {card} cards do not give exactly one"
            raise InputError(f"{name} is needed{why}")
        return default if given is None else given

    def _repeated(self, placements: list[tuple[float, np.ndarray]], sectors: int) -> "WireModel":
        geometry = self._geometry.copies(placements, sectors)
        turns = {(own + degrees) % 360 for own in self._headings for degrees, _ in placements}
        radiator = self._radiator or self._geometry
        return replace(self, _geometry=geometry, _radiator=radiator, _headings=tuple(sorted(turns)))

    def _alone(self, heading_deg: float) -> "WireModel | None":
        """One radiator at the array's centre, turned about the z axis; if the model has one."""
        if self._radiator is None or len(self._radiator.ports) > 1:
            return None
        geometry = self._radiator.copies([(heading_deg, np.zeros(3))])
        return replace(self, _geometry=geometry, _radiator=None, _headings=(0.0,))

    def _solution(self, frequency_hz: float) -> Solution:
        if (found := self._solutions.get(frequency_hz)) is None:
            self._check_feeds()
            found = Solution(self._geometry, self._ground, frequency_hz, self._has_extended_kernel)
            cache = [*self._solutions.values(), found][-_MOST_CACHED_FREQUENCIES:]
            while len(cache) > 1 and sum(each.bytes for each in cache) > _MOST_CACHED_BYTES:
                del cache[0]
            self._solutions = {each.frequency_hz: each for each in cache}
        return found

    def _check_feeds(self) -> None:
        """A built radiator that is fed at its base needs something there to be fed against."""
        geometry = self._geometry
        is_monopole = len(geometry.wires) == len(geometry.ports) and geometry.ports[0].segment == 1
        if self._is_built and is_monopole and self._ground != GROUNDS["perfect"]:
            raise InputError(
                "a monopole needs perfect ground, as NEC2 cannot join a wire to any other; "
                "use a vertical, which has radials"
            )

    def __repr__(self) -> str:
        return f"<WireModel: {len(self._geometry.wires)} wires, {len(self._geometry.ports)} ports>"


def _length(name: str, metres: object) -> float:
    return checks.positive(name, metres, _MOST_METRES)


def _mast(length_m: float, height_m: float) -> list[np.ndarray]:
    """A radiator is a list of the ends of its wires, with the fed wire first."""
    base = checks.number("height_m", height_m, -_MOST_METRES, _MOST_METRES)
    top = base + _length("length_m", length_m)
    return [np.array([[0, 0, base], [0, 0, top]])]


def _counterpoise(
    radials: int, radial_length_m: float, cross_wires: int, height_m: float
) -> list[np.ndarray]:
    """Radials, joined by equally spaced polygons of which the last runs through their tips."""
    radials = checks.whole("radials", radials, 2, 120)
    cross_wires = checks.whole("cross_wires", cross_wires, 0, 40)
    if cross_wires and radials < 3:
        raise InputError("cross_wires need at least 3 radials to run between")
    reach = _length("radial_length_m", radial_length_m)
    # Half a step from the x axis, no radial points at a ring's centre.
    angles = 2 * np.pi * (np.arange(radials) + 0.5) / radials
    rays = np.stack([np.cos(angles), np.sin(angles), np.zeros(radials)], axis=1)
    nodes = np.linspace(0, reach, max(cross_wires, 1) + 1)[:, None, None] * rays + [0, 0, height_m]
    lengthwise = np.stack([nodes[:-1], nodes[1:]], axis=2)
    crosswise = np.stack([nodes, np.roll(nodes, -1, axis=1)], axis=2)[1 : cross_wires + 1]
    return list(np.concatenate([lengthwise, crosswise]).reshape(-1, 2, 3))


def _fed(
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
        if is_centre_fed:
            check_odd(count)
        step = wires[0].length / count
        wires = [wire._replace(segments=max(1, round(wire.length / step))) for wire in wires]
    loads = []
    if conductivity is not None:
        metal = (checks.positive("conductivity", conductivity), 0.0, 0.0)
        loads = [Load(CONDUCTIVITY, metal, index) for index in range(len(wires))]
    return Geometry(tuple(wires), (Place(0, None if is_centre_fed else 1),), tuple(loads))
