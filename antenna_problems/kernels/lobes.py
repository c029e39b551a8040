"""The main lobe of each design: its peak, edges and half-power points, and the side lobes."""

import math

import numpy as np

from antenna_problems.kernels.cells import (
    HEIGHT,
    IS_PEAK,
    WHERE,
    cell_of,
    find_turns,
    highest_point,
)
from antenna_problems.kernels.runtime import inner, kernel
from antenna_problems.kernels.series import (
    Grid,
    Lines,
    Work,
    entry,
    is_monotone,
    load,
    magnitude,
    sample,
    stays_above,
    workspace,
)

# Columns of the result of `main_lobes`: the peak's place and height come first. Places are in v.
TOP, PEAK, LEFT, RIGHT, SIDE_LOBE = range(5)
_HALF_POWER = math.sqrt(0.5)
_TIE = 1e-4  # peaks this close are equally high, and the one nearest the look direction is the beam
_ROUNDING = 1e-12  # of the peak: anything lower is not a lobe


@inner
def _edge(work: Work, grid: Grid, peak_at: float, level: float, way: np.int64) -> float:
    """The first dip to a level on one side of the peak, or the end of the window.

    `way` is ±1, but no literal, for each of which numba would compile this again.
    """
    cell = cell_of(grid, peak_at)
    while 0 <= cell < grid.cells:
        if not (stays_above(work, cell, level) or is_monotone(work, cell)):
            found = find_turns(work, grid, cell)
            for index in range(found):
                turn = index if way > 0 else found - 1 - index
                v, value = work.turns[turn, WHERE], work.turns[turn, HEIGHT]
                is_dip = not work.turns[turn, IS_PEAK]
                if is_dip and (v - peak_at) * way > 0 and value <= level:
                    return v
        cell += int(way)
    return grid.high if way > 0 else grid.low


@inner
def _side_lobe(work: Work, grid: Grid, low: float, high: float) -> float:
    return highest_point(work, grid, low, high, 0.0)[1] if high - low > 1e-9 else 0.0


@kernel
def main_lobes(start: int, stop: int, lines: Lines, out: np.ndarray) -> None:
    """Given the visible window, and whether the pattern is centred or a difference pattern.

    A centred pattern is known to peak at v = 0 and to mirror about it, which halves the work.
    """
    work, given = workspace(lines), lines.given
    for design in range(start, stop):
        load(work, lines, design)
        low, high = entry(given, design, 1), entry(given, design, 2)
        is_centred, is_difference = entry(given, design, 3), entry(given, design, 4)
        grid = sample(work, 0.0 if is_centred else low, high)
        if is_centred:
            peak_at, peak = 0.0, magnitude(work, 0.0)
        else:
            peak_at, peak = highest_point(work, grid, low, high, _TIE)
        half = peak * _HALF_POWER
        right = _edge(work, grid, peak_at, half, np.int64(1))
        left = -right if is_centred else _edge(work, grid, peak_at, half, np.int64(-1))
        if is_difference:
            near, far = (left, right) if peak_at > 0 else (-right, -left)
            if (right == high) if peak_at > 0 else (left == low):
                far = math.inf  # the twin lobe may be seen beyond where this one is cut off
            side = max(
                _side_lobe(work, grid, far, high),
                _side_lobe(work, grid, low, -far),
                _side_lobe(work, grid, max(low, -near), min(high, near)),
            )
        else:
            side = _side_lobe(work, grid, right, high)
            if not is_centred:
                side = max(side, _side_lobe(work, grid, low, left))
        if side < _ROUNDING * peak and not is_difference:
            left, right = low, high  # any dip found was noise around a multiple null
        out[design, TOP], out[design, PEAK] = peak_at, peak
        out[design, LEFT], out[design, RIGHT] = left, right
        out[design, SIDE_LOBE] = 0.0 if side < _ROUNDING * peak else side


@inner
def _crossing(work: Work, peak_at: float, edge: float, level: float) -> float:
    """Where the pattern falls to `level` between two places, with one crossing at most; or NaN."""
    above, below = peak_at, edge
    over, under = magnitude(work, above) - level, magnitude(work, below) - level
    if under > 0:
        return math.nan
    for _ in range(100):  # the Illinois form of false position
        v = (above * under - below * over) / (under - over)
        value = magnitude(work, v) - level
        if not abs(value) > 1e-14 * level:
            break
        if value * under > 0:
            over /= 2
        else:
            above, over = below, under
        below, under = v, value
    return v


@kernel
def crossings(start: int, stop: int, lines: Lines, out: np.ndarray) -> None:
    """Given the result of `main_lobes`, a level and the window: the first crossings, in v."""
    work, given = workspace(lines), lines.given
    for design in range(start, stop):
        load(work, lines, design)
        peak_at, share = entry(given, design, 1 + TOP), entry(given, design, 6)
        level = share * entry(given, design, 1 + PEAK)
        left, right = entry(given, design, 1 + LEFT), entry(given, design, 1 + RIGHT)
        if share != _HALF_POWER:  # the main lobe's own ends are the first dips to half power
            grid = sample(work, entry(given, design, 7), entry(given, design, 8))
            left = _edge(work, grid, peak_at, level, np.int64(-1))
            right = _edge(work, grid, peak_at, level, np.int64(1))
        out[design, 0] = _crossing(work, peak_at, left, level)
        out[design, 1] = _crossing(work, peak_at, right, level)
