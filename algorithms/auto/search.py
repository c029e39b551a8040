"""Which search takes the next step, and what has been found."""

from functools import cached_property

import numpy as np

from algorithms.auto.digital import Digital
from algorithms.auto.evolution import Evolution
from algorithms.auto.front import Front
from algorithms.auto.proofs import Proofs
from algorithms.auto.records import Elite, Goal, Record
from algorithms.auto.relaxation import DRAWS, Relaxation
from algorithms.auto.restarts import Restarts
from algorithms.backends.descent import LARGEST_SQP
from algorithms.backends.tabu import tabu_search
from algorithms.core.batch import gain
from algorithms.core.budget import Budget, OutOfBudget
from algorithms.forms import Forms

_PATIENCE = 250  # steps without progress, at the least, before a search has stalled
_PROGRESS = 2e-4
_BATCH_SECONDS = 0.2
_STEPS_PER_GOAL, _POLISHINGS = 3, 3
_MOST_FILLINGS, _WORTH_FILLING = 8, 0.004  # of the front's extent
_CASES_PER_STEP, _CONVEX_STEPS_PER_RESTART = 12, 12


class Search:
    """Proposes batches and learns from them. The clock only ends a step, or skips one."""

    def __init__(
        self,
        structure: Forms,
        budget: Budget,
        rng: np.random.Generator,
        is_black_box: bool,
        given: np.ndarray,
    ) -> None:
        self.structure, self.budget, self.rng = structure, budget, rng
        objectives, baseline = len(structure.floors), structure.baseline()
        self.elite = Elite(Goal(0, np.full(objectives, np.inf)))
        self.nearest = Elite(self.elite.goal, size=1)
        forms = [structure.quadratic_form(objective) for objective in range(objectives)]
        exact = [index for index, form in enumerate(forms) if form and form.is_complete]
        self.front = Front(objectives, exact) if objectives > 1 else None
        self.proofs = Proofs(structure, budget, rng)
        self.restarts = Restarts(structure, budget, rng)
        self.batch = int(np.clip(_BATCH_SECONDS / structure.seconds_each, 1, 40))
        self.evolution = Evolution(structure, rng, max(self.batch, 4))
        self.steps = self._progressed_at = self._convex_steps = 0
        self._searches = 1  # the steps but for those between a front's goals
        self._fillings = self._polishings = 0  # since its last goal
        self._has_gone_local = False  # between convex steps
        self._learner: Restarts | Evolution | None = None
        self._is_fixed = len(baseline) == 0
        self._is_black_box, self._given = is_black_box, given
        self._is_exact = bool(exact)
        self._relaxation: Relaxation | None = None  # of the front's present goal

        start = structure.subdomain(structure.starts(rng, 1)[0])
        moves = [piece for _ in range(10) if (piece := structure.neighbour(start.x, rng))]
        self._is_discrete = bool(moves)
        self._pieces = [start, *moves]
        form = structure.switch_form(start.x, rng)
        self._flips = form is not None
        if form is not None:
            tabu_search(form, start.x, rng)  # to compile it before the clock starts
        self._digital = Digital.of(structure, start.x, self.restarts, rng)
        is_convex = not (self.front or self._is_fixed) and self.proofs.prepare(baseline)
        self._first_batch = 0 if self._is_fixed else min(self.batch, 2) if is_convex else self.batch

    @cached_property
    def _is_smooth(self) -> bool:
        has_free_coordinates = any(np.any(piece.upper > piece.lower) for piece in self._pieces)
        return has_free_coordinates and self.structure.minimax(self._pieces[0].x) is not None

    @property
    def best(self) -> list[Record]:
        return self.front.records if self.front and self.front.records else [self.nearest.best]

    @property
    def is_finished(self) -> bool:
        """Whether more search is provably of no use."""
        if self.front:
            floors = self.structure.floors
            return self._is_fixed or any(np.all(r.costs <= floors) for r in self.front.records)
        best = self.nearest.best
        is_enough = best.violation == 0 and best.costs[0] <= self.structure.floors[0]
        return self._is_fixed or is_enough or self.proofs.is_settled(best)

    @property
    def staleness(self) -> float:
        """From 0, just after progress, to 1, when there has been none for long enough to stop."""
        is_drawing = self._is_exact and not self.front and self.nearest.best.violation == 0
        patience = DRAWS if is_drawing else _PATIENCE
        return (self.steps - self._progressed_at) / max(patience, self._progressed_at)

    def propose(self) -> np.ndarray:
        """A batch of valid points to evaluate."""
        self._learner = None
        try:
            points = self._step()
        except OutOfBudget:
            points = self._kicks(1)
        return np.array([self.structure.subdomain(x).x for x in points])

    def accept(self, records: list[Record]) -> None:
        self.steps += 1
        is_polished = self.restarts.has_polished or bool(self._relaxation or self._polishings)
        if self._learner:
            self._learner.accept(records, self.elite)
        if self.front:
            self.front.add(records, is_polished)
        for record in records:
            if self._is_progress(record):
                self._progressed_at = self.steps
            self.elite.add(record)
            self.nearest.add(record)
        self.proofs.check(self.nearest.best)
        if self.steps == 1:
            self.restarts.unpolished = self.elite.best.x

    def _is_progress(self, record: Record) -> bool:
        if self.front and record.violation == 0:
            return self.front.has_moved
        if not self.nearest.ranked:
            return True
        return gain(self.nearest.best_rank, self.nearest.goal.rank(record)) > _PROGRESS

    def _step(self) -> np.ndarray:
        if self.steps == 0:
            starts = self.structure.starts(self.rng, self._first_batch)
            return np.vstack([self._given, self.structure.baseline(), starts])
        if self.front and self._searches % _STEPS_PER_GOAL == 0:
            if (points := self._between_goals(self.front)) is not None:
                return points
            self._aim_at(self.front.next_elite(self.best, self.rng))
        turn, self._searches = self._searches, self._searches + 1
        if self._relaxation is not None:
            return self._drawn()
        if self._digital:
            proofs = None if self.front else self.proofs
            found = self._digital.propose(self.elite, proofs, self.nearest.best, self.batch)
            if found is not None:
                return found
        elif not self.front and (found := self._convex_step()) is not None:
            return found
        elif self.proofs.is_waiting and self.nearest.best.violation > 0 and self._is_smooth:
            self._learner = self.restarts  # briefly: a search for the limits can be a long one
            return self.restarts.polish(self.elite)
        # The most specific search takes most steps, and leaves the rest to more general ones.
        if self._flips and turn % 4:
            return self._tabu_step()
        if self._is_discrete and not self._is_smooth and turn % 5:
            return self._kicks(self.batch)
        evolves = self._is_black_box and turn % 8 and self.restarts.unpolished is None
        self._learner = self.evolution if evolves or not self._is_smooth else self.restarts
        return self._learner.propose(self.elite)

    def _between_goals(self, front: Front) -> np.ndarray | None:
        """Fill the front in while that pays, and then polish some of its rough designs."""
        is_paying = self._fillings < _MOST_FILLINGS and front.lead > _WORTH_FILLING
        can_fill = len(front.records) > 1 and not (self._polishings or self._is_exact)
        if can_fill and (is_paying or not self._fillings):
            self._fillings += 1
            return front.children(self.structure, self.batch, self.rng)
        if self._is_smooth and front.has_rough and self._polishings < _POLISHINGS:
            self._polishings += 1
            self._aim_at(front.rough_elite(self.rng))
            return self._drawn() if self._relaxation else self.restarts.polish(self.elite)
        self._fillings = self._polishings = 0
        return None

    def _drawn(self) -> np.ndarray:
        assert self._relaxation is not None
        return np.array(self._relaxation.step(np.inf)[:1])

    def _aim_at(self, elite: Elite) -> None:
        self.elite, self.restarts.unpolished = elite, elite.best.x
        form, self._relaxation = self.structure.quadratic_form(*elite.goal), None
        if form is not None and form.is_complete:
            self._relaxation = Relaxation(form, self.budget, self.rng)

    def _convex_step(self) -> np.ndarray | None:
        # Now and then a step is local, since a good design prunes the cases.
        is_quick = len(self.elite.best.x) < LARGEST_SQP and not self._is_exact
        if is_quick and self._convex_steps >= _CONVEX_STEPS_PER_RESTART:
            self._convex_steps, self._has_gone_local = 0, True
            return None
        last = self.proofs.cases + _CASES_PER_STEP
        while (found := self.proofs.step(self.nearest.best)) is not None:
            if found or self.proofs.cases >= last:
                self._learner = self.restarts if found else None
                self._convex_steps += 1
                if not (found or self._has_gone_local) and self.proofs.is_barren:
                    self._convex_steps = _CONVEX_STEPS_PER_RESTART
                return np.array(found or [self.nearest.best.x])
        self.proofs.check(self.nearest.best)
        return self.nearest.best.x[None] if self.is_finished else None

    def _tabu_step(self) -> np.ndarray:
        self.budget.spend()
        form = self.structure.switch_form(self.elite.best.x, self.rng)
        assert form is not None
        is_fresh = self.rng.random() < 0.4
        start = self.structure.starts(self.rng, 1)[0] if is_fresh else self._kicks(1)[0]
        return tabu_search(form, start, self.rng)[: self.batch]

    def _kicks(self, count: int) -> np.ndarray:
        """Points a discrete move, or else a small step, away from good designs."""
        points = []
        for _ in range(count):
            base = self.structure.subdomain(self.elite.pick(self.rng).x)
            piece = self.structure.neighbour(base.x, self.rng) or base
            step = 0.01 * self.rng.standard_normal(len(base.x)) * (piece.upper - piece.lower)
            points.append(piece.x + step)
        return np.array(points)
