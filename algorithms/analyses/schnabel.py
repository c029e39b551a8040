"""How many kinds there are, from how many of them equally likely draws have shown."""

import math
from bisect import bisect_left

import numpy as np

_RISK = 0.05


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
