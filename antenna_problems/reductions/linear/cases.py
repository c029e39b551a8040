"""A weights-only problem as a union of convex cases, for branch and bound.

Levels are convex in the weights once three places are known: the beam's top, the main lobe's
edge and the half-power point. A case confines each to a cell of v. No term of the factor turns
faster than ω = π·aperture, so its k-th derivative is at most ω^k times its peak, and what holds
exactly somewhere in a cell of width δ holds at a fixed place to within (ωδ)²/2 of the peak.
That relaxes the case. Shrinking the cells to points restricts it, and gives a design.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from antenna_problems.measures.banded import Banded, Ceiling
from antenna_problems.measures.feed import TaperEfficiency
from antenna_problems.measures.levels import Ripple
from antenna_problems.measures.lobes import SideLobeLevel
from antenna_problems.measures.masks import LowerMask
from antenna_problems.measures.widths import FirstNullBeamwidth, HalfPowerBeamwidth
from antenna_problems.reductions.linear.cone_program import ConeProgram, Lead
from antenna_problems.reductions.linear.formulation import Cell, Places, formulate
from antenna_problems.reductions.linear.linear_form import LinearForm
from antenna_problems.units import decibels

_WIDEST_TOP = 1.2  # ωδ; a wider cell says too little to be worth solving
_NARROWEST = 2e-5  # ωδ
_QUICK_SEARCH = 130  # weights, up to which a local search is quicker than second-order cones


class _Scope(NamedTuple):
    """Whether the cases cover every design, and which cells may be split."""

    proves: bool
    splits_top: bool
    splits_beam: bool


@dataclass
class ConvexCase:
    """Implements `algorithms.forms.ConvexCase`."""

    form: LinearForm
    scope: _Scope
    places: Places
    lead: Lead  # from a case like this one: the first places to hold
    _latest: ConeProgram | None = None

    @classmethod
    def root(cls, form: LinearForm) -> "ConvexCase | None":
        demands, pattern, problem = form.demands, form.sample, form.problem
        assert demands.aim is not None
        is_lone_beam = demands.is_pencil and pattern.is_even
        bounded_slopes = is_lone_beam and pattern.is_real and form.peak_is_global
        has_lobes = bool(demands.of(SideLobeLevel))
        has_edge = has_lobes or bool(
            demands.of(FirstNullBeamwidth) and pattern.peaks_at_look and is_lone_beam
        )
        aims_at_edge = type(demands.aim.measure) is FirstNullBeamwidth
        if (has_lobes and problem._family.is_shaped) or (
            aims_at_edge and not (bounded_slopes and has_edge)
        ):
            return None

        end = demands.reach
        lobes_wide = 2 if pattern.is_difference else 1  # its width is that of one of its two lobes
        widest = min(lobes_wide * demands.half_width(FirstNullBeamwidth), end)
        edge = Cell(0.0, widest) if has_edge else None
        has_half = demands.of(HalfPowerBeamwidth) and pattern.peaks_at_look and bounded_slopes
        half = Cell(0.0, min(demands.half_width(HalfPowerBeamwidth), end)) if has_half else None
        top = None if pattern.peaks_at_look or problem._family.must_point else _every_top(form)

        covers_tops = form.peak_is_global and (pattern.is_real or form.is_complex)
        gaps_in_proof = (
            form.is_superdirective,
            has_edge and not (bounded_slopes or (is_lone_beam and widest < end)),
            top is not None and not covers_tops,
            problem._family.must_point and not (pattern.is_flat or form.is_complex),
            # A floor needs the field's sign, which is one and free only on a single stretch.
            demands.of(Ripple, LowerMask)
            and not (pattern.is_real and form.is_sign_free and _is_one_stretch(form)),
        )
        scope = _Scope(
            proves=not any(gaps_in_proof),
            splits_top=covers_tops or top is not None,
            splits_beam=bounded_slopes or widest == end,
        )
        places = Places(top, edge, half, bounded_slopes, is_unlimited=widest == end)
        is_open = has_lobes and widest == end and is_lone_beam and pattern.peaks_at_look
        if is_open and form.has_real_field and form.size >= _QUICK_SEARCH and not aims_at_edge:
            return Follower.first(form)
        return cls(form, scope, places, Lead(form.near, {}))

    @property
    def is_expensive(self) -> bool:
        return not self.form.is_linear and self.form.size < _QUICK_SEARCH

    @property
    def is_rounded(self) -> bool:
        return self.form.problem._coding.is_quantised

    @property
    def proves(self) -> bool:
        return self.scope.proves

    @property
    def floor(self) -> float:
        """A top inside a ceiling's sector is at 0 dB there, and a beam is as wide as its cell."""
        demands, top = self.form.demands, self.places.top
        if (cell := self._aimed_width()) is not None:
            return demands.width(cell.low)
        if top and self.places.top_sign == -1 and _has_floor_at(self.form, top):
            return math.inf
        floor = -math.inf
        for demand in demands.all if top else []:
            for band in demand.measure._regions if isinstance(demand.measure, Ceiling) else []:
                low, high = demand.window(*band.sines)
                if top and low <= top.low and top.high <= high:
                    level = -max(band.start_db, band.stop_db)
                    if demand.limit is None:
                        floor = max(floor, level)
                    elif level > demand.limit:
                        return math.inf
        return floor

    @property
    def ceiling(self) -> float:
        """A signed pencil beam is taken to be one lobe. If it is two, one is a side lobe."""
        aim = self.form.demands.aim
        is_level = aim is not None and type(aim.measure) is SideLobeLevel
        return -0.1 if is_level and not self.form.sample.is_cophasal else math.inf

    def relaxed(self) -> ConeProgram | None:
        top = self.places.top
        if top is not None and self.form.rate * top.width > _WIDEST_TOP:
            return None
        self._latest = formulate(self.form, self.places, self.lead, is_exact=False)
        return self._latest

    def restricted(self) -> ConeProgram:
        return formulate(self.form, self.places, self._lead(), is_exact=True)

    def objective(self, optimum: float, is_restricted: bool) -> float:
        demands = self.form.demands
        assert demands.aim is not None
        if (cell := self._aimed_width()) is not None:
            return demands.width(cell.high if is_restricted else cell.low)
        if type(demands.aim.measure) is TaperEfficiency:
            return -(max(optimum, 1.0) ** -2)
        return float(decibels(optimum)) if optimum > 0 else -math.inf

    def split(self) -> list["ConvexCase"]:
        return [ConvexCase(self.form, self.scope, places, self._lead()) for places in self._parts()]

    def _parts(self) -> list[Places]:
        places, form = self.places, self.form
        is_in_view = places.edge and places.edge.high < form.demands.reach
        if is_in_view and places.bounded_slopes and places.ends_in_null is None:
            return [replace(places, ends_in_null=kind) for kind in (True, False)]
        if places.top is None and form.problem._family.must_point and self.scope.splits_top:
            return [replace(places, top=_every_top(form))]
        sign_matters = form.sample.is_real and (
            form.problem._family.is_shaped or form.problem._family.must_point
        )
        if places.top and places.top_sign is None:
            is_free = form.is_sign_free and not sign_matters
            return [replace(places, top_sign=sign) for sign in (1, -1)[: 2 - is_free]]
        names = ["top"] * self.scope.splits_top + ["edge", "half"] * self.scope.splits_beam
        cells = {name: cell for name in names if (cell := getattr(places, name)) is not None}
        if not cells:
            return []
        name = max(cells, key=lambda key: cells[key].width)
        if places.top and form.rate * places.top.width > _WIDEST_TOP:
            name = "top"
        low, high = cells[name]
        if form.rate * (high - low) < _NARROWEST:
            return []
        halves = Cell(low, (low + high) / 2), Cell((low + high) / 2, high)
        return [replace(places, **{name: half}) for half in halves]  # type: ignore[arg-type]

    def _lead(self) -> Lead:
        return self._latest.lead if self._latest else self.lead

    def _aimed_width(self) -> Cell | None:
        aim = self.form.demands.aim
        cells = {FirstNullBeamwidth: self.places.edge, HalfPowerBeamwidth: self.places.half}
        return cells.get(type(aim.measure)) if aim else None  # type: ignore[arg-type]


class Follower(ConvexCase):
    """For a line with too many lobes to branch on the main lobe's edge. It proves nothing.

    Its program has the edge where the last solution had its first dip. That solution fits the new
    program, so each one is at least as good, and the edge settles in a few moves.
    """

    @classmethod
    def first(cls, form: LinearForm) -> "Follower | None":
        half = form.demands.half_width(HalfPowerBeamwidth)
        if form.demands.aim and type(form.demands.aim.measure) is HalfPowerBeamwidth:
            return None
        edge = 2.2 * half if half < math.inf else 1.2 / form.sample.aperture
        cell = Cell(half, half) if half < math.inf else None
        places = Places(None, Cell(edge, edge), cell, False, True, follows_edge=True)
        return cls(form, _Scope(False, False, False), places, Lead(form.near, {}))

    def relaxed(self) -> ConeProgram:
        self._latest = formulate(self.form, self.places, self.lead, is_exact=True)
        return self._latest

    def restricted(self) -> ConeProgram:
        return self._latest or self.relaxed()

    def objective(self, optimum: float, is_restricted: bool) -> float:
        return super().objective(optimum, True) if is_restricted else -math.inf

    def split(self) -> list[ConvexCase]:
        assert self.places.edge is not None
        lead, edge = self._lead(), self.places.edge.high
        is_solved = lead.guide is not self.lead.guide
        dip = float(lead.guide.edges[0, 1]) if is_solved else 1.4 * edge
        if not 0.05 < self.form.rate * (dip - edge) < 10:
            return []
        return [Follower(self.form, self.scope, replace(self.places, edge=Cell(dip, dip)), lead)]


def _every_top(form: LinearForm) -> Cell:
    look = form.demands.look
    return Cell(0.0, 1 + abs(look)) if form.sample.is_even else Cell(-1 - look, 1 - look)


def _has_floor_at(form: LinearForm, cell: Cell) -> bool:
    """Whether programs hold the field above 0 throughout a cell."""
    windows = [
        demand.window(*band.sines)
        for demand in form.demands.of(Ripple, LowerMask)
        for band in getattr(demand.measure, "_regions", ())
    ]
    return any(low <= cell.low and cell.high <= high for low, high in windows)


def _is_one_stretch(form: LinearForm) -> bool:
    measures = [demand.measure for demand in form.demands.of(Ripple, LowerMask)]
    bands = sorted((b.start, b.stop) for m in measures if isinstance(m, Banded) for b in m._regions)
    starts, stops = np.array(bands).T
    return bool(np.all(starts[1:] <= np.maximum.accumulate(stops)[:-1]))
