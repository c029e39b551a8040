"""Our problems and algorithms, for use inside pygmo."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem

from algorithms.adapters.adapt import adapt
from algorithms.adapters.pygmo_problem import PygmoProblem, pygmo
from algorithms.core import options
from algorithms.core.batch import EQUALITY_TOLERANCE, Batch, evaluate
from algorithms.core.space import Space
from algorithms.core.trust import adjoint_gradients, own_forms

_UNDEFINED = 1e30


def to_pygmo(problem: Problem) -> Any:
    """Any pymoo Problem as a `pygmo.problem`, with batch fitness and gradients. It pickles.

    A decision vector is the problem's own, in the same order, so `problem.design` takes it.
    The fitness is F, then H, then G; an equality is met within 10⁻⁴, and NaN becomes 10³⁰.
    From 70 variables, gradients come from the problem's adjoint if it has one. Otherwise they are
    central differences, evaluated as one batch.

    >>> from pymoo.problems import get_problem
    >>> to_pygmo(get_problem("himmelblau")).fitness([3, 2])
    array([0.])
    """
    pg = pygmo()
    if not isinstance(problem, Problem):
        raise TypeError(f"to_pygmo takes a pymoo Problem, not {type(problem).__name__}")
    space = Space(problem)
    counts = (problem.n_obj, problem.n_ieq_constr, problem.n_eq_constr)
    figures, box = _Figures(problem, space), (space.lower, space.upper)
    ours = PygmoProblem(figures, *box, *counts, space.whole, problem.name(), figures.gradients)
    wrapped = pg.problem(ours)
    wrapped.c_tol = [EQUALITY_TOLERANCE] * problem.n_eq_constr + [0.0] * problem.n_ieq_constr
    return wrapped


def to_pygmo_algorithm(algorithm: Algorithm, evals: int, seed: int | None = None) -> Any:
    """A pymoo Algorithm as a `pygmo.algorithm`, whose `evolve` spends up to `evals` evaluations.

    It starts from the population's members, best first, and what it finds takes the place of the
    worst. The problem may be any of pygmo's; one from `to_pygmo` keeps its forms. Each
    population, and each call, has a seed of its own, drawn from `seed` and the population's.

    >>> import pygmo
    >>> from algorithms import Multistart
    >>> population = pygmo.population(pygmo.rosenbrock(3), size=5, seed=1)
    >>> evolved = to_pygmo_algorithm(Multistart(), 2000, seed=1).evolve(population)
    >>> evolved.champion_x.round(2).tolist(), evolved.problem.get_fevals()
    ([1.0, 1.0, 1.0], 2005)
    """
    options.count("evals", evals)
    algorithm = adapt(algorithm)
    entropy = np.random.SeedSequence(algorithm.seed if seed is None else seed).entropy
    return pygmo().algorithm(_Evolver(algorithm, evals, entropy))


@dataclass
class _Figures:
    problem: Problem
    space: Space

    def __call__(self, x: np.ndarray) -> np.ndarray:
        found = evaluate(self.problem, self.space.native(self.space.snap(np.nan_to_num(x))))
        fitness = np.clip(np.hstack([found[name] for name in "FHG"]), -1e100, 1e100)
        return np.where(Batch.of(x, found).violation[:, None] < np.inf, fitness, _UNDEFINED)

    def gradients(self, x: np.ndarray) -> np.ndarray | None:
        return adjoint_gradients(own_forms(self.problem), self.space.snap(np.nan_to_num(x)))


class _FromPygmo(Problem):
    """A pygmo problem as pymoo's. Its own tolerances decide which constraints are met."""

    def __init__(self, source: Any) -> None:
        lower, upper = source.get_bounds()
        count = source.get_nc() + source.get_nec()
        super().__init__(source.get_nx(), source.get_nobj(), count, xl=lower, xu=upper)
        self._source, whole = source, np.arange(source.get_nx()) >= source.get_ncx()
        self.vars = Space.described(lower, upper, whole)

    def _evaluate(self, x: np.ndarray, out: dict[str, np.ndarray]) -> None:
        source = self._source
        if source.has_batch_fitness():
            out["fitness"] = source.batch_fitness(x.ravel()).reshape(len(x), -1)
        else:
            out["fitness"] = np.array([source.fitness(row) for row in x])
        out["F"], constraints = np.split(out["fitness"], [self.n_obj], axis=1)
        equalities = slice(source.get_nec())
        other_sides = -constraints[:, equalities] - source.c_tol[equalities]
        out["G"] = np.hstack([constraints - source.c_tol, other_sides])


@dataclass
class _Evolver:
    algorithm: Algorithm
    evaluations: int
    entropy: int | Sequence[int] | None
    calls: int = 0

    def evolve(self, population: Any) -> Any:
        ours = population.problem.extract(PygmoProblem)
        figures = ours.figures if ours is not None and isinstance(ours.figures, _Figures) else None
        problem = figures.problem if figures else _FromPygmo(population.problem)
        self.calls += 1
        members, known = _members(population)
        seeds = np.random.SeedSequence(self.entropy, spawn_key=(population.get_seed(), self.calls))
        algorithm = deepcopy(self.algorithm).setup(
            problem,
            termination=("n_eval", self.evaluations),
            seed=int(seeds.generate_state(1)[0]),
            x0=members[_order(population.problem, known)],
        )
        found = algorithm.run().opt
        if figures:
            population.problem.increment_fevals(algorithm.evaluator.n_eval)
        fitness = np.hstack(found.get("F", "H", "G")) if figures else found.get("fitness")
        is_defined = np.isfinite(fitness).all(axis=1)
        _admit(population, Space(problem).encode(found)[is_defined], fitness[is_defined])
        return population

    def set_seed(self, seed: int) -> None:
        self.entropy, self.calls = seed, 0

    def get_name(self) -> str:
        return repr(self.algorithm)


def _members(population: Any) -> tuple[np.ndarray, np.ndarray]:
    """Its vectors and their fitness, in the right shapes even if there are none."""
    size, figures = population.problem.get_nx(), population.problem.get_nf()
    return population.get_x().reshape(-1, size), population.get_f().reshape(-1, figures)


def _order(problem: Any, fitness: np.ndarray) -> np.ndarray:
    """Best first: by violation, and then by cost or by Pareto rank and crowding."""
    costs, constraints = np.split(fitness, [problem.get_nobj()], axis=1)
    is_equality = np.arange(problem.get_nc()) < problem.get_nec()
    excess = np.where(is_equality, np.abs(constraints), constraints) - problem.c_tol
    violation, ranks = np.maximum(excess, 0).sum(axis=1), costs[:, 0].copy()
    if costs.shape[1] > 1:
        for group in (np.flatnonzero(violation == 0), np.flatnonzero(violation != 0)):
            if len(group) > 1:
                ranks[group[pygmo().sort_population_mo(costs[group])]] = np.arange(len(group))
    return np.lexsort((ranks, violation))


def _admit(population: Any, x: np.ndarray, fitness: np.ndarray) -> None:
    """Keep the best of the members and the newcomers; an empty population takes them all."""
    size, (members, known) = len(population), _members(population)
    is_new = [not (members == row).all(axis=1).any() for row in x]
    x, fitness = x[is_new], fitness[is_new]
    order = _order(population.problem, np.vstack([known, fitness]))
    kept, dropped = np.split(order, [size or len(x)])
    places = iter(dropped[dropped < size])
    for row in kept[kept >= size] - size:
        if size:
            population.set_xf(int(next(places)), x[row], fitness[row])
        else:
            population.push_back(x[row], fitness[row])
