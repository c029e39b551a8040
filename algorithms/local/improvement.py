"""Improving each of several points by a local search, one after another."""

import numpy as np

from algorithms.core.batch import Batch
from algorithms.core.method import Method
from algorithms.local.slsqp import SLSQP, suits_slsqp
from algorithms.methods.pattern_search import PatternSearch

_SMOOTH, _DIRECT = SLSQP(), PatternSearch(poll="complete", mesh=0.25, multipliers=False)


class Improvement:
    """Each search ends when it converges, or with the batch that takes it past its evaluations.

    With `only`, all points are evaluated first, and only that many of the best are improved.
    """

    def __init__(
        self,
        parent: Method,
        points: np.ndarray,
        local: Method | str | None,
        evaluations: int,
        only: int | None = None,
    ) -> None:
        if isinstance(local, str):
            local = _SMOOTH if suits_slsqp(parent._task) else _DIRECT
        self._local = local
        self._parent, self._points, self._most = parent, points, evaluations
        self._only = 0 if local is None else only
        self._found: list[Batch] = []
        self._search: Method | None = None
        self._spent = 0

    def propose(self) -> np.ndarray:
        if self._only is not None:
            return self._points
        if self._search is None:
            assert self._local is not None
            self._search = self._parent._inner(self._local, self._points[:1], allowance=self._most)
            self._spent = 0
        return self._search._propose()

    def accept(self, batch: Batch) -> Batch | None:
        """All the points, once those that are to be improved have been."""
        if self._only == 0:
            return batch
        if self._search is None:
            best, rest = np.split(batch.order(), [self._only or 0])
            self._points, self._found, self._only = batch.x[best], [batch[rest]], None
            return None
        self._search._accept(batch)
        self._spent += len(batch)
        if self._search.has_converged or self._spent >= self._most:
            self._found.append(self._search.best)
            self._points, self._search = self._points[1:], None
        return None if len(self._points) else Batch.join(self._found)

    def _pause(self) -> None:
        if self._search is not None:
            self._search._pause()
