"""A batch of designs, as variables write it and arrays read it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np


@dataclass
class Excitations:
    """Tables with a row per design and a column per independent element.

    A table with a single row is shared by every design. Replace a table; never write into it.
    """

    positions: np.ndarray  # wavelengths: ascending on a line, and else with x, y and z last
    amplitudes: np.ndarray  # signed
    phases: np.ndarray | None = None  # radians, without the steering; None when all are 0
    is_signed: bool = False  # whether an amplitude may be negative
    is_switched: bool = False  # whether an amplitude of 0 means that the element is off
    rotations: np.ndarray | None = None  # radians, on a sphere; None when all are 0
    law: tuple[str, np.ndarray] | None = None  # the amplitude law that was applied, and its k

    def __len__(self) -> int:
        tables = (self.positions, self.amplitudes, self.phases, self.rotations)
        return max(len(table) for table in tables if table is not None)

    @property
    def phase_table(self) -> np.ndarray:
        return np.zeros((1, self.positions.shape[1])) if self.phases is None else self.phases

    @property
    def weights(self) -> np.ndarray:
        if self.phases is None:
            return self.amplitudes
        return self.amplitudes * np.exp(1j * self.phases)

    def take(self, rows: Any) -> "Excitations":
        def pick(table: np.ndarray) -> np.ndarray:
            return table if len(table) == 1 else table[rows]

        return replace(
            self,
            positions=pick(self.positions),
            amplitudes=pick(self.amplitudes),
            phases=None if self.phases is None else pick(self.phases),
            rotations=None if self.rotations is None else pick(self.rotations),
            law=None if self.law is None else (self.law[0], pick(self.law[1])),
        )
