"""The centre and the mesh of a pattern search, and how it gets past a constraint."""

from dataclasses import replace

import numpy as np

from algorithms.core.batch import Batch
from algorithms.core.run import Task

_ROUNDS = 15
_SAMPLE = 20  # points, at the least, from which the figures' scales are taken


class Mesh:
    """Steps are `size` times each coordinate's unit; a whole coordinate's are at least 1."""

    def __init__(
        self, task: Task, size: float, tolerance: float, is_scaled: bool, follows_limits: bool
    ) -> None:
        self._task, self._first_size, self._tolerance = task, size, tolerance
        span = task.upper - task.lower
        self._units = np.where(np.isfinite(span) & is_scaled, span, 1.0) * (span > 0)
        self._multipliers = _Multipliers() if follows_limits else None
        self.size, self.is_finished = size, False

    def start(self, point: Batch) -> None:
        self.centre = point
        self._judged_centre = self._judged(point, None)

    def plan(self, is_polled: np.ndarray | bool = True, is_minimal: bool = False) -> bool:
        """Set out a poll of some coordinates, and say whether any of its points is within bounds.

        The directions are +e₁…+eₙ and then −e₁…−eₙ; or if minimal, +e₁…+eₙ and then −(1,…,1).
        """
        task, steps = self._task, self.size * self._units * is_polled
        steps = np.where(task.whole & (steps > 0), np.maximum(np.rint(steps), 1), steps)
        x = self._x = task.run.space.snap(self.centre.x[0])
        values = np.array([x + steps, x - steps])
        is_valid = (values >= task.lower) & (values <= task.upper) & (values != x)
        has_diagonal = is_minimal and is_valid[1].any() and is_valid[1, steps > 0].all()
        self._diagonal = values[1:] if has_diagonal else values[:0]
        is_valid[1] &= not is_minimal
        self._axes, self._values = np.nonzero(is_valid)[1], values[is_valid]
        return self.is_polling

    @property
    def is_polling(self) -> bool:
        return len(self._axes) + len(self._diagonal) > 0

    def points(self, is_complete: bool) -> np.ndarray:
        """Take the poll's next point, or all of them."""
        count = len(self._axes) if is_complete else min(len(self._axes), 1)
        points = self._x[None].repeat(count, axis=0)
        points[np.arange(count), self._axes[:count]] = self._values[:count]
        self._axes, self._values = self._axes[count:], self._values[count:]
        if len(self._diagonal) and (is_complete or not count):
            points, self._diagonal = np.vstack([points, self._diagonal]), self._diagonal[:0]
        return points

    def moves(self, polled: Batch) -> bool:
        """If a point beats the centre, move to the best and double the mesh."""
        judged = self._judged(polled, self.centre)
        if not judged.beats(self._judged_centre).any():
            return False
        row = judged.order()[0]
        self.centre, self._judged_centre = polled[row], judged[row]
        self.size = min(2 * self.size, 1e100)
        return True

    def halve(self) -> None:
        is_finest = np.where(self._task.whole, self.size * self._units < 1.5, self._units == 0)
        self.size /= 2
        rounds = self._multipliers.round if self._multipliers else 0
        # Early rounds only estimate the multipliers, and need no fine mesh.
        if is_finest.all() or self.size < max(self._tolerance, 0.3**rounds / 100 * (rounds > 0)):
            self.is_finished = not (self._multipliers and self._multipliers.next_round(self.centre))
            if not self.is_finished:
                self.size = self._first_size / 4
                self.start(self.centre)

    def _judged(self, batch: Batch, centre: Batch | None) -> Batch:
        return self._multipliers.judge(batch, centre) if self._multipliers else batch


class _Multipliers:
    """Rounds of the same polls, on an augmented Lagrangian.

    With feasibility first, steps along the axes cannot follow a slanted constraint. So if one has
    blocked the search, further rounds compare cost + Σ ρ/2·max(0, g + λ/ρ)², and update λ between.
    """

    def __init__(self) -> None:
        self.round = 0
        self._sample: list[Batch] = []
        self._is_blocked = False
        self._missed = np.inf
        self._units, self._multipliers, self._stiffness = np.empty((3, 0))

    def judge(self, batch: Batch, centre: Batch | None) -> Batch:
        """The batch as this round ranks it."""
        if not self.round:
            self._watch(batch, centre)
            return batch
        pull = np.fmax(batch.constraints + self._multipliers / self._stiffness, 0)
        with np.errstate(over="ignore"):
            cost = batch.cost + pull**2 @ self._stiffness / 2
        return replace(batch, cost=cost, violation=np.zeros(len(batch)))

    def next_round(self, centre: Batch) -> bool:
        """Call at the end of a round, with its centre as it was before judging."""
        if not self._is_blocked or self.round == _ROUNDS or centre.violation[0] == np.inf:
            return False
        if not self.round:
            self._scale()
        else:
            step = np.maximum(centre.constraints[0] * self._stiffness, -self._multipliers)
            missed = np.abs(step / self._stiffness / self._units).max()
            if missed < 1e-6:
                return False
            self._multipliers = self._multipliers + step
            self._stiffness = self._stiffness * (3 if missed > self._missed / 2 else 1)
            self._missed = missed
        self.round += 1
        return True

    def _watch(self, batch: Batch, centre: Batch | None) -> None:
        if not batch.constraints.shape[1]:
            return
        if sum(map(len, self._sample)) < max(_SAMPLE, 4 * batch.x.shape[1]):
            self._sample.append(batch)
        if centre is not None and not self._is_blocked:
            is_tempting = (batch.cost < centre.cost) & (batch.violation > centre.violation)
            self._is_blocked = bool(is_tempting.any() or centre.violation[0] > 0)

    def _scale(self) -> None:
        sample = Batch.join(self._sample)
        figures = np.column_stack([sample.cost, sample.constraints])
        figures = figures[np.isfinite(figures).all(axis=1)]
        spreads = figures.std(axis=0) if len(figures) else np.ones(figures.shape[1])
        spreads[spreads == 0] = 1
        self._units, self._multipliers = spreads[1:], np.zeros(len(spreads) - 1)
        self._stiffness = 3 * spreads[0] / self._units**2
