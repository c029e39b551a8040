"""How far elements intrude on each other's room."""

import math

import numpy as np

from algorithms.compiled import compiled


@compiled
def overlap(places: np.ndarray, spacing: float, gradient: np.ndarray) -> tuple[float, float]:
    """Σ (spacing − distance)²/2 over the pairs that are nearer, and the least distance among them.

    It adds that sum's gradient. Pairs are found in a grid of bins in x and y.
    """
    count, axes = places.shape
    x, y = places[:, 0] - places[:, 0].min(), places[:, 1] - places[:, 1].min()
    size = max(spacing, math.sqrt(x.max() * y.max() / count), max(x.max(), y.max()) / count)
    columns = int(y.max() / size) + 4  # one to either side, and one for rounding
    latest = np.full((int(x.max() / size) + 4) * columns, -1)
    before, total, least = np.empty(count, np.int64), 0.0, spacing
    for n in range(count):
        own = (int(x[n] / size) + 1) * columns + int(y[n] / size) + 1
        for near in range(9):
            other = latest[own + (near // 3 - 1) * columns + near % 3 - 1]
            while other >= 0:
                square = 0.0
                for axis in range(axes):
                    square += (places[n, axis] - places[other, axis]) ** 2
                if square < spacing * spacing:
                    distance = math.sqrt(square)
                    total, least = total + (spacing - distance) ** 2 / 2, min(least, distance)
                    for axis in range(axes):
                        way = (places[n, axis] - places[other, axis]) / (distance + 1e-12)
                        gradient[n, axis] -= (spacing - distance) * way
                        gradient[other, axis] += (spacing - distance) * way
                other = before[other]
        before[n], latest[own] = latest[own], n
    return total, least
