"""`Auto`'s fronts against stock NSGA-II's, at equal time.

Run it with `python -m studies.benchmarks.fronts`.
"""

import argparse
from pathlib import Path
from typing import Any

from pymoo.algorithms.moo.nsga2 import NSGA2

from studies import Study
from studies.benchmarks.timing import SPECS, tables_of


def _spread(volumes: Any) -> str:
    return f"{volumes.median():.3f} ({volumes.min():.3f} to {volumes.max():.3f})"


def _lag_db(runs: Any, path: Path) -> str:
    """How far the worst run is from matching the worst point of the best known front."""
    points = tables_of(path).get("reference", {}).get("front", [])
    lags = [(f.objectives - p).max(axis=1).min(initial=99) for f in runs["front"] for p in points]
    return f"{max(lags):.2f}" if lags else ""


def main(seconds: float, seeds: int) -> None:
    paths = sorted((SPECS / "fronts").glob("*.toml"))
    runs = Study(paths, ["auto", NSGA2()], seeds=seeds, seconds=seconds).run()
    print("| Case | Auto | NSGA-II | Auto's lag, dB | NSGA-II's |\n|---|--:|--:|--:|--:|")
    for path in paths:
        both = [own for _, own in runs[runs["problem"] == path.stem].groupby("solver", sort=False)]
        cells = [_spread(own["hypervolume"]) for own in both] + [_lag_db(own, path) for own in both]
        print(f"| {path.stem} |", " | ".join(cells), "|")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--seeds", type=int, default=5)
    main(**vars(parser.parse_args()))
