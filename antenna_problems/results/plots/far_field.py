"""A sampled far field: a map of its level, and cuts through its peak."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from antenna_problems.io.patterns.far_field import FarField
from antenna_problems.results.plots.canvas import AIM, DESIGN, LIMIT, label, new_figure
from antenna_problems.units import decibels

_RANGE_DB = 40
_DEGREES = [1, 1.5, 3, 6, 9, 10]  # steps between ticks that suit angles


def draw_far_field(pattern: FarField, frequency_hz: float | None, title: str) -> Figure:
    """A single cut has no map."""
    peak = pattern.peak(frequency_hz)
    top = peak.gain_dbi or 0.0
    unit = "level (dB)" if peak.gain_dbi is None else f"{pattern._source.gain_kind} (dBi)"

    def levels(theta: np.ndarray | float, phi: np.ndarray | float) -> np.ndarray:
        """The total, then each part; NaN where there are no data."""
        theta, phi = np.broadcast_arrays(theta, phi)
        inside, parts = pattern.covers(theta, phi), np.full((2, *theta.shape), np.nan)
        parts[:, inside] = np.abs(pattern.field(theta[inside], phi[inside], frequency_hz)).T
        return top + decibels(np.array([np.hypot(*parts), *parts]) / (peak.magnitude or 1))

    region, turn = pattern._folded.region, np.linspace(-180, 180, 1441)
    meridian = f"θ (°) at φ = {peak.phi_deg:g}°", turn, levels(turn, peak.phi_deg)
    if 15 < peak.theta_deg < 165 or len(region.theta) == 1:
        other = f"φ (°) at θ = {peak.theta_deg:g}°", turn + 180, levels(peak.theta_deg, turn + 180)
    else:  # near a pole a cone shows little
        other = (
            f"θ (°) at φ = {(peak.phi_deg + 90) % 360:g}°",
            turn,
            levels(turn, peak.phi_deg + 90),
        )
    cuts = [cut for cut in (meridian, other) if np.isfinite(cut[2][0]).sum() > 3] or [meridian]

    has_map = min(len(region.theta), len(region.phi)) > 1
    figure = new_figure(10, 7.2 if has_map else 4, False)
    figure.suptitle(title, parse_math=False)
    grid = figure.add_gridspec(1 + has_map, len(cuts))
    if has_map:
        axes = figure.add_subplot(grid[0, :])
        theta, phi = np.linspace(0, 180, 361), np.linspace(0, 360, 721)
        image = axes.imshow(
            levels(theta[:, None], phi)[0],
            colormaps["viridis"],
            vmin=top - _RANGE_DB,
            vmax=top,
            extent=(0, 360, 180, 0),
            aspect="auto",
        )
        axes.plot(peak.phi_deg, peak.theta_deg, "+", color=LIMIT, markersize=10, clip_on=False)
        label(axes, "φ (°)", "θ (°)")
        axes.set(xticks=range(0, 361, 45), yticks=range(0, 181, 30))
        axes.grid(False)
        figure.colorbar(image, ax=axes, label=unit)
    for index, (name, angles, rows) in enumerate(cuts):
        axes = figure.add_subplot(grid[-1, index])
        _draw_cut(axes, angles, rows if pattern.has_phase else rows[:1], top)
        label(axes, name, unit)
    if pattern.has_phase:
        figure.legend(handles=axes.lines, loc="outside lower center", ncols=3, frameon=False)
    return figure


def _draw_cut(axes: Axes, angles: np.ndarray, rows: np.ndarray, top: float) -> None:
    marker = "o" if np.isfinite(rows[0]).sum() <= 3 else ""
    axes.plot(angles, rows[0], color=DESIGN, linewidth=2.2, marker=marker, label="total")
    for row, name, color in zip(rows[1:], ("Eθ", "Eφ"), (LIMIT, AIM), strict=False):
        axes.plot(angles, row, "--", color=color, linewidth=1.1, label=name)
    axes.set_ylim(top - _RANGE_DB, top + 2)
    axes.margins(x=0)
    axes.xaxis.set_major_locator(MaxNLocator(8, steps=_DEGREES))
