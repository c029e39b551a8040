"""A cut's widths and side lobes as smooth residuals."""

from collections.abc import Hashable
from typing import Protocol

import numpy as np

from antenna_problems.fields.linearisation import Residuals, Tracks, stack
from antenna_problems.fields.spatial.cuts import Cut, Rules
from antenna_problems.fields.spatial.pattern import SpatialPattern
from antenna_problems.kernels.arcs import SCORE, TURN
from antenna_problems.kernels.cuts import ENDS, LOWER, UPPER

_SKIRT = np.linspace(0, 1, 65)
_STEEPNESS = 4.0
_PAIRS = np.array([[1, 1, 0, 0], [0, 0, 1, 1]])
_SIDES = np.array([-1.0, 1.0])


class Local(Protocol):
    """What a cut needs of a `SpatialLinearisation`."""

    pattern: SpatialPattern
    tracks: Tracks

    def constant(self, values: np.ndarray) -> Residuals: ...
    def powers(self, directions: np.ndarray) -> Residuals: ...
    def magnitudes(self, directions: np.ndarray) -> Residuals: ...
    def tracked(
        self, key: Hashable, places: np.ndarray, levels: Residuals, count: int
    ) -> Residuals: ...


class CutResiduals:
    """Each mark is a root of a function of the angle t, so it moves by minus that function's
    change over its slope."""

    def __init__(self, local: Local, plane: str | float, rules: Rules, lobes: int = 1) -> None:
        self.local, self.plane, self.lobes = local, plane, lobes
        self.cut = cut = Cut(local.pattern, plane, rules, lobes)
        self._nudge = 1e-3 * local.pattern.lobe
        turns = np.nan_to_num(cut.marks[0, : ENDS + 2, TURN])[:, None] + [
            -self._nudge,
            0,
            self._nudge,
        ]
        values, jacobian = local.powers(cut.directions(turns.ravel()))
        self._powers, self._gradients = values.reshape(-1, 3), jacobian.reshape(*turns.shape, -1)
        self._rates = (self._powers[:, 2] - self._powers[:, 0]) / (2 * self._nudge)

    def _crossing_shifts(self, pair: int) -> np.ndarray:
        """The Jacobian of the left and the right crossing, in radians."""
        level, rows = (
            self.cut.rules.upper if pair == UPPER else self.cut.rules.lower,
            [pair, pair + 1],
        )
        is_there = ~np.isnan(self.cut.marks[0, rows, TURN]) & (self._rates[rows] != 0)
        change = self._gradients[rows, 1] - level * self._gradients[0, 1]
        return -change * (is_there / np.where(is_there, self._rates[rows], 1))[:, None]

    def _turn_shifts(self, rows: list[int]) -> np.ndarray:
        bends = self._powers[rows] @ [1, -2, 1]
        change = (self._gradients[rows, 2] - self._gradients[rows, 0]) * self._nudge / 2
        return -change * ((bends != 0) / np.where(bends != 0, bends, 1))[:, None]

    def width(self, between_nulls: bool) -> Residuals:
        """`Cut.width` in degrees, or 360."""
        value = self.cut.width(between_nulls)
        if np.isnan(value[0]):
            return self.local.constant(np.array([360.0]))
        shifts = (
            self._turn_shifts([ENDS, ENDS + 1]) if between_nulls else self._crossing_shifts(UPPER)
        )
        return Residuals(value, np.degrees(_SIDES @ shifts)[None])

    def both_widths(self) -> Residuals:
        shifts = self._crossing_shifts(UPPER) + self._crossing_shifts(LOWER)
        return Residuals(self.cut.both_widths, np.degrees(_SIDES @ shifts)[None])

    def side_lobes(self) -> Residuals:
        """Their largest is `Cut.side_lobe`, unless a shoulder is about to become a lobe."""
        cut, local, ends = self.cut, self.local, [ENDS, ENDS + 1]
        change = self._gradients[ends, 1].copy()
        is_cut_short = np.isclose(cut.offsets(ENDS), cut.rules.reach * cut.offsets(LOWER), 1e-9)[0]
        if is_cut_short.any():  # such an end slides along the skirt as the beam widens
            top = self._turn_shifts([0])
            shifts = top + cut.rules.reach * (self._crossing_shifts(LOWER) - top)
            change += (is_cut_short * self._rates[ends])[:, None] * shifts
        outside = cut.outside[0]
        sizes = np.sqrt(self._powers[ends, 1] + 1e-20 * self._powers[0, 1] + 1e-300)
        counts = outside[:2, SCORE] > -np.inf
        at_ends = Residuals(sizes * counts, change * (counts / (2 * sizes))[:, None])
        places = outside[2:][outside[2:, SCORE] > -np.inf, 1:4]
        lobes = local.tracked(self.plane, places, local.magnitudes(places), self.lobes + 1)
        top = np.sqrt(self._powers[:1, 1] + 1e-300)
        return stack([at_ends, self._shoulders(), lobes]).over(
            Residuals(top, self._gradients[:1, 1] / (2 * top))
        )

    def _shoulders(self) -> Residuals:
        """A shoulder that gains a dip is a side lobe all at once, which no gradient foretells.

        So each skirt has a residual: the most of |E|·exp(k·slope of ln|E|), from the lower level to
        the end. It is next to nothing where the skirt is steep, and the level where it is flat.
        """
        cut, local = self.cut, self.local
        ends = cut.marks[0, ENDS : ENDS + 2, TURN]
        starts = cut.marks[0, LOWER : LOWER + 2, TURN]
        is_open = _SIDES * (ends - starts) > 0
        turns = ends[:, None] + np.where(is_open, starts - ends, 0)[:, None] * _SKIRT
        scale = _STEEPNESS * local.tracks.first((self.plane, "skirt"), cut.both_widths[0]) / 3.1
        scale = np.radians(scale)
        logs = np.log(local.pattern.scores(cut.directions(turns.ravel()))[0] + 1e-300).reshape(
            2, -1
        )
        step = np.maximum(np.abs(turns[:, 1:2] - turns[:, :1]), 1e-12)
        heights = logs[:, 1:-1] + scale * (logs[:, :-2] - logs[:, 2:]) / (2 * step)
        place = np.clip(heights.argmax(axis=1), 1, heights.shape[1] - 2)
        before, at, after = (heights[[0, 1], place + k] for k in (-1, 0, 1))
        shift = np.clip(
            (after - before) / np.maximum(4 * at - 2 * before - 2 * after, 1e-12), -1, 1
        )
        best = turns[[0, 1], place + 1] + shift * (turns[:, 1] - turns[:, 0])
        nudges = np.outer(_SIDES * self._nudge, [-1, 1])
        values, jacobian = local.powers(cut.directions((best[:, None] + nudges).ravel())).log()
        mix = _PAIRS * (0.25 + np.array([-0.25, 0.25, -0.25, 0.25]) * scale / self._nudge)
        is_falling = values[1::2] < values[::2]
        sizes = np.exp(np.where(is_open & is_falling, mix @ values, -np.inf))
        return Residuals(sizes, sizes[:, None] * (mix @ jacobian))
