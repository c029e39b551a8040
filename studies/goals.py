"""What tables and figures need to know of any pymoo Problem's objectives."""

from typing import Any, NamedTuple

import numpy as np
from pymoo.core.meta import Meta
from pymoo.problems.zero_to_one import ZeroToOne

from algorithms.core.trust import own_forms
from antenna_problems import SynthesisProblem
from antenna_problems.measures.measure import WORST
from antenna_problems.units import FLOOR_DB


class Aim(NamedTuple):
    """An objective. Its value times `sign` is a cost, where less is better."""

    name: str
    unit: str = ""
    sign: int = 1

    def __str__(self) -> str:
        return self.name + (f" ({self.unit.replace('°', 'degrees')})" if self.unit else "")


def is_as_declared(problem: Any) -> bool:
    """Whether it is a problem of ours whose F and G no wrapper or subclass has changed."""
    return isinstance(problem, SynthesisProblem) and own_forms(problem) is not None


def is_unwrapped(problem: Any) -> bool:
    """Whether it is a problem of ours. pymoo's wrappers pass for one, whatever they do to F."""
    return isinstance(problem, SynthesisProblem) and not isinstance(problem, Meta)


def decoder_of(problem: Any) -> SynthesisProblem | None:
    """The problem of ours that makes designs of its vectors: itself, or one that it wraps."""
    while isinstance(problem, Meta) and not isinstance(problem, ZeroToOne):  # that rescales them
        problem = problem.__object__
    return problem if is_unwrapped(problem) else None


def aims_of(problem: Any) -> list[Aim]:
    if not is_unwrapped(problem) or problem.n_obj != len(problem.objectives):
        return unnamed(problem.n_obj)
    return [Aim(str(o.measure), o.measure.unit, o.sign) for o in problem.objectives]


def unnamed(count: int) -> list[Aim]:
    return [Aim(f"f{n}" if count > 1 else "f") for n in range(1, count + 1)]


def signs(aims: list[Aim]) -> np.ndarray:
    return np.array([aim.sign for aim in aims])


def measured(problem: Any, vectors: Any, costs: np.ndarray) -> np.ndarray:
    """F in the measures' own signs, with the true value where F stops at `enough` or stands in."""
    values = costs * signs(aims_of(problem))
    if is_as_declared(problem):
        floors = [max(objective.floor, FLOOR_DB) for objective in problem.objectives]
        for row, column in np.argwhere(
            (costs <= floors) | (costs == WORST) | problem._model.has_own_verdict
        ):
            measure = problem.objectives[column].measure
            values[row, column] = problem.design(vectors[row]).measure(measure)
    return values
