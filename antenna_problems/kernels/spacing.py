"""Distances between elements: gaps along a line, and pairs by a sweep along one axis."""

import math

import numpy as np

from antenna_problems.kernels.runtime import inlined, kernel

_MOST_IN_ONE_STRIP = 2000  # elements


@kernel
def share_room(
    x: np.ndarray, weights: np.ndarray, packed: np.ndarray, room: float, centres: bool
) -> np.ndarray:
    """Positions from each gap's share of the room to spare, and lastly how much of it is used."""
    out, first = np.zeros((len(x), len(packed))), len(packed) - len(weights)
    for design in range(len(x)):
        places, reached, used = out[design], 0.0, room * x[design, -1]
        for gap in range(len(weights)):
            reached += (x[design, gap] + 1e-12) * weights[gap]
            places[first + gap] = reached
        for n in range(len(packed)):
            places[n] = places[n] * (used / reached) + packed[n] - centres * used / 2
    return out


@kernel
def least_distances(start: int, stop: int, places: np.ndarray, out: np.ndarray) -> None:
    """`places` has each design's elements in ascending order of their first coordinate."""
    for design in range(start, stop):
        p, least = places[design], math.inf
        for i in range(len(p)):
            for j in range(i + 1, len(p)):
                x = (p[j, 0] - p[i, 0]) ** 2
                if x >= least:
                    break
                least = min(least, x + (p[j, 1] - p[i, 1]) ** 2 + (p[j, 2] - p[i, 2]) ** 2)
        out[design] = math.sqrt(least)


@inlined
def _push(p: np.ndarray, i: int, j: int, reach: float, margin: float) -> None:
    x, y, z = p[j, 0] - p[i, 0], p[j, 1] - p[i, 1], p[j, 2] - p[i, 2]
    distance = math.sqrt(x * x + y * y + z * z)
    if distance >= reach:
        return
    # A little off the line between them, or a row along a wall would never leave it.
    x += 0.05 * reach * math.sin(1.0 + i + 3 * j)
    y += 0.05 * reach * math.cos(2.0 + 5 * i + j)
    z += 0.05 * reach * math.sin(3.0 + 2 * i + 7 * j) * (p[i, 2] != 0 or z != 0)
    share = (margin * reach - distance) / (2 * math.sqrt(x * x + y * y + z * z))
    for axis, step in enumerate((x * share, y * share, z * share)):
        p[i, axis] -= step
        p[j, axis] += step


@kernel
def push_apart(
    start: int, stop: int, order: np.ndarray, wanted: np.ndarray, margin: float, out: np.ndarray
) -> None:
    """Move each pair that is nearer than `wanted` to `margin` times that, once, in place.

    `order` sorts each design's elements by x. Many are swept in strips along x, each of which
    meets only the two beside it.
    """
    count = out.shape[1]
    strips, following = np.empty(count, np.int64), np.empty(count, np.int64)
    for design in range(start, stop):
        p, reach = out[design], wanted[design]
        low, high = p[:, 1].min(), p[:, 1].max()
        if not high - low < math.inf:
            continue
        width = max(2 * reach, (high - low) / count) if count > _MOST_IN_ONE_STRIP else math.inf
        heads = np.full(int((high - low) / width) + 3, -1)  # each strip's next element, or −1
        for i in order[design, ::-1]:
            strips[i] = min(int((p[i, 1] - low) / width) + 1, len(heads) - 2)
            following[i], heads[strips[i]] = heads[strips[i]], i
        for i in order[design]:
            heads[strips[i]] = following[i]
            for strip in range(strips[i] - 1, strips[i] + 2):
                j = heads[strip]
                while j >= 0 and p[j, 0] - p[i, 0] <= 2 * reach:
                    _push(p, i, j, reach, margin)
                    j = following[j]
