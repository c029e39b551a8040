"""One design's pattern figures on a line as smooth rows, with their analytic derivatives.

A sector's highest level has a corner wherever two lobes tie. So the sector is cut into bins,
narrower than a lobe, and each bin's own exact extreme is a row: the largest row is still the
exact figure, and each row is smooth. As an extreme is stationary, its movement adds nothing to
the derivative. A real factor gives two rows a bin, +F and −F, which stay smooth through a null.
"""

import math
from collections.abc import Callable
from copy import copy
from dataclasses import replace

import numpy as np

from antenna_problems.fields.line.coupled import CoupledFactor
from antenna_problems.fields.line.pattern import LinePattern, sphere_rule
from antenna_problems.fields.linearisation import TINY, Frame, Residuals, stack
from antenna_problems.fields.region import Region, envelope
from antenna_problems.hardware.change import Change
from antenna_problems.hardware.elements.element import Element
from antenna_problems.kernels.fields import envelope_gains, envelope_slopes, factor_jacobian
from antenna_problems.kernels.sectors import HIGH, HIGH_AT, LOW, LOW_AT
from antenna_problems.kernels.series import CELLS_PER_LOBE
from antenna_problems.lazy import cached_property
from antenna_problems.units import sine

_BINS_PER_LOBE = 1.5


class LineLinearisation:
    """The rows of a `LinePattern` that holds a single design.

    Slopes are by the positions, then the amplitudes, then the phases. If the pattern was made from
    that of an `origin`, `chain` takes its slopes to the origin's.
    """

    def __init__(
        self,
        pattern: LinePattern,
        frame: Frame,
        chain: np.ndarray | None = None,
        origin: "LineLinearisation | None" = None,
    ) -> None:
        self._origin = origin
        self.pattern, self.frame, self._chain = pattern, frame, chain
        self.look = float(pattern.look[0])
        self.size = pattern.mirror.size
        self.amplitudes = pattern.excitations.amplitudes[0]
        x, amplitudes, phases = (np.ascontiguousarray(t[0], float) for t in tables(pattern))
        self._design = (x, pattern.mirror.count, amplitudes, phases, pattern.mix)
        self._coupled = CoupledFactor(pattern, frame.moves) if pattern.coupling else None

    def steered(self, look: float, sweep: float = 0.0) -> "LineLinearisation":
        if self.pattern.excitations.steers_ideally:
            return LineLinearisation(
                self.pattern.steered(look, sweep), self.frame, self._chain, self._origin
            )
        return self._following(lambda pattern: pattern.steered(look, sweep))

    def tilted(self, angle_deg: float) -> "LineLinearisation":
        return self.steered(sine(angle_deg))

    def changed(self, change: Change) -> "LineLinearisation":
        return self._following(lambda pattern: pattern.changed(change))

    def with_element(self, element: Element) -> "LineLinearisation":
        return LineLinearisation(
            self.pattern.with_element(element), self.frame, self._chain, self._origin
        )

    def without_peak(self) -> "LineLinearisation":
        """A copy whose levels are from a fixed field rather than from the design's peak."""
        local = copy(self)
        local.peak = self.by_amplitude(np.array([self.frame.peak]), np.zeros(self.size))
        return local

    def differenced(self, table_of: Callable[[LinePattern], np.ndarray]) -> Residuals:
        """The rows of any smooth table that has a row for each design; full scale is held."""
        nearby, steps = self._nearby
        table = table_of(nearby)
        slopes = np.zeros((table.shape[1], 3 * self.size))
        if len(table) > 1:
            slopes[:, -len(steps) :] = (table[1:] - table[0]).T / steps
        return self._rows(table[0], slopes)

    def set_amplitudes(self) -> Residuals:
        """Their sizes as the feed sets them, before any errors."""
        own = self._origin or self
        return own.by_amplitude(np.abs(own.amplitudes), np.diag(np.sign(own.amplitudes)))

    def factor(self, places: np.ndarray, order: int = 0) -> Residuals:
        """The complex array factor, or its derivative of some order in v."""
        if self._coupled:
            return self._rows(*self._coupled(places, order))
        values = np.empty(len(places), complex)
        jacobian = np.empty((len(places), 3 * self.size), complex)
        factor_jacobian(*self._design, np.ascontiguousarray(places), order, values, jacobian)
        return self._rows(values, jacobian)

    def _rows(self, values: np.ndarray, jacobian: np.ndarray) -> Residuals:
        return Residuals(values, jacobian if self._chain is None else jacobian @ self._chain)

    @cached_property
    def _nearby(self) -> tuple[LinePattern, np.ndarray]:
        return stepped(self.pattern, self.frame.largest_amplitude, self.frame.moves)

    def _following(self, remake: Callable[[LinePattern], LinePattern]) -> "LineLinearisation":
        def joined(pattern: LinePattern) -> np.ndarray:
            return np.hstack([pattern.each(table) for table in tables(pattern)])

        chain = self.differenced(lambda nearby: joined(remake(nearby))).jacobian
        return LineLinearisation(remake(self.pattern), self.frame, chain, self._origin or self)

    def magnitudes(self, places: np.ndarray, shape: np.ndarray) -> Residuals:
        values, jacobian = self.factor(places)
        turn = values.conj() / np.maximum(np.abs(values), TINY)
        if len(shape):
            turn *= envelope_gains(shape, places + self.look)
        return Residuals((values * turn).real, (jacobian * turn[:, None]).real)

    @cached_property
    def peak(self) -> Residuals:
        return self.magnitudes(self.pattern.top, self.pattern.envelope)

    @property
    def at_look(self) -> Residuals:
        return self.magnitudes(np.zeros(1), self.pattern.envelope)

    def relative(self, rows: Residuals) -> Residuals:
        """Fields as levels: over the peak."""
        return rows.over(self.peak)

    def components(self, places: np.ndarray, turns: np.ndarray, shape: np.ndarray) -> Residuals:
        """Re(turn·field) as levels."""
        values, jacobian = self.factor(places)
        if len(shape):
            turns = turns * envelope_gains(shape, places + self.look)
        return self.relative(Residuals((values * turns).real, (jacobian * turns[:, None]).real))

    def at(self, places: np.ndarray, shape: np.ndarray) -> Residuals:
        """Rows whose largest is the highest level at some places; linear around a null."""
        axes = np.array([1, -1] if self.pattern.is_real else [1, -1, 1j, -1j])
        rows = self.components(np.tile(places, len(axes)), axes.repeat(len(places)), shape)
        if self.pattern.is_real:
            return rows
        return stack([rows, self.relative(self.magnitudes(places, shape))])

    def highest(self, region: Region, least_bins: int) -> Residuals:
        """Rows whose largest is `LinePattern.highest`."""
        shape = envelope(self.pattern.array.element, region)
        low, high = self._window(*region.sines)
        if low == high:
            return self.at(np.array([low]), shape).scaled(region.scale)
        if self.pattern.is_even and region.is_flat and low < 0 < high:
            low, high = 0.0, max(high, -low)
        return self._over(shape, (low, high), (low, high), least_bins).scaled(region.scale)

    def lowest(self, region: Region, least_bins: int) -> Residuals:
        """The least is `LinePattern.lowest`, or is negative if a real field changes sign."""
        pattern, window = self.pattern, self._window(*region.sines)
        shape, bins = envelope(pattern.array.element, region), self._bins(window, least_bins, 2)
        found = pattern.extremes(shape, window, window, bins, pattern.is_real)[0]
        if not pattern.is_real:
            return self.relative(self.magnitudes(found[:, LOW_AT], shape)).scaled(region.scale)
        is_positive = found[:, [HIGH, LOW]].sum() >= 0
        turns = np.full(bins, region.scale if is_positive else -region.scale)
        return self.components(found[:, LOW_AT if is_positive else HIGH_AT], turns, shape)

    def side_lobes(self) -> Residuals:
        """Rows whose largest is the side-lobe level, if the main lobe is as narrow as required."""
        pattern, (low, high) = self.pattern, self._window(-1, 1)
        (left, right), shape = pattern.edges[0].tolist(), pattern.envelope
        if pattern.is_difference:
            near, far = (left, right) if pattern.top[0] > 0 else (-right, -left)
            between = (0.0, max(near, 0.0))
            parts, left, right = [self._over(shape, between, between, 1, 0)], -far, far
        else:
            parts = []
            left, right = max(left, -self.frame.widest_edge), min(right, self.frame.widest_edge)
        if pattern.is_even:
            end = max(high, -low)
            edge = right if high >= -low else -left
            return stack([*parts, self._over(shape, (0.0, end), (min(max(edge, 0), end), end), 1)])
        # A side that the main lobe fills has no side lobe, and rows of 0 say so.
        for window, counted in (((low, 0.0), (low, left)), ((0.0, high), (right, high))):
            rows = self._over(shape, window, (counted[0], max(counted)), 1)
            parts.append(rows.scaled(counted[1] > counted[0]))
        return stack(parts)

    def mean_level(
        self, windows: list[tuple[np.ndarray, np.ndarray]], guards: int = 0
    ) -> Residuals:
        """`LinePattern.mean_level`, with the windows held still; then some rows that are lower.

        A mean's slope alone invites a step that takes a lobe through zero and out the other
        side. Each guard overtakes the mean when the lobes of one stretch are taken that far.
        """
        places, weights = self.mean_rule(windows)
        rows = self.relative(self.magnitudes(places, self.pattern.envelope))
        stretch = ((np.cumsum(weights) - weights / 2) * guards).astype(int)
        mix = weights * (1 - (2 + guards / 2) * (stretch == np.arange(-1, guards)[:, None]))
        return Residuals(mix @ rows.values, mix @ rows.jacobian)

    def mean_rule(self, windows: list[tuple[np.ndarray, np.ndarray]]) -> tuple[np.ndarray, ...]:
        """Places in v, and weights that add up to 1, whose sum gives this design's mean level."""
        rules = [np.empty((0, 2))]
        for low, high in windows:
            cells = CELLS_PER_LOBE * max(self.pattern.aperture, 2) * max(high[0] - low[0], 0)
            found = self.pattern.integrals((low, high), 12 * int(cells) + 120)[0]
            rules.append(found[1 : 1 + int(found[0, 1])])
        places, weights = np.concatenate(rules).T
        return places, weights / max(weights.sum(), TINY)

    def mean_power(self) -> Residuals:
        sines, weights = sphere_rule(self.pattern.array.element, self.pattern.aperture)
        values, jacobian = self.factor(sines - self.look)
        weighted = weights * values.conj()
        return Residuals((weighted @ values).real[None], 2 * (weighted @ jacobian).real[None])

    def shifts(self, places: np.ndarray, are_turns: bool) -> np.ndarray:
        """The Jacobian, in degrees, of turning points or else of points at a level.

        Each is a root of a function of v, so it moves by minus that function's change over its
        slope. A point at endfire stays there.
        """
        f, df, ddf = (self.factor(places, order) for order in range(3))
        power, slope = np.abs(f.values) ** 2, 2 * (f.values.conj() * df.values).real
        by_design = 2 * (f.values.conj()[:, None] * f.jacobian).real
        first, second = envelope_slopes(self.pattern.envelope, places + self.look)
        if are_turns:
            cross = df.values.conj()[:, None] * f.jacobian + f.values.conj()[:, None] * df.jacobian
            change = 2 * cross.real + first[:, None] * by_design
            curve = 2 * (np.abs(df.values) ** 2 + (f.values.conj() * ddf.values).real)
            rate = curve + slope * first + power * second
        else:
            change = by_design - 2 * power[:, None] * self.peak.log().jacobian
            rate = slope + power * first
        cosines = np.sqrt(np.maximum(1 - (places + self.look) ** 2, 0))
        moves = (cosines > 1e-6) & (np.abs(rate) > TINY)
        return change * np.degrees(-1.0 * moves / np.where(moves, rate * cosines, 1))[:, None]

    def by_amplitude(self, values: np.ndarray, slopes: np.ndarray) -> Residuals:
        """Rows that depend on the amplitudes alone."""
        jacobian = np.zeros((len(values), 3 * self.size))
        jacobian[:, self.size : 2 * self.size] = slopes
        return self._rows(values, jacobian)

    def _window(self, low: float, high: float) -> tuple[float, float]:
        return low - self.pattern.sweep - self.look, high - self.look

    def _bins(self, window: tuple[float, float], least: int, density: float = 1.0) -> int:
        lobes = (window[1] - window[0]) * self.frame.aperture
        return max(least, math.ceil(lobes * _BINS_PER_LOBE * density))

    def _over(
        self,
        shape: np.ndarray,
        window: tuple,
        counted: tuple,
        least_bins: int,
        density: float = 1.0,
    ) -> Residuals:
        is_real = self.pattern.is_real
        bins = self._bins(window, least_bins, density * (1 if is_real else 1.5))
        found = self.pattern.extremes(shape, window, counted, bins, is_real)[0]
        if not is_real:
            return self.relative(self.magnitudes(found[:, HIGH_AT], shape))
        places = found[:, ::2].T.ravel()  # the highs, then the lows
        return self.components(places, np.array([1.0, -1.0]).repeat(bins), shape)


_STEP = 1e-7  # wavelengths, radians, or of the largest amplitude


def tables(pattern: LinePattern) -> tuple[np.ndarray, ...]:
    given = pattern.excitations
    return given.positions, given.amplitudes, given.phase_table


def stepped(
    pattern: LinePattern, largest_amplitude: float, moves: bool
) -> tuple[LinePattern, np.ndarray]:
    """The design, and then a step up each entry of its `tables`; and the steps.

    Positions take none unless it `moves`.
    """
    x, amplitudes, phases = tables(pattern)
    sizes = np.array([1, largest_amplitude, 1])[int(not moves) :]
    steps = _STEP * sizes.repeat(pattern.mirror.size)
    *shifts, rises, turns = np.hsplit(np.vstack([0 * steps, np.diag(steps)]), len(sizes))
    batch = replace(
        pattern.excitations,
        positions=sum(shifts, x),
        amplitudes=amplitudes + rises,
        phases=phases + turns,
        full_scale=pattern.excitations.largest,
    )
    return LinePattern(pattern.array, batch, pattern.mirror, pattern.look, pattern.sweep), steps
