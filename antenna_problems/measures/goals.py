"""A measure as an objective or as a requirement, and what solvers see of each."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from antenna_problems.units import DB_PER_NEPER, FLOOR_DB

if TYPE_CHECKING:
    from antenna_problems.measures.measure import Measure

WORST = 1e6  # what solvers see of an undefined figure
ROUNDING = 1e-9  # in the measure's unit: a design this close to a limit meets it
_BINDING = 0.05  # of a limit: a design this near is held back by it
_SHALLOW_DB = -40.0  # violations of deeper limits count as if the limit were this


def finite(values: np.ndarray, sign: int) -> np.ndarray:
    """`sign * values`, with a number in place of whatever is infinite or undefined."""
    if np.isfinite(values).all():
        return sign * values
    return np.nan_to_num(sign * values, nan=WORST, posinf=WORST, neginf=FLOOR_DB)


@dataclass(frozen=True)
class Objective:
    """A measure to minimise (`sign` 1) or to maximise (−1), perhaps only as far as `enough`."""

    measure: "Measure"
    enough: float | None = None
    sign: int = 1

    @property
    def floor(self) -> float:
        return -math.inf if self.enough is None else self.sign * self.enough

    def _cost(self, values: np.ndarray) -> np.ndarray:
        """pymoo's F."""
        return np.maximum(finite(values, self.sign), self.floor)

    def __str__(self) -> str:
        return f"{'minimize' if self.sign > 0 else 'maximize'} {self.measure}"

    def __repr__(self) -> str:
        return f"<{self}>"


@dataclass(frozen=True)
class Requirement:
    """A measure held at or below (`sign` 1) or at or above (−1) a limit."""

    measure: "Measure"
    limit: float
    sign: int

    def _spread(self, array: Any) -> list["Requirement"]:
        """The requirements that this one stands for, each of which is a column of G."""
        return [self]

    def _violations(self, pattern: Any) -> np.ndarray:
        """Those columns, for a batch."""
        return self._violation(self.measure._checked(pattern))[:, None]

    def _violation(self, values: np.ndarray) -> np.ndarray:
        """pymoo's G: positive when the requirement is missed."""
        return self._rescaled(finite(values, self.sign) - self.sign * self.limit - ROUNDING)[0]

    def _rescaled(self, excess: Any) -> tuple[Any, Any]:
        """G, and its slope, for an excess over the limit in the measure's unit.

        A ceiling on a level is stated in linear field, where a deep null is smooth. Other
        figures in dB keep the same slope at the limit, and the rest are relative to it.
        """
        if self.measure._is_level and self.sign > 0:
            share = math.exp(min(0.0, max(self.limit, FLOOR_DB) - _SHALLOW_DB) / DB_PER_NEPER)
            growth = np.expm1(np.minimum(excess, -2 * FLOOR_DB) / DB_PER_NEPER)
            return share * growth, share * (growth + 1) / DB_PER_NEPER
        unit = DB_PER_NEPER if self.measure.unit.startswith("dB") else abs(self.limit) or 1.0
        return excess / unit, 1 / unit

    def _excess(self, violation: float) -> float:
        """The inverse of `_rescaled`."""
        first_order = violation / self._rescaled(0.0)[1]
        if self.measure._is_level and self.sign > 0:
            return DB_PER_NEPER * math.log1p(first_order / DB_PER_NEPER)
        return first_order

    def is_met(self, value: float) -> bool:
        return bool(self._violation(np.array([value]))[0] <= 0)

    def __bool__(self) -> bool:
        raise TypeError("write a range as two requirements: [measure >= low, measure <= high]")

    def __str__(self) -> str:
        return f"{self.measure} {'<=' if self.sign > 0 else '>='} {self.limit:g}"

    def __repr__(self) -> str:
        return f"<{self}>"


@dataclass(frozen=True, repr=False)
class Implied(Requirement):
    """One that a problem adds by itself. A report has its `note` when it limits the design."""

    note: str = ""

    def binds(self, value: float) -> bool:
        return self.sign * (value - self.limit) > -_BINDING * abs(self.limit)
