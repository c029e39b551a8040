"""Branch and bound over a problem's convex cases."""

import heapq
import math

import numpy as np

from algorithms.backends.cones import TooLarge, solve
from algorithms.core.budget import Budget, OutOfBudget
from algorithms.forms import ConvexCase, Program

GAP = 1e-3  # in the output's unit: a design this close to its bound is optimal
_ROUNDS = 25
_MOST_CASES = 600
_LONGEST_REST = 4  # cases bounded between two searches for a design


class Branching:
    """Each step takes the case with the lowest bound, bounds it anew, and splits it."""

    def __init__(self, root: ConvexCase, budget: Budget) -> None:
        self.budget, self.proves, self._ceiling = budget, root.proves, root.ceiling
        self.is_expensive = root.is_expensive
        self._open: list[tuple[float, int, ConvexCase]] = [(root.floor, 0, root)]
        self._closed = math.inf  # the least bound among the cases that are done with
        self._is_rounded = getattr(root, "is_rounded", False)
        self._unrounded = math.inf  # no bound can rise above the best value before rounding
        self._is_too_large = False
        self._made = self.solved = self._rest = self._next_try = 0

    @property
    def bound(self) -> float:
        """No design is better than this; infinite if there is none at all."""
        least = min(self._closed, self._open[0][0] if self._open else math.inf)
        return min(least, self._ceiling) if least < math.inf else least

    def is_done(self, best: float) -> bool:
        best = min(best, self._unrounded)
        is_given_up = self._is_too_large or self.solved >= _MOST_CASES
        return is_given_up or not self._open or self._open[0][0] >= best - GAP / 2

    def step(self, best: float) -> list[np.ndarray]:
        """Work on one case, and return any design found."""
        (bound, _, case), best = self._open[0], min(best, self._unrounded)
        relaxed, found, is_tight = case.relaxed(), [], False
        if relaxed is not None:
            self.solved += 1
            rough, optimum, _ = self._solve(relaxed, case, best)
            bound = math.inf if optimum == math.inf else max(bound, case.objective(optimum, False))
            is_due = self.solved >= self._next_try and not self._is_too_large
            if bound < best - GAP / 2 and is_due:
                restricted = case.restricted()
                solution, _, value = self._solve(restricted, case, best, True)
                if solution is not None:
                    if self._is_rounded or case.objective(value, True) < best:
                        found = [restricted.vector(solution)]
                    is_tight = case.objective(value, True) - bound < GAP / 4
                    if self._is_rounded:
                        self._unrounded = min(self._unrounded, case.objective(value, True))
                elif rough is not None and self.budget.is_spent:
                    found = [relaxed.vector(rough)]
                # Once the best design is in hand, looking for more only delays its proof.
                is_in_vain = best < math.inf and case.objective(value, True) > best - GAP
                self._rest = min(self._rest + 1, _LONGEST_REST) if is_in_vain else 0
                self._next_try = self.solved + self._rest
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
        solution, bound, value, found = None, -math.inf, math.inf, None
        for _ in range(_ROUNDS):
            try:
                self.budget.spend()
                found = solve(program, self.budget, found)
            except TooLarge:
                self._is_too_large = True
                break
            except OutOfBudget:
                if solution is None and not is_restricted:
                    raise
                break
            before, bound = case.objective(bound, is_restricted), max(bound, found.bound)
            if found.z is None:
                return (None, bound, math.inf) if bound == math.inf else (solution, bound, value)
            solution, value = found.z, found.value
            after = case.objective(bound, is_restricted)
            enough = GAP / 20 if self.proves else 20 * GAP
            has_settled = not is_restricted and 0 < after - before < enough
            if not program.tighten(solution) or has_settled or after >= best - GAP / 2:
                break
        return solution, bound, value
