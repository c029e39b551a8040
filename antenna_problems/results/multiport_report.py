"""What an operator is told of a multiport design."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from antenna_problems.measures.measure import Objective, Requirement
from antenna_problems.measures.ports import ActiveImpedance, PerPort, PortPower
from antenna_problems.measures.radiation import FieldStrength, Gain
from antenna_problems.results.report import (
    Page,
    Row,
    Table,
    goal_row,
    goal_table,
    named_values,
    notes,
)

if TYPE_CHECKING:
    from antenna_problems.results.multiport import MultiportDesign

_HEADLINE = (FieldStrength(), Gain())
_NO_POWER = 1e-9  # of the total


def port_table(design: "MultiportDesign") -> dict[str, np.ndarray]:
    """What each transmitter is set to, and the load that it then sees."""
    voltages, loads = design.voltages, design.active_impedances
    return {
        "port": np.arange(1, len(voltages) + 1),
        "current_a": design.amplitudes,
        "current_deg": design.phases_deg,
        "voltage_v": np.abs(voltages),
        "voltage_deg": np.degrees(np.angle(voltages)),
        "power_w": design.port_powers,
        "resistance_ohm": loads.real,
        "reactance_ohm": loads.imag,
    }


def operation(design: "MultiportDesign") -> dict[str, Any]:
    """The ports and the rises, for JSON."""
    table = port_table(design)
    rows = zip(*(column.tolist() for column in table.values()), strict=True)
    return {
        "ports": [
            {key: None if math.isnan(cell) else cell for key, cell in zip(table, row, strict=True)}
            for row in rows
        ],
        "rises_db": design.rises_db,
    }


def figures(design: "MultiportDesign") -> dict[str, Any]:
    own = (goal.measure for goal in design._goals if not isinstance(goal.measure, PerPort))
    usual = (*_HEADLINE, PortPower(), ActiveImpedance())
    return {**named_values(design, usual, own), **operation(design)}


def summary(design: "MultiportDesign") -> Page:
    """The goals, the ports, and the rises over both baselines."""
    lines: Page = [goal_table(design, _goal_rows(design), _HEADLINE), "", _ports(design), ""]
    rows: list[tuple[str, ...]] = [
        ("look direction", "field", "gain", "power fed", "field rise over it", "gain rise over it")
    ]
    rows.append(("this design", *_levels(design), "", ""))
    for name, baseline in baselines(design).items():
        rises = (design.measure(m) - baseline.measure(m) for m in _HEADLINE)
        rows.append((name, *_levels(baseline), *(f"{round(r, 2) + 0.0:+.2f} dB" for r in rises)))
    lines.append(Table(rows, "<>>>>>"))
    fed = 10 * math.log10(design.port_powers.sum() / design.simple_phasing.port_powers.sum())
    remarks = [
        f"The power fed accounts for {round(fed, 2) + 0.0:+.2f} dB of the field rise over "
        "simple phasing.",
        _absorbed("This design", design),
        _absorbed("Simple phasing", design.simple_phasing),
    ]
    return [*lines, "", *filter(None, remarks), *notes(design)]


def baselines(design: "MultiportDesign") -> dict[str, "MultiportDesign"]:
    single = design.single_radiator
    is_a_port = single._array is design._array
    name = f"port {np.argmax(single.amplitudes) + 1} alone" if is_a_port else "one radiator"
    return {"simple phasing": design.simple_phasing, name: single}


def _levels(design: "MultiportDesign") -> tuple[str, str, str]:
    field, gain = (design.measure(measure) for measure in _HEADLINE)
    return (
        f"{field:.2f} dB",
        f"{gain:.2f} dBi",
        f"{_column(design.port_powers.sum(keepdims=True))[0]} W",
    )


def _goal_rows(design: "MultiportDesign") -> list[Row]:
    """Of a limit that many ports have, only the port nearest to missing it is shown."""
    groups: dict[Any, list[Objective | Requirement]] = {}
    for goal in design._goals:
        key: Any = id(goal)
        if isinstance(goal, Requirement) and isinstance(goal.measure, PerPort):
            key = goal.measure._title, goal.sign
        groups.setdefault(key, []).append(goal)
    return [_worst_row(design, goals) for goals in groups.values()]


def _worst_row(design: "MultiportDesign", goals: list[Any]) -> Row:
    if len(goals) == 1:
        return goal_row(design, goals[0])
    violations = np.array([rule._violations(design._pattern)[0, 0] for rule in goals])
    worst = goals[np.lexsort((-violations.round(6), violations <= 0))[0]]
    return (
        f"{worst.measure._title}, worst at port {worst.measure.port}",
        *goal_row(design, worst)[1:],
    )


def _ports(design: "MultiportDesign") -> Table:
    table = port_table(design)
    columns = [
        ["port", *map(str, table["port"])],
        ["current (A)", *_column(table["current_a"])],
        ["phase", *_angles(table["current_deg"])],
        ["voltage (V)", *_column(table["voltage_v"])],
        ["phase", *_angles(table["voltage_deg"])],
        ["power (W)", *_column(table["power_w"])],
        ["active impedance (Ω)", *map(_ohms, design.active_impedances.round(1))],
    ]
    return Table(list(zip(*columns, strict=True)), ">" * len(columns))


def _ohms(load: complex) -> str:
    if math.isnan(load.real):
        return "open"
    return f"{load.real + 0.0:.1f} {'-' if load.imag < 0 else '+'} j{abs(load.imag):.1f}"


def _angles(degrees: np.ndarray) -> list[str]:
    return [f"{angle:.1f}°" for angle in degrees.round(1) + 0.0]


def _column(values: np.ndarray) -> list[str]:
    """With the same decimals throughout, which give the largest four figures."""
    decimals = max(0, 3 - math.floor(math.log10(np.abs(values).max() or 1) + 1e-6))
    return [f"{round(value, decimals) + 0.0:.{decimals}f}" for value in values.tolist()]


def _absorbed(who: str, design: "MultiportDesign") -> str:
    powers = design.port_powers
    ports = np.flatnonzero(powers < -_NO_POWER * powers.sum())
    if not len(ports):
        return ""
    others = f", and some into {len(ports) - 1} more" * (len(ports) > 1)
    return f"{who} pushes {-powers.min():.3g} W back into port {powers.argmin() + 1}{others}."
