"""What tables and figures need to know of any pymoo Problem's objectives."""

from typing import Any, NamedTuple

import numpy as np

from antenna_problems import SynthesisProblem
from antenna_problems.measures.goals import WORST
from antenna_problems.units import FLOOR_DB


class Aim(NamedTuple):
    """An objective. Its value times `sign` is a cost, where less is better."""

    name: str
    unit: str = ""
    sign: int = 1

    def __str__(self) -> str:
        return self.name + (f" ({self.unit.replace('°', 'degrees')})" if self.unit else "")


def aims_of(problem: Any) -> list[Aim]:
    if not isinstance(problem, SynthesisProblem):
        return unnamed(problem.n_obj)
    return [Aim(str(o.measure), o.measure.unit, o.sign) for o in problem.objectives]


def unnamed(count: int) -> list[Aim]:
    return [Aim(f"f{n}" if count > 1 else "f") for n in range(1, count + 1)]


def signs(aims: list[Aim]) -> np.ndarray:
    return np.array([aim.sign for aim in aims])


def measured(problem: Any, vectors: Any, costs: np.ndarray) -> np.ndarray:
    """F in the measures' own signs, with the true value where F stops at `enough` or stands in."""
    values = costs * signs(aims_of(problem))
    if isinstance(problem, SynthesisProblem):
        floors = [max(objective.floor, FLOOR_DB) for objective in problem.objectives]
        for row, column in np.argwhere((costs <= floors) | (costs == WORST)):
            measure = problem.objectives[column].measure
            values[row, column] = problem.design(vectors[row]).measure(measure)
    return values
