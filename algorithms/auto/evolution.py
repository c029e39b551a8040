"""Differential evolution, for problems that offer nothing better and for large discrete ones."""

import numpy as np

from algorithms.auto.black_box import BlackBox
from algorithms.auto.search import Strategy
from algorithms.core.batch import Batch
from algorithms.forms import Forms


class Evolution(Strategy):
    """Each step is one generation of current-to-best/1/bin, with its two rates drawn at random."""

    _members: Batch | None = None

    def applies(self, forms: Forms) -> bool:
        return True

    def propose(self) -> np.ndarray | None:
        search, rng = self.search, self.search.rng
        if self._members is None or np.ptp(self._members.x, axis=0).max() < 1e-9:
            self._members = None
            return search.forms.starts(rng, max(search.batch_size, 4))
        x, count = self._members.x, len(self._members)
        leaders = np.array([search.pick() for _ in range(count)])
        is_guided = rng.random((count, 1)) < 0.5
        step = is_guided * (leaders - x) + x[rng.permutation(count)] - x[rng.permutation(count)]
        crossed = rng.random(x.shape) < rng.choice([0.1, 0.9], (count, 1))
        crossed[np.arange(count), rng.integers(x.shape[1], size=count)] = True
        return x + crossed * rng.uniform(0.4, 1, (count, 1)) * step

    def accept(self, batch: Batch) -> None:
        members, judge = self._members or batch, self.search.subproblem.judge
        self._members = batch.replaced(judge(members).beats(judge(batch)), members)


class BlackBoxEvolution(Evolution):
    """Ahead of local searches whose gradients are differences, unless a design awaits a polish."""

    def applies(self, forms: Forms) -> bool:
        return isinstance(forms, BlackBox) and self.search.is_smooth

    def propose(self) -> np.ndarray | None:
        return None if self.search.unpolished else super().propose()
