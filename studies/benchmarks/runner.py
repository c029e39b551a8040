"""What a study adds to its runs, and what a second core gains.

Run it with `python -m studies.benchmarks.runner`, on Linux or macOS.
"""

import argparse
import resource
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from studies import Study
from studies.benchmarks.timing import SPECS, peak_mb


def _timed(work: Callable[[], Any]) -> tuple[float, Any]:
    began = time.perf_counter()
    result = work()
    return time.perf_counter() - began, result


def _two_jobs(rounds: int) -> None:
    """Whole studies in turns, with the workers' start and the storing of runs."""
    problems = [SPECS / "null-32.toml", SPECS / "quiet-sector-12.toml"]
    study = Study(problems, ["auto", "pymoo:de"], seeds=8, evals=4000)
    print(
        f"| {len(study)} runs | One job, s | Two | Times as fast | The most that the cores allow |"
    )
    print("|---|--:|--:|--:|--:|")
    for turn in range(1, rounds + 1):
        with TemporaryDirectory() as folder:
            run = partial(study.run, report=False, progress=False)
            (one, alone), (two, paired) = (
                _timed(partial(run, f"{folder}/{jobs}", jobs=jobs)) for jobs in (1, 2)
            )
        most = 2 * alone["seconds"].sum() / paired["seconds"].sum()  # the same searches, timed
        print(
            f"| Round {turn} | {one:.1f} | {two:.1f} | {one / two:.2f} | {most:.2f} |", flush=True
        )


def _many_runs(count: int) -> None:
    problems = [SPECS / f"{name}.toml" for name in ("taper-16", "null-20", "null-32", "pencil-20")]
    solvers = ["cat-swarm", "cat-swarm+", "taco", "taco+", "particle-swarm"]
    study = Study(problems, solvers, seeds=max(count // 20, 1), evals=150)
    with TemporaryDirectory() as folder:
        run = partial(study.run, folder, jobs=1, progress=False)
        first, runs = _timed(partial(run, report=False))
        searching = runs["seconds"].sum()
        del runs
        resumed, reported = (_timed(partial(run, report=report))[0] for report in (False, True))
        size = sum(path.stat().st_size for path in Path(folder).rglob("*"))
    print(f"| {len(study):,} runs, one job | Seconds | ms a run |\n|---|--:|--:|")
    for name, seconds in [
        ("The searches themselves", searching),
        ("All else: starting, sending, storing, the DataFrame", first - searching),
        ("Starting again, with nothing to do", resumed),
        ("The report", reported - resumed),
    ]:
        print(f"| {name} | {seconds:.1f} | {1e3 * seconds / len(study):.1f} |")
    own, worker = peak_mb(), peak_mb(resource.RUSAGE_CHILDREN)
    print(
        f"Peak memory {own:.0f} MB, and {worker:.0f} MB in the worker; {size / 1e6:.0f} MB on disk"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=10_000)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    if options.runs:
        _many_runs(options.runs)
    if options.rounds:
        _two_jobs(options.rounds)
