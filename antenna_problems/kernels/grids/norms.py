"""The p-norm of sampled fields, and its gradient.

Fields have a row for each component, with real and imaginary parts in turn. A *run* is (first
field, count, first sample): loops over neighbours vectorise, where lists of indices would not.
"""

import math

import numpy as np

from algorithms.compiled import compiled


@compiled
def weighted_powers(
    start: int,
    stop: int,
    fields: np.ndarray,
    runs: np.ndarray,
    squares: np.ndarray,
    levels: np.ndarray,
    out: np.ndarray,
) -> None:
    """`levels` becomes squares·|field|², and `out` each run's sum."""
    for run in range(start, stop):
        first, count, at = runs[run]
        own, weights = levels[at : at + count], squares[at : at + count]
        own[:] = 0
        for component in range(len(fields)):
            parts = fields[component, 2 * first : 2 * (first + count)]
            for k in range(count):
                own[k] += weights[k] * (
                    parts[2 * k] * parts[2 * k] + parts[2 * k + 1] * parts[2 * k + 1]
                )
        total = 0.0
        for k in range(count):
            total += own[k]
        out[run] = total


@compiled
def powered(
    start: int,
    stop: int,
    runs: np.ndarray,
    squares: np.ndarray,
    levels: np.ndarray,
    power: float,
    constants: np.ndarray,
    rates: np.ndarray,
    out: np.ndarray,
) -> None:
    """Each run's sum of the terms (level/extreme)^(power/2); `rates` has them over |field|².

    |power| is a power of two. `constants` has, in the precision of the levels: the extreme, a tiny
    level, and the ratio under which a term is 0, which keeps slow denormal numbers out.
    """
    extreme, tiny, least = constants
    squarings = round(math.log2(abs(power))) - 1
    for run in range(start, stop):
        _, count, at = runs[run]
        own, weights, terms = (
            levels[at : at + count],
            squares[at : at + count],
            rates[at : at + count],
        )
        if power > 0:
            for k in range(count):
                terms[k] = own[k] / extreme
        else:
            for k in range(count):
                terms[k] = extreme / (own[k] + tiny)
        for k in range(count):
            terms[k] = terms[k] if terms[k] > least else tiny - tiny
        for _ in range(squarings):
            for k in range(count):
                terms[k] *= terms[k]
        if squarings < 0:
            for k in range(count):
                terms[k] = np.sqrt(terms[k])
        total = 0.0
        for k in range(count):
            total += terms[k]
            terms[k] *= weights[k] / (own[k] + tiny)
        out[run] = total


@compiled
def add_residuals(
    start: int,
    stop: int,
    fields: np.ndarray,
    rates: np.ndarray,
    factor: np.floating,
    residuals: np.ndarray,
    runs: np.ndarray,
) -> None:
    """Add factor·rate·field."""
    for run in range(start, stop):
        first, count, at = runs[run]
        own = rates[at : at + count]
        for component in range(len(fields)):
            parts = fields[component, 2 * first : 2 * (first + count)]
            sums = residuals[component, 2 * first : 2 * (first + count)]
            for k in range(count):
                rate = factor * own[k]
                sums[2 * k] += rate * parts[2 * k]
                sums[2 * k + 1] += rate * parts[2 * k + 1]


@compiled
def clear(start: int, stop: int, out: np.ndarray) -> None:
    out[start:stop] = 0
