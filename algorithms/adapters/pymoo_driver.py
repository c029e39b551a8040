"""Stepping one of pymoo's algorithms, whatever its habits."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np
from pymoo.core.population import Population
from pymoo.util.archive import Archive

from algorithms.adapters.portable import Portable
from algorithms.adapters.pymoo_seeding import seeded

_IDLE_ASKS = 100


def lineage(thing: Any) -> set[str]:
    """The names of its classes, which spares importing every one of pymoo's."""
    return {kind.__name__ for kind in type(thing).__mro__}


class Driver:
    """A solver that has been set up, and the individuals that it waits for."""

    def __init__(self, solver: Any, problem: Any, seed: int) -> None:
        self.solver, self.is_lost, self._rng = solver, False, np.random.default_rng([seed, 1])
        self.asked: Any = None
        self._infills: Any = None
        with self._step():
            solver.setup(problem, seed=seed)
        if kinds := lineage(solver) & {"CMAES", "SimpleCMAES"}:
            # Left alone, the cma package seeds and draws from NumPy's global generator.
            settings = solver.options if "CMAES" in kinds else solver.opts
            settings.update(seed=np.nan, randn=_Normal(solver.random_state))

    def ask(self) -> Population | None:
        """None if the solver has nothing more to try. Some of its steps need no evaluation."""
        with self._step():
            for _ in range(_IDLE_ASKS):
                infills = self._infills = self.solver.ask()
                if infills is not None and np.size(infills):
                    is_many = isinstance(infills, Population)
                    self.asked = infills if is_many else Population.create(infills)
                    break
                if self.solver.termination.force_termination or not self.solver.has_next():
                    break
                self.solver.tell(infills=infills)
        return self.asked

    def tell(self) -> None:
        self.solver.evaluator.n_eval += len(self.asked)
        self.asked = None
        with self._step():
            self.solver.tell(infills=self._infills)

    @contextmanager
    def _step(self) -> Iterator[None]:
        # Stock solvers divide by zero once their population has closed up, and carry on.
        with seeded(self._rng), warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore", RuntimeWarning)
            warnings.filterwarnings("ignore", module="cma")
            yield

    def __getstate__(self) -> Portable:
        """Python cannot copy a generator, so a copy does its generation again, or all of CMA-ES."""
        state, solver = vars(self).copy(), copy(self.solver)
        if getattr(solver, "generator", None) is not None:
            solver.generator = solver.state = state["asked"] = None
        if "CMAES" in lineage(solver) and solver.is_initialized:
            state.update(is_lost=True, asked=None)
        # An archive is an array, whose attributes would not be pickled.
        archives = [
            (part, vars(part)) for part in vars(solver).values() if isinstance(part, Archive)
        ]
        return Portable((state | {"solver": solver}, archives), outside=solver.problem)

    def __setstate__(self, state: Portable) -> None:
        attributes, archives = state.value
        vars(self).update(attributes)
        for archive, attributes in archives:
            vars(archive).update(attributes)


@dataclass
class _Normal:
    rng: np.random.Generator

    def __call__(self, *shape: int) -> np.ndarray:
        return self.rng.standard_normal(shape)
