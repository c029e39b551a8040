"""A Gram matrix from its values at the differences between places."""

import numpy as np

from algorithms.compiled import compiled


@compiled
def lower_triangle(
    start: int,
    stop: int,
    values: np.ndarray,
    firsts: np.ndarray,
    factors: np.ndarray,
    indices: np.ndarray,
    out: np.ndarray,
) -> None:
    """Of Re(Mᴴ·G·M), where column a of M has the entries from firsts[a] to firsts[a + 1].

    Between entries i and j, G is values[indices[0, i] + indices[1, j]].
    """
    for a in range(start, stop):
        out[a] = 0
        for i in range(firsts[a], firsts[a + 1]):
            own, at = np.conj(factors[i]), indices[0, i]
            for b in range(a + 1):
                total = 0j
                for j in range(np.uintp(firsts[b]), np.uintp(firsts[b + 1])):
                    total += values[np.uintp(at + indices[1, j])] * factors[j]
                out[a, b] += (own * total).real
