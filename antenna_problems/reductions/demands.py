"""A problem's goals as the forms in the weights read them: one aim, and the limits that hold."""

import math
from typing import TYPE_CHECKING

import numpy as np

from antenna_problems.measures.goals import Objective, Requirement

if TYPE_CHECKING:
    from antenna_problems.problem import SynthesisProblem


def aimed_at(problem: "SynthesisProblem") -> int:
    """The objective that discrete moves are to lower: of several, the first that is a level."""
    levels = (
        n for n, aim in enumerate(problem.objectives) if aim.measure._is_level and aim.sign > 0
    )
    return next(levels, 0)


def aim_and_limits(
    problem: "SynthesisProblem", output: int
) -> list[tuple[Objective | Requirement, float | None]]:
    """One output as the aim, which has no limit, and then the other requirements with theirs.

    A form may leave out those that it does not know. That only widens the choice, so a bound found
    without them still holds.
    """
    aim = problem._goals[output]
    return [(aim, None), *((rule, rule.limit) for rule in problem.requirements if rule is not aim)]


def kept_edge(natural: float, widest: float, rng: np.random.Generator) -> float:
    """The main lobe's end is not linear in the weights, so each search is given one to keep.

    It is mostly the `widest` that the requirements allow, if they limit it.
    """
    return min(natural, widest) if widest == math.inf or rng.random() < 0.2 else widest


def efficiency_db(limit: float) -> float:
    """A limit on the taper efficiency as one on the peak over a norm."""
    return 10 * math.log10(max(limit, 1e-12))
