"""`Auto` on the linear examples, beside their published values, and stock solvers at equal time.

Run it with `python -m studies.benchmarks.cases`.
"""

import argparse
from collections.abc import Iterator
from statistics import median

from pymoo.algorithms.soo.nonconvex.de import DE

from antenna_problems import load_problem
from studies.benchmarks.timing import (
    SPECS,
    arrival,
    cell,
    last_cost,
    print_table,
    solved,
    tables_of,
)

_WITHIN_DB = 0.1


def main(names: list[str], seconds: float, seeds: int) -> None:
    arrivals = []

    def rows() -> Iterator[list[str]]:
        for path in sorted(SPECS.glob("*.toml")):
            reference = tables_of(path).get("reference", {})
            if "best_known" not in reference or (names and path.stem not in names):
                continue
            problem, best = load_problem(path), reference["best_known"]
            runs = [solved(problem, "auto", seed, seconds) for seed in range(1, seeds + 1)]
            arrivals.append(median(arrival(found.history, best + _WITHIN_DB) for found in runs))
            ours = max(map(last_cost, runs)), runs[0].bound, arrivals[-1]
            peers = (last_cost(solved(problem, peer, 1, seconds)) for peer in (DE(), "pygmo:sade"))
            yield [path.stem, *map(cell, (reference.get("published"), best, *ours, *peers))]

    ours = ["Auto", "Bound", "Seconds"]
    print_table(["Case", "Published", "Best known", *ours, "pymoo DE", "pygmo SADE"], rows())
    print(f"The median case comes within {_WITHIN_DB} dB in {median(arrivals):.2f} s.\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="cases to run; all by default")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=3)
    main(**vars(parser.parse_args()))
