"""The search of large arrays: L-BFGS on p-norms of growing power, without any Jacobian."""

import math
from collections import deque

import numpy as np

from algorithms.auto.search import Strategy
from algorithms.backends.lbfgs import Lagrangian
from algorithms.core.batch import Batch, gain
from algorithms.forms import LARGEST_SQP, Forms

_FEWEST = 70  # coordinates; with fewer, SQP on the exact lobes is quicker
_MOST_FOR_SQP = 600  # coordinates, up to which that search has a step after each run
_SQP_STEPS = 16  # or so many, while they are quick
#: Stages of (power, extent, steps). Low powers converge in few steps, and start the higher ones.
_SMOOTH = ((2, 1, 60), (4, 1, 100), (4, 1, 100), (8, 1, 150), (16, 1, 150), (32, 1, 150))
#: Settling the lobes near the beam first avoids most poor optima of positions.
_RUGGED = (*((16, extent, 50) for extent in (0.3, 0.5, 0.7, 0.8, 0.9)), (16, 1, 100))
_SHARP = ((64, 1, 150), (128, 1, 150), (256, 1, 150), (512, 1, 150))
_LAST = (1024, 1, 150)  # repeated while it gains
_PROGRESS, _COMPETITIVE, _LONGEST_REST = 1e-4, -0.02, 64


class Continuation(Strategy):
    """A step is one stage of a run. Runs that fall far behind the best leave it ever more steps."""

    def applies(self, forms: Forms) -> bool:
        sample = self.search.sample
        self._size = np.count_nonzero(sample.upper > sample.lower)
        form = None if self._size < _FEWEST else forms.smoothed(sample.x, 2)
        self._plan = (_RUGGED if form and form.is_rugged else _SMOOTH) + _SHARP
        self._stages: deque[tuple[float, float, int]] = deque()
        self._runs = self._rest = self._last_rest = 0
        return form is not None

    def propose(self) -> np.ndarray | None:
        search = self.search
        if self._rest:
            self._rest -= 1
            return None
        if not self._stages:
            self._x = search.fresh() if self._runs else search.elite.x[0]
            self._stages, self._runs = deque((*self._plan, _LAST)), self._runs + 1
            self._lagrangian = Lagrangian(len(search.forms.limits))
            self._rank = (math.inf, math.inf)
        power, extent, steps = self._stages.popleft()
        form = search.forms.smoothed(self._x, power, extent)
        assert form is not None
        return form.vector(self._lagrangian.descend(form, steps, search.budget))[None]

    def accept(self, batch: Batch) -> None:
        self._x, before, self._rank = batch.x[0], self._rank, batch.rank
        self._lagrangian.adapt(is_feasible=batch.rank[0] == 0, is_late=not self._stages)
        if self._stages:
            return
        best = self.search.elite.rank
        is_hopeful = gain((0, best[1]), (0, batch.rank[1])) > _COMPETITIVE or best[0] > 0
        is_unsettled = batch.rank[0] > 0 or before[0] > 0
        is_gaining = (
            self._lagrangian.has_hope if is_unsettled else gain(before, batch.rank) > _PROGRESS
        )
        if is_hopeful and is_gaining:
            self._stages.append(_LAST)
        elif batch.rank[0] > 0 or not is_hopeful:
            self._rest = self._last_rest = min(2 * self._last_rest + 1, _LONGEST_REST)
        elif self._size <= _MOST_FOR_SQP:
            self._rest, self._last_rest = _SQP_STEPS if self._size <= LARGEST_SQP else 1, 0
            self.search.nominate(batch)
