"""The Schnabel census of local optima (Tyunin, chapter 2)."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from pymoo.core.problem import Problem
from threadpoolctl import threadpool_limits

from algorithms.analyses.landscapes import BoxLandscape, QuadraticLandscape
from algorithms.core import options
from algorithms.core.trust import complete_form, offered_by

_MOST_STARTS = 20_000
_RISK = 0.05


@dataclass(frozen=True)
class Count:
    """The kinds that some draws have shown, and how many there are if all are equally likely.

    Unequal basins hide the small ones, so `estimate` is then too low. It is infinite if no kind
    came twice. `lower_limit` holds with 95% confidence.
    """

    draws: int
    distinct: int
    estimate: float
    lower_limit: int

    @classmethod
    def _of(cls, draws: int, distinct: int) -> "Count":
        return cls(draws, distinct, most_likely(draws, distinct), lower_limit(draws, distinct))

    def __str__(self) -> str:
        estimate = "no estimate" if self.estimate == np.inf else f"about {self.estimate} in all"
        return f"{self.distinct} found; {estimate}, and at least {self.lower_limit}"


@dataclass(frozen=True)
class Census:
    """`X`, `F` and `hits` have a row for each distinct optimum, the best first."""

    starts: int
    optima: Count
    values: Count
    X: np.ndarray
    F: np.ndarray
    hits: np.ndarray

    def __str__(self) -> str:
        return (
            f"{self.optima.draws} of {self.starts} searches ended at a feasible stationary point.\n"
            f"Local optima: {self.optima}.\nTheir values: {self.values}."
        )


def census(
    problem: Problem,
    starts: int = 100,
    *,
    local: object = None,
    tolerance: float = 0.1,
    value_tolerance: float | None = None,
    seed: int | None = None,
) -> Census:
    """Estimate how many local optima a pymoo Problem has, by local searches from random starts.

    A search counts if it ends at a feasible point, which the linearised problem improves by under
    1% nearby. For k distinct optima in m such searches, the estimate is the ν that maximises
    ν!/((ν − k)!·νᵐ). Objective values are counted in the same way, separately.

    Args:
        starts: how many searches, up to 20,000.
        local: any pymoo or pygmo algorithm; by default SLSQP.
        tolerance: two optima are the same if every coordinate agrees within this share of its
            range. A multiport's currents are compared instead, without their common phase, and
            relative to the largest.
        value_tolerance: two values are the same if they agree within this share; by default,
            `tolerance`. For a multiport, that is of the squared field or of the gain, not in dB.

    >>> from pymoo.problems import get_problem
    >>> print(census(get_problem("himmelblau"), 40, seed=2))
    40 of 40 searches ended at a feasible stationary point.
    Local optima: 4 found; about 4 in all, and at least 4.
    Their values: 1 found; about 1 in all, and at least 1.
    """
    options.count("starts", starts, 1, _MOST_STARTS)
    options.number("tolerance", tolerance, 0, 1)
    value_tolerance = tolerance if value_tolerance is None else value_tolerance
    options.number("value_tolerance", value_tolerance, 0, 1)
    if problem.n_obj != 1:
        raise ValueError(f"a census needs a problem with one objective, not {problem.n_obj}")
    form = complete_form(offered_by(problem))
    rng = np.random.default_rng(seed)
    with threadpool_limits(1, "blas"):
        shared = problem, local, rng
        land = QuadraticLandscape(*shared, form) if form else BoxLandscape(*shared)
        ends = [land.search() for _ in range(starts)]
        ends = sorted((end for end in ends if land.is_optimum(end)), key=lambda end: end.rank)
    places = np.array([land.place(end) for end in ends])
    firsts, hits = _groups(places, lambda known, one: land.distances(known, one) <= tolerance)

    def are_level(known: np.ndarray, one: np.ndarray) -> np.ndarray:
        size = np.maximum(np.maximum(np.abs(known), abs(one)), land.least_size)
        return np.abs(known - one) <= value_tolerance * size

    levels = _groups(np.array([land.value(end) for end in ends]), are_level)[0]
    x = np.array([ends[row].x[0] for row in firsts]).reshape(len(firsts), len(land.space.lower))
    return Census(
        starts,
        Count._of(len(ends), len(firsts)),
        Count._of(len(ends), len(levels)),
        land.space.native(x),
        np.array([ends[row].cost[0] for row in firsts]),
        np.array(hits, int),
    )


def _groups(items: np.ndarray, match: Callable[..., np.ndarray]) -> tuple[list[int], list[int]]:
    """The first item of each group, and how many it has."""
    firsts: list[int] = []
    hits: list[int] = []
    for row, item in enumerate(items):
        if len(same := np.flatnonzero(match(items[firsts], item))):
            hits[same[0]] += 1
        else:
            firsts.append(row)
            hits.append(1)
    return firsts, hits


def most_likely(draws: int, distinct: int) -> float:
    """The whole ν ≥ k that maximises ν!/((ν − k)!·νᵐ), for k kinds in m draws; infinite if k = m.

    >>> most_likely(396, 338)
    1213
    """
    if distinct in (0, draws):
        return math.inf if distinct else 0

    def has_peaked(kinds: int) -> bool:
        return -math.log1p(-distinct / (kinds + 1)) <= draws * math.log1p(1 / kinds)

    return distinct + bisect_left(range(distinct, draws**2), True, key=has_peaked)


def lower_limit(draws: int, distinct: int) -> int:
    """The least ν for which m draws show at least k kinds with a chance of 5% or more.

    >>> lower_limit(396, 338)
    1000
    """

    def is_plausible(kinds: int) -> bool:
        chances, repeats = np.eye(1, distinct + 1)[0], np.arange(distinct) / kinds
        for _ in range(draws):  # of each number of kinds so far; the last is "k or more"
            new = chances[:-1] * (1 - repeats)
            chances[:-1] -= new
            chances[1:] += new
        return bool(chances[-1] >= _RISK)

    return distinct + bisect_left(range(distinct, draws**2), True, key=is_plausible)
