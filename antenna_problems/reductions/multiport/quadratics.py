"""The measures of a multiport array as Hermitian forms in its currents."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from antenna_problems.measures.goals import Requirement
from antenna_problems.measures.ports import ActiveImpedance, PortPower, power_limits, ratings
from antenna_problems.measures.radiation import FieldStrength, Gain, Radiated
from antenna_problems.measures.robustness import MOST_CANCELLING, SuperdirectivityLoss
from antenna_problems.units import GAIN_PER_FIELD

if TYPE_CHECKING:
    from antenna_problems.problem import SynthesisProblem

_DEEPEST_DB = 300.0


class Limit(NamedTuple):
    """weights·y ≤ level. The level is 1, 0 or −1, and weights·y is about 1 at full power."""

    weights: np.ndarray
    level: float


class Quadratics:
    """Each measure is a weighted sum of y = |rows·i|², or a ratio of two such sums.

    A port's power is that of its incident power wave less that of the reflected one. Both are
    referred to its own impedance, so that they do not cancel however reactive it is.
    """

    def __init__(self, problem: "SynthesisProblem") -> None:
        array, measures = problem.array, [goal.measure for goal in problem._goals]
        self._ports, self._own = array.ports, array.impedance.diagonal()
        self.ratings = ratings(power_limits(problem.requirements, array.ports)[1])
        mutual, root = array.impedance - np.diag(self._own), np.sqrt(8 * self._own.real)[:, None]
        blocks: dict[Any, np.ndarray] = {
            "incident": (mutual + np.diag(2 * self._own.real)) / root,
            "reflected": mutual / root,
        }
        blocks |= {m.at: array._field_at(m.at) for m in measures if isinstance(m, Radiated)}
        if any(isinstance(m, ActiveImpedance | SuperdirectivityLoss) for m in measures):
            blocks["current"] = np.eye(array.ports)
        if any(isinstance(measure, ActiveImpedance) for measure in measures):
            turned = np.diag(2j * self._own.real)
            blocks["voltage"] = array.impedance
            blocks |= {"leading": (array.impedance + turned) / root}
            blocks |= {"lagging": (array.impedance - turned) / root}
        self.rows = np.vstack(list(blocks.values()))
        self._first = dict(zip(blocks, np.cumsum([0, *map(len, blocks.values())]), strict=False))

    def power(self, ports: Any = None) -> np.ndarray:
        """Of one port, from 0, or of them all."""
        ports = np.arange(self._ports) if ports is None else ports
        return self._rows("incident", ports) - self._rows("reflected", ports)

    def aim(self, measure: Any) -> np.ndarray:
        """The square of a field; for a gain, scaled to be that gain at 1 W."""
        scale = GAIN_PER_FIELD if isinstance(measure, Gain) else 1.0
        return scale * self._rows(measure.at, np.arange(2))

    def limit(self, rule: Requirement) -> Limit | None:
        """A requirement as a quadratic one, if it is one."""
        measure: Any = rule.measure
        if type(measure) in (FieldStrength, Gain):
            ratio = self.aim(measure) / 10 ** (np.clip(rule.limit, -_DEEPEST_DB, _DEEPEST_DB) / 10)
            if type(measure) is FieldStrength:
                return Limit(rule.sign * ratio, rule.sign)
            return Limit(rule.sign * (ratio - self.power()) / self.ratings.sum(), 0)
        if type(measure) is SuperdirectivityLoss:
            alone = np.zeros(len(self.rows))
            alone[self._first["current"] + np.arange(self._ports)] = self._own.real / 2
            return Limit((alone / MOST_CANCELLING - self.power()) / self.ratings.sum(), 0)
        if type(measure) not in (PortPower, ActiveImpedance) or measure.port is None:
            return None
        port = measure.port - 1
        rating = self.ratings[port] or self.ratings.max()
        if type(measure) is PortPower:
            unit = abs(rule.limit) or rating
            return Limit(rule.sign * self.power(port) / unit, rule.sign * rule.limit / unit)
        over, level, unit = self._impedance(measure.part, port, rule.limit)
        excess = (over - level * self._rows("current", port)) / unit
        return Limit(rule.sign * excess * self._own[port].real / (2 * rating), 0)

    def _impedance(self, part: str, port: int, ohms: float) -> tuple[np.ndarray, float, float]:
        """A form that is |i|² times a figure, that figure's limit, and its usual size."""
        unit = max(abs(ohms), self._own[port].real)
        if part == "magnitude":
            return self._rows("voltage", port), ohms * abs(ohms), unit**2
        if part == "resistance":
            return 2 * self.power(port), ohms, unit
        return self._rows("leading", port) - self._rows("lagging", port), ohms, unit

    def _rows(self, block: Any, indices: Any) -> np.ndarray:
        weights = np.zeros(len(self.rows))
        weights[self._first[block] + indices] = 1
        return weights
