"""The line search of Davies, Swann and Campey."""

import math
from collections.abc import Callable

_MOST_TRIALS = 40


def davies_swann_campey(
    height: Callable[[float], float], at_zero: float, step: float
) -> tuple[float, float]:
    """A distance uphill, and the height there; 0 if no shorter step rises either.

    The step doubles until the height falls. The last interval's midpoint then makes four equally
    spaced points, and the search moves to the vertex of the parabola through the best three.

    >>> davies_swann_campey(lambda t: -((t - 5) ** 2), -25, 1)
    (5.0, -0.0)
    """
    before = (0.0, at_zero)
    for _ in range(_MOST_TRIALS // 2):
        if (best := (step, height(step)))[1] > at_zero:
            break
        step /= 4
    else:
        return before
    for _ in range(_MOST_TRIALS):
        step *= 2
        if not (after := (best[0] + step, height(best[0] + step)))[1] > best[1]:
            break
        before, best = best, after
    else:
        return best
    middle = (best[0] + step / 2, height(best[0] + step / 2))
    before, best, after = (best, middle, after) if middle[1] > best[1] else (before, best, middle)
    bend = before[1] - 2 * best[1] + after[1]
    if not -math.inf < bend < 0:
        return best
    vertex = best[0] + step / 4 * (before[1] - after[1]) / bend
    return max(best, (vertex, height(vertex)), key=lambda point: point[1])
