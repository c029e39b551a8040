"""The main lobe of a cut along a great circle, and the side lobes beyond it."""

import math

import numpy as np

from antenna_problems.kernels.arcs import (
    FIRST,
    LAST,
    SAMPLES_PER_LOBE,
    SCORE,
    TURN,
    Search,
    Subject,
    along,
    find_peaks,
    insert_peak,
    on_arc,
    record,
    refine_peak,
    sample_count,
)
from antenna_problems.kernels.runtime import inner, kernel
from antenna_problems.kernels.sources import Probe, Source

#: Rows of the result, each laid out as a lobe peak. First comes the main peak, then pairs of left
#: and right: where the cut crosses the upper level, the lower one, and where the main lobe ends.
TOP, UPPER, LOWER, ENDS, LOBES = 0, 1, 3, 5, 7
TIE = 2e-4  # powers this close are equal, and the beam is then the one nearest the look direction
_STEPS_PER_LOBE = 32


@inner
def _mark(subject: Subject, arc: np.ndarray, t: float, row: np.ndarray) -> None:
    record(row, along(subject, arc, t), on_arc(arc, t), t)


@inner
def _crossing(subject: Subject, arc: np.ndarray, above: float, below: float, level: float) -> float:
    over, under = along(subject, arc, above) - level, along(subject, arc, below) - level
    for _ in range(60):  # the Illinois form of false position
        t = (above * under - below * over) / (under - over)
        found = along(subject, arc, t) - level
        if not abs(found) > 1e-12 * level:
            break
        if found * under > 0:
            over /= 2
        else:
            above, over = below, under
        below, under = t, found
    return t


@inner
def _hides_a_rise(a: float, b: float, c: float) -> bool:
    """Whether the quartic through three falling steps rises in the middle one, or all but does."""
    curvature = a - 2 * b + c
    if not (0 >= b > a and b >= c):
        return False
    return b - (c - a) ** 2 / (8 * curvature) - curvature / 24 > 1e-3 * curvature


@inner
def _dip_near(subject: Subject, arc: np.ndarray, t: float, reach: float) -> float:
    return refine_peak(subject, arc, t - reach, t, t + reach, -1.0)


@inner
def _walk(subject: Subject, arc: np.ndarray, rules: tuple, side: int, out: np.ndarray) -> None:
    """Go down one side in small steps, so that the slightest dip is seen."""
    upper, lower, dip, reach = rules
    peak_at, peak = out[TOP, TURN], out[TOP, SCORE]
    steps = int(math.pi * _STEPS_PER_LOBE / subject.search.lobe) + 1
    step, end = (2 * side - 1) * math.pi / steps, math.nan
    before, a, b = peak, 0.0, 0.0
    for k in range(1, steps + 2):
        t = peak_at + k * step
        here = along(subject, arc, t)
        if math.isnan(end) and before < peak * min(dip, 1 - 1e-9):
            if b <= 0 and here > before * (1 + 1e-12) + 1e-24 * peak:
                end = _dip_near(subject, arc, t - step, abs(step))
            elif here <= before and _hides_a_rise(a, b, here - before):
                end = t - 1.5 * step
        for row, level in ((UPPER + side, upper * peak), (LOWER + side, lower * peak)):
            if math.isnan(out[row, TURN]) and k <= steps:
                below = t
                if here > level and b <= 0 and here > before:  # a null may lie between the steps
                    below = _dip_near(subject, arc, t - step, abs(step))
                if (here if below == t else along(subject, arc, below)) <= level:
                    above = t - step * (1 if below == t else 2)
                    _mark(subject, arc, _crossing(subject, arc, above, below, level), out[row])
        if not math.isnan(out[LOWER + side, TURN]) and (
            not math.isnan(end) or k * abs(step) > reach * abs(out[LOWER + side, TURN] - peak_at)
        ):
            break
        before, a, b = here, b, here - before
    width = math.pi if math.isnan(end) else min(abs(end - peak_at), math.pi)
    if not math.isnan(out[LOWER + side, TURN]):
        width = min(width, reach * abs(out[LOWER + side, TURN] - peak_at))
    _mark(subject, arc, peak_at + math.copysign(width, step), out[ENDS + side])


@kernel
def cut_lobes(
    start: int,
    stop: int,
    source: Source,
    probe: Probe,
    search: Search,
    arc: np.ndarray,
    rules: tuple,
    out: np.ndarray,
) -> None:
    """The cut's marks and its highest peaks, the main one too. The look direction is t = 0.

    `rules` are the upper and the lower level and the highest dip that ends the main lobe, all as
    shares of the peak's power; and how many times as far as the lower level the lobe may reach.
    """
    work = np.empty((3, sample_count(arc, search.lobe) + 1))
    no_main_peak, near = np.full(5, np.nan), search.lobe / SAMPLES_PER_LOBE
    is_whole = arc[LAST] - arc[FIRST] > 2 * math.pi - 1e-12
    for design in range(start, stop):
        subject, marks = Subject(source, probe, search, design), out[design]
        lobes = marks[LOBES:]
        find_peaks(subject, arc, no_main_peak, work, lobes)
        _mark(subject, arc, refine_peak(subject, arc, -3 * near, 0.0, 3 * near, 1.0), marks[TOP])
        for row in range(len(lobes)):
            is_same = abs(lobes[row, TURN] - marks[TOP, TURN]) < 2 * near
            if lobes[row, SCORE] > marks[TOP, SCORE] * (1.0 if is_same else 1 + TIE):
                _mark(subject, arc, lobes[row, TURN], marks[TOP])
        for side in range(2):
            _walk(subject, arc, rules, side, marks)
            # The lobe just beyond a dip may be too narrow for the coarse samples.
            end, way = marks[ENDS + side, TURN], (2 * side - 1) * 2 * near
            low, high = min(end, end + way), max(end, end + way)
            t = refine_peak(subject, arc, low, end + way / 4, high, 1.0)
            is_inside = 0.01 < (t - end) / way < 0.99
            if is_inside and (is_whole or arc[FIRST] <= t <= arc[LAST]):
                insert_peak(lobes, along(subject, arc, t), on_arc(arc, t), t, search.lobe)
