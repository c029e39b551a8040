"""A problem's goals, of the kinds that are convex in the weights."""

from typing import TYPE_CHECKING, NamedTuple

from antenna_problems.measures.beam import Directivity
from antenna_problems.measures.feed import TaperEfficiency
from antenna_problems.measures.goals import Objective, Requirement
from antenna_problems.measures.levels import CrossPolarLevel, Level, PeakLevel
from antenna_problems.measures.lobes import SideLobeLevel
from antenna_problems.measures.masks import UpperMask
from antenna_problems.measures.measure import Measure
from antenna_problems.reductions.demands import aim_and_limits

if TYPE_CHECKING:
    from antenna_problems.problem import SynthesisProblem

# Exact types, since a user's subclass may measure anything.
_LOWERED = (SideLobeLevel, PeakLevel, Level, UpperMask, CrossPolarLevel)
_RAISED = (Directivity, TaperEfficiency)


class Demand(NamedTuple):
    measure: Measure
    limit: float | None  # None for the aim


def demands(problem: "SynthesisProblem", output: int) -> list[Demand]:
    """Those of `aim_and_limits` that are of a known kind."""
    goals = aim_and_limits(problem, output)
    return [Demand(goal.measure, limit) for goal, limit in goals if _is_known(goal)]


def _is_known(goal: Objective | Requirement) -> bool:
    if goal.sign > 0:
        return type(goal.measure) in _LOWERED
    return type(goal.measure) in _RAISED and not getattr(goal.measure, "_sectors", None)
