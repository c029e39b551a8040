"""A design on one page: its pattern, its layout and its weights."""

from os import PathLike
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from antenna_problems.measures.beam import Directivity
from antenna_problems.measures.lobes import SideLobeLevel
from antenna_problems.measures.widths import HalfPowerBeamwidth
from antenna_problems.results.plots.canvas import BASELINE, DESIGN, label, new_figure, save
from antenna_problems.results.plots.goals import shaping
from antenna_problems.results.plots.pattern import draw_pattern
from antenna_problems.results.report import with_unit

if TYPE_CHECKING:
    from antenna_problems.results.linear import LinearDesign


def plot_design(design: "LinearDesign", path: str | PathLike[str] | None) -> Figure:
    figure = new_figure(9.5, 7, is_for_screen=path is None)
    layout = [["pattern", "pattern"], ["amplitude", "phase"]]
    axes = figure.subplot_mosaic(layout, height_ratios=[2.2, 1])  # type: ignore[arg-type]
    draw_pattern(axes["pattern"], design)
    _draw_weights(axes["amplitude"], axes["phase"], design)
    headline = shaping(design) or {
        "side lobes": SideLobeLevel(),
        "beamwidth": HalfPowerBeamwidth(),
    }
    headline["directivity"] = Directivity()
    figures = ", ".join(f"{name} {with_unit(design.measure(m), m)}" for name, m in headline.items())
    count = len(design.positions)
    figure.suptitle(f"{count} element{'s' * (count > 1)}: {figures}")
    if path is not None:
        save(figure, path)
    return figure


def _draw_weights(of_amplitude: Axes, of_phase: Axes, design: "LinearDesign") -> None:
    x, amplitudes = design.positions, design.amplitudes
    on, size = amplitudes > 0, float(np.clip(200 / len(x), 1.5, 4.5))
    of_amplitude.vlines(x, 0, amplitudes, color=DESIGN, linewidth=size / 4)
    of_amplitude.plot(x[on], amplitudes[on], "o", color=DESIGN, markersize=size)
    of_amplitude.plot(x[~on], amplitudes[~on], "x", color="#5c636a", markersize=size + 1)
    even = np.linspace(x[0], x[-1], len(x))
    if not np.allclose(x, even):
        below = np.full(len(x), -0.07 * amplitudes.max())
        of_amplitude.plot(even, below, "|", color=BASELINE, markersize=6)
    notes = ["ticks: equal spacing"] * (not np.allclose(x, even)) + ["×: off"] * (not on.all())
    label(of_amplitude, "; ".join(["position (wavelengths)", *notes]), "amplitude")
    of_phase.plot(x[on], design.phases_deg[on], "o", color=DESIGN, markersize=size)
    of_phase.set(ylim=(-200, 200), yticks=range(-180, 181, 90), xlim=of_amplitude.get_xlim())
    label(of_phase, "position (wavelengths)", "phase (degrees)")
