"""A finished design of a multiport array, and what its operator is told of it."""

import math
from collections.abc import Hashable
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, cast

import numpy as np
from numpy.typing import ArrayLike

from antenna_problems import checks
from antenna_problems.arrays.multiport import MultiportArray
from antenna_problems.arrays.wire_model import WireModel
from antenna_problems.checks import InputError
from antenna_problems.fields.ports import Ports
from antenna_problems.io.nec.faults import check_direction
from antenna_problems.io.nec.nec import Solution
from antenna_problems.io.tables.design_csv import current_columns
from antenna_problems.measures.measure import Goal, Requirement
from antenna_problems.measures.ports import (
    ActiveImpedance,
    PerPort,
    PortPower,
    power_limits,
    ratings,
)
from antenna_problems.measures.radiation import FieldStrength, Gain
from antenna_problems.results.design import Design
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
    from matplotlib.figure import Figure

_MOST_DIRECTIONS = 300_000
_HEADLINE = (FieldStrength(), Gain())
_NO_POWER = 1e-9  # of the total


class MultiportDesign(Design):
    """The current at each port, and what follows from it. Phasors are peak values.

    >>> design = MultiportArray([[70, 40], [40, 70]], [60, 60j]).design([1, -0.5j])
    >>> design.voltages, design.port_powers, design.active_impedances
    (array([70.-20.j, 40.-35.j]), array([35.  ,  8.75]), array([70.-20.j, 70.+80.j]))
    """

    _pattern: Ports

    @property
    def _array(self) -> MultiportArray:
        return cast(MultiportArray, self._pattern.array)

    def _columns(self) -> dict[str, np.ndarray]:
        return current_columns(self.amplitudes, self.phases_deg)

    @property
    def currents(self) -> np.ndarray:
        """In amperes."""
        return self.weights

    @property
    def voltages(self) -> np.ndarray:
        """V = Z·i, in volts."""
        return self._pattern.voltages[0].copy()

    @property
    def port_powers(self) -> np.ndarray:
        """½·Re(V·i*), in watts; negative where a port takes power back."""
        return self._pattern.powers[0].copy()

    @property
    def active_impedances(self) -> np.ndarray:
        """V/i, in ohms; NaN where no current flows."""
        return self._pattern.active_impedances[0]

    @cached_property
    def simple_phasing(self) -> "MultiportDesign":
        """Equal currents whose fields add in phase, scaled until a port reaches its limit.

        It ignores coupling, so a port may take power back. A port whose limit is 0 is left open.
        Without limits on `PortPower`, both baselines have the power of this design's busiest port.
        """
        array = self._array
        return array.design(array._simple_phasing(self._ratings))

    @cached_property
    def single_radiator(self) -> "MultiportDesign":
        """One radiator at its power limit.

        For a `WireModel`'s ring or grid it stands alone at the centre, on the same ground, turned
        like the best of the array's. Otherwise it is the best port, with the others open.
        """
        array, watts = self._centred() or self._array, self._ratings
        if array is not self._array:
            watts = watts.max(keepdims=True)
        currents = np.sqrt(2 * watts / array._resistances)
        best = np.argmax(np.linalg.norm(array.field, axis=0) * currents)
        return array.design(currents * (np.arange(array.ports) == best))

    @property
    def rises_db(self) -> dict[str, dict[str, float]]:
        """The `field` and the `gain` over those of `simple_phasing` and of `single_radiator`.

        They differ by the power that is fed: much of a rise in field comes from feeding more.
        """
        return {
            name: {
                key: self.measure(measure) - getattr(self, name).measure(measure)
                for key, measure in (("field", FieldStrength()), ("gain", Gain()))
            }
            for name in ("simple_phasing", "single_radiator")
        }

    def field(self, theta_deg: ArrayLike, phi_deg: ArrayLike) -> np.ndarray:
        """The far field r·E in volts, from wires or patterns. A last axis has Eθ and Eφ.

        The angles broadcast against each other; θ is from the zenith and φ from +x.
        """
        source = self._array._driven or self._array._solution()
        theta, phi = np.broadcast_arrays(np.asarray(theta_deg, float), np.asarray(phi_deg, float))
        checks.whole("the number of directions", theta.size, 1, _MOST_DIRECTIONS)
        if not isinstance(source, Solution):
            return (source.fields(theta, phi) @ self.currents).reshape(*theta.shape, 2)
        for extreme in (np.min, np.max):
            direction = checks.direction("a direction", [extreme(theta), extreme(phi)])
            check_direction(direction, source.ground)
        return source.fields(self.voltages, theta.ravel(), phi.ravel()).reshape(*theta.shape, 2)

    def plot(self, path: str | PathLike[str] | None = None) -> "Figure":
        """Draw the ports' powers, currents and loads; and from a wire model, two pattern cuts."""
        from antenna_problems.results.plots.multiport import plot_design

        return plot_design(self, path)

    @cached_property
    def _limits(self) -> tuple[np.ndarray, np.ndarray]:
        return power_limits(self._requirements, self._array.ports)

    @property
    def _ratings(self) -> np.ndarray:
        return ratings(self._limits[1], self.port_powers.max())

    def _centred(self) -> MultiportArray | None:
        array = self._array
        model, hertz = cast(WireModel | None, array._model), array.frequency_hz or 0.0
        if model is None or array.steer is None or (alone := model._alone(0)) is None:
            return None
        theta, phi = array.steer
        headings = np.array(model._headings)
        try:
            fields = alone._solution(hertz).fields(np.ones(1), theta + 0 * headings, phi - headings)
            best = headings[np.argmax(np.linalg.norm(fields, axis=1))]
            return (model._alone(best) or alone).array(hertz, array.steer)
        except InputError:  # alone, it has a null there
            return None

    def _figures(self) -> dict[str, object]:
        own = (goal.measure for goal in self._goals if not isinstance(goal.measure, PerPort))
        usual = (*_HEADLINE, PortPower(), ActiveImpedance())
        return {**named_values(self, usual, own), **operation(self)}

    def _page(self) -> Page:
        """The goals, the ports, and the rises over both baselines."""
        lines: Page = [goal_table(self, _HEADLINE, _goal_rows(self)), "", _ports(self), ""]
        heading = "field", "gain", "power fed", "field rise over it", "gain rise over it"
        rows = [["look direction", *heading], ["this design", *_levels(self), "", ""]]
        for name, baseline in self._baselines().items():
            rises = (self.measure(m) - baseline.measure(m) for m in _HEADLINE)
            rows.append([name, *_levels(baseline), *map(_signed_db, rises)])
        lines.append(Table(rows, "<>>>>>"))
        fed = 10 * math.log10(self.port_powers.sum() / self.simple_phasing.port_powers.sum())
        remarks = [
            f"The power fed accounts for {_signed_db(fed)} of the field rise over simple phasing.",
            _absorbed("This design", self),
            _absorbed("Simple phasing", self.simple_phasing),
        ]
        return [*lines, "", *filter(None, remarks), *notes(self)]

    def _baselines(self) -> dict[str, "MultiportDesign"]:
        single = self.single_radiator
        is_a_port = single._array is self._array
        name = f"port {np.argmax(single.amplitudes) + 1} alone" if is_a_port else "one radiator"
        return {"simple phasing": self.simple_phasing, name: single}

    def _one_line(self) -> str:
        return f"<Design: {len(self.currents)} ports, {self.port_powers.sum():.4g} W in all>"


def port_table(design: MultiportDesign) -> dict[str, np.ndarray]:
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


def operation(design: MultiportDesign) -> dict[str, object]:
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


def _levels(design: MultiportDesign) -> tuple[str, str, str]:
    field, gain = (design.measure(measure) for measure in _HEADLINE)
    (watts,) = _column(design.port_powers.sum(keepdims=True))
    return f"{field:.2f} dB", f"{gain:.2f} dBi", f"{watts} W"


def _signed_db(value: float) -> str:
    return f"{round(value, 2) + 0.0:+.2f} dB"


def _goal_rows(design: MultiportDesign) -> list[Row]:
    """Of a limit that many ports have, only the port nearest to missing it is shown."""
    groups: dict[Hashable, list[Goal]] = {}
    for goal in design._goals:
        key: Hashable = id(goal)
        if isinstance(goal, Requirement) and isinstance(goal.measure, PerPort):
            key = goal.measure._title, goal.sign
        groups.setdefault(key, []).append(goal)
    return [_worst_row(design, goals) for goals in groups.values()]


def _worst_row(design: MultiportDesign, goals: list[Goal]) -> Row:
    if len(goals) == 1:
        return goal_row(design, goals[0])
    rules = cast(list[Requirement], goals)
    violations = np.array([rule._violations(design._pattern)[0, 0] for rule in rules])
    worst = rules[np.lexsort((-violations.round(6), violations <= 0))[0]]
    measure = cast(PerPort, worst.measure)
    return f"{measure._title}, worst at port {measure.port}", *goal_row(design, worst)[1:]


def _ports(design: MultiportDesign) -> Table:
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


def _absorbed(who: str, design: MultiportDesign) -> str:
    powers = design.port_powers
    ports = np.flatnonzero(powers < -_NO_POWER * powers.sum())
    if not len(ports):
        return ""
    others = f", and some into {len(ports) - 1} more" * (len(ports) > 1)
    return f"{who} pushes {-powers.min():.3g} W back into port {powers.argmin() + 1}{others}."
