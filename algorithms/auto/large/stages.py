"""The stages of a run, and what the strategies that make runs have in common."""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from algorithms.auto.search import Strategy
from algorithms.backends.lagrangian import Path, Stage
from algorithms.core.batch import Batch
from algorithms.core.budget import OutOfBudget
from algorithms.forms import SmoothedForm

ROUGH_POWER, LAST_POWER = 32, 1024
#: Settling the lobes near the beam first avoids most poor optima of positions.
_EXTENTS = (0.3, 0.5, 0.65, 0.75, 0.82, 0.89, 0.95)


def rising(first: float, last: float, steps: int, stiffness: float = 1.0) -> list[Stage]:
    """Low powers converge in few steps, and each starts the next."""
    powers = 2.0 ** np.arange(np.log2(first), np.log2(last) + 1)
    return [Stage(power, steps, stiffness=stiffness) for power in powers.tolist()]


def rough(form: SmoothedForm, steps: int, first: float = 8, stiffness: float = 0.5) -> list[Stage]:
    """From a fresh start."""
    widening = [Stage(first, steps // 2, extent, stiffness) for extent in _EXTENTS * form.widens]
    return widening + rising(first, ROUGH_POWER, steps, stiffness)


class SmoothedStrategy(Strategy):
    """Its `path` is what it last proposed."""

    path: Path
    _attempts = _turns = 0
    _has_led = False  # whether it has ever had the best design, and a feasible one

    def accept(self, batch: Batch) -> None:
        rank = self.search.subproblem.judge(batch).rank
        self._has_led |= rank[0] == 0 and rank < self.search.elite.rank

    def gives_way(self) -> bool:
        """At every other step, while a constraint that its form leaves out may be what matters."""
        shape, self._turns = self.search.shape, self._turns + 1
        return self._turns % 2 == 0 and not (self._has_led or (shape and shape.is_complete))

    def begun(self, is_fresh: bool, stride: float = 0.0) -> Path | None:
        """A run at the subproblem in hand, from the best design or from a start made for it.

        If the objective is a count, the run asks for `stride` of it less, and one at the least.
        """
        search, (objective, caps, _) = self.search, self.search.subproblem
        self._attempts += is_fresh
        near, attempt = search.elite.x[0], self._attempts * is_fresh
        violation, cost = search.elite.rank
        target = min(cost * (1 - stride), cost - 1) if violation == 0 else np.inf
        caps = np.where(np.arange(len(caps)) == objective, target, caps)
        form = search.forms.smoothed(near, search.rng, attempt, objective, caps)
        return Path(form) if form else None

    def followed(self, path: Path, stages: Iterable[Stage]) -> np.ndarray:
        """The proposal at their end, or at the budget's."""
        self.path = path
        with suppress(OutOfBudget):
            path.follow(stages, self.search.budget)
        return path.form.vector(path.z)[None]
