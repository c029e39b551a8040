"""A design's figures, as a table for people and as a mapping for programs."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from antenna_problems.kernels.sectors import HIGH, HIGH_AT
from antenna_problems.measures.beam import Directivity, FirstNullBeamwidth, HalfPowerBeamwidth
from antenna_problems.measures.feed import ActiveElements, Count, DynamicRangeRatio, TaperEfficiency
from antenna_problems.measures.goals import Objective
from antenna_problems.measures.lobes import MeanSideLobeLevel, SideLobeLevel
from antenna_problems.measures.measure import Measure

if TYPE_CHECKING:
    from antenna_problems.design import Design

_HEADLINE = (SideLobeLevel(), HalfPowerBeamwidth(), FirstNullBeamwidth(), Directivity())
_USUAL = (*_HEADLINE, MeanSideLobeLevel(), TaperEfficiency(), DynamicRangeRatio(), ActiveElements())
_GRATING_LEVEL = 10 ** (-1 / 20)


def with_unit(value: float, measure: Measure, decimals: int = 2) -> str:
    if not math.isfinite(value):
        return "infinite" if value > 0 else "none"
    if isinstance(measure, Count):
        return f"{value:g}"
    digits = (
        f"{round(value, decimals + (measure.unit == '')) + 0.0:.{decimals + (measure.unit == '')}f}"
    )
    return digits + measure.unit if measure.unit in ("", "°") else f"{digits} {measure.unit}"


def grating_lobes_deg(design: "Design") -> list[float]:
    """Where the array factor comes within 1 dB of its peak again, outside the main lobe."""
    pattern, found = design._pattern, []
    if not pattern.side_lobe[0] or (pattern.is_flat and pattern.side_lobe[0] < _GRATING_LEVEL):
        return []
    top = abs(pattern.field_at_sines(pattern.top + pattern.look, bare=True)[0, 0])
    for low, high in pattern.side_lobe_windows():
        if high[0] - low[0] > 1e-9:
            bins = 2 + int(4 * (high[0] - low[0]) * pattern.aperture)
            extremes = pattern.extremes(np.empty(0), (low, high), (low, high), bins, False)[0]
            heights = np.pad(extremes[:, HIGH], 1)
            is_lobe = (heights[1:-1] >= heights[:-2]) & (heights[1:-1] > heights[2:])
            places = extremes[is_lobe & (extremes[:, HIGH] >= _GRATING_LEVEL * top), HIGH_AT]
            found += pattern.angle(places).tolist()
    return found


def gain_cost_db(design: "Design") -> float:
    """The directivity given up against a uniform array of the same count and aperture."""
    uniform = Directivity().evaluate(design._pattern.uniform())[0]
    return float(uniform) - design.measure(Directivity())


def figures(design: "Design") -> dict[str, Any]:
    """The usual measures and the problem's own, by name; None where one is undefined.

    The problem's measures take precedence, and any that share a name are numbered from the second.
    """

    def value(measure: Measure) -> float | None:
        found = design.measure(measure)
        return (
            None
            if not math.isfinite(found)
            else int(found)
            if isinstance(measure, Count)
            else found
        )

    found = {measure.name: value(measure) for measure in _USUAL}
    seen: list[str] = []
    for measure in dict.fromkeys(goal.measure for goal in design._goals):
        seen.append(measure.name)
        repeats = seen.count(measure.name)
        found[measure.name + (f"_{repeats}" if repeats > 1 else "")] = value(measure)
    return {
        **found,
        "peak_deg": design.peak_deg,
        "grating_lobes_deg": grating_lobes_deg(design),
        "gain_cost_db": gain_cost_db(design),
    }


def summary(design: "Design") -> str:
    """Each goal against its value, then the beam's other figures and the cost in gain."""
    rows = [("measure", "value", "goal", "")]
    for goal in design._goals:
        measure, value = goal.measure, design.measure(goal.measure)
        if isinstance(goal, Objective):
            aim, verdict = "minimize" if goal.sign > 0 else "maximize", ""
        else:
            aim = f"{'<=' if goal.sign > 0 else '>='} {goal.limit:g}"
            verdict = "met" if goal.is_met(value) else "MISSED"
        rows.append((str(measure), with_unit(value, measure), aim, verdict))
    listed = {row[0] for row in rows}
    for measure in _HEADLINE if len(rows) > 1 else _USUAL:
        if str(measure) not in listed:
            rows.append((str(measure), with_unit(design.measure(measure), measure), "", ""))
    name, value_width, aim_width = (max(len(row[column]) for row in rows) for column in range(3))
    if not design._goals:
        rows[0] = ("measure", "value", "", "")
    lines = [
        f"{row[0]:<{name}}  {row[1]:>{value_width}}  {row[2]:<{aim_width}}  {row[3]}".rstrip()
        for row in rows
    ]
    cost = round(gain_cost_db(design), 2) + 0.0
    lines += [
        "",
        f"The beam peaks at {round(design.peak_deg, 2) + 0.0:.2f}°. It "
        f"{'costs' if cost >= 0 else 'adds'} {abs(cost):.2f} dB of gain against a uniform array "
        "of the same aperture.",
    ]
    if lobes := grating_lobes_deg(design):
        places = ", ".join(f"{angle:.2f}°" for angle in lobes[:6]) + ", ..." * (len(lobes) > 6)
        lines.append(
            f"There {'are grating lobes' if len(lobes) > 1 else 'is a grating lobe'} at {places}."
        )
    return "\n".join(lines)
