"""Objectives and requirements as sums of the largest of smooth rows."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

import numpy as np

from antenna_problems.fields.linearisation import Frame, Residuals, stack
from antenna_problems.hardware.excitations import Excitations
from antenna_problems.measures.goals import finite
from antenna_problems.measures.measure import Measure, Term

if TYPE_CHECKING:
    from antenna_problems.problem import SynthesisProblem

_STEP = 1e-6  # of a coordinate's range


class Minimax(ABC):
    """Implements `algorithms.forms.Minimax`.

    Decoding is cheap and nearly linear, so its slopes are central differences, and a variable need
    not supply them.
    """

    is_expensive = False

    def __init__(self, problem: "SynthesisProblem", x: np.ndarray, frame: Frame) -> None:
        self._array, self._coding, self._frame = problem.array, problem._coding, frame
        self._structure = problem.forms
        self._steps = _STEP * (self._coding.upper - self._coding.lower)
        self.limits = problem.forms.limits
        self._goals = {output: problem._goals[output] for output in self._structure.open_outputs}
        terms = self._terms(x, np.arange(0))
        self.term_of_row = np.arange(len(terms)).repeat([len(t.rows.values) for _, t in terms])
        self.scales = np.array([term.scale for _, term in terms])
        self.weights = np.zeros((len(problem._goals), len(terms)))
        for column, (output, term) in enumerate(terms):
            self.weights[output, column] = term.weight

    def residuals(self, x: np.ndarray, free: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        none = Residuals(np.empty(0), np.empty((0, len(free))))
        return stack([term.rows for _, term in self._terms(x, free)] or [none])

    def violations(self, excess: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._structure.violations(excess)

    @abstractmethod
    def _tangent(self, nearby: Excitations, steps: np.ndarray) -> tuple[Any, np.ndarray | None]:
        """What measures take their rows from, and the matrix, if any, that takes its slopes to x's.

        `nearby` is the design, then a step up each free coordinate, and then a step down.
        """

    def _terms(self, x: np.ndarray, free: np.ndarray) -> list[tuple[int, Term]]:
        size, steps = len(free), self._steps[free]
        batch = x[None].repeat(2 * size + 1, axis=0)
        batch[np.arange(1, size + 1), free] += steps
        batch[np.arange(size + 1, 2 * size + 1), free] -= steps
        nearby = self._coding.decode(batch)
        local, chain = self._tangent(nearby, steps)

        def differenced(measure: Measure) -> Term:
            values = finite(measure._checked(self._array._pattern(nearby)), 1)
            slopes = (values[1 : size + 1] - values[size + 1 :]) / (2 * steps)
            return Term(Residuals(values[:1], slopes[None]))

        found = []
        for output, goal in self._goals.items():
            measure, sign = goal.measure, goal.sign
            terms = measure._terms(local)
            if terms is None:
                found.append((output, _raised_by(differenced(measure), sign)))
            for (values, jacobian), scale, weight in terms or []:
                term = Term(
                    Residuals(values, jacobian if chain is None else jacobian @ chain),
                    scale,
                    weight,
                )
                found.append((output, _raised_by(term, sign)))
        return found


def _raised_by(term: Term, sign: int) -> Term:
    """`sign` times a term, with a positive weight. To raise a largest row, raise that row alone."""
    (values, jacobian), scale, weight = term
    if sign * weight > 0:
        return Term(term.rows, scale, abs(weight))
    row = [np.argmax(values)]
    return Term(Residuals(-values[row], -jacobian[row]), -scale, abs(weight))
