"""A file that holds a design, in whichever form."""

from dataclasses import dataclass
from os import PathLike
from typing import Any

import numpy as np

from antenna_problems.formats.design_csv import Elements, read_currents, read_elements


@dataclass(frozen=True)
class DesignFile:
    """A path, with the frequency and the unit of length if the file leaves them out."""

    path: str | PathLike[str]
    frequency_hz: float | None = None
    unit: str | None = None

    def elements(self, array: Any = None) -> Elements:
        """Places and weights."""
        return read_elements(self.path)

    def currents(self, array: Any) -> np.ndarray:
        """The complex currents of a multiport array, in amperes."""
        return read_currents(self.path, array.ports)
