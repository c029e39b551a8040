"""Any of pygmo's algorithms, on any problem."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from pymoo.core.problem import Problem

from algorithms.adapters.pygmo_problem import PygmoProblem, pygmo
from algorithms.adapters.stock import StockSolver
from algorithms.core import options
from algorithms.core.batch import Batch
from algorithms.core.inverted import Inverted

_CLOSED = 1e-6  # of the box, or of the fitness
_SECONDS_PER_CUBE = {"cmaes": 2e-9, "xnes": 1.1e-9}


class _State(NamedTuple):
    algorithm: Any
    x: np.ndarray
    fitness: np.ndarray


@dataclass(kw_only=True, eq=False)
class PygmoSolver(StockSolver):
    """Evolves one population again and again. A generation is an evaluation for each member.

    Every evaluation that `evolve` wants comes out through `ask`, so a budget can end it anywhere.
    """

    pop_size: int = 40
    kind: str = field(default="", repr=False)
    takes_constraints: bool = field(default=False, repr=False)
    needs_constraints: bool = field(default=False, repr=False)

    def _check(self) -> None:
        options.count("pop_size", self.pop_size, 1, 100_000)

    def _prepare(self, problem: Problem) -> None:
        self._expect_steps(_SECONDS_PER_CUBE.get(self.kind, 0.0))

    def begin(self) -> None:
        objectives = max(self._task.objectives, 2) if self.multi_objective else 1
        self._pose(objectives, self.takes_constraints and objectives == 1)
        self._algorithm = self._prepared(self.make(self._task))
        self._evolution: Inverted[np.ndarray, _State] | None = None
        self._told = 0

    def propose(self) -> np.ndarray:
        return self.draw(self.pop_size) if self._evolution is None else self._evolution.question

    def accept(self, batch: Batch) -> bool:
        fitness = np.hstack(self._figures(batch))
        if self.needs_constraints and not self._constraints:
            fitness = np.column_stack([fitness, np.full(len(batch), -1.0)])
        if self._evolution is not None and self._evolution.is_lost:
            self._begin_again()
            return True
        if self._evolution is None:
            self._evolve(_State(self._algorithm, batch.x, fitness))
        else:
            self._evolution.tell(fitness)
            if self._evolution.question is None:
                self.has_converged = self.best is self._best_before and self._has_closed_up()
                self._evolve(self._evolution.result)
        self._told += len(batch)
        if is_over := self._told >= (self.pop_size if self.pop_size > 1 else 2 * len(self.lower)):
            self._told = 0
            self.has_converged |= self.best.violation[0] == np.inf  # nothing shows the way
        return is_over

    def _evolve(self, state: _State) -> None:
        self._best_before = self.best
        self._evolution = Inverted(partial(_evolved, state, self._box, self._objectives))
        self.has_converged |= self._evolution.question is None

    def _has_closed_up(self) -> bool:
        assert self._evolution is not None
        _, x, fitness = self._evolution.result
        is_level = np.ptp(fitness, axis=0) <= _CLOSED * (1 + np.abs(fitness[0]))
        is_narrow = np.ptp(x, axis=0) <= _CLOSED * np.ptp(self._box, axis=0)
        return bool(is_level.all() or is_narrow.all())

    def _prepared(self, algorithm: Any) -> Any:
        pg = pygmo()
        kind = getattr(pg, self.kind, None)
        solver: Any = algorithm.extract(kind) if isinstance(kind, type) else None
        if hasattr(solver, "set_bfe"):
            solver.set_bfe(pg.bfe(pg.member_bfe()))
        if self.seed is not None or not self._task.is_first:  # or else its own seed stands
            seeds = self._seed(), int(self.random_state.integers(2**32))
            parts = algorithm, getattr(solver, "inner_algorithm", None)
            for part, seed in zip(parts, seeds, strict=True):
                if part is not None and part.has_set_seed():
                    part.set_seed(seed)
        return algorithm


def _evolved(state: _State, box: tuple, objectives: int, ask: Callable) -> _State:
    pg, algorithm = pygmo(), deepcopy(state.algorithm)
    problem = PygmoProblem(ask, box[0], box[1], objectives, state.fitness.shape[1] - objectives)
    population = pg.population(problem, seed=1)
    for x, fitness in zip(state.x, state.fitness, strict=True):
        population.push_back(x, fitness)
    population = algorithm.evolve(population)
    return _State(algorithm, population.get_x(), population.get_f())
