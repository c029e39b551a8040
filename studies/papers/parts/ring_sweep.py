"""Solve a coupled array at each value of a parameter, and keep a table and a figure."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from pymoo.optimize import minimize
from tqdm import tqdm

from algorithms import Auto
from antenna_problems import (
    Currents,
    FieldStrength,
    Gain,
    MultiportArray,
    PortPower,
    SynthesisProblem,
    WireModel,
)
from antenna_problems.results.plots.canvas import AIM, DESIGN, LIMIT, label, new_figure, save
from studies.papers.parts.script import write_rows

LOOK = (70, 45)  # the thesis's θ and φ
_PANELS = {
    "gain_dbi": "gain (dBi); dotted: simple phasing",
    "gain_over_single_radiator_db": "gain over one radiator (dB)",
    "field_over_simple_phasing_db": "field over simple phasing (dB)",
    "gain_over_simple_phasing_db": "gain over simple phasing (dB)",
}


@dataclass
class Sweep:
    """Each of the `curves` makes the array from a value, which it takes as the argument `name`."""

    name: str
    axis: str
    title: str
    values: Sequence[float]
    curves: Mapping[str, Callable[..., MultiportArray]]

    def __call__(self, folder: Path, is_quick: bool) -> None:
        sweep = self
        if is_quick:
            ends, first = [self.values[0], self.values[-1]], list(self.curves.items())[:1]
            sweep = replace(self, values=ends, curves=dict(first))
        points = [(curve, {self.name: value}) for curve in sweep.curves for value in sweep.values]
        rows = [
            {"curve": curve, **point, **solved(self.curves[curve](**point))}
            for curve, point in tqdm(points, self.name, leave=False, disable=None)
        ]
        write_rows(folder / "sweep.csv", rows)
        _plot(sweep, rows, folder / "sweep.png")


@lru_cache(1)  # a model factors each frequency once, for every direction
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
