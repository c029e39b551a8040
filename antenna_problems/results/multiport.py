"""A finished design of a multiport array."""

from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike

from antenna_problems import checks
from antenna_problems.arrays.multiport import MultiportArray
from antenna_problems.arrays.wire_model import WireModel
from antenna_problems.checks import InputError
from antenna_problems.fields.ports import Ports
from antenna_problems.io.nec.faults import check_direction
from antenna_problems.io.tables.design_csv import current_columns
from antenna_problems.measures.ports import power_limits, ratings
from antenna_problems.measures.radiation import FieldStrength, Gain
from antenna_problems.results import multiport_report
from antenna_problems.results.design import Design
from antenna_problems.results.report import Page

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_DIRECTIONS = 300_000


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
        driven = self._array._driven
        solution: Any = None if driven else self._array._solution()
        theta, phi = np.broadcast_arrays(np.asarray(theta_deg, float), np.asarray(phi_deg, float))
        checks.whole("the number of directions", theta.size, 1, _MOST_DIRECTIONS)
        if driven:
            return (driven.fields(theta, phi) @ self.currents).reshape(*theta.shape, 2)
        for extreme in (np.min, np.max):
            direction = checks.direction("a direction", [extreme(theta), extreme(phi)])
            check_direction(direction, solution.ground)
        return solution.fields(self.voltages, theta.ravel(), phi.ravel()).reshape(*theta.shape, 2)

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

    def _figures(self) -> dict[str, Any]:
        return multiport_report.figures(self)

    def _page(self) -> Page:
        return multiport_report.summary(self)

    def _one_line(self) -> str:
        return f"<Design: {len(self.currents)} ports, {self.port_powers.sum():.4g} W in all>"
