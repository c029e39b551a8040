"""Reading a table between its cells, and the adjoint: spreading values onto it."""

import math

import numpy as np

from algorithms.compiled import compiled

WIDTH = 8  # cells along each axis


@compiled
def polynomial_taps(
    start: int,
    stop: int,
    places: np.ndarray,
    polynomials: np.ndarray,
    taps: np.ndarray,
    firsts: np.ndarray,
) -> None:
    """Each place's first cell, and its taps under each table of (power, tap), highest power first.

    The polynomials are in the place's position within its cell, from −1 to 1.
    """
    for n in range(start, stop):
        cell = math.floor(places[n])
        firsts[n], t = cell - WIDTH // 2 + 1, 2 * (places[n] - cell) - 1
        for kind in range(len(polynomials)):
            for tap in range(WIDTH):
                value = 0.0
                for power in range(WIDTH):
                    value = value * t + polynomials[kind, power, tap]
                taps[kind, n, tap] = value


@compiled
def read(
    start: int,
    stop: int,
    table: np.ndarray,
    firsts: np.ndarray,
    down: np.ndarray,
    across: np.ndarray,
    out: np.ndarray,
) -> None:
    """Σ down·across·table over each place's cells. The table runs round along both axes."""
    rows, columns = table.shape
    cells, zero = table.reshape(-1), table[0, 0] - table[0, 0]
    for n in range(start, stop):
        top, left, total = firsts[0, n], firsts[1, n], zero
        if down.shape[1] == WIDTH and 0 <= top <= rows - WIDTH and 0 <= left <= columns - WIDTH:
            corner = top * columns + left
            for j in range(WIDTH):  # unsigned, or each index would be tested for counting backwards
                part = zero
                for i in range(WIDTH):
                    part += down[n, i] * cells[np.uintp(corner + i * columns + j)]
                total += across[n, j] * part
        else:
            for i in range(down.shape[1]):
                row, column, part = table[(top + i) % rows], left % columns, zero
                for j in range(WIDTH):
                    part += across[n, j] * row[column]
                    column = column + 1 if column + 1 < columns else 0
                total += down[n, i] * part
        out[n] = total


@compiled
def spread(
    values: np.ndarray, firsts: np.ndarray, down: np.ndarray, across: np.ndarray, table: np.ndarray
) -> None:
    """Add the adjoint of `read` to a table."""
    rows, columns = table.shape
    cells = table.reshape(-1)
    for n in range(len(values)):
        top, left = firsts[0, n], firsts[1, n]
        is_within = 0 <= top <= rows - down.shape[1] and 0 <= left <= columns - WIDTH
        for i in range(down.shape[1] if values[n] != 0 else 0):
            value = values[n] * np.conj(down[n, i])
            if is_within:
                for j in range(WIDTH):
                    cells[np.uintp((top + i) * columns + left + j)] += value * np.conj(across[n, j])
            else:
                row, column = table[(top + i) % rows], left % columns
                for j in range(WIDTH):
                    row[column] += value * np.conj(across[n, j])
                    column = column + 1 if column + 1 < columns else 0


@compiled
def scatter(values: np.ndarray, nodes: np.ndarray, cells: np.ndarray) -> None:
    for n in range(len(values)):
        cells[np.uintp(nodes[n])] = values[n]


@compiled
def transpose(
    start: int,
    stop: int,
    spectra: np.ndarray,
    sources: np.ndarray,
    are_conjugate: np.ndarray,
    out: np.ndarray,
) -> None:
    """Rows of `out` from the columns `sources` of `spectra`, padded with zeros."""
    count = len(spectra)
    for first in range(start, stop, WIDTH):  # a few at a time, as they share lines of the cache
        last = min(first + WIDTH, stop)
        for j in range(count):
            for row in range(first, last):
                value = spectra[j, sources[row]]
                out[row, j] = np.conj(value) if are_conjugate[row] else value
        for row in range(first, last):
            out[row, count:] = 0


@compiled
def transpose_back(
    start: int,
    stop: int,
    table: np.ndarray,
    sources: np.ndarray,
    are_conjugate: np.ndarray,
    out: np.ndarray,
) -> None:
    """The adjoint of `transpose`."""
    for first in range(start, stop, WIDTH):
        last = min(first + WIDTH, stop)
        out[first:last] = 0
        for row in range(len(table)):
            for j in range(first, last):
                value = table[row, j]
                out[j, sources[row]] += np.conj(value) if are_conjugate[row] else value
