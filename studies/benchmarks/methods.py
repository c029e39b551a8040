"""The papers' methods, as published and as improved, on their papers' cases and on pymoo's own.

Run it with `python -m studies.benchmarks.methods`.
"""

import argparse
import math
import tomllib
from importlib.resources import files
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from algorithms import solver
from algorithms.registry import SOLVERS
from antenna_problems import load_problem

_CASES = {
    "2go": ("taper-16", "null-20", "deep-nulls-28", "null-32", "wide-null-28"),
    "gps": ("three-nulls-10", "quiet-sector-12", "quiet-sector-13", "quiet-sector-24"),
    "taco": ("pencil-20", "sector-20", "spaced-20"),
    "perturbation-gps": ("few-moves-null-40",),
}
_EVALUATIONS = 30_000


def _median(problem: Any, name: str, budget: tuple[str, float], seeds: int) -> float:
    """An infeasible run counts as the worst."""
    results = (minimize(problem, solver(name), budget, seed=seed) for seed in range(1, seeds + 1))
    return median(result.F[0] if result.CV[0] == 0 else math.inf for result in results)


def _papers(seconds: float, seeds: int) -> None:
    print("| Method | Case | Published | As published | Improved (`+`) |\n|---|---|--:|--:|--:|")
    for method, cases in _CASES.items():
        for case in cases:
            path = Path(str(files("studies.specs"))) / f"{case}.toml"
            values = [tomllib.loads(path.read_text(encoding="utf-8"))["reference"]["published"]]
            for name in (method, f"{method}+"):
                values.append(_median(load_problem(path), name, ("time", seconds), seeds))
            cells = (f"{value:.2f}" if math.isfinite(value) else "none" for value in values)
            print(f"| `{method}` | {case} |", " | ".join(cells), "|", flush=True)


def _pymoos_own(seeds: int) -> None:
    sphere = get_problem("sphere")
    sphere.xl, sphere.xu = np.linspace(-1, 0.3, 10), np.linspace(0.9, 3, 10)
    print("| Solver | sphere | himmelblau | g4 |\n|---|--:|--:|--:|")
    for name in (name for name in SOLVERS if ":" not in name):
        gaps = [
            _median(problem, name, ("n_eval", _EVALUATIONS), seeds)
            for problem in (sphere, get_problem("himmelblau"), get_problem("g4"))
        ]
        gaps[2] = 1 - gaps[2] / -30665.53867
        cells = (f"{gap:.0e}" if gap > 1e-9 else "0" for gap in gaps)
        print(f"| `{name}` |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--only", choices=["papers", "pymoo"], help="one of the two tables")
    options = parser.parse_args()
    if options.only != "pymoo":
        _papers(options.seconds, options.seeds)
    if options.only != "papers":
        _pymoos_own(options.seeds)
