"""Samples that may lead to a lobe's peak, in a heap from which the most hopeful is taken first.

A candidate is a column of two rows: an upper bound on its peak, and its own number.
"""

import numpy as np

from antenna_problems.kernels.runtime import inlined, inner


@inlined
def _precedes(heap: np.ndarray, a: int, b: int) -> bool:
    return heap[0, a] > heap[0, b] or (heap[0, a] == heap[0, b] and heap[1, a] < heap[1, b])


@inner
def _sink(heap: np.ndarray, count: int, place: int) -> None:
    while 2 * place + 1 < count:
        child = 2 * place + 1
        if child + 1 < count and _precedes(heap, child + 1, child):
            child += 1
        if not _precedes(heap, child, place):
            break
        for row in range(2):
            heap[row, place], heap[row, child] = heap[row, child], heap[row, place]
        place = child


@inner
def arrange(heap: np.ndarray, count: int) -> None:
    """Make a heap of the first `count` columns."""
    for place in range(count // 2 - 1, -1, -1):
        _sink(heap, count, place)


@inner
def next_candidate(heap: np.ndarray, count: int, floor: float) -> int:
    """Take the one of `count` with the highest bound; −1 once none can rise above a floor."""
    if not heap[0, 0] > floor:
        return -1
    number = int(heap[1, 0])
    heap[0, 0], heap[1, 0] = heap[0, count - 1], heap[1, count - 1]
    _sink(heap, count - 1, 0 * count)
    return number
