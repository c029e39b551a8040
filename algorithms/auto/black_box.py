"""The structure that any pymoo Problem has: a box, and slopes by differences."""

from collections.abc import Callable
from typing import Any

import numpy as np

from algorithms.core.space import Space
from algorithms.forms import Forms, Minimax, Subdomain

_STEP = 1e-7


class BlackBox(Forms):
    """Implements `Forms`. Integers, booleans and choices are real coordinates, rounded."""

    seconds_each = 1e-3

    def __init__(
        self, problem: Any, space: Space, outputs: Callable[[np.ndarray], np.ndarray]
    ) -> None:
        space.require_bounds()
        self.outputs, self._snap = outputs, space.snap
        self.lower, self.upper, self.whole = space.lower, space.upper, space.whole
        self.box = space.lower, space.upper
        self.floors = np.full(problem.n_obj, -np.inf)
        self.limits = np.zeros(problem.n_ieq_constr + problem.n_eq_constr)

    def constraint_outputs(self, violations: np.ndarray) -> np.ndarray:
        return violations

    def warm_up(self) -> None:
        pass

    def baseline(self) -> np.ndarray:
        return self.subdomain((self.lower + self.upper) / 2).x

    def starts(self, rng: np.random.Generator, count: int) -> np.ndarray:
        spread = 0.5 * self.whole
        x = rng.uniform(self.lower - spread, self.upper + spread, (count, len(self.lower)))
        return self._snap(x)

    def subdomain(self, x: np.ndarray) -> Subdomain:
        x = self._snap(x)
        return Subdomain(
            x, np.where(self.whole, x, self.lower), np.where(self.whole, x, self.upper)
        )

    def neighbour(self, x: np.ndarray, rng: np.random.Generator) -> Subdomain | None:
        if not self.whole.any():
            return None
        x = x.copy()
        for index in rng.permutation(np.flatnonzero(self.whole))[: rng.geometric(0.6)]:
            step = rng.choice([-1, 1]) * rng.geometric(0.6)
            x[index] += step if self.lower[index] <= x[index] + step <= self.upper[index] else -step
        return self.subdomain(x)

    def perturbed(self, x: np.ndarray, rng: np.random.Generator) -> None:
        return None

    def symmetry(self, x: np.ndarray) -> None:
        return None

    def minimax(self, x: np.ndarray) -> Minimax:
        return Differences(self)

    def convex_case(self, output: int, near: np.ndarray) -> None:
        return None

    def quadratic_form(self, output: int, caps: np.ndarray | None = None) -> None:
        return None

    def switch_form(self, best: np.ndarray, rng: np.random.Generator) -> None:
        return None

    def relaxed(self, x: np.ndarray, rng: np.random.Generator) -> None:
        return None

    def quantised_form(self, x: np.ndarray, rng: np.random.Generator) -> None:
        return None

    def scenarios(self) -> None:
        return None

    def differences(
        self, x: np.ndarray, free: np.ndarray, function: Callable[[np.ndarray], np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray]:
        """A function of batches at x, and its Jacobian by the `free` coordinates."""
        lower, upper = self.lower[free], self.upper[free]
        steps = np.minimum(_STEP * np.maximum(np.abs(x[free]), 1), (upper - lower) / 4)
        steps = np.where(x[free] + steps > upper, -steps, steps)
        batch = x[None].repeat(len(free) + 1, axis=0)
        batch[np.arange(1, len(batch)), free] += steps
        values = np.nan_to_num(function(batch), nan=1e30, posinf=1e30, neginf=-1e30)
        return values[0], (values[1:] - values[0]).T / steps


class Differences:
    """Implements `Minimax`, with each output as a term of one row."""

    is_expensive = False

    def __init__(self, box: BlackBox) -> None:
        self._box, self.limits = box, box.limits
        count = len(box.floors) + len(box.limits)
        self.term_of_row, self.scales, self.weights = (
            np.arange(count),
            np.zeros(count),
            np.eye(count),
        )

    def residuals(self, x: np.ndarray, free: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._box.differences(x, free, self._box.outputs)

    def violations(self, excess: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return excess, np.ones(len(excess))
