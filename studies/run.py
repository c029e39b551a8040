"""One problem under one solver, with its history."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem
from pymoo.core.termination import TerminateIfAny
from pymoo.termination.max_eval import MaximumFunctionCallTermination
from pymoo.termination.max_time import TimeBasedTermination

# Evaluations grow by this much between looks at a run. A front takes longer to look at.
_GROWTH, _FRONT_GROWTH = 1.02, 1.3


class Progress(NamedTuple):
    """The state of a run after one step. `costs` are the least of each column of F."""

    seconds: float
    evaluations: int
    costs: tuple[float, ...]
    is_feasible: bool
    front: np.ndarray | None = None  # the feasible rows of F, if it has several columns


@dataclass
class Run:
    """What a run found. Bounds are in their measures' own units and signs."""

    designs: list[Any]
    costs: np.ndarray  # their rows of F
    history: list[Progress]
    bound: float | None
    requirement_bounds: dict[int, float]
    is_infeasible: bool  # proved, rather than merely not found


def prepare(
    problem: Problem,
    algorithm: Algorithm,
    seed: int,
    seconds: float | None,
    evals: int | None,
) -> None:
    """Set a solver up, which compiles what it needs. The first budget to run out ends the run."""
    limits = [] if seconds is None else [TimeBasedTermination(seconds)]
    limits += [] if evals is None else [MaximumFunctionCallTermination(evals)]
    options = {"termination": TerminateIfAny(*limits)} if limits else {}
    algorithm.setup(problem, seed=seed, return_least_infeasible=True, **options)


def follow(
    algorithm: Any, report: Callable[[Progress, float], None] | None = None
) -> list[Progress]:
    """Run a prepared solver, and `report` its steps with the share of the run that is done.

    When it looks depends on evaluations alone, so a seed gives the same history on any machine.
    """
    history = list[Progress]()
    growth = _FRONT_GROWTH if algorithm.problem.n_obj > 1 else _GROWTH
    due, is_running = 0.0, True
    while is_running:
        algorithm.next()
        is_running = algorithm.has_next()
        if algorithm.evaluator.n_eval >= due or not is_running:
            _note(algorithm, history)
            due = growth * algorithm.evaluator.n_eval
        if report:
            report(history[-1], min(algorithm.termination.perc, 1.0))
    return history


def run(algorithm: Any, report: Callable[[Progress, float], None] | None = None) -> Run:
    """Follow a prepared solver on a `SynthesisProblem`, and decode what it found."""
    problem, history = algorithm.problem, follow(algorithm, report)
    result = algorithm.result()
    vectors, costs = result.opt.get("X", "F")
    order, bound = np.lexsort(costs.T[::-1]), getattr(result, "bound", None)
    return Run(
        [problem.design(x) for x in vectors[order]],
        costs[order],
        history,
        problem.objectives[0].sign * bound if bound is not None and math.isfinite(bound) else None,
        {
            j: problem.requirements[j].sign * b
            for j, b in getattr(result, "constraint_bounds", {}).items()
        },
        getattr(result, "is_infeasible", False),
    )


def _note(algorithm: Any, history: list[Progress]) -> None:
    began = time.time()
    costs, is_feasible = algorithm.opt.get("F", "feas")
    is_feasible = is_feasible & (costs < np.inf).all(axis=1)
    step = Progress(
        began - algorithm.start_time,
        int(algorithm.evaluator.n_eval),
        tuple(costs.min(axis=0).tolist()),
        bool(is_feasible.all()),
        costs[is_feasible] if costs.shape[1] > 1 else None,
    )
    if step.front is None and len(history) > 1 and history[-2][2:] == history[-1][2:] == step[2:]:
        history.pop()  # a level stretch needs only its ends
    history.append(step)
    algorithm.start_time += time.time() - began  # looking is no part of the budget
