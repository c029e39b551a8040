"""Basin hopping at a low power, where steps are cheap, among the optima of positions or phases."""

import math
from collections import deque
from contextlib import suppress

import numpy as np

from algorithms.auto.large.stages import LAST_POWER, ROUGH_POWER, SmoothedStrategy, rising, rough
from algorithms.backends.lagrangian import Path, Stage
from algorithms.core.batch import Batch
from algorithms.core.budget import OutOfBudget
from algorithms.forms import Forms

_STEPS, _HOPS = 80, 6  # of a stage, and in one step
_MOST_EFFORT = 5  # times those steps
_FRESH_RUNS, _FRESH_SHARES = 2, (0.15, 0.7)  # the first few, and then of the steps
_WORTH_SHARPENING, _MOST_MISSES = 0.01, 6  # dB
_SUCCESS = 0.3  # the share of hops that are to gain
_PATIENCE = 12  # hops


class Hopping(SmoothedStrategy):
    """A step is a rough run from a fresh start, some hops from the best, or a sharp stage.

    The longer that hops fail, the more steps a descent has, and the more of them start afresh. The
    best rough design is sharpened whenever it has improved, but ever less often.
    """

    _is_large = True

    def applies(self, forms: Forms) -> bool:
        search, shape = self.search, self.search.shape
        self._best: Path | None = None
        self._sharp: deque[Stage] = deque()
        self._explored = self._failures = self._due = self._misses = 0
        self._sharpened, self._size, self._owed = math.inf, 0.7, float(_FRESH_RUNS)
        is_rugged = bool(shape and shape.is_rugged)
        return (
            search.is_large == self._is_large
            and is_rugged
            and not (search.has_front or search.moves)
        )

    def propose(self) -> np.ndarray | None:
        if self.gives_way():
            return None
        best, is_due = self._best, not self._sharp and self._explored >= self._due
        if best and is_due and best.score < self._sharpened - _WORTH_SHARPENING:
            self.path, self._sharpened, self._misses = best.branched(best.z), best.score, 0
            steps = _STEPS * min(1 + self._explored // 2, 3)
            self._sharp.extend(rising(2 * ROUGH_POWER, LAST_POWER, steps))
            self._sharp.append(self._sharp[-1])
            self._due = self._explored + min(2 + self._explored, 12)
        self._is_sharp = bool(self._sharp)
        if self._sharp:
            return self.followed(self.path, [self._sharp.popleft()])
        self._explored += 1
        if best is None or self._owed >= 1:
            self._owed -= 1
            return self._run()
        share = np.interp(self._failures, [0, 2 * _PATIENCE], _FRESH_SHARES)
        self._owed += share / (1 - share)
        with suppress(OutOfBudget):
            for _ in range(_HOPS):
                best = self._best = self._hopped(best)
        return best.form.vector(best.z)[None]

    def accept(self, batch: Batch) -> None:
        super().accept(batch)
        if self._is_sharp and not self._sharp:
            self.path.adapt_margins()
            self._misses += 1
            self.search.nominate(batch)
            if batch.rank[0] > 0 and self._misses < _MOST_MISSES:
                self._sharp.append(Stage(LAST_POWER, _STEPS, stiffness=2.0**self._misses))

    @property
    def _steps(self) -> int:
        return round(_STEPS * min(1 + self._failures / _PATIENCE * 2, _MOST_EFFORT))

    def _run(self) -> np.ndarray | None:
        rng, is_given = self.search.rng, self._best is None and len(self.search.starts) > 0
        if (path := self.begun(not is_given)) is None:
            return None
        stages = rough(path.form, _STEPS)[-1 if is_given else 0 :]
        if self._best:
            path.inherit(self._best)
            first, stiffness = rng.choice([2, 4, 8, 16]), 10 ** rng.uniform(-1.3, 0.3)
            stages = rough(path.form, self._steps, first, stiffness)
            stages[-1] = Stage(ROUGH_POWER, self._steps, stiffness=0.5)
        proposal = self.followed(path, stages)
        if self._best is None or path.score < self._best.score:
            self._best = path
        return proposal

    def _hopped(self, best: Path) -> Path:
        """Shake every unknown, or throw a few far. Shakes grow while they succeed."""
        rng, count, steps = self.search.rng, len(best.z), self._steps
        moves = self._size * rng.uniform(0.7, 1.3) * rng.standard_normal(count)
        if is_throw := rng.random() < 0.2:
            moves *= 7 * (rng.random(count) < 0.03)
        path, first = best.branched(best.z + moves), ROUGH_POWER / 2
        stages = Stage(first, steps * 2 // 3, 1, 0.15), Stage(ROUGH_POWER, steps, 1, 0.5)
        path.follow(stages, self.search.budget)
        has_gained = path.score < best.score - _WORTH_SHARPENING / 2
        self._failures = (
            self._failures // 2 if has_gained else min(self._failures + 1, 3 * _PATIENCE)
        )
        if not is_throw:
            is_too_small = path.score < best.score + _WORTH_SHARPENING  # it gained, or fell back
            self._size *= math.exp(0.2 * (is_too_small - _SUCCESS))
            self._size = min(max(self._size, 0.2), 2.0)
        return path if path.score < best.score else best


class SmallHopping(Hopping):
    """Where SQP on the exact lobes is quick too, the two take turns."""

    _is_large = False
