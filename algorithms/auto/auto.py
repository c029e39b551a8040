"""`Auto` as pymoo sees it."""

from typing import Any

import numpy as np
from pymoo.core.population import Population

from algorithms.auto.amended import Amended
from algorithms.auto.black_box import BlackBox
from algorithms.auto.records import Record
from algorithms.auto.search import Search
from algorithms.core.batch import EQUALITY_TOLERANCE
from algorithms.core.budget import OutOfBudget
from algorithms.core.populations import evaluate
from algorithms.core.solver import Solver
from algorithms.core.threads import thread_pools
from algorithms.core.trust import base_of, offered_by, warm_up


class Auto(Solver):
    """The default solver, which picks its methods from the structure that a problem offers.

    Weights alone are solved by cone programs, and currents by a semidefinite relaxation, both with
    a bound; positions by restarts of SQP on the exact lobes; switches and digital settings by tabu
    search; steps and few moves by a search over the pattern with SQP inside; several objectives by
    an ε-constraint sweep. On any other pymoo Problem it alternates differential evolution with SQP
    on finite differences.

    Without a termination it stops when it stalls, or after 20 seconds. It never exceeds a budget
    of evaluations, and stops early once it has a proof. If no design is feasible, the result is
    the nearest. Beside pymoo's usual fields the result has:

    - `bound`: a value of F that no feasible design can beat, or None without a proof;
    - `constraint_bounds`: for each constraint proved impossible, by its index, the best that its
      measure can be while the others hold, negated if it is a lower limit;
    - `is_infeasible`: whether it is proved that no design meets every constraint.

    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> result = minimize(get_problem("himmelblau"), Auto(), ("n_eval", 2000), seed=1)
    >>> bool(result.F[0] < 1e-6)
    True
    """

    def _set_up_search(self, problem: Any) -> None:
        offered = offered_by(problem, self._space)
        self._box = None if offered else self._black_box(problem)
        structure = self._box or offered
        warm_up(problem, structure)
        thread_pools()  # finding them takes a while, which is no part of the search
        self._search = Search(structure, self._budget, self.random_state, not offered, self._starts)
        self._individuals: dict[bytes, Any] = {}

    def _black_box(self, problem: Any) -> BlackBox:
        if (base := base_of(problem, self._space)) is not None:
            return Amended(problem, self._space, self._outputs, base, self._budget)
        return BlackBox(problem, self._space, self._outputs)

    @property
    def _staleness(self) -> float:
        return self._search.staleness

    def next(self) -> None:
        self.advance(infills=self._evaluated_in_time(self.infill()))

    def _infill(self) -> Population:
        # These matrices are small, and BLAS's threads only slow them and blur a seed's result.
        with thread_pools().limit(limits=1, user_api="blas"):
            points = self._search.propose()
        self._asked = points[: int(max(1, min(len(points), self._budget.evaluations_left)))]
        self._asked_at = self.evaluator.n_eval
        return Population.new(X=self._space.native(self._asked) if self._box else self._asked)

    _initialize_infill = _infill

    def _advance(self, infills: Any = None, **kwargs: Any) -> None:
        self._count_told(self._asked_at, len(infills))
        points = self._asked[: len(infills)] if self._box else infills.get("X")
        costs, violations = _ranked(*infills.get("F", "G", "H"))
        records = [Record(*row) for row in zip(points, costs, violations, strict=True)]
        self._search.accept(records)
        known = self._individuals | dict(zip(map(_key, records), infills, strict=True))
        self._individuals = {_key(record): known[_key(record)] for record in self._search.best}
        self.pop = Population.create(*self._individuals.values())
        if self._search.is_finished:
            self.termination.terminate()

    _initialize_advance = _advance

    def _set_optimum(self) -> None:
        self.opt = self.pop

    def result(self) -> Any:
        result, proofs, best = super().result(), self._search.proofs, self._search.nearest.best
        bound = proofs.bound(0) if best.violation == 0 else None
        result.bound = None if bound is None else min(bound, float(best.costs[0]))
        result.constraint_bounds = proofs.constraint_bounds() if best.violation > 0 else {}
        result.is_infeasible = best.violation > 0 and proofs.is_infeasible
        return result

    def _outputs(self, points: np.ndarray) -> np.ndarray:
        """F and G inside a step. The step has already counted one evaluation."""
        self._budget.spend(len(points) - 1)
        pieces = []
        for rows in self._budget.batches(len(points)):
            found = evaluate(self.problem, self._space.native(points[rows]), self)
            pieces.append(np.hstack(_ranked(found["F"], found["G"], found["H"])))
        if rows.stop < len(points):
            self.evaluator.n_eval -= len(points) - rows.stop
            raise OutOfBudget
        return np.vstack(pieces)


def _ranked(
    costs: np.ndarray, inequalities: np.ndarray, equalities: np.ndarray
) -> tuple[np.ndarray, ...]:
    """F, and all constraints as inequalities, with NaN as the worst value."""
    violations = np.hstack([inequalities, np.abs(equalities) - EQUALITY_TOLERANCE])
    return tuple(np.where(np.isnan(table), np.inf, table) for table in (costs, violations))


def _key(record: Record) -> bytes:
    return record.x.tobytes()
