"""`antenna-synth study`."""

import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

from antenna_problems.designs.report import aligned
from studies.study.study_file import load_study

_MOST_ROWS = 40


def study(options: Namespace) -> bool:
    """Whether every run ended without an error."""
    declared, folder = load_study(options.study), options.out or Path("results", options.study.stem)
    try:
        runs = declared.run(folder, jobs=options.jobs, scheduler=options.scheduler)
    except KeyboardInterrupt:
        print("The runs that ended are stored; the same command goes on.", file=sys.stderr)
        raise
    groups = runs.groupby(["problem", "solver"], sort=False)
    if len(groups) <= _MOST_ROWS:
        rows = [["problem", "solver", "feasible", "their median"]]
        rows += [[*names, *_figures(group)] for names, group in groups]
        print(*aligned(rows, "<<>>"), "", sep="\n")
    print(f"The report of {len(runs):,} run{'s' * (len(runs) > 1)} is {folder / 'report.html'}")
    return bool(runs["error"].isna().all())


def _figures(runs: Any) -> list[str]:
    met = runs[runs["feasible"]]
    kind = "hypervolume " * bool(met["hypervolume"].notna().any())
    median = f"{kind}{met['objective'].median():.6g}" if len(met) else "none"
    return [f"{len(met)} of {len(runs)}", median]
