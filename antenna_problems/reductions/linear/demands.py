"""A problem's goals, sorted into the kinds that are convex in the weights."""

import math
from typing import TYPE_CHECKING, NamedTuple

from antenna_problems.measures.band import WorstOverBand
from antenna_problems.measures.beam import Directivity
from antenna_problems.measures.feed import TaperEfficiency
from antenna_problems.measures.goals import Objective, Requirement
from antenna_problems.measures.levels import Level, MeanLevel, PeakLevel, Ripple
from antenna_problems.measures.lobes import SideLobeLevel
from antenna_problems.measures.masks import LowerMask, UpperMask
from antenna_problems.measures.measure import Measure
from antenna_problems.measures.scan import WorstOverScan
from antenna_problems.measures.widths import FirstNullBeamwidth, HalfPowerBeamwidth
from antenna_problems.reductions.demands import aim_and_limits

if TYPE_CHECKING:
    from antenna_problems.problem import SynthesisProblem

# Exact types, since a user's subclass may measure anything.
_LOWERED = (SideLobeLevel, PeakLevel, Level, UpperMask, LowerMask, Ripple, MeanLevel)
_NARROWED = (FirstNullBeamwidth, HalfPowerBeamwidth)
_RAISED = (Directivity, TaperEfficiency)


class Demand(NamedTuple):
    """A measure, its limit (None for the aim), and the sines of the look directions it covers."""

    measure: Measure
    limit: float | None
    looks: tuple[float, float]
    band: WorstOverBand | None = None

    def window(self, low: float, high: float) -> tuple[float, float]:
        return low - self.looks[1], high - self.looks[0]


class Demands:
    """Those of `aim_and_limits` that are of a known kind."""

    def __init__(self, problem: "SynthesisProblem", output: int, knows_bands: bool = False) -> None:
        self._knows_bands = knows_bands
        pattern = problem._family.sample
        self.look = float(pattern.look[0])
        self.is_pencil = not (problem._family.is_shaped or pattern.is_difference)
        self._slides = pattern.slides and pattern.is_cophasal
        self.aim, *others = (self._known(*each) for each in aim_and_limits(problem, output))
        self.held = [demand for demand in others if demand]
        self.all = ([self.aim] if self.aim else []) + self.held
        #: The farthest v that any look direction brings into view.
        self.reach = 1 + max(abs(look) for look in [self.look, *self._scanned_looks()])
        # Only a pattern that mirrors about the look direction has both ends equally far out.
        self.widest_edge = self.half_width(FirstNullBeamwidth) if pattern.is_even else math.inf

    @property
    def pencil_edge(self) -> float:
        """Where side lobes must begin. A shaped or a difference beam has no such place."""
        return self.widest_edge if self.is_pencil else math.inf

    def _scanned_looks(self) -> list[float]:
        return [look for demand in self.of(SideLobeLevel) for look in demand.looks]

    def of(self, *kinds: type[Measure]) -> list[Demand]:
        return [demand for demand in self.all if type(demand.measure) in kinds]

    def half_width(self, kind: type[Measure]) -> float:
        """How far in v a symmetric beam may reach to either side, under a limit on its width."""
        limit = min((d.limit for d in self.of(kind) if d.limit is not None), default=math.inf)
        low, high = 0.0, 1 + abs(self.look)
        if self.width(high) <= limit:
            return math.inf
        for _ in range(60):
            middle = (low + high) / 2
            low, high = (middle, high) if self.width(middle) <= limit else (low, middle)
        return low

    def width(self, half_width: float) -> float:
        """Degrees between ±`half_width` in v, as far as they are in view."""
        low, high = max(self.look - half_width, -1.0), min(self.look + half_width, 1.0)
        return math.degrees(math.asin(high) - math.asin(low))

    def _known(self, goal: Objective | Requirement, limit: float | None) -> Demand | None:
        measure, looks = goal.measure, (self.look, self.look)
        if isinstance(measure, WorstOverScan) and self._slides and measure.measure._sweeps:
            looks, measure = (measure._first, measure._last), measure.measure
        if isinstance(measure, WorstOverBand) and self._knows_bands and goal.sign > 0:
            is_level = type(measure.measure) in (SideLobeLevel, PeakLevel, Level, UpperMask)
            return Demand(measure.measure, limit, looks, measure) if is_level else None
        is_known = type(measure) in (_LOWERED + _NARROWED if goal.sign > 0 else _RAISED)
        return Demand(measure, limit, looks) if is_known else None
