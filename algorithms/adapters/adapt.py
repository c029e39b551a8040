"""Wrapping a solver that the user has configured."""

from copy import deepcopy
from typing import Any

from pymoo.core.algorithm import Algorithm
from pymoo.core.callback import Callback

from algorithms.adapters import pygmo_catalogue
from algorithms.adapters.portable import Portable
from algorithms.adapters.pygmo_import import pygmo
from algorithms.adapters.pygmo_solver import PygmoSolver
from algorithms.adapters.pymoo_driver import lineage
from algorithms.adapters.pymoo_solver import PymooSolver
from algorithms.core import options
from algorithms.core.method import Method
from algorithms.core.solver import Solver
from algorithms.core.task import Task

_BUDGETS = {
    "MaximumFunctionCallTermination",
    "MaximumGenerationTermination",
    "TimeBasedTermination",
}


def adapt(
    solver: Any, *, pop_size: int | None = None, multi_objective: bool | None = None
) -> Algorithm:
    """A pymoo or pygmo algorithm that you have configured, as one that runs on any pymoo Problem.

    The adapter supplies an exact budget, bounds, discrete variables by rounding, and constraints
    by a penalty if the solver has no way of its own. A solver of one objective gives a front by a
    sweep of ε-constraint problems, and one of several sees a single objective twice.

    Args:
        solver: an instance, which is copied. This package's own are returned as they are.
        pop_size: for pygmo, whose algorithms do not know it; by default as for the named solver.
        multi_objective: whether it finds fronts by itself. Say so if it is of your own class.

    >>> from pymoo.algorithms.soo.nonconvex.de import DE
    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> result = minimize(get_problem("bnh"), adapt(DE(pop_size=20)), ("n_eval", 1234), seed=1)
    >>> result.F.shape, result.algorithm.evaluator.n_eval
    ((100, 2), 1234)
    """
    return solver if isinstance(solver, Solver) else _wrapped(solver, pop_size, multi_objective)


def as_method(solver: Any, role: str) -> Method:
    """Any algorithm, as a part of another."""
    return solver if isinstance(solver, Method) else _wrapped(solver, None, None, role)


def _wrapped(solver: Any, pop_size: int | None, is_multi: bool | None, role: str = "solver") -> Any:
    is_instance = not isinstance(solver, type)
    if is_instance and (hasattr(solver, "evolve") or type(solver).__module__ == "pygmo.core"):
        return _of_pygmo(solver, pop_size, is_multi)
    if not isinstance(solver, Algorithm):
        raise TypeError(
            f"{role} must be an instance of a pymoo or pygmo algorithm, such as DE(), "
            f"not {solver!r}"
        )
    if pop_size is not None:
        raise ValueError("a pymoo algorithm takes its pop_size itself, as in DE(pop_size=50)")
    if solver.problem is not None:
        raise ValueError(f"this {type(solver).__name__} has already been set up; give a fresh one")
    return _of_pymoo(deepcopy(solver), is_multi)


def _of_pymoo(solver: Any, is_multi: bool | None) -> PymooSolver:
    if is_multi is None:
        parts = lineage(solver.output) | lineage(getattr(solver, "survival", None))
        modules = [kind.__module__ for kind in type(solver).__mro__]
        is_multi = bool(parts & {"MultiObjectiveOutput", "RankAndCrowding"}) or any(
            module.startswith("pymoo.algorithms.moo") for module in modules
        )
    # What concerns the whole run moves to the adapter, since the solver may be started many times.
    is_told = isinstance(solver.termination, tuple) or lineage(solver.termination) & _BUDGETS
    adapter = PymooSolver(
        make=_Copy(solver),
        name=type(solver).__name__,
        multi_objective=is_multi,
        termination=solver.termination if is_told else None,
        seed=solver.seed,
        callback=solver.callback,
        verbose=solver.verbose,
        save_history=solver.save_history,
    )
    solver.callback, solver.save_history = Callback(), False
    return adapter


def _of_pygmo(solver: Any, pop_size: int | None, is_multi: bool | None) -> PygmoSolver:
    pg = pygmo()
    algorithm = deepcopy(solver) if isinstance(solver, pg.algorithm) else pg.algorithm(solver)
    adapter = pygmo_catalogue.adapter(pygmo_catalogue.kind_of(algorithm), _Copy(algorithm))
    if pop_size is not None:
        options.count("pop_size", pop_size, 1, 100_000)
        adapter.pop_size = pop_size
    if is_multi is not None:
        adapter.multi_objective = is_multi
    return adapter


class _Copy:
    def __init__(self, solver: Any) -> None:
        self._solver = Portable(solver)

    def __call__(self, task: Task) -> Any:
        return deepcopy(self._solver.value)
