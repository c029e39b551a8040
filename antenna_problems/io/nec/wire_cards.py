"""A deck's geometry cards, worked out into straight wires."""

import math
from itertools import pairwise

import numpy as np

from antenna_problems import checks
from antenna_problems.checks import InputError
from antenna_problems.io.nec.cards import Card, Percent
from antenna_problems.io.nec.geometry import MAX_SEGMENTS, Place, Wire, check_size, turn

GEOMETRY_CARDS = ("GW", "GC", "GA", "GH", "GM", "GR", "GX", "GS")
_FARTHEST = 1e9
_MOST_PLACED = 200_000  # each GM or GS card may move every wire again


class TaggedWires:
    """Wires in the order of their segments, as NEC numbers them."""

    def __init__(self) -> None:
        self.wires: list[Wire] = []
        self._tags: list[int] = []
        self._segments = self._placed = 0
        self._tapered: tuple[int, Wire] | None = None  # a GW card that waits for its GC card
        self._places: dict[int, list[Place]] = {}

    def apply(self, card: Card) -> None:
        if card.name != "GC":
            self.check_finished()
        getattr(self, f"_{card.name.lower()}")(*card.wholes, *card.reals)

    def check_finished(self) -> None:
        if self._tapered is not None:
            raise InputError("the GW card before this has no radius, so a GC card must follow it")

    def places(self, tag: int) -> list[Place]:
        """The segments with a tag, in order; for the tag 0, all of them."""
        if not self._places:
            for index, (own, wire) in enumerate(zip(self._tags, self.wires, strict=True)):
                found = [Place(index, n + 1) for n in range(wire.segments or 0)]
                for key in {0, own}:
                    self._places.setdefault(key, []).extend(found)
        if tag not in self._places:
            raise InputError(f"no wire has the tag {tag}")
        return self._places[tag]

    def place(self, tag: int, segment: int) -> Place:
        return self.places(tag)[self.number(tag, segment) - 1]

    def number(self, tag: int, segment: int) -> int:
        """Among the tag's segments, from 1. A percentage between two of them takes the first."""
        places = self.places(tag)
        if isinstance(segment, Percent):
            return max(1, math.ceil(segment.share * len(places) - 1e-9))
        if not 1 <= segment <= len(places):
            owner = f"tag {tag}" if tag else "the model"
            raise InputError(f"there is no segment {segment}: {owner} has 1 to {len(places)}")
        return segment

    def _add(self, tag: int, wire: Wire) -> None:
        checks.number("the farthest coordinate", np.abs([wire.start, wire.end]).max(), 0, _FARTHEST)
        if not wire.length > 0:
            raise InputError("the wire has no length")
        checks.positive("the wire's radius", wire.radius)
        self._segments += wire.segments or 0
        self._placed += 1
        if self._placed > _MOST_PLACED:
            raise InputError(f"the deck is past the limit of {_MOST_PLACED:,} moves of a wire")
        check_size(self._segments)
        self.wires.append(wire)
        self._tags.append(tag)

    def _gw(self, tag: int, segments: int, *numbers: float) -> None:
        count = checks.whole("the number of segments", segments, 1, MAX_SEGMENTS)
        wire = Wire(np.array(numbers[:3]), np.array(numbers[3:6]), numbers[6], count)
        if wire.radius == 0:
            self._tapered = tag, wire
        else:
            self._add(tag, wire)

    def _gc(self, _: int, __: int, growth: float, first: float, last: float) -> None:
        if self._tapered is None:
            raise InputError("a GC card must follow a GW card whose radius is 0")
        (tag, wire), self._tapered = self._tapered, None
        count = wire.segments or 1
        steps = np.arange(count) * np.log(checks.positive("the ratio of lengths", growth))
        ends = np.r_[0, np.cumsum(np.exp(steps - steps.max()))]
        nodes = wire.start + np.outer(ends / ends[-1], wire.end - wire.start)
        radii = np.geomspace(
            checks.positive("a radius", first), checks.positive("a radius", last), count
        )
        for (start, end), radius in zip(pairwise(nodes), radii.tolist(), strict=True):
            self._add(tag, Wire(start, end, radius, 1))

    def _ga(
        self, tag: int, segments: int, size: float, first: float, last: float, radius: float
    ) -> None:
        count = checks.whole("the number of segments", segments, 1, MAX_SEGMENTS)
        angles = np.radians(np.linspace(first, last, count + 1))
        nodes = size * np.stack([np.cos(angles), 0 * angles, np.sin(angles)], axis=1)
        for start, end in pairwise(nodes):
            self._add(tag, Wire(start, end, radius, 1))

    def _gh(self, tag: int, segments: int, pitch: float, length: float, *radii: float) -> None:
        """A helix up the z axis from +x. A negative length swaps x and y: left-handed, from +y."""
        count = checks.whole("the number of segments", segments, 1, MAX_SEGMENTS)
        if abs(pitch) < 1e-30 or length == 0:
            raise InputError("a helix needs a spacing and a length; make a flat spiral's tiny")
        x_first, y_first, x_last, y_last, radius = radii
        if x_first == x_last:  # NEC then takes no notice of the last y
            y_first = y_last = y_first or x_first
        z = np.linspace(0, abs(length), count + 1)
        x = np.linspace(x_first, x_last, count + 1) * np.cos(2 * np.pi * z / pitch)
        y = np.linspace(y_first, y_last or x_last, count + 1) * np.sin(2 * np.pi * z / pitch)
        for start, end in pairwise(np.stack([x, y, z] if length > 0 else [y, x, z], axis=1)):
            self._add(tag, Wire(start, end, radius, 1))

    def _gm(self, step: int, repeats: int, *numbers: float) -> None:
        if numbers[6] != int(numbers[6]):
            raise InputError(f"GM's last field must be one tag, not {numbers[6]:g}")
        if numbers[6] and numbers[6] not in self._tags:
            raise InputError(f"no wire has the tag {numbers[6]:g}")
        first = self._tags.index(int(numbers[6])) if numbers[6] else 0
        self._copy(first, step, repeats, turn(*numbers[:3]), np.array(numbers[3:6]))

    def _gr(self, step: int, sectors: int) -> None:
        if checks.whole("the number of sectors", sectors, 1, MAX_SEGMENTS) > 1:
            self._copy(0, step, sectors - 1, turn(0, 0, 360 / sectors))

    def _gx(self, step: int, axes: int) -> None:
        digits = f"{checks.whole('the axes of GX', axes, 0, 111):03}"
        for axis in (2, 1, 0):
            if digits[axis] != "0":
                self._copy(0, step, 1, np.diag(np.where(np.arange(3) == axis, -1.0, 1.0)))
                step *= 2

    def _gs(self, first: int, last: int, factor: float) -> None:
        """Every wire, or as in xnec2c, those with a range of tags."""
        if (first or last) and not 0 < first <= last:
            raise InputError("GS's first two fields must be 0, or a first and a last tag")
        if not self.wires:
            raise InputError("there are no wires before this card")
        matrix = checks.positive("the scale", factor) * np.eye(3)
        group = list(zip(self._tags, self.wires, strict=True))
        self.wires, self._tags, self._segments = [], [], 0
        for tag, wire in group:
            is_scaled = not first or first <= tag <= last
            scaled = wire.moved(matrix)._replace(radius=factor * wire.radius)
            self._add(tag, scaled if is_scaled else wire)

    def _copy(
        self,
        first: int,
        step: int,
        repeats: int,
        matrix: np.ndarray,
        shift: np.ndarray | float = 0.0,
    ) -> None:
        """Repeat the wires from `first` on, each from the last copy; or with none, move them."""
        if not self.wires:
            raise InputError("there are no wires before this card")
        group = list(zip(self._tags[first:], self.wires[first:], strict=True))
        if checks.whole("the number of copies", repeats, 0, MAX_SEGMENTS) == 0:
            del self.wires[first:], self._tags[first:]
            self._segments -= sum(wire.segments or 0 for _, wire in group)
        for _ in range(max(repeats, 1)):
            group = [(tag and tag + step, wire.moved(matrix, shift)) for tag, wire in group]
            for tag, wire in group:
                self._add(tag, wire)
