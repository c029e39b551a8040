"""One design's pattern figures over the sphere as smooth rows, with their derivatives.

A row is the level of one lobe. As a lobe's top is stationary, its movement adds nothing to the
derivative, which is then that of the field in a fixed direction. That is taken by central
differences over the designs on either side of each coordinate, so it serves every variable.
"""

import math
from collections.abc import Callable, Hashable, Sequence
from copy import copy
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from antenna_problems.directions import carried
from antenna_problems.fields.linearisation import Frame, Residuals, stack
from antenna_problems.fields.region import Region
from antenna_problems.fields.spatial.neighbours import near_pairs
from antenna_problems.fields.spatial.pattern import NO_FIELD, SpatialPattern
from antenna_problems.fields.spatial.peaks import lobe_peaks, probe_for
from antenna_problems.fields.spatial.quadrature import Rule, mean_rule
from antenna_problems.hardware.change import Change
from antenna_problems.hardware.elements.element import Element
from antenna_problems.kernels.arcs import SCORE
from antenna_problems.kernels.sources import Probe, Vector
from antenna_problems.lazy import cached_property


class Tracks:
    """A solver learns each row's curvature, so a lobe must stay in the row that it had."""

    def __init__(self, coordinates: int) -> None:
        #: Rows enough for all that can tie at an optimum, and some more that nearly do.
        self.most_rows = 5 * coordinates // 4 + 24
        self._places: dict[Hashable, np.ndarray] = {}
        self._firsts: dict[Hashable, float] = {}

    def slots(self, key: Hashable, places: np.ndarray, count: int) -> np.ndarray:
        """A row from 0 to `count` for each place: that of the nearest before, if it is free."""
        before = self._places.setdefault(key, np.full((count, 3), 1e9))
        slots = np.full(len(places), -1)
        if len(places):
            gaps = cdist(places, before, "sqeuclidean")
            nearest = gaps.argmin(axis=1)
            is_mutual = gaps.argmin(axis=0)[nearest] == np.arange(len(places))
            slots[is_mutual] = nearest[is_mutual]
            is_free = np.bincount(nearest[is_mutual], minlength=count) == 0
            slots[~is_mutual] = np.flatnonzero(is_free)[: np.sum(~is_mutual)]
        before[:] = 1e9
        before[slots] = places
        return slots

    def first(self, key: Hashable, value: float) -> float:
        """The value that a figure had at the start."""
        return self._firsts.setdefault(key, value)


_NEIGHBOURS = 4
_MOST_SLOPES = 4_000_000  # directions × coordinates held at once


class SpatialLinearisation:
    """The rows of the first design of `nearby`. The rest are a step up, then a step down."""

    def __init__(self, nearby: Any, steps: np.ndarray, frame: Frame, tracks: Tracks) -> None:
        self.nearby, self.steps, self.frame, self.tracks = nearby, steps, frame, tracks
        self.pattern: SpatialPattern = nearby.take(slice(1))
        self.amplitudes = self.pattern.excitations.amplitudes[0]
        self._set = nearby.excitations.amplitudes

    def _of(self, nearby: SpatialPattern) -> "SpatialLinearisation":
        local = SpatialLinearisation(nearby, self.steps, self.frame, self.tracks)
        local._set = self._set
        return local

    def steered(self, look: Vector) -> "SpatialLinearisation":
        return self._of(self.nearby.steered_alike(look))

    def tilted(self, theta_deg: float) -> "SpatialLinearisation":
        return self._of(self.nearby.tilted(theta_deg))

    def changed(self, change: Change) -> "SpatialLinearisation":
        return self._of(self.nearby.changed(change))

    def differenced(self, table_of: Callable[[Any], np.ndarray]) -> Residuals:
        """The rows of any smooth table that has a row for each design."""
        table = table_of(self.nearby)
        return Residuals(table[0], self.slopes(table))

    def set_amplitudes(self) -> Residuals:
        """Their sizes as the feed sets them, before any errors."""
        return Residuals(np.abs(self._set[0]), self.slopes(np.abs(self._set)))

    def with_element(self, element: Element) -> "SpatialLinearisation":
        return self._of(self.nearby.with_element(element))

    def without_peak(self) -> "SpatialLinearisation":
        """A local whose levels are from a fixed field rather than from the design's own."""
        local = copy(self)
        local.reference = self.constant(np.array([self.frame.peak]))
        return local

    def constant(self, values: np.ndarray) -> Residuals:
        return Residuals(values, np.zeros((len(values), len(self.steps))))

    def slopes(self, table: np.ndarray) -> np.ndarray:
        """The Jacobian of a table that has a row for each nearby design, or one for all."""
        size = len(self.steps)
        if len(table) == 1:
            return np.zeros((table.shape[1], size))
        return (table[1 : size + 1] - table[size + 1 :]).T / (2 * self.steps)

    def components(self, directions: np.ndarray, axes: np.ndarray, fields: np.ndarray) -> Residuals:
        """Re(axis·field) in each direction."""
        rises = self.nearby.rises(self.pattern, directions, axes)
        return Residuals((axes * fields).sum(axis=1).real, rises / (2 * self.steps))

    def magnitudes(self, directions: np.ndarray, probe: Probe | None = None) -> Residuals:
        """|field|, or the root of what a probe makes of it."""
        fields = self.pattern.fields(directions)[0]
        axes = fields.conj()
        if probe and any(probe.cross):
            across = probe.cross_axes(directions)
            axes = across * (across * axes).sum(axis=1, keepdims=True)
        sizes = np.maximum((axes * fields).sum(axis=1).real, NO_FIELD**2)
        gains = probe.gains(directions) if probe else 1.0
        return self.components(directions, axes * np.sqrt(gains / sizes)[:, None], fields)

    def powers(self, directions: np.ndarray) -> Residuals:
        fields = self.pattern.fields(directions)[0]
        values, jacobian = self.components(directions, fields.conj(), fields)
        return Residuals(values, 2 * jacobian)

    @cached_property
    def peak(self) -> Residuals:
        return self.magnitudes(self.pattern.tops[:, 1:4])

    @cached_property
    def at_look(self) -> Residuals:
        return self.magnitudes(np.array([self.pattern.look]))

    @cached_property
    def reference(self) -> Residuals:
        return self.at_look if self.pattern.is_read_at_look else self.peak

    def relative(self, rows: Residuals) -> Residuals:
        """Fields as levels."""
        return rows.over(self.reference)

    def at(self, directions: np.ndarray) -> Residuals:
        """Rows whose largest is the highest level in some directions; linear around a null."""
        fields = self.pattern.fields(directions)[0]
        axes = carried(directions) if fields.shape[1] > 1 else (np.ones((len(fields), 1)),)
        parts = [
            self.components(directions, turn * axis, fields)
            for axis in axes
            for turn in (1, -1, 1j, -1j)
        ]
        return self.relative(stack([*parts, self.magnitudes(directions)]))

    def highest(self, region: Region, least_rows: int = 0, is_cross: bool = False) -> Residuals:
        """Rows whose largest is `SpatialPattern.highest`."""
        probe = probe_for(self.pattern, region, 1, is_cross)
        return self.relative(self._lobes(region, probe, None)).scaled(region.scale)

    def lowest(self, region: Region, least_rows: int = 0) -> Residuals:
        """Rows whose smallest is `SpatialPattern.lowest`."""
        probe = probe_for(self.pattern, region, -1)
        return self.relative(self._lobes(region, probe, None)).scaled(region.scale)

    def side_lobes_in(self, region: Region) -> Residuals:
        return self._lobes(region, probe_for(self.pattern, region, 1), self.pattern.tops).over(
            self.peak
        )

    def _lobes(self, region: Region, probe: Probe, tops: np.ndarray | None) -> Residuals:
        count = min(self.tracks.most_rows, 8 + int(region.lobes(self.frame.aperture)))
        found = lobe_peaks(self.pattern, region, probe, count, tops)[0]
        found = found[np.argsort(-found[:, SCORE])]
        directions = found[found[:, SCORE] > -np.inf, 1:4]
        rows = self.magnitudes(directions, probe)
        idle = 0.0 if probe.sign > 0 else 4 * rows.values.max(initial=self.frame.peak)
        return self.tracked(
            (region, probe.sign, probe.cross, tops is None), directions, rows, count, idle
        )

    def tracked(
        self, key: Hashable, places: np.ndarray, rows: Residuals, count: int, idle: float = 0.0
    ) -> Residuals:
        """Rows in their slots, and a constant in the slots that are left."""
        slots = self.tracks.slots((key, *(round(x, 1) for x in self.pattern.look)), places, count)
        values, jacobian = self.constant(np.full(count, idle))
        values[slots], jacobian[slots] = rows
        return Residuals(values, jacobian)

    def mean_level(self, regions: Sequence[Region]) -> Residuals:
        return self.relative(self._integral(mean_rule(regions, self.pattern.lobe), self.magnitudes))

    def mean_power(self) -> Residuals:
        return self._integral(self.pattern.power_rule(), self.powers)

    def _integral(self, rule: Rule, integrand: Any) -> Residuals:
        total = self.constant(np.zeros(1))
        for directions, weights in rule:
            parts = math.ceil(len(weights) * (1 + len(self.steps)) / _MOST_SLOPES)
            for part in np.array_split(np.arange(len(weights)), parts):
                values, jacobian = integrand(directions[part])
                total = total.plus(Residuals(weights[part] @ values, weights[part] @ jacobian))
        return total

    def by_amplitude(self, values: np.ndarray, slopes: np.ndarray) -> Residuals:
        """Rows that depend on the amplitudes alone."""
        chain = self.slopes(self.nearby.excitations.amplitudes)
        return Residuals(values, np.atleast_2d(slopes) @ chain)

    def spacings(self) -> Residuals:
        """Rows whose smallest is the least spacing: those of the nearest pairs that can move."""
        places = self.pattern.places[0]
        i, j = near_pairs(places, _NEIGHBOURS)
        count = min(self.tracks.most_rows, _NEIGHBOURS * self.pattern.array.elements)
        gaps = self.nearby.places[:, i] - self.nearby.places[:, j]
        table = self.nearby.distances(np.sqrt(np.einsum("dpk,dpk->dp", gaps, gaps)))
        values, jacobian = table[0], self.slopes(table)
        # Symmetry makes many pairs alike, and one of each kind is enough.
        marks = values + jacobian @ (1e3 * self.steps * np.sin(1 + np.arange(len(self.steps))))
        kept = np.unique(marks.round(9), return_index=True)[1]
        kept = kept[np.argsort(values[kept])[:count]]
        rows, middles = Residuals(values[kept], jacobian[kept]), places[i[kept]] + places[j[kept]]
        return self.tracked("spacing", middles, rows, count, values.max() + 1)
