"""The lobe peaks between the cells of a table."""

import math

import numpy as np

from algorithms.compiled import compiled

_KINK = 0.02  # nepers: weights that bend more have a step or a rim there


@compiled
def peaks_between(levels: np.ndarray, squares: np.ndarray, least: float) -> np.ndarray:
    """Rows of (row, column, square) where a parabola through ln(level) peaks, above `least`.

    `squares` are the weights within the levels. Along a ridge each cell has a peak, as the next
    design may have its highest point anywhere on it.
    """
    rows, columns = levels.shape
    found = []
    for i in range(1, rows - 1):
        for j in range(columns):
            here = levels[i, j]
            if not here > least:
                continue
            left, right = j - 1 if j else columns - 1, j + 1 if j + 1 < columns else 0
            down, down_growth, down_bend = _vertex(levels, squares, (i - 1, j), (i, j), (i + 1, j))
            along, growth, bend = _vertex(levels, squares, (i, left), (i, j), (i, right))
            is_peak = down_bend > 0 and bend > 0
            is_ridge = False
            if not is_peak and down_bend + bend > 0:
                ends = (
                    levels[i, left] * levels[i, right]
                    if down_bend
                    else levels[i - 1, j] * levels[i + 1, j]
                )
                is_ridge = columns == 1 or ends > here * here * math.exp(-0.5 * (down_bend + bend))
            if is_peak:  # a slanted lobe's peak is not where those of its two cuts are
                corners = (
                    levels[i + 1, right] * levels[i - 1, left],
                    levels[i + 1, left] * levels[i - 1, right],
                )
                twist = math.log(corners[0] / corners[1]) / 4 if min(corners) > 0 else 0.0
                spread = down_bend * bend - twist * twist
                if spread > 0.1 * down_bend * bend:
                    a, b = down * down_bend, along * bend
                    down = min(max((bend * a + twist * b) / spread, -0.9), 0.9)
                    along = min(max((down_bend * b + twist * a) / spread, -0.9), 0.9)
            if is_peak or is_ridge:
                square = squares[i, j] * math.exp(down * down_growth + along * growth)
                found.append((i + down, j + along, square))
    out = np.empty((len(found), 3))
    for n, row in enumerate(found):
        out[n, 0], out[n, 1], out[n, 2] = row
    return out


@compiled
def _vertex(
    levels: np.ndarray,
    squares: np.ndarray,
    before: tuple[int, int],
    cell: tuple[int, int],
    after: tuple[int, int],
) -> tuple[float, float, float]:
    """Its offset, the slope of ln(square), and the parabola's curvature; zeros if there is none."""
    low, here, high = levels[before], levels[cell], levels[after]
    if not (here > low > 0 and here >= high > 0):
        return 0.0, 0.0, 0.0
    back, forth = (
        math.log(squares[cell] / squares[before]),
        math.log(squares[after] / squares[cell]),
    )
    if abs(forth - back) > _KINK:
        return 0.0, 0.0, 0.0
    rise, fall = math.log(here / low), math.log(here / high)
    return (rise - fall) / (2 * (rise + fall) + 1e-30), (back + forth) / 2, rise + fall
