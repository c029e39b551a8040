"""A measure that gains nothing beyond some value."""

import math
from typing import Any

import numpy as np

from antenna_problems.arrays.pattern import Pattern
from antenna_problems.arrays.rows import Rows, stack
from antenna_problems.arrays.tangent import Tangent
from antenna_problems.measures.measure import Measure, Term
from antenna_problems.measures.wrapper import Holder


class Enough(Holder):
    """Made by `Measure.enough`. A problem unwraps it; in a sum, it stops at its value."""

    def __init__(self, measure: Measure, value: float) -> None:
        super().__init__(measure)
        self.value = value

    def evaluate(self, pattern: Pattern) -> np.ndarray:
        stop = np.minimum if self._sign < 0 else np.maximum
        return stop(self.measure.evaluate(pattern), self.value)

    def _terms(self, tangent: Tangent) -> list[Term] | None:
        terms = self.measure._terms(tangent)
        if not terms or len(terms) > 1 or terms[0].weight != 1 or self._sign < 0:
            return None
        rows, scale, _ = terms[0]
        level = math.copysign(math.exp(min(self.value / scale, 50)), scale) if scale else self.value
        constant = Rows(np.array([level]), np.zeros((1, rows.jacobian.shape[1])))
        return [Term(stack([rows, constant]), scale)]

    def _patterns(self, pattern: Pattern) -> int:
        return self.measure._patterns(pattern)

    def _check_array(self, array: Any) -> None:
        self.measure._check_array(array)

    def __str__(self) -> str:
        return f"{self.measure} (as far as {self.value:g})"
