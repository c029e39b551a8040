"""The best that a run has evaluated, whatever its method has kept."""

import moocore
import numpy as np
from pymoo.operators.survival.rank_and_crowding.metrics import get_crowding_function

from algorithms.core.batch import Batch, gain
from algorithms.core.frontier import Ghosts

_PROGRESS = 1e-4  # of the best value
_FRONT_PROGRESS = 0.01  # of the front's extent


class Archive:
    """The best point; or for several objectives, the feasible points that no other dominates."""

    def __init__(self, objectives: int) -> None:
        self._objectives, self.size = objectives, 100
        self._best: Batch | None = None
        self._front: Batch | None = None
        self._ghosts = Ghosts(objectives)
        self._milestone = (np.inf, np.inf)
        self.changes = self.evaluations = self.progressed_at = 0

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

    def kept(self) -> Batch:
        """The front, thinned where it crowds; without one, the best or least infeasible point."""
        assert self._best is not None
        return self._best if self._front is None else self._front[_spread(self._front, self.size)]

    def add(self, batch: Batch) -> None:
        self.evaluations += len(batch)
        if self._front is None and (best := batch.best(self._best)) is not self._best:
            self.prefer(best)
            if best.rank < self._milestone and gain(self._milestone, best.rank) > _PROGRESS:
                self._milestone, self.progressed_at = best.rank, self.evaluations
        if self._objectives > 1 and (is_feasible := batch.violation == 0).any():
            self._extend(batch, is_feasible)

    def prefer(self, point: Batch) -> None:
        """Make a point the best, on grounds other than its cost."""
        self._best, self.changes = point, self.changes + 1

    def _extend(self, batch: Batch, is_feasible: np.ndarray) -> None:
        known = [] if self._front is None else [self._front]
        costs = np.vstack([*(b.outputs["F"] for b in known), batch.outputs["F"][is_feasible]])
        costs, old = np.maximum(costs, -1e150), sum(map(len, known))
        keep = moocore.is_nondominated(costs)
        fresh = old + np.flatnonzero(keep[old:])
        keep[fresh] = ~self._ghosts.beat(costs[fresh])
        if not keep[old:].any():
            return
        new = costs[old:][keep[old:]]
        lead = (costs[:old, None] - new) / np.maximum(np.ptp(costs[keep], axis=0), 1e-9)
        if not old or lead.max(axis=2).min(axis=0).max() > _FRONT_PROGRESS:
            self.progressed_at = self.evaluations
        front = Batch.join([*known, batch[is_feasible]])[keep]
        # Thinning is slow, so it waits until there is much to drop.
        if len(front) > 3 * self.size:
            rows = _spread(front, 2 * self.size)
            self._ghosts.add(np.delete(costs[keep], rows, axis=0))
            front = front[rows]
        self._front, self.changes = front, self.changes + 1


def _spread(front: Batch, size: int) -> np.ndarray:
    if len(front) <= size:
        return np.arange(len(front))
    costs = np.maximum(front.outputs["F"], -1e150)
    metric = get_crowding_function("pcd" if costs.shape[1] == 2 else "mnn")
    room = metric.do(costs, n_remove=len(front) - size)
    return np.sort(np.argsort(-room, kind="stable")[:size])
