"""Keeping to a pymoo termination inside a step, where pymoo itself does not look."""

import math
import time
from typing import Any

from pymoo.core.termination import TerminateIfAny, Termination
from pymoo.termination.collection import TerminationCollection
from pymoo.termination.max_eval import MaximumFunctionCallTermination
from pymoo.termination.max_time import TimeBasedTermination


class OutOfBudget(Exception):
    """Ends a step early. What it found so far is still proposed."""


class Budget:
    """The evaluations and seconds that an algorithm's termination still allows."""

    def __init__(self, algorithm: Any) -> None:
        self._algorithm = algorithm

    @property
    def evaluations_left(self) -> float:
        limits = self._criteria(MaximumFunctionCallTermination)
        most = min((limit.n_max_evals or math.inf for limit in limits), default=math.inf)
        return most - self._algorithm.evaluator.n_eval

    @property
    def seconds_left(self) -> float:
        if self._algorithm.termination.force_termination:
            return 0.0
        most = min(
            (limit.max_time for limit in self._criteria(TimeBasedTermination)), default=math.inf
        )
        return most - (time.time() - self._algorithm.start_time)

    def spend(self, evaluations: int = 1) -> None:
        """Count evaluations made inside a step, keeping one back for the step's result."""
        if self.evaluations_left < evaluations + 1 or self.seconds_left <= 0:
            raise OutOfBudget
        self._algorithm.evaluator.n_eval += evaluations

    def _criteria(self, kind: type) -> list[Any]:
        return [c for c in _sufficient(self._algorithm.termination) if isinstance(c, kind)]


def _sufficient(termination: Termination) -> list[Termination]:
    """The criteria that each end a run on their own."""
    if isinstance(termination, TerminationCollection):
        parts = termination.terminations
    elif isinstance(termination, TerminateIfAny) or hasattr(termination, "max_evals"):
        parts = termination.criteria  # the second kind is pymoo's DefaultTermination
    else:
        return [termination]
    return [criterion for part in parts for criterion in _sufficient(part)]
