"""Cost and constraints as one figure, so that a search can follow the edge of a limit."""

import numpy as np

from algorithms.core.batch import Batch

UNDEFINED = 1e100
_RISE, _FALL = 1.05, 1.02


class Merit:
    """cost + Σ weight·max(constraint, 0). A weight rises while the leader misses its constraint."""

    def __init__(self, sample: Batch) -> None:
        defined = sample[sample.violation < np.inf]
        self.spread, self.weights = 1.0, np.ones(sample.constraints.shape[1])
        if len(defined) > 1:
            spreads = np.maximum(defined.constraints, -UNDEFINED).std(axis=0)
            self.spread = np.clip(defined.cost, -UNDEFINED, UNDEFINED).std() or 1.0
            self.weights *= self.spread / np.where(spreads > 0, spreads, 1.0)
        self._range = self.weights / 10, self.weights * 1e9

    def __call__(self, batch: Batch) -> np.ndarray:
        merit = np.maximum(batch.cost, -UNDEFINED) + np.fmax(batch.constraints, 0) @ self.weights
        return np.minimum(merit, UNDEFINED)

    def adapt(self, leader: Batch, pace: float = 1.0) -> None:
        factors = np.where(leader.constraints[0] > 0, _RISE, 1 / _FALL) ** pace
        self.weights = np.clip(self.weights * factors, *self._range)
