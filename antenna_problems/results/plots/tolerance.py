"""A tolerance analysis on one page: envelopes of the pattern, and the spread of each measure."""

from os import PathLike
from textwrap import fill

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from antenna_problems.directions import angles_deg, cut_axes
from antenna_problems.fields.line.pattern import LinePattern
from antenna_problems.fields.spatial.pattern import SpatialPattern
from antenna_problems.measures.measure import Measure
from antenna_problems.results.plots.canvas import (
    BASELINE,
    DESIGN,
    GREY,
    LIMIT,
    halves,
    label,
    new_figure,
    save,
)
from antenna_problems.results.plots.linear import goal_lines
from antenna_problems.results.tolerance import PERCENTS, ToleranceAnalysis
from antenna_problems.units import decibels

_MOST_MEASURES = 4


def plot_analysis(analysis: ToleranceAnalysis, path: str | PathLike[str] | None) -> Figure:
    pattern, measures = analysis.design._pattern, analysis._measures[:_MOST_MEASURES]
    figure = new_figure(10, 3.4 if analysis._has_ports else 7.4, is_for_screen=path is None)
    below: Figure | SubFigure = figure
    if isinstance(pattern, LinePattern | SpatialPattern):
        above, below = halves(figure, 2)
        if isinstance(pattern, LinePattern):
            _draw_line(above.subplots(), analysis, pattern)
        else:
            planes = pattern.planes(None)
            panels = above.subplots(1, len(planes), sharey=True, squeeze=False)[0]
            for axes, plane in zip(panels, planes, strict=True):
                _draw_cut(axes, analysis, pattern, plane)
        entries = above.axes[0].get_legend_handles_labels()
        above.legend(*entries, loc="outside upper center", ncols=5, frameon=False)
    panels = below.subplots(1, max(len(measures), 1), sharey=True, squeeze=False)[0]
    for axes, measure in zip(panels, measures, strict=False):
        _draw_spread(axes, analysis, measure)
    panels[0].set_ylabel("arrays at or below (%)")
    figure.suptitle(analysis._headline, parse_math=False)
    return save(figure, path)


def _draw_line(axes: Axes, analysis: ToleranceAnalysis, pattern: LinePattern) -> None:
    lines = [
        line for rule in analysis._rules for line in goal_lines(pattern, rule.measure, rule.limit)
    ]
    nulls = [at[0] for at, _, _ in lines if len(at) == 1]
    count = int(np.clip(40 * pattern.aperture, 721, 4001))
    angles = np.union1d(np.linspace(-90, 90, count), nulls)
    _draw_levels(axes, angles, pattern.level(angles)[0], analysis.envelope(PERCENTS, angles))
    for index, (at, levels, _) in enumerate(lines):
        shown = np.maximum(levels, axes.get_ylim()[0] + 1)
        style = "v" if len(at) == 1 else "-"
        axes.plot(at, shown, style, color=LIMIT, label=None if index else "required")
    axes.set_xticks(range(-90, 91, 15))
    label(axes, "angle from broadside (degrees)", "level (dB from the peak)")


def _draw_cut(
    axes: Axes, analysis: ToleranceAnalysis, pattern: SpatialPattern, plane: str | float
) -> None:
    angles = np.linspace(-180, 180, int(np.clip(60 * pattern.aperture, 721, 4001)))
    first, second = cut_axes(plane, pattern.look)
    u = np.outer(np.cos(np.radians(angles)), first) + np.outer(np.sin(np.radians(angles)), second)
    if pattern.view.front:
        is_seen = u @ pattern.view.front >= -1e-9
        angles, u = angles[is_seen], u[is_seen]
    where = angles_deg(u)
    _draw_levels(axes, angles, pattern.level(*where)[0], analysis.envelope(PERCENTS, *where))
    is_first = axes is axes.figure.axes[0]
    name = f"degrees from the look direction, in the {round(float(plane), 1):g}° cut"
    label(axes, name, "level (dB from the peak)" * is_first)


def _draw_levels(axes: Axes, angles: np.ndarray, nominal: np.ndarray, spread: np.ndarray) -> None:
    low, median, high = spread
    name = f"{PERCENTS[0]}% to {PERCENTS[2]}%"
    axes.fill_between(angles, low, high, color=DESIGN, alpha=0.18, linewidth=0, label=name)
    axes.plot(angles, decibels(nominal), color=GREY, linewidth=0.8, label="without errors")
    axes.plot(angles, median, color=DESIGN, linewidth=0.9, linestyle="--", label="median")
    axes.plot(angles, high, color=DESIGN, linewidth=1.3, label=f"{PERCENTS[2]}% stay under")
    bottom = np.clip(10 * np.floor(np.percentile(median, 2) / 10) - 20, -120, -40)
    axes.set(xlim=angles[[0, -1]], ylim=(bottom, 3))


def _draw_spread(axes: Axes, analysis: ToleranceAnalysis, measure: Measure) -> None:
    values = np.sort(analysis.values(measure))
    shares, is_finite = 100 * np.arange(1, len(values) + 1) / len(values), np.isfinite(values)
    axes.step(values[is_finite], shares[is_finite], where="post", color=DESIGN)
    nominal, shown = analysis.design.measure(measure), values[is_finite]
    if len(shown) and abs(nominal - np.median(shown)) < 2 * np.ptp(shown):
        axes.axvline(nominal, color=BASELINE, linewidth=1)
    for rule in analysis._rules:
        if str(rule.measure) == str(measure):
            axes.axvline(rule.limit, color=LIMIT, linewidth=1.3)
    axes.set_ylim(0, 100)
    axes.locator_params(axis="x", nbins=5)
    label(axes, fill(str(measure) + f" ({measure.unit})" * bool(measure.unit), 32), "")
