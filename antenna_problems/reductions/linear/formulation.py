"""One convex case, written out as a cone program. `cases.py` explains the cells."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from antenna_problems.fields.region import envelope
from antenna_problems.measures.banded import Banded, Ceiling
from antenna_problems.measures.beam import POINTING_LOSS_DB, Directivity
from antenna_problems.measures.feed import TaperEfficiency
from antenna_problems.measures.levels import MeanLevel, Ripple
from antenna_problems.measures.lobes import SideLobeLevel
from antenna_problems.measures.masks import LowerMask
from antenna_problems.reductions.demands import efficiency_db
from antenna_problems.reductions.linear.cone_program import ConeProgram, Lead, Sector
from antenna_problems.reductions.linear.demands import Demand
from antenna_problems.reductions.linear.linear_form import LinearForm
from antenna_problems.reductions.program import MARGIN, Share, level_share

# The scalar unknowns. Each ripple's floor follows them.
_PEAK, _AIM, _LARGEST, _FIRST_FLOOR = range(4)
_ZERO = Share(_PEAK, 0.0)
_HALF_POWER = math.sqrt(0.5)


class Cell(NamedTuple):
    low: float
    high: float

    @property
    def width(self) -> float:
        return self.high - self.low


@dataclass(frozen=True)
class Places:
    """Where a case has the beam's top (None: the look direction), its edge and its half power."""

    top: Cell | None
    edge: Cell | None
    half: Cell | None
    bounded_slopes: bool  # whether the factor is real, even, and has Bernstein's bounds
    is_unlimited: bool  # whether the main lobe may be of any width
    top_sign: int | None = None
    ends_in_null: bool | None = None  # or else in a dip that stays above zero
    follows_edge: bool = False  # whether the main lobe need only fall as far as the edge


def formulate(form: LinearForm, places: Places, lead: Lead, is_exact: bool) -> ConeProgram:
    return _Writer(form, places, lead, is_exact).program


class _Writer:
    def __init__(self, form: LinearForm, places: Places, lead: Lead, is_exact: bool) -> None:
        self.form, self.places, self.is_exact = form, places, is_exact
        self.shape = form.sample.envelope
        demands = form.demands
        assert demands.aim is not None
        ripples, kind = demands.of(Ripple), type(demands.aim.measure)
        # Minimising a ratio to a floor is minimising its numerator with the floor at 1.
        unit = {Ripple: _FIRST_FLOOR, LowerMask: _AIM}.get(kind, _PEAK)
        aim = None if demands.aim.measure.unit == "°" else _PEAK if kind is LowerMask else _AIM
        self.program = ConeProgram(form, _FIRST_FLOOR + len(ripples), unit, aim, lead, is_exact)
        self._amplitudes()
        self._top()
        self._edge()
        self._half_power()
        for demand in demands.all:
            self._demand(demand)
        for index, demand in enumerate(ripples):
            floor = Share(_FIRST_FLOOR + index)
            self._regions(demand, floor, is_floor=True)
            self._regions(demand, self._bound(demand, floor.scalar))

    def _amplitudes(self) -> None:
        form, identity = self.form, np.eye(self.form.size)
        if not form.is_sign_free:
            self.program.at_least(identity, Share(_LARGEST, form.least_share))
            if form.least_share > 0:
                self.program.at_most(identity, Share(_LARGEST))
        if form.has_real_centre:
            self.program.equal(identity[[form.elements]], _ZERO)

    def _top(self) -> None:
        form, top, program = self.form, self.places.top, self.program
        at_look = self._field(0.0)
        if form.sample.peaks_at_look:
            program.equal(at_look, Share(_PEAK))
            return
        if self.is_exact and form.gains_by_a_higher_peak:
            # Any direction may stand for the peak, and the guide's top is nearly the best one.
            at_top = self._field(float(program.guide.top[0]))
            program.at_least((self.places.top_sign or 1) * at_top, Share(_PEAK))
            return
        low, high = -1 - form.demands.look, 1 - form.demands.look
        visible = (0.0, max(high, -low)) if form.sample.is_even else (low, high)
        self.program.hold(Sector(visible, self.shape, Share(_PEAK)))
        pointing = Share(_PEAK, 10 ** (-POINTING_LOSS_DB / 20) + MARGIN * self.is_exact)
        if form.problem._family.must_point and (
            top is None or form.sample.is_real or self.is_exact
        ):
            program.at_least(at_look, pointing)
        if top is not None or self.is_exact:
            centre, radius = ((top.low + top.high) / 2, top.width / 2) if top else (0.0, 0.0)
            share = 1 - MARGIN / 3 if self.is_exact else math.cos(form.rate * radius)
            program.at_least((self.places.top_sign or 1) * self._field(centre), Share(_PEAK, share))

    def _edge(self) -> None:
        edge, places, form = self.places.edge, self.places, self.form
        if edge is None:
            return
        end = edge.high * (1 - MARGIN * self.is_exact)
        if places.follows_edge:
            return self._falls(0.0, end)
        if self.is_exact and places.ends_in_null is not False:
            for side in (1,) if form.sample.is_even else (1, -1):
                rows = form.basis(np.array([side * end]))
                if form.has_real_field:
                    self.program.at_most(rows.real, _ZERO)
                else:
                    self.program.equal(np.vstack([rows.real, rows.imag]), _ZERO)
        elif places.ends_in_null:
            self._falls_through(edge, 0.0)
        elif places.ends_in_null is False:
            # The slope is zero in the cell, and rising unless an element's pattern bends it.
            turn = 0.0 if self.is_exact else form.rate * edge.width
            slack = turn**2 / 2 if form.sample.is_flat else turn
            slope = form.basis(np.array([end]), order=1).real / form.rate
            self.program.at_least(slope, Share(_PEAK, MARGIN if self.is_exact else -slack))
        if places.bounded_slopes and edge.low > 0:
            self.program.hold(Sector((0.0, edge.low), self.shape, _ZERO, is_floor=True))
        if not (places.is_unlimited and form.has_real_field and form.demands.is_pencil):
            return
        # With no limit on its width, a main lobe could hide side lobes within it.
        if self.is_exact:
            self._falls(0.0, end)
        elif places.half and form.sample.is_flat:
            self._falls(places.half.high, edge.low)

    def _falls(self, start: float, stop: float) -> None:
        """The factor does not rise, going outwards between two values of v."""
        if start < stop:
            form = self.form
            skirt = np.linspace(start, stop, 2 + math.ceil(3 * form.rate * (stop - start)))[1:]
            for side in (1,) if form.sample.is_even else (1, -1):
                slopes = side * form.basis(side * skirt, order=1).real / form.rate
                self.program.at_most(slopes, _ZERO)

    def _half_power(self) -> None:
        half = self.places.half
        if half is None:
            return
        if self.is_exact:
            self.program.at_most(self._field(half.high), Share(_PEAK, _HALF_POWER * (1 - MARGIN)))
        elif self.form.sample.is_flat:
            self._falls_through(half, _HALF_POWER)
        else:  # an element's pattern falls away from broadside, and the factor's slope is bounded
            factor = self.form.basis(np.array([half.high])).real
            gain = np.abs(self._field(half.high)).max() / max(np.abs(factor).max(), 1e-150)
            slack = gain * self.form.rate * half.width
            self.program.at_most(self._field(half.high), Share(_PEAK, _HALF_POWER + slack))
        if half.low > 0 and not self.is_exact:
            self.program.hold(
                Sector((0.0, half.low), self.shape, Share(_PEAK, _HALF_POWER), is_floor=True)
            )

    def _falls_through(self, cell: Cell, level: float) -> None:
        """The factor passes downwards through `level` somewhere in a cell."""
        slack = (self.form.rate * cell.width) ** 2 / 2
        self.program.at_most(
            self.form.basis(np.array([cell.high])).real, Share(_PEAK, level + slack)
        )

    def _demand(self, demand: Demand) -> None:
        measure, form = demand.measure, self.form
        if isinstance(measure, Ceiling):
            self._regions(demand, self._bound(demand))
        elif isinstance(measure, LowerMask):
            floor = (
                Share(_AIM)
                if demand.limit is None
                else Share(_PEAK, 1 / self._bound(demand).factor)
            )
            self._regions(demand, floor, is_floor=True)
        elif isinstance(measure, SideLobeLevel) and self.places.edge:
            (low, high), edge = demand.window(-1, 1), self.places.edge.high
            sides = (
                [(edge, max(high, -low))] if form.sample.is_even else [(low, -edge), (edge, high)]
            )
            for window in (side for side in sides if side[0] < side[1]):
                self.program.hold(Sector(window, self.shape, self._bound(demand)))
        elif isinstance(measure, MeanLevel):
            self.program.hold_mean(measure._windows(form.sample), self._bound(demand))
        elif isinstance(measure, Directivity) or (
            isinstance(measure, TaperEfficiency) and form.sample.is_flat
        ):
            if demand.limit is not None:  # as the level that the norm may have
                is_ratio = isinstance(measure, TaperEfficiency)
                gain_db = efficiency_db(demand.limit) if is_ratio else demand.limit
                demand = demand._replace(limit=-gain_db)
            self.program.norm_at_most(form.norm(type(measure)), self._bound(demand))

    def _regions(self, demand: Demand, bound: Share, is_floor: bool = False) -> None:
        assert isinstance(demand.measure, Banded)
        for band in demand.measure._regions:
            shape = envelope(self.form.array.element, band)
            scaled = Share(bound.scalar, bound.factor / band.scale)
            self.program.hold(Sector(demand.window(*band.sines), shape, scaled, is_floor))

    def _bound(self, demand: Demand, reference: int = _PEAK) -> Share:
        if demand.limit is None:
            return Share(_AIM)
        return Share(reference, level_share(demand.limit, self.is_exact))

    def _field(self, v: float) -> np.ndarray:
        return self.form.basis(np.array([v]), self.shape).real
