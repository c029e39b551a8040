"""How long a measure will take on this machine, from a few of the patterns that it needs."""

import time

import numpy as np

from antenna_problems.fields.line.pattern import LinePattern
from antenna_problems.measures.measure import Measure
from antenna_problems.measures.percentile import Percentile, built
from antenna_problems.measures.weighted import WeightedSum
from antenna_problems.measures.worst import AnyPattern, WorstCase
from antenna_problems.measures.wrapper import Holder

_QUICK_SECONDS = 0.15
_FEW_ON_LINE = 64  # patterns, beside which Python's share of a call is small


def seconds_to_measure(measure: Measure, pattern: AnyPattern) -> float:
    """For the whole batch: by timing it if that is quick, and else from a few of its patterns."""
    if not isinstance(measure, Holder | WeightedSum):
        return min(_timed(measure, pattern) for _ in range(2))  # the first may compile
    seconds = _from_a_few(measure, pattern)
    if seconds > _QUICK_SECONDS:
        return seconds
    return min(_timed(measure, pattern), 10 * _QUICK_SECONDS)  # any longer, it was compiling


def _from_a_few(measure: Holder | WeightedSum, pattern: AnyPattern) -> float:
    few = max(1, _FEW_ON_LINE // len(pattern)) if isinstance(pattern, LinePattern) else 1
    if isinstance(measure, WeightedSum):
        return sum(seconds_to_measure(term, pattern) for _, term in measure.terms)
    if isinstance(measure, Percentile):
        errors = measure._errors(pattern)
        some = built(pattern, errors, np.arange(min(few * len(pattern), errors.draws)))
        return seconds_to_measure(measure.measure, some) * errors.draws * len(pattern) / len(some)
    if isinstance(measure, WorstCase) and measure._patterns(pattern) > 1:
        places = measure._samples(pattern).places
        count = len(places) * measure._refinement(pattern) / measure.measure._refinement(pattern)
        batch = pattern.take(np.arange(len(pattern)).repeat(few))
        spread = np.linspace(0, len(places) - 1, len(pattern) * few).astype(int)
        moved = measure._each_moved(batch, places[spread])
        some = measure._moved(pattern, places[-1]) if moved is None else moved
        return seconds_to_measure(measure.measure, some) * count * len(pattern) / len(some)
    return seconds_to_measure(measure.measure, pattern)


def _timed(measure: Measure, pattern: AnyPattern) -> float:
    began = time.perf_counter()
    measure.evaluate(pattern.take(np.arange(len(pattern))))  # a copy, which remembers no lobes
    return time.perf_counter() - began
