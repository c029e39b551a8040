"""The designs that a report offers: each solver's best, and the points of its front."""

from base64 import b64encode
from typing import Any, NamedTuple

import numpy as np

from antenna_problems import Design
from antenna_problems.io.tables.table import as_csv
from studies.drawing import COLOURS
from studies.fronts import indicators
from studies.goals import signs
from studies.report.profiles import Profile, floor_db, profile
from studies.report.standings import Standing
from studies.study.frame import found
from studies.study.plan import Plan
from studies.study.record import Record, plain
from studies.text import csv_text, slug

_MOST_POINTS, _FEWEST_POINTS = 100, 10  # of each solver's front
_MOST_ROWS = 60_000  # of all the design files of one problem's fronts


class Best(NamedTuple):
    solver: int
    run: Record
    design: Any
    values: np.ndarray
    file: str
    csv: str


def design_csv(design: Any) -> str:
    if isinstance(design, Design):
        return as_csv(design._columns())
    named = design if isinstance(design, dict) else dict(enumerate(np.ravel(design), 1))
    return csv_text([["variable", "value"], *([name, plain(v)] for name, v in named.items())])


def best_designs(plan: Plan, standing: Standing) -> list[Best]:
    """Of each solver's best run, in the solvers' order of merit; of a front, its knee."""
    chosen = []
    for solver in standing.order:
        if (run := standing.best_run(solver)).error is None:
            row = indicators.knee(run.costs)
            design = found(standing.outcome, run)[row]
            file = f"{slug(standing.entry.name)}--{slug(plan.solvers[solver].name)}.csv"
            chosen.append(Best(solver, run, design, run.objectives[row], file, design_csv(design)))
    return chosen


def explorer(plan: Plan, standing: Standing) -> dict[str, Any] | None:
    """What the page's script needs to overlay the solvers' fronts, and to show each point."""
    points, profiles = list[dict[str, Any]](), []
    for solver in reversed(standing.order):  # the best is drawn on top
        for run, row, is_knee in _pooled(plan, standing, solver):
            design = found(standing.outcome, run)[row]
            profiles.append(profile(design))
            measured, known = run.objectives[row], run.costs[row] * signs(standing.entry.aims)
            values = np.where(np.isfinite(measured), measured, known).tolist()
            point = {"solver": solver, "seed": run.seed, "values": values, "knee": is_knee}
            points.append(point | {"csv": design_csv(design)})
    if not points:
        return None
    low, high = _range([each for each in profiles if each])
    for point, each in zip(points, profiles, strict=True):
        if each:
            curves = [[name, _bytes(curve, low, high)] for name, curve in each.curves.items()]
            point["profile"] = {"span": each.span, "curves": curves}
    first = next((each for each in profiles if each), None)
    return {
        "file": slug(standing.entry.name),
        "objectives": list(map(str, standing.entry.aims)),
        "solvers": [
            {"name": entry.name, "file": slug(entry.name), "colour": COLOURS[n % len(COLOURS)]}
            for n, entry in enumerate(plan.solvers)
        ],
        "axes": first
        and {
            "x": first.x_label,
            "y": first.y_label,
            "range": [low, high],
            "isLine": first.is_pattern,
        },
        "points": points,
    }


def _pooled(plan: Plan, standing: Standing, solver: int) -> list[tuple[Record, int, bool]]:
    """The points that no other run of the solver dominates, thinned evenly."""
    runs = [run for run in standing.runs[solver] if run.is_feasible]
    if not runs:
        return []
    owners = np.repeat(np.arange(len(runs)), [len(run.costs) for run in runs])
    rows = np.concatenate([np.arange(len(run.costs)) for run in runs])
    costs = np.vstack([run.costs for run in runs])
    size = design_csv(found(standing.outcome, runs[0])[0]).count("\n") * len(plan.solvers)
    kept = indicators.non_dominated(costs)
    if not len(kept := kept[np.isfinite(costs[kept]).all(axis=1)]):  # the others cannot be drawn
        return []
    kept = kept[
        indicators.spread_out(
            costs[kept], int(np.clip(_MOST_ROWS // size, _FEWEST_POINTS, _MOST_POINTS))
        )
    ]
    knee = kept[indicators.knee(costs[kept])]
    return [(runs[owners[n]], int(rows[n]), bool(n == knee)) for n in kept]


def _range(profiles: list[Profile]) -> tuple[float, float]:
    curves = [curve for each in profiles for curve in each.curves.values()]
    if not curves:
        return 0.0, 1.0
    low, high = float(min(c.min() for c in curves)), float(max(c.max() for c in curves))
    if profiles[0].is_pattern:
        return floor_db(curves), float(5 * np.ceil(high / 5 - 1e-6))
    return (low, high) if high > low else (low - 1, high + 1)


def _bytes(curve: np.ndarray, low: float, high: float) -> str:
    """A byte a sample, which is as fine as the picture."""
    steps = np.rint(255 * np.nan_to_num((curve - low) / (high - low)).clip(0, 1))
    return b64encode(steps.astype(np.uint8).tobytes()).decode()
