"""`Auto` on the example specs, beside their published values and pymoo's own DE at equal time.

Run it with `python -m studies.benchmarks.cases`.
"""

import argparse
import math
import tomllib
from importlib.resources import files
from pathlib import Path
from statistics import median

from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.core.algorithm import Algorithm

from algorithms import Auto
from antenna_problems import load_problem
from studies.run import Run, prepare, run

_WITHIN_DB = 0.1


def _solve(path: Path, algorithm: Algorithm, seed: int, seconds: float) -> Run:
    prepare(load_problem(path), algorithm, seed, seconds, None)
    return run(algorithm)


def _value(found: Run) -> float:
    last = found.history[-1]
    return last.costs[0] if last.is_feasible else math.inf


def _cell(value: float | None) -> str:
    return "" if value is None else f"{value:.2f}" if math.isfinite(value) else "none"


def main(names: list[str], seconds: float, seeds: int) -> None:
    print("| Case | Published | Best known | Auto | Bound | Seconds | pymoo DE |")
    print("|---" + "|--:" * 6 + "|")
    for path in sorted(Path(str(files("studies.specs"))).glob("*.toml")):
        reference = tomllib.loads(path.read_text(encoding="utf-8")).get("reference", {})
        if "best_known" not in reference or (names and path.stem not in names):
            continue
        runs = [_solve(path, Auto(), seed, seconds) for seed in range(1, seeds + 1)]
        target = reference["best_known"] + reference.get("within", _WITHIN_DB)
        arrivals = [
            next((p.seconds for p in r.history if p.is_feasible and p.costs[0] <= target), math.inf)
            for r in runs
        ]
        cells = (
            reference.get("published"),
            reference["best_known"],
            max(map(_value, runs)),
            runs[0].bound,
            median(arrivals),
            _value(_solve(path, DE(), 1, seconds)),
        )
        print(f"| {path.stem} |", " | ".join(map(_cell, cells)), "|", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="cases to run; all by default")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=3)
    main(**vars(parser.parse_args()))
