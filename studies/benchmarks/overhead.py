"""What an algorithm adds to each evaluation, at a population of 200, beside stock pymoo.

Run it with `python -m studies.benchmarks.overhead`.
"""

import time
import tracemalloc
from collections.abc import Callable
from statistics import median
from typing import Any

import numpy as np
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.core.problem import Problem

from algorithms import TACO, CatSwarm, ScatterSearch, adapt

_SIZE, _VARIABLES, _ROUNDS = 200, 20, 7
_ALGORITHMS: dict[str, tuple[Callable[[], Any], int]] = {
    "pymoo's DE": (lambda: DE(_SIZE), 6_000),
    "pymoo's GA": (lambda: GA(_SIZE), 6_000),
    "pymoo's PSO": (lambda: PSO(_SIZE), 6_000),
    "pymoo's DE, adapted": (lambda: adapt(DE(_SIZE)), 6_000),
    "cat-swarm": (lambda: CatSwarm(pop_size=_SIZE), 100_000),
    "cat-swarm+": (lambda: CatSwarm(pop_size=_SIZE, adaptive=True, restart=True), 100_000),
    "taco": (lambda: TACO(pop_size=_SIZE), 100_000),
    "taco+": (lambda: TACO(pop_size=_SIZE, zoom=True, bits=8, restart=True), 100_000),
    "scatter-search, unimproved": (lambda: ScatterSearch(size=_SIZE // 10, local=None), 100_000),
}


class _Timed(Problem):
    """A constrained sphere that times its own arithmetic. All else counts as overhead."""

    def __init__(self) -> None:
        super().__init__(n_var=_VARIABLES, n_ieq_constr=1, xl=0, xu=1)
        self.seconds = 0.0

    def _evaluate(self, x: np.ndarray, out: dict[str, Any]) -> None:
        began = time.perf_counter()
        out["F"], out["G"] = ((x - 0.3) ** 2).sum(axis=1), 0.4 - x[:, 0]
        self.seconds += time.perf_counter() - began


def _overhead_us(make: Callable[[], Any], evaluations: int, seed: int) -> float:
    algorithm = make().setup(problem := _Timed(), termination=("n_eval", evaluations), seed=seed)
    began = time.perf_counter()
    algorithm.run()
    return 1e6 * (time.perf_counter() - began - problem.seconds) / algorithm.evaluator.n_eval


def _peak_mb(make: Callable[[], Any], evaluations: int) -> float:
    algorithm = make().setup(_Timed(), termination=("n_eval", evaluations), seed=1)
    tracemalloc.start()
    algorithm.run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    rounds = [[_overhead_us(*row, seed) for row in _ALGORITHMS.values()] for seed in range(_ROUNDS)]
    medians = [median(column) for column in zip(*rounds, strict=True)]
    print("| Algorithm | µs an evaluation | DE's over that | Peak MB | Ten times as long |")
    print("|---" + "|--:" * 4 + "|")
    for (name, (make, evaluations)), cost in zip(_ALGORITHMS.items(), medians, strict=True):
        peaks = (f"{_peak_mb(make, count):.1f}" for count in (evaluations, 10 * evaluations))
        cells = " | ".join(["", ""] if name.startswith("pymoo") else peaks)
        print(f"| {name} | {cost:.1f} | {medians[0] / cost:.1f} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
