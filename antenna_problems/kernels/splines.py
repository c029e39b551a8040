"""Sampled far fields, read from bicubic B-splines over θ and φ.

A table has a row for each node, θ by θ, with one node more before each axis and two after it.
Each port has eight columns: the real and imaginary parts of x, y and z, and two of padding.
"""

import math

import numpy as np

from antenna_problems.kernels.runtime import inlined, inner
from antenna_problems.kernels.simd import four, lane, read_four

# Columns of a table's `layout`: its steps from pole to pole, and whether it has no field below.
STEPS, IS_GROUNDED = range(2)
_Shares = tuple[float, float, float, float]  # of four nodes in a line
#: The sixteen nodes around a direction: their first row, their stride, and their shares in θ and φ.
Cell = tuple[int, int, _Shares, _Shares]


@inlined
def _shares(t: float) -> _Shares:
    s = 1 - t
    return s**3 / 6, (4 + t * t * (3 * t - 6)) / 6, (4 + s * s * (3 * s - 6)) / 6, t**3 / 6


@inner
def cell_at(layout: np.ndarray, u: tuple[float, float, float]) -> Cell:
    steps = layout[0, STEPS]
    theta = math.atan2(math.hypot(u[0], u[1]), u[2]) * steps / math.pi
    phi = (math.atan2(u[1], u[0]) / math.pi + 1) * steps  # from −180°
    row, column = max(min(int(theta), steps), 0), max(min(int(phi), 2 * steps - 1), 0)
    stride, (a, b, c, d) = 2 * steps + 3, _shares(theta - row)
    lit = 0.0 if layout[0, IS_GROUNDED] and u[2] < -1e-12 else 1.0
    down = a * lit, b * lit, c * lit, d * lit
    return row * stride + column, stride, down, _shares(phi - column)


@inner
def port_field(
    table: np.ndarray, cell: Cell, port: int | np.int64
) -> tuple[complex, complex, complex]:
    first, stride, down, across = cell
    xy = z = four(0.0, 0.0, 0.0, 0.0)
    for i in range(4):
        for j in range(4):
            row, share = first + i * stride + j, down[i] * across[j]
            xy = xy + read_four(table, row, 8 * port) * share
            z = z + read_four(table, row, 8 * port + 4) * share
    return (
        complex(lane(xy, 0), lane(xy, 1)),
        complex(lane(xy, 2), lane(xy, 3)),
        complex(lane(z, 0), lane(z, 1)),
    )
