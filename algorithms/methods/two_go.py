"""2GO, two global searches in turn (Rosić, chapter 4)."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from algorithms.adapters.adapt import as_part
from algorithms.core import options
from algorithms.core.batch import Batch, gain
from algorithms.core.batch_algorithm import BatchAlgorithm, Method
from algorithms.core.budget import OutOfBudget
from algorithms.core.run import Task
from algorithms.forms import Scenarios
from algorithms.local.slsqp import PARTS, SLSQP, suits_slsqp
from algorithms.methods.scatter_search import ScatterSearch

_FLOOR = 1e-6  # −120 dB
_NULL_UNIT = 0.01  # of the peak field, in which a missed null counts


@dataclass(kw_only=True, eq=False)
class TwoGO(BatchAlgorithm):
    """Find the highest side lobe, lower the field at its angle, and repeat: once a generation.

    1. Find the angle θ of the highest level F in the side-lobe region.
    2. Freeze θ, and minimise the cost by scatter search, in a box around the current point and
       under the requirements that are not nulls.
    3. Move there, even if it is worse. It is a new best if its lobes are lower and its nulls deep.
    4. Stop after `k_max` moves without a new best.

    This needs a problem that offers its worst scenario: here, one that minimises a side-lobe or
    peak level. On any other, step 2 minimises the true objective in the moving box. Without `x0`
    it starts from a random point, which for amplitudes is a decreasing taper.

    Args:
        radius: half the box's width, as a share of each variable's range.
        k_max: the moves without a new best after which it stops.
        cost: "linear" is F(θ) + Σ F(null). "weighted" is α₁·F(θ) + α₂·Σ F(null), each F in dB and
            no lower than −120.
        weights: α₁ and α₂.
        inner: any algorithm for step 2. The default improves the best of each round by SLSQP.
        keep_angles: our improvement, `2go+`. Lowering one lobe raises others. So step 1 keeps every
            lobe's angle, and the last move's; step 2 minimises their highest level by SLSQP, with
            the nulls as constraints. `cost` and `weights` then play no part.

    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> result = minimize(get_problem("himmelblau"), TwoGO(k_max=2), seed=1)
    >>> bool(result.F[0] < 1e-6)
    True
    """

    radius: float = 0.05
    k_max: int = 300
    cost: str = "linear"
    weights: tuple[float, float] = (700.0, 1.0)
    inner: Any = None
    keep_angles: bool = False

    def _check(self) -> None:
        options.positive("radius", self.radius)
        options.count("k_max", self.k_max)
        self.cost = options.choice("cost", self.cost, ("linear", "weighted"))
        if np.shape(self.weights) != (2,):
            raise ValueError(f"weights must be two numbers, α₁ and α₂, not {self.weights!r}")
        for weight in self.weights:
            options.positive("each of the weights", weight)
        self.inner = as_part(self.inner, "inner")

    def begin(self) -> None:
        task = self._task
        forms = None if task.is_inner else task.run.forms
        self._scenarios = forms.scenarios() if forms else None
        self._x = task.starts[0] if len(task.starts) else task.plausible()
        self._last_angles = np.empty(0)
        self._record, self._stalls = (np.inf, np.inf), 0
        self._search: Method | None = None

    def propose(self) -> np.ndarray:
        if self.best is None:
            return self._x[None]
        if self._scenarios is not None:
            return self._lowered(self._scenarios)[None]
        if self._search is None:
            self._search = self._search_nearby(self._task)
        return self._search._propose()

    def accept(self, batch: Batch) -> bool:
        if search := self._search:
            search._accept(batch)
            if not search.has_converged:
                return False
            batch, self._search = search.best, None
        self.members, self._x = batch, batch.x[0]
        if batch.violation[0] == np.inf:  # nothing is defined here, so nothing shows the way
            self._x = self._task.plausible()
        least = 1e-3 * self.keep_angles  # a local search would creep on for ever
        is_record = batch.rank < self._record and gain(self._record, batch.rank) >= least
        self._record = batch.rank if is_record else self._record
        self._stalls = 0 if is_record else self._stalls + 1
        self.has_converged = self._stalls >= self.k_max
        return True

    def _lowered(self, scenarios: Scenarios) -> np.ndarray:
        """Steps 1 and 2. The frozen cost is not the problem's own, so it is evaluated here."""
        run, search = self._task.run, None
        with suppress(OutOfBudget):
            run.budget.spend()
            worst = scenarios.worst(run.space.snap(self._x))
            angles = np.r_[worst, self._last_angles] if self.keep_angles else worst[:1]
            self._last_angles = worst

            def frozen(points: np.ndarray) -> Batch:
                chunks = []
                for first in range(0, len(points), run.chunk):
                    run.budget.spend(len(chunk := points[first : first + run.chunk]))
                    chunks.append(self._frozen(scenarios, chunk, angles))
                return Batch.join(chunks)

            count = frozen(self._x[None]).constraints.shape[1]
            search = self._search_nearby(replace(self._task, evaluate=frozen, constraints=count))
            while not search.has_converged:
                search._accept(frozen(search._propose()))
        if search is None or search.best is None:
            return self._x
        return search.last if isinstance(search, SLSQP) else search.best.x[0]

    def _frozen(self, scenarios: Scenarios, points: np.ndarray, angles: np.ndarray) -> Batch:
        lobes, nulls, limits = scenarios.fields(self._task.run.space.snap(points), angles)
        levels, outputs = np.abs(lobes), {"H": np.empty((len(points), 0))}
        if self.keep_angles:
            cost, outputs[PARTS] = levels.max(axis=1), levels
            limits = np.hstack([limits, _null_limits(nulls, scenarios.depths)])
        elif self.cost == "linear":
            cost = levels[:, 0] + np.abs(nulls).sum(axis=1)
        else:
            cost = self.weights @ np.array([_decibels(lobes[:, 0]), _decibels(nulls).sum(axis=1)])
        return Batch.of(points, outputs | {"F": cost[:, None], "G": limits})

    def _search_nearby(self, task: Task) -> Method:
        """The inner search, in a box around the current point."""
        whole, x = self._task.whole, self._task.run.space.snap(self._x)
        reach = self.radius * (self.upper - self.lower)
        if whole.any():  # a discrete variable cannot move a little, so only a few of them move
            may_move = self.random_state.random(len(x)) < max(self.radius, 3 / whole.sum())
            reach = np.where(whole, np.maximum(np.floor(reach), may_move), reach)
        lower, upper = self._task.clip(x - reach), self._task.clip(x + reach)
        if self.inner is not None:
            method = self.inner
        elif self.keep_angles and suits_slsqp(task):
            method = SLSQP(iterations=15, first_step=1.0)
        else:
            method = ScatterSearch(improved=1)
        evaluations = 200 + (100 if self.keep_angles else 30) * (len(x) + 1)
        return self._inner(method, x[None], replace(task, lower=lower, upper=upper), evaluations)


def _null_limits(nulls: np.ndarray, depths: np.ndarray) -> np.ndarray:
    """A limit on each signed part of a null's field, which is smooth where its magnitude is not."""
    parts = [nulls] if np.isrealobj(nulls) else [np.sqrt(2) * nulls.real, np.sqrt(2) * nulls.imag]
    return np.hstack([sign * part - depths for part in parts for sign in (1, -1)]) / _NULL_UNIT


def _decibels(fields: np.ndarray) -> np.ndarray:
    return 20 * np.log10(np.maximum(np.abs(fields), _FLOOR))
