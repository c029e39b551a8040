"""Keeping to a pymoo termination inside a step, where pymoo itself does not look."""

import math
import time
from typing import Any

from pymoo.core.termination import TerminateIfAny, Termination
from pymoo.termination.collection import TerminationCollection
from pymoo.termination.max_eval import MaximumFunctionCallTermination
from pymoo.termination.max_gen import MaximumGenerationTermination
from pymoo.termination.max_time import TimeBasedTermination

from algorithms.core.terminations import UnlessTold

_EVALUATIONS = (MaximumFunctionCallTermination, "n_max_evals")
_GENERATIONS = (MaximumGenerationTermination, "n_max_gen")
_SECONDS = (TimeBasedTermination, "max_time")


class OutOfBudget(Exception):
    """Ends a step early. What it found so far is still proposed."""


class Budget:
    """The evaluations, generations and seconds that an algorithm's termination still allows."""

    def __init__(self, algorithm: Any) -> None:
        self._algorithm = algorithm
        self._termination: Termination | None = None

    @property
    def is_given(self) -> bool:
        """Whether the user has said when to stop."""
        return not isinstance(self._algorithm.termination, UnlessTold)

    @property
    def evaluations_left(self) -> float:
        return self._most(_EVALUATIONS) - self._algorithm.evaluator.n_eval

    @property
    def generations_left(self) -> float:
        return self._most(_GENERATIONS) - self._algorithm.n_gen + 1

    @property
    def seconds_left(self) -> float:
        if self._algorithm.termination.force_termination:
            return 0.0
        return self._most(_SECONDS) - (time.time() - self._algorithm.start_time)

    @property
    def is_spent(self) -> bool:
        return self.evaluations_left < 1 or self.seconds_left <= 0

    @property
    def share_spent(self) -> float:
        """From 0 to 1; with no limit given, it grows by 1 every 50,000 evaluations."""
        algorithm = self._algorithm
        used = (algorithm.evaluator.n_eval, algorithm.n_gen, time.time() - algorithm.start_time)
        limits = [self._most(kind) for kind in (_EVALUATIONS, _GENERATIONS, _SECONDS)]
        if not self.is_given or min(limits) == math.inf:
            return used[0] / 50_000
        return max(part / limit for part, limit in zip(used, limits, strict=True))

    def spend(self, evaluations: int = 1) -> None:
        """Count evaluations made inside a step, keeping one back for the step's result."""
        if self.evaluations_left < evaluations + 1 or self.seconds_left <= 0:
            raise OutOfBudget
        self._algorithm.evaluator.n_eval += evaluations

    def _most(self, kind: tuple[type, str]) -> float:
        if self._termination is not self._algorithm.termination:  # a resumed run may get another
            self._termination = self._algorithm.termination
            self._criteria = _sufficient(self._termination)
        most = math.inf
        for criterion in self._criteria:
            if isinstance(criterion, kind[0]):
                most = min(most, getattr(criterion, kind[1]) or math.inf)
        return most


def _sufficient(termination: Termination) -> list[Termination]:
    """The criteria that each end a run on their own."""
    if isinstance(termination, TerminationCollection):
        parts = termination.terminations
    elif isinstance(termination, TerminateIfAny) or hasattr(termination, "max_evals"):
        parts = termination.criteria  # the second kind is pymoo's DefaultTermination
    else:
        return [termination]
    return [criterion for part in parts for criterion in _sufficient(part)]
