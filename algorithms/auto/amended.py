"""The structure of a subclass that evaluates in its own way: its base's, and the difference."""

from collections.abc import Callable

import numpy as np
from pymoo.core.problem import Problem

from algorithms.auto.black_box import BlackBox, Differences
from algorithms.core.budget import Budget
from algorithms.core.populations import evaluate
from algorithms.core.space import Space
from algorithms.core.trust import Narrowed
from algorithms.forms import Minimax, Subdomain


class Amended(BlackBox):
    """The base suggests starts and moves, and its rows guide local searches. It proves nothing."""

    def __init__(
        self,
        problem: Problem,
        space: Space,
        outputs: Callable[[np.ndarray], np.ndarray],
        base: Problem,
        budget: Budget,
    ) -> None:
        super().__init__(problem, space, outputs)
        self._base, self._budget = base, budget
        self.differs, self._searches = False, 0
        self._guide = Narrowed(base.forms, space, np.ones(len(space.lower), bool))
        self.seconds_each = max(self.seconds_each, self._guide.seconds_each)

    def warm_up(self) -> None:
        self._guide.warm_up()

    def baseline(self) -> np.ndarray:
        return self._guide.baseline()

    def starts(self, rng: np.random.Generator, count: int) -> np.ndarray:
        is_uniform = rng.random((count, 1)) < 0.3  # the subclass may want another sort of design
        return np.where(is_uniform, super().starts(rng, count), self._guide.starts(rng, count))

    def subdomain(self, x: np.ndarray) -> Subdomain:
        return self._guide.subdomain(x)

    def neighbour(self, x: np.ndarray, rng: np.random.Generator) -> Subdomain | None:
        return self._guide.neighbour(x, rng)

    def minimax(self, x: np.ndarray) -> Minimax:
        """The base's rows mislead if the subclass does more than add, so they take turns."""
        self._searches += 1
        is_plain = self.differs and self._searches % 3 == 0
        model = None if is_plain else self._guide.minimax(x)
        return Differences(self) if model is None else _Corrected(self, model, x)

    def both(self, points: np.ndarray, is_counted: bool) -> tuple[np.ndarray, np.ndarray]:
        """F and G as they are, and as the base gives them; NaN for a constraint that it lacks."""
        if not is_counted:
            self._budget.spend()
        true, base = self.outputs(points), evaluate(self._base, points)
        declared, given = np.full_like(true, np.nan), np.hstack([base["F"], base["G"]])
        declared[:, : given.shape[1]] = given[:, : true.shape[1]]
        return true, declared


class _Corrected:
    """Implements `Minimax`. An objective has one more term: what the subclass adds to it.

    That is often smooth where the whole is not. A constraint keeps the base's rows if the two
    agree at the start, and is otherwise a row of its own.
    """

    def __init__(self, structure: Amended, model: Minimax, x: np.ndarray) -> None:
        self._structure, self._model, self.is_expensive = structure, model, model.is_expensive
        self._objectives = objectives = len(structure.floors)
        true, declared = structure.both(x[None], is_counted=False)
        self._kept = np.flatnonzero(true[0, objectives:] == declared[0, objectives:])
        outputs, terms = true.shape[1], len(model.scales)
        self._added = np.setdiff1d(np.arange(outputs), objectives + self._kept)
        shared = np.r_[np.arange(objectives), objectives + self._kept]
        self.weights = np.hstack([np.zeros((outputs, terms)), np.eye(outputs)[:, self._added]])
        self.weights[shared, :terms] = model.weights[shared]
        self.term_of_row = np.r_[model.term_of_row, terms + np.arange(len(self._added))]
        self.scales = np.r_[model.scales, np.zeros(len(self._added))]
        self.limits = np.zeros(outputs - objectives)
        self.limits[self._kept] = model.limits[self._kept]
        # An objective that the base has no rows for, such as a count, is all addition.
        self._is_modelled = self.weights[self._added, :terms].any(axis=1)

    def residuals(self, x: np.ndarray, free: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values, slopes = self._model.residuals(x, free)
        added = self._additions(x[None], is_counted=True)[0]
        rises = np.zeros((len(added), len(free)))
        if added.any():
            self._structure.differs = True
            rises = self._structure.differences(x, free, self._additions)[1]
        return np.r_[values, added], np.vstack([slopes, rises])

    def violations(self, excess: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        own = np.zeros(len(self._model.limits))
        own[self._kept] = excess[self._kept]
        values, slopes = excess.copy(), np.ones(len(excess))
        values[self._kept], slopes[self._kept] = (
            t[self._kept] for t in self._model.violations(own)
        )
        return values, slopes

    def _additions(self, points: np.ndarray, is_counted: bool = False) -> np.ndarray:
        true, declared = (t[:, self._added] for t in self._structure.both(points, is_counted))
        return np.nan_to_num(true - np.where(self._is_modelled, declared, 0), posinf=1e30)
