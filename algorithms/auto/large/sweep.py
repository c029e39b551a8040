"""The ε-constraint subproblems of a large array's front."""

from contextlib import suppress

import numpy as np

from algorithms.auto.large.annealing import MOST_FOR_WALKS, anneal
from algorithms.auto.large.stages import LAST_POWER, ROUGH_POWER, SmoothedStrategy, rising, rough
from algorithms.core.budget import OutOfBudget
from algorithms.forms import Forms

_STEPS, _LEVELS = 70, 16  # of a stage, and of annealing
_FRESH = 0.4  # share of the runs, once there is a front


class SmoothedSweep(SmoothedStrategy):
    """A step is one whole run at the subproblem in hand, most often from the front beside it."""

    _runs = 0

    def applies(self, forms: Forms) -> bool:
        return self.search.has_front and self.search.is_large

    def propose(self) -> np.ndarray | None:
        search, shape = self.search, self.search.shape
        has_walks = shape is not None and shape.is_relaxed and shape.unknowns <= MOST_FOR_WALKS
        if self.gives_way() or (has_walks and search.rng.random() < 0.5):
            return None
        is_early, self._runs = self._runs <= len(search.forms.floors), self._runs + 1
        is_fresh = bool(shape and shape.is_rugged) and (is_early or search.rng.random() < _FRESH)
        if (path := self.begun(is_fresh, search.rng.random() ** 3)) is None:
            return None
        if path.form.steps.any():
            with suppress(OutOfBudget):
                anneal(path, is_fresh, _LEVELS, search.rng, search.budget)
            return self.followed(path, [])
        first = rising(ROUGH_POWER / 2, ROUGH_POWER, _STEPS)
        first = rough(path.form, _STEPS) if is_fresh or is_early else first
        return self.followed(path, first + rising(2 * ROUGH_POWER, LAST_POWER / 2, _STEPS))
