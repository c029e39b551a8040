"""Reading a band-limited function between its samples, as a polynomial through 32 of them.

At six samples a lobe, that is exact to rounding. Cell i of a row lies between its samples i and
i + 1, and t runs from −1 to 1 across it.
"""

import numpy as np

from antenna_problems.kernels.runtime import inner
from antenna_problems.kernels.simd import LANES, read, total

TAYLOR_TERMS = 11  # over half a cell, the remainder is 1e-14 of the weights' sum
MARGIN = LANES  # samples that a cell needs on either side


def _lagrange() -> np.ndarray:
    """Row k holds the coefficient of tᵏ in each sample's Lagrange polynomial."""
    nodes = np.arange(1.0 - 2 * MARGIN, 2 * MARGIN, 2)
    terms = np.zeros((TAYLOR_TERMS, len(nodes)))
    terms[0] = 1
    for node in nodes:
        others = nodes != node
        raised = np.roll(terms[:, others], 1, axis=0)
        raised[0] = 0
        terms[:, others] = (raised - node * terms[:, others]) / (nodes[others] - node)
    return terms


_LAGRANGE = _lagrange()


@inner
def interpolate(table: np.ndarray, row: int, rows: int, cell: int, t: float) -> tuple[float, float]:
    """The values of one row, and of the next if `rows` is 2."""
    first, second = 0.0, 0.0
    for half in range(0, 2 * MARGIN, LANES):
        weights = read(_LAGRANGE, TAYLOR_TERMS - 1, half)
        for order in range(TAYLOR_TERMS - 2, -1, -1):
            weights = weights * t + read(_LAGRANGE, order, half)
        first += total(weights * read(table, row, cell + 1 - MARGIN + half))
        if rows == 2:
            second += total(weights * read(table, row + 1, cell + 1 - MARGIN + half))
    return first, second


@inner
def polynomial(
    table: np.ndarray, row: int, cell: int, centre: float, radius: float, out: np.ndarray
) -> None:
    """The Taylor coefficients in s, where t = centre + radius·s."""
    left, right = read(table, row, cell + 1 - MARGIN), read(table, row, cell + 1)
    for order in range(TAYLOR_TERMS):
        out[order] = total(read(_LAGRANGE, order, 0) * left + read(_LAGRANGE, order, LANES) * right)
    scale = 1.0
    for order in range(TAYLOR_TERMS):
        for higher in range(TAYLOR_TERMS - 2, order - 1, -1):
            out[higher] += centre * out[higher + 1]
        out[order] *= scale
        scale *= radius
