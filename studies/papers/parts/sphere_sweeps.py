"""Chapter 5: CF2 of three layouts on spheres of 30 and 52.9 cm, as one parameter changes.

The thesis keeps its cuts still while the beam moves. Here they follow the beam, as the cone does.
Its spiral and equal-area density laws have no units, so the power law stands for them.
The equal-area layouts have Leopardi's own number of collars, since the thesis's need turned rings.
"""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from antenna_problems import (
    AmplitudeLaw,
    BeamQuality,
    DensityLaw,
    LeastSpacing,
    PolarisationLaw,
    SphericalArray,
    SynthesisProblem,
    Variable,
)
from antenna_problems.results.plots.canvas import AIM, DESIGN, LIMIT, label, new_figure, save
from studies.papers.parts.script import write_rows
from studies.papers.parts.sphere_swarms import ANY_SPACING, MIN_SPACING

#: Each layout's keys, for each radius in centimetres.
ARRAYS: dict[str, dict[float, dict[str, Any]]] = {
    "icosahedral": {radius: {"divisions": 4, "cone_deg": 90} for radius in (30, 52.9)},
    "spiral": {30: {"elements": 72}, 52.9: {"elements": 139}},
    "equal_area": {30: {"elements": 90}, 52.9: {"elements": 145}},
}
_SHAPES = ("exponential", "linear", "inverse_exponential")

Curve = tuple[str, np.ndarray, Callable[[Any], Any]]  # its name, its values, the design for each


def _array(keys: dict[str, Any], changes: dict[str, Any]) -> Any:
    return SphericalArray(**(keys | changes))


def _law(keys: dict[str, Any], law: Any) -> Curve:
    variables: list[Variable] = [law]
    problem = SynthesisProblem(_array(keys, {}), variables, maximize=[BeamQuality()])
    return law.kind, np.linspace(law.min, law.max, 41), lambda k: problem.design([k])


def count(keys: dict[str, Any]) -> Iterator[Curve]:
    if keys["layout"] == "icosahedral":
        yield "divisions", np.arange(1, 6), lambda p: _array(keys, {"divisions": p}).design()
    else:
        counts = np.arange(20, 161, 2)
        yield "elements", counts, lambda n: _array(keys, {"elements": n}).design()


def density(keys: dict[str, Any]) -> Iterator[Curve]:
    yield _law(keys, DensityLaw("power", min_spacing=ANY_SPACING))
    if keys["layout"] == "icosahedral":
        yield from (_law(keys, DensityLaw(kind, min_spacing=ANY_SPACING)) for kind in _SHAPES)


def amplitude(keys: dict[str, Any]) -> Iterator[Curve]:
    yield from (_law(keys, AmplitudeLaw(kind, 0, 10)) for kind in _SHAPES)


def polarisation(keys: dict[str, Any]) -> Iterator[Curve]:
    step = 0.001 if keys["layout"] == "spiral" else 0.01  # a spiral counts elements, not rings
    yield from (_law(keys, PolarisationLaw(kind, 0, 10, step)) for kind in _SHAPES)


def direction(keys: dict[str, Any]) -> Iterator[Curve]:
    for phi in (0, 90):
        steered = lambda t, phi=phi: _array(keys, {"steer": [t, phi], "cone_deg": 72}).design()  # noqa: E731
        yield f"phi {phi}", np.arange(0.0, 91, 3), steered


SWEEPS = {
    count: "divisions, or elements",
    density: "k, from the least to the most of its range",
    amplitude: "k",
    polarisation: "k",
    direction: "θ of the beam (degrees), with a cone of 72°",
}


def _rows(sweep: Callable[..., Iterator[Curve]], is_quick: bool) -> Iterator[dict[str, Any]]:
    for layout, spheres in ARRAYS.items():
        for radius, keys in list(spheres.items())[: 2 - is_quick]:
            for curve, values, make in sweep({"radius_m": radius / 100, "layout": layout, **keys}):
                for value in (values[[0, -1]] if is_quick else values).tolist():
                    design = make(value)
                    figures = [design.measure(BeamQuality(cut=cut)) for cut in (0, 90)]
                    yield {
                        "layout": layout,
                        "radius_cm": radius,
                        "curve": curve,
                        "value": value,
                        "cf1_first_cut": figures[0],
                        "cf1_second_cut": figures[1],
                        "cf2": sum(figures) / 2,
                        "least_spacing_wl": design.measure(LeastSpacing()),
                    }


def _plot(rows: list[dict[str, Any]], title: str, axis: str, path: Path) -> None:
    figure = new_figure(13, 4.8, is_for_screen=False)
    for axes, layout in zip(figure.subplots(1, 3, sharey=True), ARRAYS, strict=True):
        own = [row for row in rows if row["layout"] == layout]
        names = dict.fromkeys(row["curve"] for row in own)
        for name, color in zip(names, (DESIGN, LIMIT, AIM, "#7a4fb3"), strict=False):
            for radius, style in zip(ARRAYS[layout], ("-", "--"), strict=True):
                points = [r for r in own if (r["curve"], r["radius_cm"]) == (name, radius)]
                x, y, gaps = (
                    np.array([r[key] for r in points])
                    for key in ("value", "cf2", "least_spacing_wl")
                )
                x = np.linspace(0, 1, len(x)) if title == "density" else x
                axes.plot(x, y, style, color=color, label=name if style == "-" else None)
                axes.plot(
                    x[gaps < MIN_SPACING], y[gaps < MIN_SPACING], "x", color=color, markersize=3
                )
        label(axes, axis, "CF2 (dB a degree)" * (layout == "icosahedral"))
        axes.set_title(layout.replace("_", " "))
        axes.legend(frameon=False)
    figure.suptitle(
        f"CF2 against {title}. Solid: 30 cm; dashed: 52.9 cm; ×: spacing under {MIN_SPACING} λ"
    )
    save(figure, path)


def study(folder: Path, is_quick: bool) -> None:
    for sweep, axis in SWEEPS.items():
        name, rows = sweep.__name__, list(_rows(sweep, is_quick))
        write_rows(folder / f"{name}.csv", rows)
        _plot(rows, name, axis, folder / f"{name}.png")
