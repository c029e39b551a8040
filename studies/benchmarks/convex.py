"""`Auto` on the convex examples, beside CVXPY (the extra `bench`) at equal accuracy.

Run it with `python -m studies.benchmarks.convex`.
"""

import argparse
import math
import time
from collections.abc import Iterator
from functools import partial
from statistics import median

import numpy as np
from threadpoolctl import threadpool_limits

from algorithms import Auto
from antenna_problems import SynthesisProblem, load_problem
from studies.benchmarks import cvxpy_models
from studies.benchmarks.timing import SPECS, arrival, print_table, solved, tables_of, timed
from studies.run import follow, prepare

_MODELS = {
    "taper-16": cvxpy_models.pencil,
    "pencil-20": cvxpy_models.pencil,
    "sector-20": cvxpy_models.flat_top,
    "cosecant-20": cvxpy_models.cosecant,
    "cosecant-mask-20": cvxpy_models.cosecant,
    "planar/taper-16x16": cvxpy_models.planar,
}
_ACCURACIES_DB = (0.01, 0.001)
_DENSITIES = 2 ** np.arange(2, 10, 0.5)  # points a lobe
_PATIENCE_S = 15  # after a solve this long, no finer grid is tried


def _error(problem: SynthesisProblem, x: np.ndarray, best: float) -> float:
    """How far a design, measured exactly, is from the best or beyond a limit."""
    design = problem.design(x)
    misses = [r.sign * (design.measure(r.measure) - r.limit) for r in problem.requirements]
    return max(design.measure(problem.objectives[0].measure) - best, *misses)


def _ours(name: str, cost: float) -> tuple[float, float]:
    """Seconds to reach a cost, and to end the proof. Both include loading and setting up."""
    began = time.perf_counter()
    prepare(load_problem(SPECS / f"{name}.toml"), auto := Auto(), 1, None, None)
    setup, history = time.perf_counter() - began, follow(auto)
    return setup + arrival(history, cost), setup + history[-1].seconds


def _rows(name: str, rounds: int) -> Iterator[list[str]]:
    problem, spec = load_problem(path := SPECS / f"{name}.toml"), tables_of(path)
    best, densities = solved(problem, "auto").costs[0, 0], iter(_DENSITIES)
    error, seconds = math.inf, 0.0
    for accuracy in _ACCURACIES_DB:
        while error > accuracy and seconds < _PATIENCE_S and (density := next(densities, 0)):
            seconds, x = timed(model := partial(_MODELS[name], spec, density))
            error = _error(problem, x, best)
        is_slow = seconds > _PATIENCE_S
        turns = [
            (seconds if is_slow else timed(model)[0], *_ours(name, best + accuracy))
            for _ in range(rounds)
        ]
        theirs, ours, proof = (1e3 * median(column) for column in zip(*turns, strict=True))
        more = "over " if error > accuracy else ""
        times = [f"{more}{theirs:.0f}", f"{ours:.0f}", f"{more}{theirs / ours:.1f}", f"{proof:.0f}"]
        yield [name.split("/")[-1], f"{accuracy:g}", *times]


def main(names: list[str], rounds: int) -> None:
    headings = ["Case", "Within, dB", "CVXPY, ms", "Auto, ms", "Times as fast", "Auto's proof, ms"]
    with threadpool_limits(1):
        print_table(headings, (row for name in names or _MODELS for row in _rows(name, rounds)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"all by default: {', '.join(_MODELS)}")
    parser.add_argument("--rounds", type=int, default=7)
    main(**vars(parser.parse_args()))
