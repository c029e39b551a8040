"""The complex currents of a multiport array."""

import numpy as np

from algorithms.forms import Subdomain
from antenna_problems.arrays.multiport import MultiportArray
from antenna_problems.checks import InputError
from antenna_problems.declared import is_a
from antenna_problems.fields.ports import Ports
from antenna_problems.hardware.excitations import Excitations
from antenna_problems.kernels.ports import amplitudes_for_powers
from antenna_problems.kernels.runtime import launch
from antenna_problems.measures.measure import Objective, Requirement
from antenna_problems.measures.ports import ActiveImpedance, PortPower, power_limits, ratings
from antenna_problems.measures.radiation import FieldStrength, Gain
from antenna_problems.variables.phases import wrapped
from antenna_problems.variables.variable import Context, Variable, random_noise

_MARGIN = 1e-10  # of a rating: limits are aimed at from inside, so that rounding cannot break them
_LEAST_SHARE = 1e-12  # what stands for no power at all


class Currents(Variable):
    """Each port's complex current, in 2N − 1 coordinates: N sizes, and then N − 1 phases.

    The last port's phase is 0, and the others are in degrees on top of simple phasing. Where
    `PortPower` has a lower limit of 0 or more, the size is the port's power in watts; elsewhere it
    is an amplitude in amperes. Together they fix the currents. If every size is a power, every
    point keeps both limits.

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

    _arrays, _stage = (MultiportArray,), 0

    def bind(self, brief: Context[MultiportArray]) -> tuple[np.ndarray, np.ndarray]:
        array = self._array = brief.array
        least, most = power_limits(brief.requirements, array.ports)
        _check_limits(brief, most)
        self._ratings, self._phasing = ratings(most), array._phasing
        self._is_fed, self._top = self._ratings > 0, self._ratings.max()
        self._scales_up = all(map(_welcomes_power, brief.goals))
        self._is_power, self._is_all_power = least >= 0, bool(least.min() >= 0)
        # The radius bound: no current is larger while the ports share their total power.
        losses = (array.impedance + array.impedance.conj().T) / 4
        largest = np.sqrt(self._ratings.sum() * np.linalg.inv(losses).real.diagonal())
        lower = np.clip(least, 0, self._ratings)
        upper = np.where(self._is_power, self._ratings, largest)

        margin = np.minimum(_MARGIN * self._top, (upper - lower) / 4)
        least_w = _LEAST_SHARE * min(self._top, 1.0)  # far inside a limit's tolerance
        inside = np.maximum([lower + margin, upper - margin], least_w)
        self._range = np.where(self._is_power, inside, [[-np.inf], [np.inf]])
        roots = np.sqrt(2 / array._resistances)
        scaled = array.impedance * np.outer(roots, roots)
        self._scaled = scaled.real.copy(), scaled.imag.copy()
        self._amperes = roots * np.sqrt(self._top)
        self._units = np.where(self._is_power, self._top, self._amperes)
        half_turn = np.full(array.ports - 1, 180.0)
        return np.r_[lower, -half_turn], np.r_[upper, half_turn]

    def decode(self, x: np.ndarray, excitations: Excitations) -> None:
        excitations.amplitudes, excitations.phases = self._polar(x)

    def encode(self, excitations: Excitations) -> np.ndarray:
        ports = self._array._pattern(excitations)
        sizes = np.where(self._is_power, ports.powers, np.abs(ports.currents))
        # Repair before the bounds clip, so that a design at any power keeps its shape.
        sizes = self._repaired(sizes, ports.powers)[0]
        phases = np.angle(ports.currents[0]) - self._phasing
        return np.r_[sizes, np.degrees(phases[:-1] - phases[-1])]

    def _polar(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The currents' amplitudes, and their phases in radians."""
        count, phases = self._array.ports, self._phasing[None].repeat(len(x), axis=0)
        phases[:, :-1] += np.radians(x[:, count:])
        if not self._is_power.any():
            return x[:, :count], phases
        sizes = np.minimum(np.maximum(x[:, :count], self._range[0]), self._range[1]) / self._units
        inputs = (*self._scaled, phases, sizes, self._is_power)
        found = launch(amplitudes_for_powers, inputs, np.empty(sizes.shape), 8.0 * count**3)
        return found * self._amperes, phases

    def _repaired(self, sizes: np.ndarray, powers: np.ndarray) -> np.ndarray:
        powers = np.where(self._is_power, sizes, powers * (1 + _MARGIN))
        load = (powers[:, self._is_fed] / self._ratings[self._is_fed]).max(axis=1, keepdims=True)
        load = np.where(load > (0 if self._scales_up else 1), load, 1)
        return sizes / np.where(self._is_power, load, np.sqrt(load))

    def _snap(self, x: np.ndarray) -> np.ndarray:
        count, x = self._array.ports, x.copy()
        lower, upper = self._lower[:count], self._upper[:count]
        x[:, count:] = wrapped(x[:, count:])
        powers = sizes = np.minimum(np.maximum(x[:, :count], lower + _LEAST_SHARE * upper), upper)
        if not self._is_all_power:
            amplitudes, phases = self._polar(np.hstack([sizes, x[:, count:]]))
            powers = Ports(self._array, amplitudes * np.exp(1j * phases)).powers
        x[:, :count] = np.minimum(np.maximum(self._repaired(sizes, powers), lower), upper)
        return x

    def _subdomain(self, x: np.ndarray) -> Subdomain:
        is_phase = np.arange(len(x)) >= self._array.ports  # which has no ends to get stuck at
        lower, upper = np.where(is_phase, [x - 180, x + 180], [self._lower, self._upper])
        return Subdomain(x, lower, upper)

    def _draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        ports, typical = self._array.ports, np.where(self._is_power, self._ratings, self._amperes)
        sizes = typical * (1 - np.abs(random_noise(rng, count, ports)))
        return np.hstack([sizes, 360 * random_noise(rng, count, ports - 1)])

    def _keeps(self, requirement: Requirement) -> bool:
        measure = requirement.measure
        return is_a(measure, PortPower) and bool(self._is_power[(measure.port or 0) - 1])


def _check_limits(context: Context, most_w: np.ndarray) -> None:
    floors = [rule.measure for rule in context.requirements if rule.sign < 0 and rule.limit == 0]
    for measure in context.parts() if np.isinf(most_w).any() else []:
        is_power = isinstance(measure, PortPower) and measure not in floors
        if isinstance(measure, FieldStrength) or is_power:
            where = "" if np.isinf(most_w).all() else f" (port {most_w.argmax() + 1} has none)"
            raise InputError(
                f"{measure.name} grows with the currents, so require a max on port_power "
                f"at every port{where}"
            )


def _welcomes_power(goal: Objective | Requirement) -> bool:
    """Whether scaling the currents up to the power limits can do a goal no harm."""
    measure = goal.measure
    if is_a(measure, PortPower):
        return isinstance(goal, Requirement) and goal.limit >= 0
    is_ratio = is_a(measure, Gain) or is_a(measure, ActiveImpedance)
    return is_ratio or (is_a(measure, FieldStrength) and goal.sign < 0)
