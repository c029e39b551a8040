"""What every synthesis problem offers a solver beyond F and G."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from algorithms.forms import Forms
from antenna_problems.measures.goals import Objective
from antenna_problems.units import FLOOR_DB
from antenna_problems.variables.variable import Subdomain

if TYPE_CHECKING:
    from antenna_problems.problem import SynthesisProblem


class Offers(Forms):
    """Implements `algorithms.forms.Forms`, which documents each method.

    Each kind of array adds the forms that it has.
    """

    def __init__(self, problem: "SynthesisProblem", seconds_each: float) -> None:
        self._problem, self._coding, self.seconds_each = problem, problem._coding, seconds_each
        self.box = self._coding.lower, self._coding.upper
        self.floors = np.array([_floor(objective) for objective in problem.objectives])
        self.limits: np.ndarray = np.array(
            [rule.sign * rule.limit for rule in problem.requirements]
        )

    def constraint_outputs(self, violations: np.ndarray) -> np.ndarray:
        pairs = zip(self._problem.requirements, np.maximum(violations, 0), strict=True)
        return self.limits + [rule._excess(violation) for rule, violation in pairs]

    @cached_property
    def open_outputs(self) -> list[int]:
        """The objectives, and the requirements that no variable keeps by construction."""
        return [
            output
            for output, goal in enumerate(self._problem._goals)
            if isinstance(goal, Objective) or not any(v._keeps(goal) for v in self._coding)
        ]

    def violations(self, excess: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For `Minimax.violations`."""
        pairs = zip(self._problem.requirements, excess, strict=True)
        values, slopes = np.array([rule._rescaled(e) for rule, e in pairs]).reshape(-1, 2).T
        return values, slopes

    def warm_up(self) -> None:
        self._problem.evaluate(self.starts(np.random.default_rng(0), 1))

    def starts(self, rng: np.random.Generator, count: int) -> np.ndarray:
        return self._coding.draw(rng, count)

    def baseline(self) -> np.ndarray:
        return self._coding.encode(self._coding.nominal)

    def subdomain(self, x: np.ndarray) -> Subdomain:
        return self._coding.subdomain(x)

    def neighbour(self, x: np.ndarray, rng: np.random.Generator) -> Subdomain | None:
        return self._coding.neighbour(x, rng)

    def perturbed(self, x: np.ndarray, rng: np.random.Generator) -> np.ndarray | None:
        return self._coding.perturbed(x, rng)

    def symmetry(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
        return self._coding.symmetry(x)

    def minimax(self, x: np.ndarray) -> Any:
        return None

    def convex_case(self, output: int, near: np.ndarray) -> Any:
        return None

    def quadratic_form(self, output: int, caps: np.ndarray | None = None) -> Any:
        return None

    def switch_form(self, best: np.ndarray, rng: np.random.Generator) -> Any:
        return None

    def relaxed(self, x: np.ndarray, rng: np.random.Generator) -> Subdomain | None:
        return self._coding.relaxed(x, rng) if self._coding.is_quantised else None

    def quantised_form(self, x: np.ndarray, rng: np.random.Generator) -> Any:
        return None

    def scenarios(self) -> Any:
        return None


def _floor(objective: Objective) -> float:
    is_lowered_level = objective.measure._is_level and objective.sign > 0
    return max(objective.floor, FLOOR_DB if is_lowered_level else -np.inf)
