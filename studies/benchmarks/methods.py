"""The papers' methods, as published and as improved, on pymoo's own problems.

Run it with `python -m studies.benchmarks.methods`.
"""

import argparse
import math
from statistics import median
from typing import Any

import numpy as np
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from algorithms import solver
from algorithms.registry import SOLVERS

_EVALUATIONS = 30_000


def _median(problem: Any, name: str, seeds: int) -> float:
    """An infeasible run counts as the worst."""
    budget = ("n_eval", _EVALUATIONS)
    results = (minimize(problem, solver(name), budget, seed=seed) for seed in range(1, seeds + 1))
    return median(result.F[0] if result.CV[0] == 0 else math.inf for result in results)


def main(seeds: int) -> None:
    sphere = get_problem("sphere")
    sphere.xl, sphere.xu = np.linspace(-1, 0.3, 10), np.linspace(0.9, 3, 10)
    print("| Solver | sphere | himmelblau | g4 |\n|---|--:|--:|--:|")
    for name in (name for name in SOLVERS if ":" not in name):
        gaps = [
            _median(problem, name, seeds)
            for problem in (sphere, get_problem("himmelblau"), get_problem("g4"))
        ]
        gaps[2] = 1 - gaps[2] / -30665.53867
        cells = (f"{gap:.0e}" if gap > 1e-9 else "0" for gap in gaps)
        print(f"| `{name}` |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    main(**vars(parser.parse_args()))
