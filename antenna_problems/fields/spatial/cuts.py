"""A pattern along a great circle: the widths of its beam, and its side lobes."""

import math
from typing import NamedTuple

import numpy as np

from antenna_problems.directions import cut_axes
from antenna_problems.fields.spatial.field import SpatialField
from antenna_problems.kernels.arcs import SCORE, TURN, Search
from antenna_problems.kernels.cuts import ENDS, LOBES, LOWER, TOP, UPPER, cut_lobes
from antenna_problems.kernels.runtime import launch
from antenna_problems.kernels.sources import Probe
from antenna_problems.lazy import cached_property


class Rules(NamedTuple):
    """Two levels to cross, and the highest dip that ends the main lobe, as shares of the top's
    power; and how many times as far out as the lower level the main lobe may reach."""

    upper: float = 0.5
    lower: float = 0.5
    dip: float = 0.5
    reach: float = math.inf


class Cut:
    """A cut's marks for each design, with its `lobes` highest side lobes."""

    def __init__(
        self, pattern: SpatialField, plane: str | float, rules: Rules, lobes: int = 1
    ) -> None:
        self.rules = rules
        self.axes = first, second = np.array(cut_axes(plane, pattern.look))
        front = np.array(pattern.view.front or (0, 0, 0))
        middle = math.atan2(front @ second, front @ first)
        half = math.pi / (2 if math.hypot(front @ first, front @ second) > 1e-9 else 1)
        self.span = (-half, half) if half == math.pi else (middle - half, middle + half)
        self.marks = np.full((len(pattern), LOBES + 1 + lobes, 5), np.nan)
        self.marks[:, LOBES:, SCORE] = -np.inf
        arc = np.array([0, 0, 0, *first, *second, *self.span])
        directions = 300 + 50 * pattern.aperture
        source = pattern.source_for(directions)
        inputs = (source, Probe(), Search(pattern.lobe), arc, tuple(map(float, rules)))
        launch(cut_lobes, inputs, self.marks, pattern.work * directions)
        self.top = self.marks[:, TOP]

    def offsets(self, pair: int) -> np.ndarray:
        """How far left and right of the top a pair of marks lies, in degrees; NaN if nowhere."""
        return np.degrees(np.abs(self.marks[:, pair : pair + 2, TURN] - self.top[:, TURN, None]))

    def width(self, between_nulls: bool) -> np.ndarray:
        """At the upper level, or between the main lobe's ends; NaN if it is nowhere that low."""
        crossings = self.offsets(UPPER).sum(axis=1)
        return self.offsets(ENDS).sum(axis=1) + 0 * crossings if between_nulls else crossings

    @cached_property
    def both_widths(self) -> np.ndarray:
        """The sum of the widths at both levels; a side that never crosses counts 180°."""
        return np.nan_to_num([self.offsets(UPPER), self.offsets(LOWER)], nan=180).sum(axis=(0, 2))

    @property
    def outside(self) -> np.ndarray:
        """The main lobe's ends, and then the lobes beyond them; −inf in place of the rest."""
        marks = self.marks[:, ENDS:].copy()
        turns = (marks[..., TURN] - self.top[:, TURN, None] + np.pi) % (2 * np.pi) - np.pi
        ends = np.radians(self.offsets(ENDS))
        is_inside = (-ends[:, :1] < turns) & (turns < ends[:, 1:])
        is_inside[:, :2] = False
        if self.span[1] - self.span[0] < 2 * np.pi - 1e-9:  # an end may lie behind a flat array
            ends = marks[:, :2, TURN]
            is_inside[:, :2] = (ends < self.span[0] - 1e-6) | (ends > self.span[1] + 1e-6)
        marks[is_inside, SCORE] = -np.inf
        return marks

    @property
    def side_lobe(self) -> np.ndarray:
        """The highest level from the main lobe's ends outwards, over the top."""
        highest = np.maximum(self.outside[..., SCORE].max(axis=1), 0)
        return np.sqrt(highest / np.maximum(self.top[:, SCORE], 1e-300))

    def directions(self, turns: np.ndarray) -> np.ndarray:
        return np.stack([np.cos(turns), np.sin(turns)], axis=-1) @ self.axes
