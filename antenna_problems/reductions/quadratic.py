"""The strongest field, or the highest gain, as a quadratic program in the currents."""

import math

import numpy as np

from antenna_problems.declared import is_a, is_stock
from antenna_problems.fields.ports import Limit, Quadratics
from antenna_problems.measures.measure import Requirement
from antenna_problems.measures.ports import PortPower
from antenna_problems.measures.radiation import Radiated
from antenna_problems.model.ports import PortModel

_MOST_PAIRS = 1_000


class QuadraticForm:
    """Implements `algorithms.forms.QuadraticForm`. Its unknowns are the currents.

    Gain does not depend on their scale, so it is the field at 1 W in all. The scale that then
    remains to be chosen exists if each ceiling allows what each floor needs.
    """

    def __init__(
        self,
        model: PortModel,
        quadratics: Quadratics,
        measure: Radiated,
        rules: list[Requirement],
    ) -> None:
        self._array, self._space = model.array, model.parametrisation
        self.rows, self.aim = quadratics.rows, measure._aim(quadratics)
        found = [_limit(rule, quadratics) for rule in rules]
        held = [limit for limit in found if limit is not None]
        self.is_complete = len(held) == len(rules)
        ports = range(self._array.ports)
        rated = [PortPower(port + 1) <= quadratics.ratings[port] for port in ports]
        fed = [limit for rule in rated if (limit := _limit(rule, quadratics))]
        self._ceilings: list[Limit] = []
        self.scale_weights = np.empty((0, len(self.rows)))
        if measure._is_per_watt:
            self.scale_weights = np.vstack(
                [self.scale_weights, *(h.weights for h in held if h.level)]
            )
            self._ceilings = [limit for limit in [*fed, *held] if limit.level > 0]
            # The lower limit never binds, but keeps out zero currents, which meet the rest.
            total = [Limit(quadratics.power(), 1), Limit(-2 * quadratics.power(), -1)]
            held = [*total, *self._without_scale(held, quadratics)]
            shares = np.ones(1)
        else:
            held = _distinct([*fed, *held])
            shares = np.where(quadratics.ratings > 0, quadratics.ratings, quadratics.ratings.max())
        self.weights = np.array([limit.weights for limit in held])
        self.limits = np.array([limit.level for limit in held], float)
        self.bounding = np.r_[shares, np.zeros(len(held) - len(shares))]

    @classmethod
    def of(
        cls,
        model: PortModel,
        quadratics: Quadratics,
        output: int,
        caps: np.ndarray | None,
    ) -> "QuadraticForm | None":
        goal = model.goals[output]
        if not is_a(goal.measure, Radiated) or goal.sign > 0:
            return None
        rules = [rule for rule in model.requirements if rule is not goal]
        for other, cap in zip(model.objectives, [] if caps is None else caps, strict=False):
            if math.isfinite(cap):
                rules.append(Requirement(other.measure, other.sign * cap, other.sign))
        return cls(model, quadratics, goal.measure, rules)

    def objective(self, value: float) -> float:
        return -10 * math.log10(value) if value > 0 else math.inf

    def point(self, x: np.ndarray) -> np.ndarray:
        return self._space.decode(self._space.snap(x[None])).weights[0]

    def vector(self, z: np.ndarray) -> np.ndarray:
        if self._ceilings:
            squares = np.abs(self.rows @ z) ** 2
            load = max(limit.weights @ squares for limit in self._ceilings)
            z = z / math.sqrt(load * (1 + 1e-7)) if load > 0 else z
        return self._space.encode(self._array._excitations(z))

    def _without_scale(self, held: list[Limit], quadratics: Quadratics) -> list[Limit]:
        floors, ceilings = ([h for h in held if h.level == level] for level in (-1, 1))
        if len(floors) * len(ceilings) > _MOST_PAIRS:
            floors, self.is_complete = [], False
        cones = [limit.weights for limit in held if limit.level == 0]
        cones += [floor.weights + ceiling.weights for floor in floors for ceiling in ceilings]
        return [Limit(weights * quadratics.ratings.sum(), 0) for weights in cones if weights.any()]


def _distinct(limits: list[Limit]) -> list[Limit]:
    return list({(limit.weights.tobytes(), limit.level): limit for limit in limits}.values())


def _limit(rule: Requirement, quadratics: Quadratics) -> Limit | None:
    return (
        rule.measure._quadratic(quadratics, rule.limit, rule.sign)
        if is_stock(rule.measure)
        else None
    )
