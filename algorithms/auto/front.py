"""A Pareto front, grown by a sweep of ε-constraint subproblems, and filled in between designs."""

import numpy as np

from algorithms.auto.proofs import Relaxation
from algorithms.auto.search import BRIEF, Strategy
from algorithms.core.archive import costs_of
from algorithms.core.batch import Batch
from algorithms.core.sweep import Subproblem, caps_in_a_gap, distances
from algorithms.core.trust import complete_form
from algorithms.forms import Forms

_STEPS_PER_SUBPROBLEM, _POLISHINGS, _ELITE = 3, 3, 3
_MOST_FILLINGS, _WORTH_FILLING = 8, 0.004  # of the front's extent
_GREEDY = 0.15


class FrontSweep(Strategy):
    """Fill the front in while that pays, polish a few of its designs, and set a subproblem.

    That is left to the other strategies for a few steps, unless it has a quadratic form. If some
    objectives have one, only they are minimised between the front's ends.
    """

    _steps_left = _STEPS_PER_SUBPROBLEM - 1  # the opening counts
    _steps, _most_fillings = _STEPS_PER_SUBPROBLEM, _MOST_FILLINGS
    _subproblems = _fillings = _polishings = 0
    _relaxation: Relaxation | None = None

    def applies(self, forms: Forms) -> bool:
        if self.search.has_front and self.search.is_large:  # a step is a whole run
            self._steps, self._steps_left, self._most_fillings = 1, 1, 2
        return self.search.has_front

    def propose(self) -> np.ndarray | None:
        if not self._steps_left:
            known = self.search.archive.optimum()
            if self._should_fill(known):
                self._fillings += 1
                return self._children(known)
            if (row := self._unpolished(known)) is not None:
                self._polishings += 1
                self._aim_at(self._capped_at(costs_of(known)[row]), known[row])
                return self._polished()
            self._aim_at(self._next_subproblem(costs_of(known)), known)
            self._steps_left, self._fillings, self._polishings = self._steps, 0, 0
        self._steps_left -= 1
        return self._polished() if self._relaxation else None

    def _should_fill(self, known: Batch) -> bool:
        is_paying = (
            self._fillings < self._most_fillings and self.search.archive.lead > _WORTH_FILLING
        )
        can_fill = len(known) > 1 and not (self._polishings or self.search.proofs.exact)
        return can_fill and (is_paying or not self._fillings)

    def _children(self, front: Batch) -> np.ndarray:
        """Points between neighbours, which lie near the front where it is smooth; and mutants."""
        forms, count, rng = self.search.forms, self.search.batch_size, self.search.rng
        x, gaps = front.x, distances(costs_of(front))
        reach = min(2 * len(forms.floors), len(x) - 1)
        room = np.sort(gaps, axis=1)[:, :reach].mean(axis=1) + 1e-12
        first = rng.choice(len(x), count, p=room / room.sum())
        second = np.argsort(gaps[first], axis=1)[np.arange(count), rng.integers(reach, size=count)]
        children = x[first] + rng.uniform(-0.4, 0.9, (count, 1)) * (x[second] - x[first])
        for row in np.flatnonzero(rng.random(count) < 0.5):
            if (moved := forms.neighbour(x[first[row]], rng)) is not None:
                children[row] = moved.x
            else:
                (_, lower, upper), size = forms.subdomain(children[row]), x.shape[1]
                step = rng.standard_normal(size) * 0.2 * 0.02 ** rng.random()
                step *= rng.random(size) < rng.choice([1, 2 / size])
                children[row] += step * (upper - lower)
        return children

    def _unpolished(self, known: Batch) -> int | None:
        """A design that no fine search has made or begun at, most often one that stands alone."""
        search, keys = self.search, [x.tobytes() for x in known.x]
        search.polished.intersection_update(keys)
        is_rough = np.array([key not in search.polished for key in keys])
        may_polish = search.archive.has_front and self._polishings < _POLISHINGS
        if not (may_polish and is_rough.any()) or search.is_large or not search.is_smooth:
            return None
        room = is_rough * distances(costs_of(known)).min(axis=1).clip(1e-9, 1)
        row = search.rng.choice(len(room), p=room / room.sum())
        search.polished.add(keys[row])
        return row

    def _polished(self) -> np.ndarray:
        search = self.search
        search.is_polishing = True
        if self._relaxation:
            return self._relaxation.step(np.inf)[0][None]
        return search.descend(search.forms.subdomain(search.elite.x[0]), BRIEF)

    def _next_subproblem(self, costs: np.ndarray) -> Subproblem:
        """At an end of the front, at its ideal point, or in a gap."""
        self._subproblems += 1
        count, exact, rng = costs.shape[1], self.search.proofs.exact, self.search.rng
        objective = self._subproblems % count
        has_ends = self._subproblems > 2 * count and self.search.archive.has_front
        is_greedy = not exact and rng.random() < _GREEDY * min(count - 1, 4) ** 0.5
        if has_ends and is_greedy:  # objectives need not conflict: several nulls can all be deep
            return self._capped_at(costs.min(axis=0))
        if has_ends and len(costs) > 1 and rng.random() < 0.8:
            return Subproblem(*caps_in_a_gap(costs, objective, rng, exact))
        return Subproblem(objective, np.full(count, np.inf))

    def _capped_at(self, costs: np.ndarray) -> Subproblem:
        objective = int(self.search.rng.choice(self.search.proofs.exact or len(costs)))
        return Subproblem(objective, np.where(np.arange(len(costs)) == objective, np.inf, costs))

    def _aim_at(self, subproblem: Subproblem, known: Batch) -> None:
        search = self.search
        search.aim_at(subproblem, known, _ELITE)
        form = complete_form(search.forms, subproblem.objective, subproblem.caps)
        self._relaxation = Relaxation(form, search.budget, search.rng) if form else None
