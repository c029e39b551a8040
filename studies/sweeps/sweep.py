"""Solve an array at each value of a parameter, and keep a table and a figure."""

import argparse
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from pymoo.optimize import minimize
from tqdm import tqdm

from algorithms import Auto
from antenna_problems import (
    Currents,
    FieldStrength,
    Gain,
    InputError,
    MultiportArray,
    PortPower,
    SynthesisProblem,
    WireModel,
)
from antenna_problems.formats.files import write_atomically
from antenna_problems.plots.canvas import AIM, DESIGN, LIMIT, label, new_figure, save
from studies.results import check_folder

LOOK = (70, 45)  # the thesis's θ and φ
_PANELS = {
    "gain_dbi": "gain (dBi); dotted: simple phasing",
    "gain_over_single_radiator_db": "gain over one radiator (dB)",
    "field_over_simple_phasing_db": "field over simple phasing (dB)",
    "gain_over_simple_phasing_db": "gain over simple phasing (dB)",
}


class Sweep(NamedTuple):
    """Each of the `curves` makes the array for a value. `name` is the parameter's column."""

    name: str
    axis: str
    title: str
    values: Sequence[float]
    curves: Mapping[str, Callable[[Any], MultiportArray]]


def verticals(
    radius_m: float = 20, radials: int = 5, cross_wires: int = 7, radial_length_m: float = 5
) -> WireModel:
    """The thesis's eight 15 m verticals, with counterpoises 2 m up. The other sizes are ours."""
    radiator = WireModel.vertical(
        15, height_m=2, radials=radials, cross_wires=cross_wires, radial_length_m=radial_length_m
    )
    return radiator.ring(8, radius_m).over("average")


def solved(array: MultiportArray) -> dict[str, float]:
    """The figures of the strongest field at 0 to 1 W a port."""
    limits = [PortPower() >= 0, PortPower() <= 1]
    problem = SynthesisProblem(array, [Currents()], require=limits, maximize=[FieldStrength()])
    result = minimize(problem, Auto(), seed=1)
    design = problem.design(result.X)
    return {
        "field_db": design.measure(FieldStrength()),
        "bound_db": -result.bound,
        "gain_dbi": design.measure(Gain()),
        **{
            f"{figure}_over_{baseline}_db": rise
            for baseline, rises in design.rises_db.items()
            for figure, rise in rises.items()
        },
    }


def run(sweep: Sweep, folder: Path) -> None:
    points = [(curve, value) for curve in sweep.curves for value in sweep.values]
    rows: list[dict[str, Any]] = [
        {"curve": curve, sweep.name: float(value), **solved(sweep.curves[curve](value))}
        for curve, value in tqdm(points, sweep.name, leave=False, disable=None)
    ]
    lines = [",".join(map(str, cells)) for cells in (rows[0], *(row.values() for row in rows))]
    write_atomically(folder / f"{sweep.name}.csv", "\n".join([*lines, ""]))
    _plot(sweep, rows, folder / f"{sweep.name}.png")
    print(f"Wrote {folder / sweep.name}.csv and .png")


def _plot(sweep: Sweep, rows: list[dict[str, Any]], path: Path) -> None:
    figure = new_figure(10, 7, is_for_screen=False)
    panels = figure.subplots(2, 2, sharex=True).ravel()
    for curve, color in zip(sweep.curves, (DESIGN, LIMIT, AIM, "#7a4fb3"), strict=False):
        own = [row for row in rows if row["curve"] == curve]
        simple = [row["gain_dbi"] - row["gain_over_simple_phasing_db"] for row in own]
        panels[0].plot(sweep.values, simple, ":", color=color)
        for axes, key in zip(panels, _PANELS, strict=True):
            name = curve if axes is panels[0] else None
            axes.plot(sweep.values, [row[key] for row in own], ".-", color=color, label=name)
    for index, (axes, name) in enumerate(zip(panels, _PANELS.values(), strict=True)):
        label(axes, sweep.axis if index > 1 else "", name)
    gap = max(row["bound_db"] - row["field_db"] for row in rows)
    figure.suptitle(f"{sweep.title}\nEvery field is within {gap + 5e-4:.3f} dB of its optimum")
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    save(figure, path)


def main(sweeps: Sequence[Sweep], description: str | None, arguments: Any = None) -> None:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--out", type=Path, default=Path("results", "sweeps"), metavar="DIR")
    parser.add_argument("--quick", action="store_true", help="only the ends of the first curve")
    options = parser.parse_args(arguments)
    try:
        check_folder(options.out)
        for sweep in sweeps:
            if options.quick:
                ends, first = [sweep.values[0], sweep.values[-1]], list(sweep.curves.items())[:1]
                sweep = sweep._replace(values=ends, curves=dict(first))
            run(sweep, options.out)
    except InputError as error:
        parser.exit(2, f"error: {error}\n")
