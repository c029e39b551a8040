"""`Auto` on the planar and spherical examples, beside their published and best known values.

Run it with `python -m studies.benchmarks.spatial`.
"""

import argparse
import warnings
from pathlib import Path

from antenna_problems import load_problem
from studies.benchmarks.timing import SPECS, cell, last_cost, print_table, solved, tables_of

_SECONDS = {"spherical": 60, "planar": 30}


def _row(path: Path, seeds: int) -> list[str]:
    problem, reference = load_problem(path), tables_of(path)["reference"]
    runs = [solved(problem, "auto", 1 + seed, _SECONDS[path.parent.name]) for seed in range(seeds)]
    costs, sign = [last_cost(found) for found in runs], problem.objectives[0].sign
    ours = sign * max(costs), sign * min(costs), runs[0].bound
    values = (reference.get("published"), reference["best_known"], *ours)
    return [path.stem, *(cell(value, 3) for value in values)]


def main(seeds: int) -> None:
    warnings.filterwarnings("ignore", "elements would overlap")
    paths = [path for folder in _SECONDS for path in sorted((SPECS / folder).glob("*.toml"))]
    headings = ["Case", "Published", "Best known", "Auto, worst", "Auto, best", "Bound"]
    print_table(headings, (_row(path, seeds) for path in paths))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    main(**vars(parser.parse_args()))
