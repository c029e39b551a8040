"""Where a search by discrete moves reads a line's levels."""

import math

import numpy as np

from antenna_problems.fields.line.pattern import LinePattern
from antenna_problems.fields.region import envelope
from antenna_problems.measures.banded import Banded
from antenna_problems.reductions.linear.demands import Demand

_SAMPLES_PER_LOBE = 5


def stretches(
    pattern: LinePattern, demand: Demand, edges: tuple[float, float]
) -> list[tuple[np.ndarray, np.ndarray, float]]:
    """Places in v, each with an envelope and a scale. Side lobes are what lies beyond `edges`."""

    def grid(low: float, high: float) -> np.ndarray:
        count = 1 + math.ceil((high - low) * pattern.aperture * _SAMPLES_PER_LOBE)
        return np.linspace(low, high, count)

    if isinstance(demand.measure, Banded):
        return [
            (grid(*demand.window(*band.sines)), envelope(pattern.array.element, band), band.scale)
            for band in demand.measure._regions
        ]
    (low, high), (left, right) = demand.window(-1, 1), edges
    if pattern.is_even:
        return [(grid(right, max(right, high, -low)), pattern.envelope, 1.0)]
    sides = grid(min(low, left), left), grid(right, max(high, right))
    return [(np.concatenate(sides), pattern.envelope, 1.0)]
