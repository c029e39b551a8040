"""The best that a run has evaluated, whatever its method has made of it."""

import moocore
import numpy as np
from pymoo.operators.survival.rank_and_crowding.metrics import get_crowding_function

from algorithms.core.batch import Batch, gain

_PROGRESS = 1e-4  # of the best value
_FRONT_PROGRESS, _HAIR = 0.01, 1e-4  # of the front's extent
_LOWEST = -1e150
_MOST_GHOSTS = 4000
_EVENNESS = 0.1


class Archive:
    """The best point; or for several objectives, the feasible points that no other dominates.

    If it `is_selective`, a point must be more than a hair better than each other in some objective,
    and the front is thinned at every change. That is slower, and suits a search that works from it.
    """

    def __init__(self, objectives: int) -> None:
        self._objectives, self.size, self.is_selective = objectives, 100, False
        self._best: Batch | None = None
        self._front: Batch | None = None
        self._ghosts = _Ghosts(objectives)
        self._milestone = (np.inf, np.inf)
        self.changes = self.evaluations = self.progressed_at = 0
        self.lead = 0.0  # of the last batch over the front before it, as a share of the extent

    @property
    def is_empty(self) -> bool:
        return self._best is None

    @property
    def has_front(self) -> bool:
        return self._front is not None

    @property
    def held(self) -> list[Batch]:
        """Every point that it may yet give."""
        return [batch for batch in (self._best, self._front) if batch is not None]

    def optimum(self) -> Batch:
        """The front, thinned where it crowds; without one, the best or least infeasible point."""
        assert self._best is not None
        return self._best if self._front is None else self._front[_spread(self._front, self.size)]

    def add(self, batch: Batch) -> None:
        self.evaluations += len(batch)
        if self._front is None and (best := batch.best(self._best)) is not self._best:
            self.prefer(best)
            if best.rank < self._milestone and gain(self._milestone, best.rank) > _PROGRESS:
                self._milestone, self.progressed_at = best.rank, self.evaluations
        self.lead = 0.0
        if self._objectives > 1 and (is_feasible := batch.violation == 0).any():
            self._extend(batch, is_feasible)

    def prefer(self, point: Batch) -> None:
        """Make a point the best, on grounds other than its cost."""
        self._best, self.changes = point, self.changes + 1

    def _extend(self, batch: Batch, is_feasible: np.ndarray) -> None:
        known = [] if self._front is None else [self._front]
        costs = np.vstack([*(b.outputs["F"] for b in known), batch.outputs["F"][is_feasible]])
        costs, old = np.maximum(costs, _LOWEST), sum(map(len, known))
        keep = moocore.is_nondominated(costs)
        fresh = old + np.flatnonzero(keep[old:])
        fresh, keep[old:] = fresh[~self._ghosts.beat(costs[fresh])], False
        if not len(fresh):
            return
        extent = np.ptp(costs[: old or 1], axis=0).clip(1e-3 if self.is_selective else 1e-9)
        # How far each new point is ahead of each known one, in each objective.
        ahead = (costs[:old, None] - costs[fresh]) / extent
        leads = ahead.max(axis=2).min(axis=0, initial=np.inf)
        if self.is_selective:
            if not len(fresh := fresh[leads > _HAIR]):
                return
            keep[:old] = (ahead[:, leads > _HAIR].min(axis=2) < -_HAIR).all(axis=1)
        keep[fresh], self.lead = True, leads.max()
        if self.lead > _FRONT_PROGRESS:
            self.progressed_at = self.evaluations
        self._front = self._thinned(Batch.join([*known, batch[is_feasible]])[keep])
        self.changes += 1

    def _thinned(self, front: Batch) -> Batch:
        """Thinning is slow, so it usually waits until there is much to drop."""
        if len(front) <= (1 if self.is_selective else 3) * self.size:
            return front
        costs, size = costs_of(front), self.size
        rows = _most_needed(costs, size) if self.is_selective else _spread(front, 2 * size)
        self._ghosts.add(np.delete(costs, rows, axis=0))
        return front[rows]


def costs_of(front: Batch) -> np.ndarray:
    """F, with a finite value for −inf, so that distances are defined."""
    return np.maximum(front.outputs["F"], _LOWEST)


def _spread(front: Batch, size: int) -> np.ndarray:
    if len(front) <= size:
        return np.arange(len(front))
    costs = costs_of(front)
    metric = get_crowding_function("pcd" if costs.shape[1] == 2 else "mnn")
    room = metric.do(costs, n_remove=len(front) - size)
    return np.sort(np.argsort(-room, kind="stable")[:size])


class _Ghosts:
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


def _most_needed(costs: np.ndarray, size: int) -> np.ndarray:
    """Whether to keep each row: the ends, and those that the others would replace worst.

    A neighbour counts as far chiefly where it is worse, so a point that lags goes before one that
    leads.
    """
    scaled = (costs / np.maximum(np.ptp(costs, axis=0), 1e-12)).T
    gaps = scaled[:, None, :] - scaled[:, :, None]
    losses = np.square(np.where(gaps > 0, gaps, _EVENNESS * gaps)).sum(axis=0)
    np.fill_diagonal(losses, np.inf)
    losses[costs.argmin(axis=0)] = np.inf
    is_needed, least = np.ones(len(costs), bool), losses.min(axis=1)
    for _ in range(len(costs) - size):
        out = least.argmin()
        stale = np.flatnonzero((losses[:, out] == least) & (least < np.inf))
        is_needed[out], losses[out], losses[:, out], least[out] = False, np.inf, np.inf, np.inf
        least[stale] = losses[stale].min(axis=1)
    return is_needed
