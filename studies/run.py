"""One problem under one solver, with its history."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.termination import TerminateIfAny
from pymoo.termination.max_eval import MaximumFunctionCallTermination
from pymoo.termination.max_time import TimeBasedTermination

from antenna_problems import SynthesisProblem

_SHARE_FOR_LOOKING = 0.05


class Progress(NamedTuple):
    """The state of a run after one step. `costs` are the least of each column of F."""

    seconds: float
    evaluations: int
    costs: tuple[float, ...]
    is_feasible: bool


@dataclass
class Run:
    """What a run found. Bounds are in their measures' own units and signs."""

    designs: list[Any]
    history: list[Progress]
    bound: float | None
    requirement_bounds: dict[int, float]
    is_infeasible: bool  # proved, rather than merely not found


def prepare(
    problem: SynthesisProblem,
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


def run(algorithm: Any, report: Callable[[Progress, float], None]) -> Run:
    """Run a prepared solver, and `report` its steps with the share of the run that is done."""
    problem, history = algorithm.problem, list[Progress]()
    due, is_running = 0.0, True
    while is_running:
        algorithm.next()
        is_running, began = algorithm.has_next(), time.perf_counter()
        if began >= due or not is_running:  # looking at a front can take longer than a step
            _note(algorithm, history)
            report(history[-1], min(algorithm.termination.perc, 1.0))
            due = began + (time.perf_counter() - began) / _SHARE_FOR_LOOKING
    result = algorithm.result()
    vectors, costs = result.opt.get("X", "F")
    bound = getattr(result, "bound", None)
    return Run(
        [problem.design(x) for x in vectors[np.lexsort(costs.T[::-1])]],
        history,
        problem.objectives[0].sign * bound if bound is not None and math.isfinite(bound) else None,
        {
            j: problem.requirements[j].sign * b
            for j, b in getattr(result, "constraint_bounds", {}).items()
        },
        getattr(result, "is_infeasible", False),
    )


def _note(algorithm: Any, history: list[Progress]) -> None:
    costs, is_feasible = algorithm.opt.get("F", "feas")
    elapsed, least = time.time() - algorithm.start_time, tuple(costs.min(axis=0).tolist())
    step = Progress(elapsed, algorithm.evaluator.n_eval, least, bool(is_feasible.all()))
    if len(history) > 1 and history[-2][2:] == history[-1][2:] == step[2:]:
        history.pop()  # a level stretch needs only its ends
    history.append(step)
