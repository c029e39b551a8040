"""A design's measures, as a table for people and as a mapping for programs."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from antenna_problems.hardware.elements.dipole import RADIUS_WL, Dipole
from antenna_problems.measures.clearance import DipoleClearance
from antenna_problems.measures.feed import Count, LeastSpacing
from antenna_problems.measures.measure import ROUNDING, Implied, Measure, Objective, Requirement
from antenna_problems.measures.scan import WorstOverScan

if TYPE_CHECKING:
    from antenna_problems.results.design import Design

Row = tuple[str, str, str, str]  # measure, value, goal, verdict


class Table(NamedTuple):
    """Its first row is the heading, and each column keeps to its side, `<` or `>`."""

    rows: Sequence[Sequence[str]]
    sides: str


Page = list[Table | str]  # tables and lines; an empty line parts them


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def with_unit(value: float, measure: Measure, decimals: int = 2) -> str:
    if not math.isfinite(value):
        return "infinite" if value > 0 else "none"
    if isinstance(measure, Count):
        return f"{value:g}"
    decimals += measure.unit in ("", "dB/°", "λ")
    digits = f"{round(value, decimals) + 0.0:.{decimals}f}"
    return digits + measure.unit if measure.unit in ("", "°") else f"{digits} {measure.unit}"


def missed_value(value: float, rule: Requirement) -> str:
    """With enough decimals to show a near miss as a miss."""
    decimals = next((n for n in range(2, 9) if abs(value - rule.limit) > 10.0**-n), 9)
    return with_unit(value, rule.measure, decimals)


def named_values(
    design: "Design", usual: Iterable[Measure], own: Iterable[Measure]
) -> dict[str, Any]:
    """Measures by name; None where one is undefined.

    The problem's own take precedence, and any that share a name are numbered from the second.
    """

    def value(measure: Measure) -> float | None:
        found = design.measure(measure)
        if not math.isfinite(found):
            return None
        return int(found) if isinstance(measure, Count) else found

    found = {measure.name: value(measure) for measure in usual}
    seen: list[str] = []
    for measure in dict.fromkeys(own):
        seen.append(measure.name)
        repeats = seen.count(measure.name)
        found[measure.name + (f"_{repeats}" if repeats > 1 else "")] = value(measure)
    return found


def goal_row(design: "Design", goal: Objective | Requirement) -> Row:
    measure, value = goal.measure, design.measure(goal.measure)
    if isinstance(goal, Objective):
        aim, verdict = "minimize" if goal.sign > 0 else "maximize", ""
    else:
        aim = f"{'<=' if goal.sign > 0 else '>='} {goal.limit:g}"
        verdict = "met" if goal.is_met(value) else "MISSED"
    return str(measure), with_unit(value, measure), aim, verdict


def goal_table(design: "Design", goals: list[Row], others: Iterable[Measure]) -> Table:
    """Each goal against its value, and then the other measures that are not among them."""
    listed = {row[0] for row in goals}
    rows = [("measure", "value", "goal" * bool(goals), ""), *goals]
    rows += [
        (str(m), with_unit(design.measure(m), m), "", "") for m in others if str(m) not in listed
    ]
    return Table(rows, "<><<")


def aligned(rows: Sequence[Sequence[str]], sides: str) -> list[str]:
    """Lines of a table, whose columns each keep to their side, `<` or `>`."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(f"{c:{s}{w}}" for c, s, w in zip(row, sides, widths, strict=True)).rstrip()
        for row in rows
    ]


if TYPE_CHECKING:
    from antenna_problems.results.design import Design


def notes(design: "Design") -> Page:
    rules = [rule for rule in design._requirements if isinstance(rule, Implied) and rule.note]
    limiting = dict.fromkeys(r.note for r in rules if r.binds(design.measure(r.measure)))
    return [*limiting, *_unvisited(design), *_overlap(design)]


def _unvisited(design: "Design") -> list[str]:
    scans = {
        str(layer): layer
        for goal in design._goals
        for layer in goal.measure._in_verdict()._layers()
        if isinstance(layer, WorstOverScan) and layer._skips_settings(design._pattern)
    }
    return [
        f"The feed has too many settings to visit, so {name} is the worst of "
        f"{len(scan._samples(design._pattern)):,} look directions. Others may be worse."
        for name, scan in scans.items()
    ]


def _overlap(design: "Design") -> list[str]:
    array = design._pattern.array
    if isinstance(getattr(array, "element", None), Dipole):
        gap = design.measure(DipoleClearance(2 * RADIUS_WL))
        said = "Dipoles would overlap: the wires of two run into each other."
        return [said] * (gap < -ROUNDING)
    if array._kind != "spherical":
        return []
    gap, across = design.measure(LeastSpacing()), 2 * array.element.radius
    sizes = f"they are {across:.3g} wavelengths across, and the nearest are {gap:.3g} apart."
    if gap < across - ROUNDING:
        return [f"Elements would overlap: {sizes}"]
    floors = [r.limit for r in design._requirements if isinstance(r.measure, LeastSpacing)]
    return [f"No elements overlap: {sizes}"] * any(floor < across for floor in floors)
