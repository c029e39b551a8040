"""A batch of drives of a multiport array: all that a measure sees."""

from abc import abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from antenna_problems import checks
from antenna_problems.checks import Direction
from antenna_problems.fields.operator import FieldOperator, MatrixOperator
from antenna_problems.hardware.array import Array, DesignT
from antenna_problems.hardware.change import Change
from antenna_problems.lazy import cached_property


class Multiport(Array["Ports", DesignT]):
    """What the fields need to know of coupled ports."""

    impedance: np.ndarray
    ports: int
    _reference_ohms: float | np.ndarray

    @abstractmethod
    def _field_at(self, direction: Direction | None) -> np.ndarray:
        """Volts per ampere, with a row for each polarisation; None is the look direction."""


class Ports:
    """Peak phasors and mean powers, with a row per design and a column per port."""

    def __init__(self, array: Multiport[object], currents: np.ndarray) -> None:
        self.array, self.currents = array, currents

    def __len__(self) -> int:
        return len(self.currents)

    def take(self, rows: np.ndarray | slice) -> "Ports":
        return Ports(self.array, self.currents[rows])

    def changed(self, change: Change) -> "Ports":
        """With errors in the currents."""
        gains = 1 if change.gains is None else change.gains
        turns = 0 if change.turns is None else change.turns
        return Ports(self.array, self.currents * gains * np.exp(1j * turns))

    @property
    def weights(self) -> np.ndarray:
        return self.currents.copy()

    @cached_property
    def voltages(self) -> np.ndarray:
        """V = Z·i, in volts."""
        return self.currents @ self.array.impedance.T

    @cached_property
    def powers(self) -> np.ndarray:
        """½·Re(V·i*), in watts; negative where a port takes power back."""
        return 0.5 * (self.voltages * self.currents.conj()).real

    @property
    def active_impedances(self) -> np.ndarray:
        """V/i, in ohms; NaN where no current flows."""
        found = np.full(self.currents.shape, complex(np.nan, np.nan))
        return np.divide(self.voltages, self.currents, out=found, where=self.currents != 0)

    def operator(self, directions: list[Direction | None]) -> FieldOperator:
        """From the currents. The wires cannot move."""
        columns = np.array([self.array._field_at(at) for at in directions])
        return MatrixOperator(lambda _: columns, np.zeros(self.array.ports))

    def field(self, direction_deg: ArrayLike | None = None) -> np.ndarray:
        """r·E in volts, with columns for θ and φ polarisation; by default in the look direction."""
        at = None if direction_deg is None else checks.direction("the direction", direction_deg)
        return self.currents @ self.array._field_at(at).T
