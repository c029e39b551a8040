"""A quadratic form's bound, and the designs that its relaxation suggests."""

import math

import numpy as np

from algorithms.auto.branching import GAP
from algorithms.backends.dual import Dual, solve_dual
from algorithms.backends.quadratic import Whitened
from algorithms.core.budget import Budget
from algorithms.forms import QuadraticForm

DRAWS = 10  # in a row without a gain, before more are thought to be of little use


class Relaxation:
    """The first step bounds the form, and polishes the leading eigenvector of the relaxation.

    That is the global optimum if the relaxation has rank one. Each later step polishes a complex
    Gaussian draw whose covariance is the relaxation's solution.
    """

    proves = True

    def __init__(self, form: QuadraticForm, budget: Budget, rng: np.random.Generator) -> None:
        self._form, self._budget, self._rng = form, budget, rng
        self._program = Whitened(form)
        self._dual: Dual | None = None
        self._draws = 0

    @property
    def bound(self) -> float:
        """No design is better than this; infinite if there is none at all."""
        return -math.inf if self._dual is None else self._form.objective(self._dual.bound)

    def is_done(self, best: float) -> bool:
        is_guide = best == math.inf or not self._form.is_complete
        return self.bound >= best - GAP or (is_guide and self._draws >= DRAWS)

    def step(self, best: float) -> list[np.ndarray]:
        self._budget.spend()
        if self._dual is None:
            self._dual = solve_dual(self._program, lambda: self._budget.seconds_left > 0)
            start = np.linalg.svd(self._dual.spread)[0][:, 0]
        else:
            self._draws += 1
            start = self._dual.spread @ self._rng.standard_normal(2 * self._program.size).view(
                complex
            )
            if self._draws > DRAWS and self._draws % 2:  # some optima lie outside its span
                noise = self._rng.standard_normal(2 * self._program.size).view(complex)
                start += noise * self._rng.random() * np.linalg.norm(start) / np.linalg.norm(noise)
        start = self._program.repaired(start)
        found = (
            [] if self.bound == math.inf else [self._program.polished(start, self._budget.spend)]
        )
        return [self._form.vector(self._program.basis @ y) for y in [*found, start]]
