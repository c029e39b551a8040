"""A problem's goals, of the kinds that are convex in the weights."""

from typing import TYPE_CHECKING, NamedTuple

from antenna_problems.measures.beam import Directivity
from antenna_problems.measures.feed import TaperEfficiency
from antenna_problems.measures.goals import Objective, Requirement
from antenna_problems.measures.levels import CrossPolarLevel, Level, PeakLevel
from antenna_problems.measures.lobes import SideLobeLevel
from antenna_problems.measures.masks import UpperMask
from antenna_problems.measures.measure import Measure

if TYPE_CHECKING:
    from antenna_problems.problem import SynthesisProblem

# Exact types, since a user's subclass may measure anything.
CEILINGS = (PeakLevel, Level, UpperMask, CrossPolarLevel)
_RAISED = (Directivity, TaperEfficiency)


class Demand(NamedTuple):
    measure: Measure
    limit: float | None  # None for the aim


def demands(problem: "SynthesisProblem", output: int) -> list[Demand]:
    """One output as the aim, if it is of a known kind, and then the known requirements.

    Leaving a requirement out only widens the choice, so a bound found without it still holds.
    """
    aim = problem._goals[output]
    found = [Demand(aim.measure, None)] * _is_known(aim)
    rules = [rule for rule in problem.requirements if rule is not aim and _is_known(rule)]
    return found + [Demand(rule.measure, rule.limit) for rule in rules]


def _is_known(goal: Objective | Requirement) -> bool:
    if goal.sign > 0:
        return type(goal.measure) in (*CEILINGS, SideLobeLevel)
    return type(goal.measure) in _RAISED and not getattr(goal.measure, "_sectors", None)
