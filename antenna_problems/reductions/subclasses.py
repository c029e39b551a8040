"""The structure of a problem in which a user's subclass changes a built-in measure or variable."""

from copy import copy
from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from antenna_problems.fields.line.pattern import LinePattern
from antenna_problems.measures.goals import Objective, Requirement
from antenna_problems.measures.measure import Measure
from antenna_problems.measures.wrapper import Holder
from antenna_problems.reductions.offers import Offers
from antenna_problems.variables.variable import Variable

if TYPE_CHECKING:
    from antenna_problems.problem import SynthesisProblem

_Goal = TypeVar("_Goal", Objective, Requirement)


def is_overridden(part: Measure | Variable) -> bool:
    """Whether a user's code replaces a method of a built-in measure or variable.

    A subclass that only presets arguments, or changes how it prints, replaces none.
    """
    classes = type(part).__mro__
    ours = [kind for kind in classes if kind.__module__.startswith("antenna_problems.")]
    if ours[0] in (Measure, Variable):
        return False
    replaced = set(vars(part)).union(*(vars(kind) for kind in classes[: classes.index(ours[0])]))
    return any(callable(getattr(ours[0], name, None)) for name in replaced if name[:2] != "__")


def trusted_structure(problem: "SynthesisProblem") -> Offers:
    """Its structure, in which whatever a subclass has changed is known only by its values."""
    variables = [variable for variable in problem._coding if is_overridden(variable)]

    def trusted(goal: _Goal) -> _Goal:
        is_assumed = isinstance(goal, Requirement) and any(v._keeps(goal) for v in variables)
        if is_assumed or any(map(is_overridden, goal.measure._parts())):
            return replace(goal, measure=_Unknown(goal.measure))
        return goal

    seen = copy(problem)
    seen.objectives = tuple(map(trusted, problem.objectives))
    seen.requirements = tuple(map(trusted, problem.requirements))
    seen._goals = [*seen.objectives, *seen.requirements]
    if not variables and seen._goals == problem._goals:
        return problem._family.offers()
    seen._family = copy(problem._family)
    seen._family.problem = seen
    structure = seen.forms = seen._family.offers()
    for index, objective in enumerate(seen.objectives):
        if isinstance(objective.measure, _Unknown):
            structure.floors[index] = objective.floor
    if variables:  # both forms take each coordinate's effect on the weights for granted
        structure.switch_form = structure.quantised_form = _no_form
    return structure


class _Unknown(Holder):
    """A measure of no known kind, so its slopes are differences and no bound rests on it."""

    def evaluate(self, pattern: LinePattern) -> np.ndarray:
        return self.measure.evaluate(pattern)

    def _patterns(self, pattern: LinePattern) -> int:
        return self.measure._patterns(pattern)


def _no_form(x: np.ndarray, rng: np.random.Generator) -> None:
    return None
