"""Smooth figures of one design, with their slopes: what a local search sees of any pattern."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

TINY = 1e-150  # keeps a field of 0 out of divisors and logarithms


class Rows(NamedTuple):
    """Values, and a row of slopes for each."""

    values: np.ndarray
    jacobian: np.ndarray

    def scaled(self, factor: float) -> "Rows":
        return Rows(self.values * factor, self.jacobian * factor)

    def log(self) -> "Rows":
        values = np.maximum(self.values, TINY)
        return Rows(np.log(values), self.jacobian / values[:, None])

    def over(self, one: "Rows") -> "Rows":
        divisor = max(one.values[0], TINY)
        ratios = self.values / divisor
        return Rows(ratios, (self.jacobian - ratios[:, None] * one.jacobian) / divisor)

    def plus(self, other: "Rows", weight: float = 1.0) -> "Rows":
        return Rows(self.values + weight * other.values, self.jacobian + weight * other.jacobian)


def stack(parts: list[Rows]) -> Rows:
    if len(parts) == 1:
        return parts[0]
    return Rows(np.concatenate([p[0] for p in parts]), np.concatenate([p[1] for p in parts]))


@dataclass(frozen=True)
class Frame:
    """What stays fixed through a local search, so that rows keep their number and meaning."""

    aperture: float  # wavelengths; sets the number of bins
    largest_amplitude: float = 1.0
    peak: float = 1.0  # the start's, as a unit of field
    widest_edge: float = math.inf  # in v: where the requirements make the main lobe end
    moves: bool = False  # whether slopes by position are wanted, which coupling makes dear
