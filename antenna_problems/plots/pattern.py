"""A pattern under its goals, with the uniform array behind it."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from antenna_problems.arrays.bands import Band
from antenna_problems.arrays.pattern import Pattern
from antenna_problems.designs.design import Design
from antenna_problems.measures.band import WorstOverBand
from antenna_problems.measures.banded import Ceiling
from antenna_problems.measures.enough import Enough
from antenna_problems.measures.goals import Requirement
from antenna_problems.measures.levels import MeanLevel, Ripple
from antenna_problems.measures.lobes import MeanSideLobeLevel, SideLobeLevel
from antenna_problems.measures.masks import LowerMask
from antenna_problems.measures.measure import Measure
from antenna_problems.measures.percentile import Percentile, built
from antenna_problems.measures.scan import WorstOverScan
from antenna_problems.measures.weighted import WeightedSum
from antenna_problems.measures.widths import Width
from antenna_problems.measures.wrapper import Wrapper, unwrapped
from antenna_problems.plots.canvas import AIM, BASELINE, DESIGN, LIMIT, label
from antenna_problems.units import decibels, sine

if TYPE_CHECKING:
    from antenna_problems.designs.linear import LinearDesign

_Line = tuple[np.ndarray, np.ndarray]  # degrees, dB
_SCAN_LOOKS = 161
_DOTS = (":", "--", "-.")


def draw_pattern(axes: Axes, design: "LinearDesign") -> None:
    pattern, goals = design._pattern, list(simple_goals(design))
    lines = [
        (line, measure, is_limit)
        for measure, level, is_limit in goals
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
    coarse = np.union1d(angles[:: 1 + len(angles) * len(design.positions) // 500_000], nulls)
    styles: dict[str, Any] = {}
    for name, levels in _outlines(pattern, [measure for measure, _, _ in goals], coarse):
        is_new, dots = name not in styles, styles.setdefault(name, _DOTS[len(styles) % len(_DOTS)])
        entry = name if is_new else None
        axes.plot(coarse, decibels(levels), color=DESIGN, linewidth=0.9, ls=dots, label=entry)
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


def simple_goals(design: Design) -> Iterator[tuple[Measure, float, bool]]:
    """Each measure with the level to draw: its limit if it has one, else the value reached."""
    for goal in design._goals:
        if isinstance(goal.measure, WeightedSum):
            for _, term in goal.measure.terms:
                part = term.measure if isinstance(term, Enough) else term
                yield part, design.measure(part), False
        elif isinstance(goal, Requirement):
            yield goal.measure, goal.limit, True
        else:
            yield goal.measure, design.measure(goal.measure), False


def _wrappers(measure: Measure) -> list[Wrapper]:
    return [measure, *_wrappers(measure.measure)] if isinstance(measure, Wrapper) else []


def _outlines(
    pattern: Pattern, measures: list[Measure], angles: np.ndarray
) -> Iterator[tuple[str, np.ndarray]]:
    """What the goals see beyond the one pattern: a name and the levels, for each such outline."""
    seen = set()
    for each in (wrapper for measure in measures for wrapper in _wrappers(measure)):
        if (key := str(each).removeprefix(str(each.measure))) in seen:
            continue
        seen.add(key)
        if isinstance(each, WorstOverScan):
            looks = np.linspace(sine(each.scan[0]), sine(each.scan[1]), _SCAN_LOOKS)
            yield "highest over the scan", pattern.steered(looks).level(angles).max(axis=0)
        elif isinstance(each, WorstOverBand):
            levels = [
                each._moved(pattern, ratio).level(angles)[0] for ratio in each._places(pattern)
            ]
            yield "highest over the band", np.max(levels, axis=0)
        elif isinstance(each, Percentile) and not each.larger_is_better:
            arrays = built(
                pattern, each._errors(pattern), np.arange(min(each.tolerances.draws, 500))
            )
            yield (
                f"{each.percent:g}% stay under",
                np.percentile(arrays.level(angles), each.percent, 0),
            )


def goal_lines(pattern: Pattern, goal: Measure, value: float) -> list[_Line]:
    measure = unwrapped(goal)
    if not np.isfinite(value):
        return []
    if isinstance(measure, Ceiling | LowerMask):
        sign = -1 if isinstance(measure, LowerMask) else 1
        return [_reference(band, sign * value) for band in measure._bands]
    if isinstance(measure, MeanLevel):
        return [_reference(band, value) for band in measure._bands]
    if isinstance(measure, Ripple):
        top = float(measure._highest(pattern)[0])
        return [_reference(band, level) for band in measure._bands for level in (top, top - value)]
    if isinstance(measure, SideLobeLevel | MeanSideLobeLevel):
        windows = [
            (pattern.angle(a)[0], pattern.angle(b)[0]) for a, b in pattern.side_lobe_windows()
        ]
        return [_reference(Band(start, stop), value) for start, stop in windows if stop > start]
    if isinstance(measure, Width) and goal is measure:
        points = pattern.angle(measure._points(pattern)[0])
        level = (
            decibels(pattern.side_lobe)[0]
            if measure._between_nulls
            else 10 * np.log10(measure._power)
        )
        span = np.array([-3.0, 3.0] if measure._between_nulls else [-1.2, 1.2]) + max(level, -150)
        return [(np.full(2, points.mean() + side * value / 2), span) for side in (-1, 1)]
    return []


def _reference(band: Band, level: float) -> _Line:
    share = np.linspace(0, 1, 1 if band.start == band.stop else 50 if band.is_cosecant else 2)
    angles = band.start + share * (band.stop - band.start)
    levels = level + band.start_db + share * (band.stop_db - band.start_db)
    return angles, levels - band.is_cosecant * decibels(np.abs(np.sin(np.radians(angles))))
