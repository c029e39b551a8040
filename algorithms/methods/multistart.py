"""Multistart (Rosić, section 3.2.1)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from algorithms.adapters.adapt import as_part
from algorithms.core import options
from algorithms.core.batch import Batch
from algorithms.core.batch_algorithm import BatchAlgorithm
from algorithms.local.improvement import Improvement

_STARTS = 20
_EVALUATIONS_PER_COORDINATE = 200


@dataclass(kw_only=True, eq=False)
class Multistart(BatchAlgorithm):
    """Draw a uniform point, search locally from it, and keep the best. A generation is one start.

    Args:
        starts: how many. By default, until the termination says stop; without one, 20.
        local: any pymoo or pygmo algorithm, or "slsqp" for SLSQP on differences. With discrete
            variables, or more than 300, pattern search takes the place of SLSQP.
        local_evals: the most for one local search; by default 200·(variables + 1).
        risk: stop after N starts once `lookahead`/(N + `lookahead`), the chance that `lookahead`
            more would improve on them, is below this.

    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> result = minimize(get_problem("g4"), Multistart(starts=3), seed=1)
    >>> round(float(result.F[0]), 2)
    -30665.54
    """

    starts: int | None = None
    local: Any = "slsqp"
    local_evals: int | None = None
    risk: float = 0.0
    lookahead: int = 1

    def _check(self) -> None:
        options.count("starts", self.starts, is_optional=True)
        self.local = as_part(self.local, "local", "slsqp")
        options.count("local_evals", self.local_evals, is_optional=True)
        options.number("risk", self.risk, 0, 1)
        options.count("lookahead", self.lookahead)

    def begin(self) -> None:
        self._done = 0
        self._search = self._next_search()

    def propose(self) -> np.ndarray:
        return self._search.propose()

    def accept(self, batch: Batch) -> bool:
        if (found := self._search.accept(batch)) is None:
            return False
        self.members, self._done = found, self._done + 1
        most = self.starts or (np.inf if self._task.is_open_ended else _STARTS)
        chance = self.lookahead / (self._done + self.lookahead)
        self.has_converged = self._done >= most or chance < self.risk
        self._search = self._next_search()
        return True

    def _next_search(self) -> Improvement:
        given = self._task.starts[self._done : self._done + 1]
        evaluations = self.local_evals or _EVALUATIONS_PER_COORDINATE * (len(self.lower) + 1)
        return Improvement(
            self, given if len(given) else self._task.uniform(1), self.local, evaluations
        )
