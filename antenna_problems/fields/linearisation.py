"""Smooth figures of one design, with their slopes: what a local search sees of any pattern."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

TINY = 1e-150  # keeps a field of 0 out of divisors and logarithms


class Residuals(NamedTuple):
    """Values, and a row of slopes for each."""

    values: np.ndarray
    jacobian: np.ndarray

    def scaled(self, factor: float) -> "Residuals":
        return Residuals(self.values * factor, self.jacobian * factor)

    def log(self) -> "Residuals":
        values = np.maximum(self.values, TINY)
        return Residuals(np.log(values), self.jacobian / values[:, None])

    def over(self, one: "Residuals") -> "Residuals":
        divisor = max(one.values[0], TINY)
        ratios = self.values / divisor
        return Residuals(ratios, (self.jacobian - ratios[:, None] * one.jacobian) / divisor)

    def plus(self, other: "Residuals", weight: float = 1.0) -> "Residuals":
        return Residuals(
            self.values + weight * other.values, self.jacobian + weight * other.jacobian
        )


def stack(parts: list[Residuals]) -> Residuals:
    if len(parts) == 1:
        return parts[0]
    return Residuals(np.concatenate([p[0] for p in parts]), np.concatenate([p[1] for p in parts]))


@dataclass(frozen=True)
class Frame:
    """What stays fixed through a local search, so that rows keep their number and meaning."""

    aperture: float  # wavelengths; sets the number of bins
    largest_amplitude: float = 1.0
    peak: float = 1.0  # the start's, as a unit of field
    widest_edge: float = math.inf  # in v: where the requirements make the main lobe end
    moves: bool = False  # whether slopes by position are wanted, which coupling makes expensive
