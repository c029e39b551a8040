"""A pattern under its goals, with the uniform array behind it."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from antenna_problems.fields.line.pattern import LinePattern
from antenna_problems.fields.region import Region
from antenna_problems.measures.levels import MeanLevel
from antenna_problems.measures.lobes import MeanSideLobeLevel, SideLobeLevel
from antenna_problems.measures.measure import Measure
from antenna_problems.measures.widths import WidthMeasure
from antenna_problems.measures.wrapper import unwrapped
from antenna_problems.results.plots.canvas import AIM, BASELINE, DESIGN, LIMIT, label
from antenna_problems.results.plots.goals import (
    draw_outlines,
    goal_regions,
    outline_step,
    outlines,
    simple_goals,
)
from antenna_problems.units import decibels

if TYPE_CHECKING:
    from antenna_problems.results.linear import LinearDesign

_Line = tuple[np.ndarray, np.ndarray]  # degrees, dB


def draw_pattern(axes: Axes, design: "LinearDesign") -> None:
    pattern = design._pattern
    lines = [
        (line, measure, is_limit)
        for measure, level, is_limit in simple_goals(design)
        for line in goal_lines(pattern, measure, level)
    ]
    nulls = [angles[0] for (angles, _), _, _ in lines if len(angles) == 1]
    angles = np.union1d(
        np.linspace(-90, 90, int(np.clip(100 * pattern.aperture, 3601, 40001))), nulls
    )
    axes.plot(
        angles,
        decibels(pattern.uniform().level(angles)[0]),
        color=BASELINE,
        linewidth=0.9,
        label="uniform array",
    )
    coarse = np.union1d(angles[:: outline_step(design, len(angles))], nulls)
    draw_outlines(axes, coarse, outlines(design, lambda batch: batch.level(coarse)))
    axes.plot(
        angles, decibels(pattern.level(angles)[0]), color=DESIGN, linewidth=1.3, label="design"
    )

    sector_levels = [levels.min() for (at, levels), _, _ in lines if len(at) > 1]
    side_lobe = design.measure(SideLobeLevel())
    deepest = min([-45.0, *sector_levels, side_lobe if np.isfinite(side_lobe) else 0])
    null_levels = [max(levels[0], deepest - 35) for (at, levels), _, _ in lines if len(at) == 1]
    bottom = max(10 * np.floor(min([deepest - 15, *np.subtract(null_levels, 3)]) / 10), -200)
    names = {True: "required", False: "reached"}
    for (at, levels), measure, is_limit in lines:
        style = {"color": LIMIT if is_limit else AIM, "label": names.pop(is_limit, None)}
        if len(at) == 1:
            shown = max(levels[0], bottom + 2)
            axes.plot(at, [shown], "v", markersize=6, **style)  # type: ignore[arg-type]
            if shown > levels[0]:  # too deep for the axis
                text = f"{levels[0]:.0f}"
                axes.annotate(
                    text,
                    (at[0], shown),
                    (0, 6),
                    textcoords="offset points",
                    color=style["color"],
                    fontsize=8,
                    rotation=90,
                    ha="center",
                    va="bottom",
                    bbox={"color": "white", "pad": 0.5},
                )
        else:
            is_mean = isinstance(unwrapped(measure), MeanLevel | MeanSideLobeLevel)
            axes.plot(at, levels, linewidth=1.5, linestyle="--" if is_mean else "-", **style)  # type: ignore[arg-type]
    axes.set(xlim=(-90, 90), ylim=(bottom, 3), xticks=range(-90, 91, 15))
    label(axes, "angle from broadside (degrees)", "level (dB from the peak)")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=5, frameon=False)


def goal_lines(pattern: LinePattern, goal: Measure, value: float) -> list[_Line]:
    measure = unwrapped(goal)
    if not np.isfinite(value):
        return []
    if isinstance(measure, MeanLevel):
        return [_reference(region, value) for region in measure._regions]
    if isinstance(measure, SideLobeLevel | MeanSideLobeLevel):
        windows = [
            (pattern.angle(a)[0], pattern.angle(b)[0]) for a, b in pattern.side_lobe_windows()
        ]
        return [_reference(Region(start, stop), value) for start, stop in windows if stop > start]
    if isinstance(measure, WidthMeasure) and goal is measure:
        points = pattern.angle(pattern.beam_ends(measure._power, measure._between_nulls)[0])
        level = (
            decibels(pattern.side_lobe)[0]
            if measure._between_nulls
            else 10 * np.log10(measure._power)
        )
        span = np.array([-3.0, 3.0] if measure._between_nulls else [-1.2, 1.2]) + max(level, -150)
        return [(np.full(2, points.mean() + side * value / 2), span) for side in (-1, 1)]
    return [_reference(region, level) for region, level in goal_regions(pattern, goal, value)]


def _reference(region: Region, level: float) -> _Line:
    share = np.linspace(0, 1, 1 if region.start == region.stop else 50 if region.is_cosecant else 2)
    angles = region.start + share * (region.stop - region.start)
    levels = level + region.start_db + share * (region.stop_db - region.start_db)
    return angles, levels - region.is_cosecant * decibels(np.abs(np.sin(np.radians(angles))))
