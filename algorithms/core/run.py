"""Feeding a method with evaluations: within the budget, across restarts, and along a front."""

import math
from collections import deque
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from pymoo.core.problem import Problem

from algorithms.core.archive import Archive
from algorithms.core.batch import Batch
from algorithms.core.budget import OutOfBudget
from algorithms.core.sweep import NeedsSweep, Sweep
from algorithms.core.task import Task
from algorithms.core.trust import offered_by

if TYPE_CHECKING:
    from algorithms.core.batch_algorithm import BatchAlgorithm

_PIECE_SECONDS = 0.25
_MOST_KEPT = 1_000_000  # coordinates


class Run:
    """A proposal is evaluated in pieces, so that a budget can end, and resume, anywhere in it."""

    def __init__(self, algorithm: "BatchAlgorithm") -> None:
        self.algorithm, problem = algorithm, algorithm.problem
        self.space, self.budget = algorithm._space, algorithm._budget
        self.rng: np.random.Generator = algorithm.random_state
        self.structure = offered_by(problem, self.space if self.space.is_bounded else None)
        self.archive = Archive(problem.n_obj)
        needs_sweep = problem.n_obj > 1 and not algorithm._finds_fronts
        self.sweep = Sweep(problem.n_obj) if needs_sweep else None
        self.generation: deque[Batch] = deque()  # its latest points, to show as pymoo's `off`
        self.is_finished = False
        seconds_each = self.structure.seconds_each if self.structure else 1e-9
        self.piece = max(int(_PIECE_SECONDS / seconds_each), 1)
        self._is_fixed = bool(np.all(self.space.lower == self.space.upper))
        self._unseen = self._kept = 0
        self._is_searching, self.generation_is_over = False, True
        self._pending = self.asked = self._left_over = algorithm._starts[:0]
        self.is_waiting = False  # for the figures of the points that it last gave
        #: pymoo's settings for judging constraints, if a wrapper changes them as the run goes on.
        self.constraint_config: dict[str, Any] | None = None
        self._pieces: list[Batch] = []

    def points(self, most: float = math.inf) -> np.ndarray:
        """What to evaluate next. They are in the box, but not yet rounded.

        There are none if the method has evaluated a whole generation by itself.
        """
        if not len(self._pending):
            self._pending = self._proposal()
        most = min(most, self.budget.evaluations_left, self.piece)
        self.asked, self.is_waiting = self._pending[: int(max(1, most))], True
        return self.asked

    def record(self, batch: Batch) -> bool:
        """Take those points' figures, and say whether a generation has ended."""
        self._keep(batch)
        self._pieces.append(batch)
        self._pending, self.asked = self._pending[len(batch) :], self.asked[:0]
        is_over = not len(self._pending) and self._deliver()
        self.generation_is_over, self.is_waiting = is_over or self.budget.is_spent, False
        return self.generation_is_over

    def record_nothing(self) -> bool:
        """End a generation that had no points."""
        if not self.generation:
            self.generation.append(self.archive.kept())
        self._review()
        self.generation_is_over, self.is_waiting = True, False
        return True

    def evaluate(self, points: np.ndarray) -> Batch:
        """Evaluate inside a step. It raises `OutOfBudget` rather than spend the last evaluation."""
        kind = type(self.algorithm.problem)
        if kind._evaluate is Problem._evaluate and kind.evaluate is Problem.evaluate:
            raise ValueError(
                f"{self.algorithm!r} evaluates some points by itself rather than through ask, so "
                "it needs a problem with an _evaluate method"
            )
        allowed, pieces = int(min(len(points), self.budget.evaluations_left - 1)), []
        for rows in self.budget.batches(allowed if self.budget.seconds_left > 0 else 0):
            pieces.append(self.algorithm._evaluated(points[rows]))
            self._keep(pieces[-1])
        self._left_over = points[sum(map(len, pieces)) :][:1]
        if len(self._left_over):
            raise OutOfBudget
        return self._judged(Batch.join(pieces))

    def _keep(self, batch: Batch) -> None:
        self.archive.add(batch)
        if self.generation_is_over:
            self.generation, self._kept, self.generation_is_over = deque(), 0, False
        self.generation.append(batch)
        self._kept += batch.x.size + 100  # a batch's own size counts too
        while self._kept > _MOST_KEPT and len(self.generation) > 1:
            self._kept -= self.generation.popleft().x.size + 100

    def _proposal(self) -> np.ndarray:
        """The method's next points, after `_unseen` others that it will not be told about."""
        algorithm, starts = self.algorithm, self.algorithm._starts
        if self._is_fixed:
            self._unseen = 1
            return self.space.lower[None]
        try:
            if len(self._left_over):
                raise OutOfBudget
            if not self._is_searching:
                self._launch()
            points = algorithm._propose()
        except NeedsSweep:
            self._begin_sweep()
            return self._proposal()
        except OutOfBudget:
            order = (
                [starts, self._left_over] if self.archive.is_empty else [self._left_over, starts]
            )
            last, self._left_over = np.vstack(order)[:1], starts[:0]
            self._is_searching, self._unseen = False, 1
            return last if len(last) else algorithm._task.uniform(1)
        # A start design is evaluated even by a method that has no use for one.
        is_left_out = self.archive.is_empty and len(starts) and (points[0] != starts[0]).any()
        self._unseen = int(is_left_out)
        return np.vstack([starts[:1], points]) if is_left_out else points

    def task(self, starts: np.ndarray, is_first: bool) -> Task:
        problem, box = self.algorithm.problem, (self.space.lower, self.space.upper)
        caps = int(np.isfinite(self.sweep.leg.caps).sum()) if self.sweep else 0
        constraints = problem.n_ieq_constr + 2 * problem.n_eq_constr + caps
        objectives = 1 if self.sweep else problem.n_obj
        return Task(self, *box, starts, self.evaluate, constraints, objectives, is_first=is_first)

    def _launch(self) -> None:
        is_first, archive = self.archive.is_empty, self.archive
        starts = self.algorithm._starts[: None if is_first else 0]
        if self.sweep and not is_first:
            starts = self.sweep.turn(
                archive, self.budget.share_spent, self.algorithm.n_gen, self.rng
            )
        elif archive.has_front:
            starts = self.rng.permutation(archive.kept().x)
        self._is_searching = True
        self.algorithm._launch(self.task(starts, is_first))

    def _begin_sweep(self) -> None:
        self.sweep = Sweep(self.algorithm.problem.n_obj, is_late=not self.archive.is_empty)
        self._is_searching = False

    def _deliver(self) -> bool:
        algorithm, batch = self.algorithm, Batch.join(self._pieces)
        self._pieces, self.is_finished = [], self._is_fixed
        if self._unseen == len(batch):
            return True
        try:
            is_over = algorithm._accept(self._judged(batch[1:] if self._unseen else batch))
        except NeedsSweep:
            self._begin_sweep()
            return True
        except OutOfBudget:
            self._is_searching = False
            return True
        self._review()
        return is_over or not self._is_searching

    def _review(self) -> None:
        """End a search that has converged, or whose leg of a sweep is over."""
        algorithm = self.algorithm
        if self.sweep and self.sweep.progress(self.budget.share_spent, algorithm.n_gen) >= 1:
            self._is_searching = False
        elif algorithm.has_converged:
            self._is_searching = False
            self.is_finished = not (self.sweep or algorithm._restarts)

    def _judged(self, batch: Batch) -> Batch:
        batch = self.sweep.leg.judge(batch) if self.sweep else batch
        if self.constraint_config is not None:
            batch = replace(batch)  # the archive's stays as it is
            for holder in (batch, self.algorithm):
                holder._tolerate(self.constraint_config["cv_eps"])
        return batch
