"""Which points of a growing front to keep."""

import moocore
import numpy as np

_MOST_GHOSTS = 4000
_EVENNESS = 0.1


class Ghosts:
    """The costs of points that were thinned out, so that nothing worse can take their place."""

    def __init__(self, objectives: int) -> None:
        self._costs = np.empty((objectives, 0))

    def add(self, costs: np.ndarray) -> None:
        self._costs = np.hstack([self._costs, costs.T])
        if self._costs.shape[1] > _MOST_GHOSTS:
            alive = moocore.is_nondominated(self._costs.T.copy())
            self._costs = self._costs[:, alive][:, -_MOST_GHOSTS * 3 // 4 :]

    def beat(self, costs: np.ndarray) -> np.ndarray:
        """For each row, whether one of them equals or dominates it."""
        is_beaten = np.ones((len(costs), self._costs.shape[1]), bool)
        for theirs, column in zip(self._costs, costs.T, strict=True):
            is_beaten &= theirs <= column[:, None]
        return np.asarray(is_beaten.any(axis=1))


def most_needed(costs: np.ndarray, size: int) -> np.ndarray:
    """Whether to keep each row: the ends, and those that the others would replace worst.

    A neighbour counts as far chiefly where it is worse, so a point that lags goes before one that
    leads.
    """
    scaled = (costs / np.maximum(np.ptp(costs, axis=0), 1e-12)).T
    gaps = scaled[:, None, :] - scaled[:, :, None]
    losses = np.square(np.where(gaps > 0, gaps, _EVENNESS * gaps)).sum(axis=0)
    np.fill_diagonal(losses, np.inf)
    losses[costs.argmin(axis=0)] = np.inf
    is_kept, least = np.ones(len(costs), bool), losses.min(axis=1)
    for _ in range(len(costs) - size):
        out = least.argmin()
        stale = np.flatnonzero((losses[:, out] == least) & (least < np.inf))
        is_kept[out], losses[out], losses[:, out], least[out] = False, np.inf, np.inf, np.inf
        least[stale] = losses[stale].min(axis=1)
    return is_kept
