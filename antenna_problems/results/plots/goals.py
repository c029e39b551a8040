"""What a figure shows of a design's goals, on a line or off it."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from antenna_problems.fields.line.pattern import LinePattern
from antenna_problems.fields.pattern import Pattern
from antenna_problems.fields.region import Region
from antenna_problems.measures.atoms import Largest, Least
from antenna_problems.measures.band import WorstOverBand
from antenna_problems.measures.levels import Level, Ripple
from antenna_problems.measures.masks import LowerMask
from antenna_problems.measures.measure import Measure, Requirement
from antenna_problems.measures.percentile import Percentile, built_in_batches
from antenna_problems.measures.scan import WorstOverScan
from antenna_problems.measures.weighted import WeightedSum
from antenna_problems.measures.wrapper import Enough, Wrapper, unwrapped
from antenna_problems.results.design import Design
from antenna_problems.results.plots.canvas import DESIGN
from antenna_problems.units import decibels, sine

_MOST_PLACES = 161  # of a scan or a band
_DOTS = (":", "--", "-.")
_MOST_DRAWS = 500
_MOST_TERMS = 500_000  # elements × samples of one pattern


def simple_goals(design: Design) -> Iterator[tuple[Measure, float, bool]]:
    """Each measure with the level to draw: its limit if it has one, else the value reached."""
    for goal in design._goals:
        if isinstance(goal.measure, WeightedSum):
            yield from ((term, design.measure(term), False) for term in _terms(goal.measure))
        elif isinstance(goal, Requirement):
            yield goal.measure, goal.limit, True
        else:
            yield goal.measure, design.measure(goal.measure), False


def shaping(design: Design) -> dict[str, Measure]:
    """What to tell of a shaped beam, whose ripples may count as side lobes and so mislead."""
    names = {Ripple: "ripple", LowerMask: "under the mask by"}
    return {
        name: g.measure
        for g in design._goals
        for kind, name in names.items()
        if isinstance(g.measure, kind)
    }


def goal_regions(pattern: Pattern, goal: Measure, value: float) -> list[tuple[Region, float]]:
    """Where a ceiling, a floor or a ripple lies, each with the level of its region's reference."""
    match unwrapped(goal).atoms() if math.isfinite(value) else None:
        case [Largest(weight=1) as top, Least(weight=-1) as floor]:
            level = float(top.value(pattern)[0])
            return [(r, level) for r in top.regions] + [(r, level - value) for r in floor.regions]
        case [Largest() | Least() as atom] if atom.weight:
            return [(region, value / atom.weight) for region in atom.regions]
    return []


def outline_step(design: Design, samples: int) -> int:
    """An outline takes many patterns, so a large array's has only one sample in so many."""
    return 1 + samples * len(design.weights) // _MOST_TERMS


def outlines(
    design: Design, levels_of: Callable[[Any], np.ndarray]
) -> list[tuple[str, np.ndarray]]:
    """What the goals see beyond the one pattern: a name and the levels, for each such outline.

    `levels_of` gives a row for each design of a batch.
    """
    pattern, found = design._pattern, []
    wrappers: dict[tuple[str, bool], Wrapper] = {}
    for each in (wrapper for goal in design._goals for wrapper in _wrappers(goal.measure)):
        inner = unwrapped(each)
        is_floor = isinstance(inner, LowerMask) or (isinstance(inner, Level) and each._sign < 0)
        wrappers.setdefault((str(each).partition(str(each.measure))[2], is_floor), each)
    for (_, is_floor), each in wrappers.items():
        end, extreme = ("lowest", np.min) if is_floor else ("highest", np.max)
        # Off a line, a scan soon leaves the cuts through the look direction.
        if isinstance(each, WorstOverScan) and isinstance(pattern, LinePattern):
            looks = np.linspace(sine(each.scan[0]), sine(each.scan[1]), _MOST_PLACES)
            found.append((f"{end} over the scan", extreme(levels_of(pattern.steered(looks)), 0)))
        elif isinstance(each, WorstOverBand):
            ratios = each._samples(pattern).places
            ratios = ratios[np.unique(np.linspace(0, len(ratios) - 1, _MOST_PLACES).astype(int))]
            levels = [levels_of(each._moved(pattern, ratio))[0] for ratio in ratios]
            found.append((f"{end} over the band", extreme(levels, 0)))
        elif isinstance(each, Percentile) and each._sign > 0:
            draws = np.arange(min(each.tolerances.draws, _MOST_DRAWS))
            batches = built_in_batches(pattern, each._errors(pattern), draws)
            levels_drawn = np.vstack([levels_of(batch) for batch in batches])
            name = f"{each.percent:g}% stay under"
            found.append((name, np.percentile(levels_drawn, each.percent, axis=0)))
    return found


def draw_outlines(
    axes: Axes, angles: np.ndarray, found: list[tuple[str, np.ndarray]], color: str = DESIGN
) -> None:
    """Each name has its own dots, and is in the legend once."""
    names = list(dict.fromkeys(name for name, _ in found))
    for name, levels in found:
        entry = None if name in axes.get_legend_handles_labels()[1] else name
        dots = _DOTS[names.index(name) % len(_DOTS)]
        axes.plot(angles, decibels(levels), color=color, linewidth=0.9, ls=dots, label=entry)


def _wrappers(measure: Measure) -> list[Wrapper]:
    """Those round a goal's measure, or round each of its terms."""
    if isinstance(measure, WeightedSum):
        return [each for term in _terms(measure) for each in _wrappers(term)]
    return [measure, *_wrappers(measure.measure)] if isinstance(measure, Wrapper) else []


def _terms(total: WeightedSum) -> list[Measure]:
    return [term.measure if isinstance(term, Enough) else term for _, term in total.terms]
