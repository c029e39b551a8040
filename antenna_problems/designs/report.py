"""A design's measures, as a table for people and as a mapping for programs."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from antenna_problems.measures.feed import Count
from antenna_problems.measures.goals import Objective, Requirement
from antenna_problems.measures.measure import Measure

if TYPE_CHECKING:
    from antenna_problems.designs.design import Design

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
