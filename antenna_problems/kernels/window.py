"""Reading a level array's factor between the samples of a table, through Kaiser's window.

The table is of weights that were divided by the window's spectrum. At two samples a lobe, the
16 × 16 samples about a direction then give the factor to about 1e-13 of the weights' sum.

A design has two rows for each u, real and imaginary, with a column for each v. Samples lie at whole
multiples of 1 / `density`, from −1 to 1 and `MARGIN` more on either side.
"""

import math

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import i0

from antenna_problems.kernels.runtime import inlined, inner, kernel
from antenna_problems.kernels.simd import LANES, Lanes, read, spilled, total

PER_LOBE = 2
MARGIN = LANES // 2 + 5  # grids and climbs run a little past the horizon
_BETA = math.pi * LANES * (1 - 0.5 / PER_LOBE)
_TERMS = 14

Density = tuple[int, int]


def spectrum(cycles: np.ndarray) -> np.ndarray:
    """The window's Fourier transform, at so many cycles a sample."""
    root = np.sqrt(_BETA**2 - (math.pi * LANES * cycles) ** 2)
    return LANES * np.sinh(root) / (root * i0(_BETA))


def _polynomials() -> np.ndarray:
    """Row k has the coefficient of tᵏ in each sample's share, as t crosses a cell from −1 to 1."""
    t = chebyshev.chebpts1(_TERMS)
    offsets = (t[:, None] + LANES - 1 - 2 * np.arange(LANES)) / LANES
    series = chebyshev.chebfit(t, i0(_BETA * np.sqrt(1 - offsets**2)) / i0(_BETA), _TERMS - 1)
    return np.column_stack([chebyshev.cheb2poly(each) for each in series.T])


_POLYNOMIALS = _polynomials()


@inlined
def _shares(cosine: float, density: int) -> tuple[int, Lanes]:
    """The first of the samples about a direction cosine, and the share of each."""
    cell = math.floor(cosine * density)
    t = 2 * (cosine * density - cell) - 1
    shares = read(_POLYNOMIALS, _TERMS - 1, 0)
    for order in range(_TERMS - 2, -1, -1):
        shares = shares * t + read(_POLYNOMIALS, order, 0)
    return cell + density + MARGIN + 1 - LANES // 2, shares


@inlined
def _first_row(table: np.ndarray, density: Density, design: int) -> int:
    rows = 2 * (2 * (density[0] + MARGIN) + 1)
    return rows * design if len(table) > rows else 0


@inlined
def is_in_table(density: Density, u: float, v: float) -> bool:
    spare = MARGIN - LANES // 2
    return (abs(u) - 1) * density[0] < spare - 1 and (abs(v) - 1) * density[1] < spare - 1


@inner
def factor_at(table: np.ndarray, density: Density, design: int, u: float, v: float) -> complex:
    (first, along_u), (column, along_v) = _shares(u, density[0]), _shares(v, density[1])
    row, shares = _first_row(table, density, design) + 2 * first, spilled(along_u)
    real = imaginary = along_v * 0.0
    for k in range(LANES):
        real = real + read(table, row + 2 * k, column) * shares[k]
        imaginary = imaginary + read(table, row + 2 * k + 1, column) * shares[k]
    return complex(total(real * along_v), total(imaginary * along_v))


@kernel
def grid_powers(
    start: int,
    stop: int,
    table: np.ndarray,
    density: Density,
    us: np.ndarray,
    vs: np.ndarray,
    out: np.ndarray,
) -> None:
    """|factor|² of each design at every u and v, an axis at a time. Both ascend, in the table."""
    columns, along_v = np.empty(len(vs), np.int64), np.empty((len(vs), LANES))
    for j in range(len(vs)):
        columns[j], lanes = _shares(vs[j], density[1])
        shares = spilled(lanes)
        for k in range(LANES):
            along_v[j, k] = shares[k]
    line = np.empty((2, table.shape[1]))
    for design in range(start, stop):
        for i in range(len(us)):
            first, lanes = _shares(us[i], density[0])
            row, shares = _first_row(table, density, design) + 2 * first, spilled(lanes)
            for block in range(columns[0], columns[-1] + LANES, LANES):
                column = min(block, table.shape[1] - LANES)
                real = imaginary = lanes * 0.0
                for k in range(LANES):
                    real = real + read(table, row + 2 * k, column) * shares[k]
                    imaginary = imaginary + read(table, row + 2 * k + 1, column) * shares[k]
                reals, imaginaries = spilled(real), spilled(imaginary)
                for k in range(LANES):
                    line[0, np.uintp(column + k)] = reals[k]
                    line[1, np.uintp(column + k)] = imaginaries[k]
            for j in range(len(vs)):
                a = total(read(line, 0, columns[j]) * read(along_v, j, 0))
                b = total(read(line, 1, columns[j]) * read(along_v, j, 0))
                out[design, i, j] = a * a + b * b
