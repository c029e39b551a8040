"""The pattern inside one cell, as a Taylor polynomial: its turning points and crossings.

The polynomial's variable t runs from −1 to 1 across the cell.
"""

import math

from antenna_problems.kernels.runtime import inlined, inner
from antenna_problems.kernels.series import (
    BOUND,
    CENTRE,
    MAGNITUDE,
    NOISE,
    RADIUS,
    ROW,
    STEER,
    STEP,
    Grid,
    Work,
    envelope_log_derivatives,
    envelope_power,
    is_monotone,
    is_tabled,
    table_cell,
)
from antenna_problems.kernels.simd import LANES, read, sincos, total
from antenna_problems.kernels.stencil import TAYLOR_TERMS, polynomial

_PARTS = 6  # a cell is searched in parts, each of which may hide two turning points
_FINE_PARTS = 96
_OVERLAP = 1 / 64  # of a cell, so that rounding loses no turning point on a boundary
_SIGNED_INVERSE_FACTORIAL = tuple((-1) ** (n // 2) / math.factorial(n) for n in range(TAYLOR_TERMS))

# Columns of Work.turns.
WHERE, HEIGHT, IS_PEAK = range(3)


@inner
def expand(work: Work, low: float, high: float) -> None:
    """Make [low, high] the current cell."""
    centre, radius = (low + high) / 2, (high - low) / 2
    work.state[CENTRE], work.state[RADIUS] = centre, radius
    wave, taylor = work.wave, work.taylor
    if is_tabled(work, low, high) and radius < 0.6 * work.state[STEP]:
        (cell, t), share = table_cell(work, centre), 2 * radius / work.state[STEP]
        for channel in range(work.channels):
            polynomial(work.table, int(work.state[ROW]) + channel, cell, t, share, taylor[channel])
        return
    for channel in range(work.channels):
        for order in range(TAYLOR_TERMS):
            taylor[channel, order] = 0.0
    for n in range(0, wave.shape[1], LANES):
        x = read(wave, 0, n)
        sine, cosine = sincos(x * centre)
        turn = x * (2 * math.pi * radius)
        square = turn * turn
        for channel in range(work.channels):
            a, b = read(wave, 1 + 2 * channel, n), read(wave, 2 + 2 * channel, n)
            term, following = a * cosine + b * sine, (b * cosine - a * sine) * turn
            for order in range(TAYLOR_TERMS):
                taylor[channel, order] += total(term) * _SIGNED_INVERSE_FACTORIAL[order]
                term, following = following, term * square


@inlined
def bare_power(work: Work, t: float) -> tuple[float, float, float]:
    """The power without its envelope, and its first two derivatives in t."""
    power, first, second = 0.0, 0.0, 0.0
    for channel in range(work.channels):
        f, df, half_ddf = work.taylor[channel, TAYLOR_TERMS - 1], 0.0, 0.0
        for order in range(TAYLOR_TERMS - 2, -1, -1):
            f, df, half_ddf = f * t + work.taylor[channel, order], df * t + f, half_ddf * t + df
        power += f * f
        first += 2 * f * df
        second += 2 * df * df + 4 * f * half_ddf
    return power, first, second


@inlined
def sine_at(work: Work, t: float) -> float:
    return work.state[CENTRE] + t * work.state[RADIUS] + work.state[STEER]


@inlined
def height(work: Work, t: float) -> float:
    """The pattern's magnitude."""
    return math.sqrt(bare_power(work, t)[0] * envelope_power(work.envelope, sine_at(work, t)))


@inlined
def _derivatives(work: Work, t: float) -> tuple[float, float]:
    """A function with the sign of the pattern's derivative, and its own derivative."""
    power, first, second = bare_power(work, t)
    if len(work.envelope):
        a, b = envelope_log_derivatives(work.envelope, sine_at(work, t))
        a, b = a * work.state[RADIUS], b * work.state[RADIUS] ** 2
        return first + power * a, second + first * a + power * b
    return first, second


@inner
def _record_turn(work: Work, found: int, low: float, high: float, start: float, end: float) -> int:
    """Newton's method, kept inside a bracket whose ends have the derivatives `start` and `end`."""
    t = low + (high - low) * min(0.99, max(0.01, start / (start - end)))
    for _ in range(60):
        first, second = _derivatives(work, t)
        if (first > 0) == (start > 0):
            low = t
        else:
            high = t
        step = first / second
        if (second > 0) != (start > 0) and low <= t - step <= high:
            t -= step
            if abs(step) < 1e-7:
                break
        else:
            t = (low + high) / 2
            if high - low < 1e-12:
                break
    work.turns[found, WHERE] = work.state[CENTRE] + t * work.state[RADIUS]
    work.turns[found, HEIGHT] = height(work, t)
    work.turns[found, IS_PEAK] = start > 0
    return found + 1


@inlined
def _may_hold_close_nulls(work: Work) -> bool:
    """Whether the factor and its derivative may both vanish in the cell, as under a deep taper."""
    for channel in range(work.channels):
        terms, rest = work.taylor[channel], 0.0
        for order in range(2, 6):
            rest += order * abs(terms[order])
        if abs(terms[1]) > rest or abs(terms[0]) > abs(terms[1]) + rest:
            return False
    return True


@inner
def find_turns(work: Work, grid: Grid, cell: int) -> int:
    """List a cell's peaks and dips, in order, in `work.turns`; return how many."""
    expand(
        work,
        max(grid.low, grid.origin + (cell - _OVERLAP) * grid.step),
        min(grid.high, grid.origin + (cell + 1 + _OVERLAP) * grid.step),
    )
    found, low = cell * 0, -1.0  # not a literal 0, for which numba would compile callees again
    start, start_second = _derivatives(work, low)
    parts = _FINE_PARTS if _may_hold_close_nulls(work) else _PARTS
    for part in range(1, parts + 1):
        if found + 2 > len(work.turns):  # only the noise around a multiple null turns so often
            break
        high = 2 * part / parts - 1
        end, end_second = _derivatives(work, high)
        if (start > 0) != (end > 0):
            found = _record_turn(work, found, low, high, start, end)
        elif start * start_second < 0 < end * end_second:
            # The derivative heads for zero and comes back: a shoulder may cross in between.
            t = low + (high - low) * start_second / (start_second - end_second)
            middle = _derivatives(work, t)[0]
            if (middle > 0) != (start > 0):
                found = _record_turn(work, found, low, t, start, middle)
                found = _record_turn(work, found, t, high, middle, end)
        low, start, start_second = high, end, end_second
    return found


@inlined
def angle(work: Work, v: float) -> float:
    """θ in radians."""
    return math.asin(min(1.0, max(-1.0, v + work.state[STEER])))


@inlined
def cell_of(grid: Grid, v: float) -> int:
    if grid.step <= 0:
        return 0
    return min(grid.cells - 1, max(0, int((v - grid.origin) / grid.step)))


@inner
def highest_point(
    work: Work, grid: Grid, low: float, high: float, tie: float
) -> tuple[float, float]:
    """The place and height of the highest point of [low, high], a part of a sampled grid.

    The place is found only if `tie` is not 0: among peaks within that share of the highest, it
    is the one nearest in angle to the look direction.
    """
    level, bound = work.samples[MAGNITUDE], work.samples[BOUND]
    first, last = cell_of(grid, low), cell_of(grid, high)
    bar = 0.0
    for k in range(first + 1, last + 1):
        bar = level[k] if level[k] > bar else bar
    if len(work.envelope) == 0:
        bar -= work.state[NOISE]
    best, place, placed, nearest = -1.0, low, -1.0, math.inf
    for cell in range(first, last + 1):
        if bound[cell] < max(bar, best) * (1 - tie):
            continue
        if first < cell < last and is_monotone(work, cell):
            continue
        found = find_turns(work, grid, cell)
        for turn in range(-1, found + 1):
            if 0 <= turn < found:
                v, value = work.turns[turn, WHERE], work.turns[turn, HEIGHT]
                if not (work.turns[turn, IS_PEAK] and low <= v <= high):
                    continue
            elif cell == (first if turn < 0 else last):
                v = low if turn < 0 else high
                value = height(work, (v - work.state[CENTRE]) / max(work.state[RADIUS], 1e-300))
            else:
                continue
            best = max(best, value)
            if tie and value >= best * (1 - tie):
                # Of two mirror images, the positive one is nearer.
                distance = abs(angle(work, v) - angle(work, 0.0) - 1e-8)
                if distance < nearest or placed < best * (1 - tie):
                    place, placed, nearest = v, value, distance
    return place, best
