"""How long a measure will take on this machine, from a few of the patterns that it needs."""

import time

import numpy as np

from antenna_problems.arrays.pattern import Pattern
from antenna_problems.measures.measure import Measure
from antenna_problems.measures.percentile import Percentile, built
from antenna_problems.measures.weighted import WeightedSum
from antenna_problems.measures.worst import AnyPattern, WorstCase
from antenna_problems.measures.wrapper import Holder

_FEW_ON_LINE = 64  # patterns, beside which Python's share of a call is small


def seconds_to_measure(measure: Measure, pattern: AnyPattern) -> float:
    """For the whole batch, roughly."""
    few = max(1, _FEW_ON_LINE // len(pattern)) if isinstance(pattern, Pattern) else 1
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
        moved = measure._each_moved(batch, places[-1:].repeat(len(pattern) * few, axis=0))
        some = measure._moved(pattern, places[-1]) if moved is None else moved
        return seconds_to_measure(measure.measure, some) * count * len(pattern) / len(some)
    if isinstance(measure, Holder):
        return seconds_to_measure(measure.measure, pattern)
    return min(_timed(measure, pattern) for _ in range(3))  # the first may compile


def _timed(measure: Measure, pattern: AnyPattern) -> float:
    began = time.perf_counter()
    measure.evaluate(pattern.take(np.arange(len(pattern))))  # a copy, which remembers no lobes
    return time.perf_counter() - began
