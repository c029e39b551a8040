"""The pattern over a window of v: its highest point, its extremes bin by bin, and its mean."""

import math

import numpy as np

from antenna_problems.kernels.cells import (
    IS_PEAK,
    WHERE,
    angle,
    expand,
    find_turns,
    height,
    highest_point,
)
from antenna_problems.kernels.runtime import inner, kernel
from antenna_problems.kernels.series import (
    CENTRE,
    RADIUS,
    STEER,
    Grid,
    Lines,
    Work,
    entry,
    envelope_power,
    factor,
    is_monotone,
    load,
    sample,
    workspace,
)

# Last axis of the result of `bin_extremes`.
HIGH_AT, HIGH, LOW_AT, LOW = range(4)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)


@kernel
def highest(start: int, stop: int, lines: Lines, out: np.ndarray) -> None:
    """Given a window, the pattern's largest magnitude in it."""
    work, given = workspace(lines), lines.given
    for design in range(start, stop):
        load(work, lines, design)
        low, high = entry(given, design, 1), entry(given, design, 2)
        out[design] = highest_point(work, sample(work, low, high), low, high, 0.0)[1]


@inner
def _update_bins(
    work: Work, bins: np.ndarray, first: int, last: int, v: float, signed: bool
) -> None:
    """Count the pattern at v towards the extremes of some bins."""
    a, b = factor(work, v)
    value = a if signed else math.sqrt(a * a + b * b)
    value *= math.sqrt(envelope_power(work.envelope, v + work.state[STEER]))
    for index in range(max(first, 0), min(last + 1, len(bins))):
        if value > bins[index, HIGH]:
            bins[index, HIGH_AT], bins[index, HIGH] = v, value
        if value < bins[index, LOW]:
            bins[index, LOW_AT], bins[index, LOW] = v, value


@kernel
def bin_extremes(start: int, stop: int, lines: Lines, out: np.ndarray) -> None:
    """Given a window, the part of it that counts, and whether a real factor keeps its sign.

    The window is cut into as many equal bins as `out` has room for. A bin that lies outside
    the part that counts shrinks to that part's nearer end; the outer bins reach its ends.
    """
    work, given = workspace(lines), lines.given
    count = out.shape[1]
    for design in range(start, stop):
        load(work, lines, design)
        origin = entry(given, design, 1)
        width = (entry(given, design, 2) - origin) / count
        low, high = entry(given, design, 3), entry(given, design, 4)
        signed, bins = entry(given, design, 5) != 0, out[design]
        for index in range(count):
            bins[index, HIGH_AT], bins[index, HIGH] = low, -math.inf
            bins[index, LOW_AT], bins[index, LOW] = low, math.inf
        for index in range(count + 1):
            v = min(high, max(low, origin + index * width))
            v = low if index == 0 else high if index == count else v
            _update_bins(work, bins, index - 1, index, v, signed)
        if high <= low:
            continue
        grid = sample(work, low, high)
        for cell in range(grid.cells):
            if not is_monotone(work, cell):
                for turn in range(find_turns(work, grid, cell)):
                    v = work.turns[turn, WHERE]
                    index = int(min(count - 1.0, max(0.0, (v - origin) / max(width, 1e-300))))
                    _update_bins(work, bins, index, index, v, signed)


@inner
def _integrate(work: Work, grid: Grid, rule: np.ndarray) -> tuple[float, int]:
    """∫|F| dθ by Gauss's rule between the dips, where |F| has its corners.

    Returns the integral and the number of nodes; as many as fit go into `rule`, as (v, weight).
    """
    integral, used = 0.0, 0
    for cell in range(grid.cells):
        low = max(grid.low, grid.origin + cell * grid.step)
        # At endfire, an end that is short by a rounding error is short by its root in angle.
        high = grid.high if cell == grid.cells - 1 else grid.origin + (cell + 1) * grid.step
        found = 0
        if is_monotone(work, cell):
            expand(work, low, high)
        else:
            found = find_turns(work, grid, cell)
        for turn in range(found + 1):
            end = work.turns[turn, WHERE] if turn < found else high
            if not low < end <= high or (turn < found and work.turns[turn, IS_PEAK]):
                continue
            first, last = angle(work, low), angle(work, end)
            for node in range(len(_NODES)):
                v = math.sin((first + last + _NODES[node] * (last - first)) / 2) - work.state[STEER]
                weight = _WEIGHTS[node] * (last - first) / 2
                integral += weight * height(work, (v - work.state[CENTRE]) / work.state[RADIUS])
                if used < len(rule):
                    rule[used, 0], rule[used, 1] = v, weight
                used += 1
            low = end
    return integral, used


@kernel
def integrals(start: int, stop: int, lines: Lines, out: np.ndarray) -> None:
    """Given a window, ∫|F| dθ over it with θ in radians.

    `out[design, 0]` receives the integral and the number of nodes, and any further rows the rule.
    """
    work, given = workspace(lines), lines.given
    for design in range(start, stop):
        load(work, lines, design)
        low, high = entry(given, design, 1), entry(given, design, 2)
        integral, used = 0.0, 0
        if high > low:
            integral, used = _integrate(work, sample(work, low, high), out[design, 1:])
        out[design, 0, 0], out[design, 0, 1] = integral, used
