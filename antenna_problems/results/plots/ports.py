"""An array's ports as they were exported: where they are, and how they scatter."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from antenna_problems.io.sweep import HERTZ, spoken
from antenna_problems.io.touchstone.scattering import Scattering
from antenna_problems.results.plots.canvas import BASELINE, DESIGN, LIMIT, label, new_figure
from antenna_problems.units import decibels

_MOST_NAMES = 16


def draw_scattering(network: Scattering, frequency_hz: float, title: str) -> Figure:
    """Reflections and the strongest coupling over frequency, and the matrix at one."""
    figure = new_figure(10, 4.4, False)
    figure.suptitle(title, parse_math=False)
    panels = figure.subplots(1, min(network.ports, 2), squeeze=False)[0]
    unit = spoken(network.frequencies_hz[-1]).split()[1]
    x = network.frequencies_hz / HERTZ[unit.lower()]
    levels, is_own = decibels(np.abs(network._s)), np.eye(network.ports, dtype=bool)
    axes, marker = panels[0], "." if len(x) < 30 else ""
    own = axes.plot(x, levels[:, is_own], color=DESIGN, linewidth=1.1, marker=marker)
    own[0].set_label("each port's reflection")
    if network.ports > 1:
        worst = levels[:, ~is_own].max(axis=1)
        axes.plot(x, worst, color=LIMIT, marker=marker, label="strongest coupling")
        here = decibels(np.abs(network.matrix(frequency_hz)))
        edges = np.arange(network.ports + 1) + 0.5
        low = min(max(here.min(), here.max() - 60), here.max() - 1)
        image = panels[1].pcolormesh(edges, edges, here, vmin=low, vmax=here.max())
        label(panels[1], "from port", "to port")
        panels[1].set(aspect="equal", ylim=edges[[-1, 0]])
        for axis in (panels[1].xaxis, panels[1].yaxis):
            axis.set_major_locator(MaxNLocator(integer=True))
        figure.colorbar(image, label=f"|S| at {spoken(frequency_hz)} (dB)")
    axes.axvline(frequency_hz / HERTZ[unit.lower()], color=BASELINE, linewidth=1, zorder=0)
    axes.set_ylim(bottom=max(axes.get_ylim()[0], levels.max() - 80))
    axes.legend(frameon=False)
    label(axes, f"frequency ({unit})", "|S| (dB)")
    return figure


def draw_positions(
    names: list[str], positions_m: np.ndarray, peaks: np.ndarray, unit: str, title: str
) -> Figure:
    """The ports seen along the axis in which they spread least, and each one's peak."""
    figure = new_figure(10, 4.4, False)
    figure.suptitle(title, parse_math=False)
    layout, heights = figure.subplots(1, 2)
    first, second = sorted(np.argsort(-np.ptp(positions_m, axis=0), kind="stable")[:2])
    points = 1000 * positions_m[:, [first, second]]
    layout.plot(*points.T, "o", color=DESIGN)
    numbers = np.arange(1, len(names) + 1)
    heights.plot(numbers, peaks, "o", color=DESIGN)
    heights.xaxis.set_major_locator(MaxNLocator(integer=True))
    if len(names) <= _MOST_NAMES:
        for point in np.unique(points, axis=0):  # two polarisations share a place
            here = ", ".join(map(str, numbers[(points == point).all(axis=1)]))
            layout.annotate(here, point, xytext=(5, 5), textcoords="offset points")
        ticks = [f"{n}: {name[:14]}" for n, name in zip(numbers, names, strict=True)]
        heights.set_xticks(numbers, ticks, rotation=40, ha="right", fontsize=8, parse_math=False)
    layout.margins(0.15)
    layout.set_aspect("equal", adjustable="datalim")
    label(layout, f"{'xyz'[first]} (mm)", f"{'xyz'[second]} (mm)")
    label(heights, "port", unit)
    return figure
