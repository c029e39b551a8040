"""The complex currents of a multiport array."""

import numpy as np

from antenna_problems.arrays.excitations import Excitations
from antenna_problems.arrays.ports import Ports
from antenna_problems.checks import InputError
from antenna_problems.kernels.ports import amplitudes_for_powers
from antenna_problems.kernels.runtime import launch
from antenna_problems.measures.goals import Objective, Requirement
from antenna_problems.measures.ports import ActiveImpedance, PortPower, power_limits, ratings
from antenna_problems.measures.radiation import FieldStrength, Gain
from antenna_problems.variables.phases import wrapped
from antenna_problems.variables.variable import Brief, Piece, Variable, random_noise

_MARGIN = 1e-10  # of a rating: limits are aimed at from inside, so that rounding cannot break them
_LEAST_SHARE = 1e-12  # what stands for no power at all


class Currents(Variable):
    """Each port's complex current, in 2N − 1 coordinates: N sizes, and then N − 1 phases.

    The last port's phase is 0, and the others are in degrees on top of simple phasing. If
    `PortPower` has a lower limit of 0 or more at every port, the sizes are the ports' powers in
    watts. These and the phases fix the currents, so every point keeps both limits. Otherwise the
    sizes are amplitudes in amperes.

    The scaling repair then divides the currents by √max(Pₖ/Pmaxₖ), which puts the busiest port at
    its limit. It only scales down if some goal could suffer from more power.

    >>> from antenna_problems import FieldStrength, MultiportArray, PortPower, SynthesisProblem
    >>> array = MultiportArray([[70, 40], [40, 70]], [60, -60])
    >>> limits = [PortPower() >= 0, PortPower() <= 100]
    >>> problem = SynthesisProblem(array, [Currents()], require=limits, maximize=[FieldStrength()])
    >>> design = problem.design([10, 20, 45])
    >>> design.port_powers.round(6), design.phases_deg.round(6)
    (array([ 50., 100.]), array([-135.,    0.]))
    """

    _kind, _stage = "multiport", 0

    def bind(self, brief: Brief) -> tuple[np.ndarray, np.ndarray]:
        array = self._array = brief.array
        least, most = power_limits(brief.requirements, array.ports)
        _check_limits(brief, most)
        self._ratings, self._phasing = ratings(most), array._phasing
        self._is_fed, self._top = self._ratings > 0, self._ratings.max()
        goals: list[Objective | Requirement] = [*brief.objectives, *brief.requirements]
        self._scales_up = all(map(_welcomes_power, goals))
        self._sets_powers = bool(least.min() >= 0)
        if self._sets_powers:
            lower, upper = np.minimum(least, self._ratings), self._ratings
            margin = np.minimum(_MARGIN * self._top, (upper - lower) / 4)
            least_w = _LEAST_SHARE * min(self._top, 1.0)  # far inside a limit's tolerance
            self._range = np.maximum([lower + margin, upper - margin], least_w)
            self._units = np.sqrt(2 / array._resistances)
            scaled = array.impedance * np.outer(self._units, self._units)
            self._scaled = scaled.real.copy(), scaled.imag.copy()
        else:  # the radius bound: no current is larger while the ports share their total power
            losses = (array.impedance + array.impedance.conj().T) / 4
            lower = np.zeros(array.ports)
            upper = np.sqrt(self._ratings.sum() * np.linalg.inv(losses).real.diagonal())
        half_turn = np.full(array.ports - 1, 180.0)
        return np.r_[lower, -half_turn], np.r_[upper, half_turn]

    def decode(self, x: np.ndarray, excitations: Excitations) -> None:
        sizes, phases = x[:, : self._array.ports], self._phases(x)
        if self._sets_powers:
            shares = np.minimum(np.maximum(sizes, self._range[0]), self._range[1]) / self._top
            inputs, terms = (*self._scaled, phases, shares), 8.0 * self._array.ports**3
            sizes = launch(amplitudes_for_powers, inputs, np.empty(shares.shape), terms)
            sizes *= self._units * np.sqrt(self._top)
        excitations.amplitudes, excitations.phases = sizes, phases

    def encode(self, excitations: Excitations) -> np.ndarray:
        ports = self._array._pattern(excitations)
        sizes = ports.powers[0] if self._sets_powers else np.abs(ports.currents[0])
        phases = np.angle(ports.currents[0]) - self._phasing
        x = np.r_[sizes, np.degrees(phases[:-1] - phases[-1])]
        # Repair before the bounds clip, so that a design at any power keeps its shape.
        x[: len(sizes)] *= self._repair(x[None])[0]
        return x

    def _phases(self, x: np.ndarray) -> np.ndarray:
        phases = self._phasing[None].repeat(len(x), axis=0)
        phases[:, :-1] += np.radians(x[:, self._array.ports :])
        return phases

    def _repair(self, x: np.ndarray) -> np.ndarray:
        """What the scaling repair multiplies each design's sizes by."""
        powers = sizes = x[:, : self._array.ports]
        if not self._sets_powers:
            powers = Ports(self._array, sizes * np.exp(1j * self._phases(x))).powers * (1 + _MARGIN)
        load = (powers[:, self._is_fed] / self._ratings[self._is_fed]).max(axis=1, keepdims=True)
        load = np.where(load > (0 if self._scales_up else 1), load, 1)
        return 1 / (load if self._sets_powers else np.sqrt(load))

    def _snap(self, x: np.ndarray) -> np.ndarray:
        count, x = self._array.ports, x.copy()
        lower, upper = self._lower[:count], self._upper[:count]
        x[:, count:] = wrapped(x[:, count:])
        x[:, :count] = np.minimum(np.maximum(x[:, :count], lower + _LEAST_SHARE * upper), upper)
        x[:, :count] = np.minimum(x[:, :count] * self._repair(x), upper)
        return x

    def _piece(self, x: np.ndarray) -> Piece:
        is_phase = np.arange(len(x)) >= self._array.ports  # which has no ends to get stuck at
        lower, upper = np.where(is_phase, [x - 180, x + 180], [self._lower, self._upper])
        return Piece(x, lower, upper)

    def _draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        ports = self._array.ports
        typical = (
            self._ratings if self._sets_powers else np.sqrt(self._top / self._array._resistances)
        )
        sizes = typical * (1 - np.abs(random_noise(rng, count, ports)))
        return np.hstack([sizes, 360 * random_noise(rng, count, ports - 1)])

    def _keeps(self, requirement: Requirement) -> bool:
        return self._sets_powers and type(requirement.measure) is PortPower


def _check_limits(brief: Brief, most_w: np.ndarray) -> None:
    floors = [rule.measure for rule in brief.requirements if rule.sign < 0 and rule.limit == 0]
    for measure in brief.parts() if np.isinf(most_w).any() else []:
        is_power = isinstance(measure, PortPower) and measure not in floors
        if isinstance(measure, FieldStrength) or is_power:
            where = "" if np.isinf(most_w).all() else f" (port {most_w.argmax() + 1} has none)"
            raise InputError(
                f"{measure.name} grows with the currents, so require a max on port_power "
                f"at every port{where}"
            )


def _welcomes_power(goal: Objective | Requirement) -> bool:
    """Whether scaling the currents up to the power limits can do a goal no harm."""
    kind = type(goal.measure)
    if kind is PortPower:
        return isinstance(goal, Requirement) and goal.limit >= 0
    return kind in (Gain, ActiveImpedance) or (kind is FieldStrength and goal.sign < 0)
