"""Branch and bound over a problem's convex cases, each solved by Clarabel."""

import heapq
import math

import clarabel
import numpy as np
from scipy.sparse import csc_array

from algorithms.budget import Budget, OutOfBudget
from algorithms.structure import ConvexCase, Program

GAP = 1e-3  # in the output's unit: a design this close to its bound is optimal
_ROUNDS = 25
_MOST_CASES = 600


class Branching:
    """Each step takes the case with the lowest bound, bounds it anew, and splits it."""

    def __init__(self, root: ConvexCase, budget: Budget) -> None:
        self.budget, self.proves, self._ceiling = budget, root.proves, root.ceiling
        self._open: list[tuple[float, int, ConvexCase]] = [(root.floor, 0, root)]
        self._closed = math.inf  # the least bound among the cases that are done with
        self._made = self.solved = 0

    @property
    def bound(self) -> float:
        """No design is better than this; infinite if there is none at all."""
        least = min(self._closed, self._open[0][0] if self._open else math.inf)
        return min(least, self._ceiling) if least < math.inf else least

    def is_done(self, best: float) -> bool:
        return not self._open or self._open[0][0] >= best - GAP / 2 or self.solved >= _MOST_CASES

    def step(self, best: float) -> list[np.ndarray]:
        """Work on one case, and return any design found."""
        bound, _, case = self._open[0]
        relaxed, found, is_tight = case.relaxed(), [], False
        if relaxed is not None:
            self.solved += 1
            _, optimum, _ = self._solve(relaxed, case, best)
            bound = math.inf if optimum == math.inf else max(bound, case.objective(optimum, False))
            if bound < best - GAP / 2:
                restricted = case.restricted()
                solution, _, value = self._solve(restricted, case, best, True)
                if solution is not None:
                    found = [restricted.vector(solution)]
                    is_tight = case.objective(value, True) - bound < GAP / 4
        heapq.heappop(self._open)
        parts = [] if is_tight or bound >= best - GAP / 2 else case.split()
        if not parts:
            self._closed = min(self._closed, bound)
        for part in parts:
            self._made += 1
            heapq.heappush(self._open, (max(bound, part.floor), self._made, part))
        return found

    def _solve(
        self, program: Program, case: ConvexCase, best: float, is_restricted: bool = False
    ) -> tuple[np.ndarray | None, float, float]:
        """Exchange until nothing is broken, or until the case cannot beat `best`.

        Returns the solution, the optimum's dual bound (infinite if infeasible) and its value.
        """
        solution, bound, value = None, -math.inf, math.inf
        for _ in range(_ROUNDS):
            try:
                self.budget.spend()
            except OutOfBudget:
                if solution is None and not is_restricted:
                    raise
                break
            result = _clarabel(program, self.budget)
            status = str(result.status)
            if status == "PrimalInfeasible":
                return None, math.inf, math.inf
            if status not in ("Solved", "AlmostSolved"):
                break
            solution, value = np.array(result.x), result.obj_val
            if status == "Solved":
                bound = max(bound, min(result.obj_val_dual, value) - 1e-9)
            if (
                not program.tighten(solution)
                or case.objective(bound, is_restricted) >= best - GAP / 2
            ):
                break
        return solution, bound, value


def _clarabel(program: Program, budget: Budget) -> "clarabel.DefaultSolution":
    cost, matrix, right, zeros, positives, sizes = program.matrices()
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    settings.tol_gap_abs, settings.tol_feas = 1e-10, 1e-9
    cones = [clarabel.ZeroConeT(zeros), clarabel.NonnegativeConeT(positives)]
    cones += [clarabel.SecondOrderConeT(size) for size in sizes]
    no_quadratic = csc_array((len(cost), len(cost)))
    solver = clarabel.DefaultSolver(no_quadratic, cost, csc_array(matrix), right, cones, settings)
    solver.set_termination_callback(lambda _: budget.seconds_left <= 0)
    return solver.solve()
