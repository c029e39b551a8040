"""A design on one page: its cuts, its u-v map, its pattern in three dimensions and its layout."""

from os import PathLike

from matplotlib.figure import Figure

from antenna_problems import checks
from antenna_problems.measures.beam import Directivity, HalfPowerBeamwidth
from antenna_problems.measures.feed import ActiveElements
from antenna_problems.measures.levels import SideLobeLevel
from antenna_problems.measures.measure import Measure
from antenna_problems.results.plots.canvas import new_figure, save
from antenna_problems.results.plots.cuts import draw_cuts, floor_db
from antenna_problems.results.plots.goals import title
from antenna_problems.results.plots.layout import draw_layout
from antenna_problems.results.plots.maps import draw_solid, draw_uv
from antenna_problems.results.spatial import SpatialDesign

_VIEWS = {"cuts": draw_cuts, "uv": draw_uv, "3d": draw_solid, "layout": draw_layout}


def plot_design(
    design: SpatialDesign, path: str | PathLike[str] | None, view: str | None
) -> Figure:
    layout = [["cuts"] * 3, ["uv", "3d", "layout"]]
    size = (13.0, 8.6)
    if view is not None:
        view = checks.choice("view", "uv" if view == "u-v" else view, _VIEWS)
        layout, size = [[view]], (9.5, 5.0) if view == "cuts" else (7.0, 6.0)
    solid = ["3d"] + ["layout"] * (not design._pattern.lies_flat)
    options = {name: {"projection": "3d"} for name in solid if name in layout[-1]}
    figure = new_figure(*size, is_for_screen=path is None)
    bottom = floor_db(design)
    for name, axes in figure.subplot_mosaic(layout, per_subplot_kw=options).items():  # type: ignore[arg-type]
        _VIEWS[name](axes, design, bottom)
    headline: dict[str, Measure] = {"beamwidth": HalfPowerBeamwidth()}
    if design._pattern.is_quick:
        headline = {"side lobes": SideLobeLevel(), **headline, "directivity": Directivity()}
    on = int(design.measure(ActiveElements()))
    figure.suptitle(f"{on} of " * (on < len(design.positions)) + title(design, headline), wrap=True)
    return save(figure, path)
