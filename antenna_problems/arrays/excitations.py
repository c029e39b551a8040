"""A batch of designs, as variables write it and arrays read it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np


@dataclass
class Excitations:
    """Tables with a row per design and a column per independent element, from left to right.

    A table with a single row is shared by every design. Replace a table; never write into it.
    """

    positions: np.ndarray  # wavelengths
    amplitudes: np.ndarray  # signed
    phases: np.ndarray | None = None  # radians, without the steering; None when all are 0
    is_signed: bool = False  # whether an amplitude may be negative
    is_switched: bool = False  # whether an amplitude of 0 means that the element is off

    def __len__(self) -> int:
        return max(len(self.positions), len(self.amplitudes), len(self.phase_table))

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
        )
