"""Local searches from fresh starts, from near the best designs, and across discrete moves."""

import contextlib
from hashlib import blake2b

import numpy as np

from algorithms.auto.records import Elite, Record
from algorithms.backends.descent import descend
from algorithms.backends.epigraph import Epigraph
from algorithms.core.batch import gain
from algorithms.core.budget import Budget, OutOfBudget
from algorithms.forms import Forms, Subdomain

_FRESH = 0.35  # share of searches that ignore what is known
ROUGH, _FINE, _BRIEF = (50, 1e-5), (250, 1e-10), (40, 1e-7)  # iterations, tolerance
_WORTH_POLISHING = -0.004  # gain on the best
_NEAR = 1e-2  # a violation that a polish is likely to mend
_REMEMBERED = 50_000
_SCOUTS, _LASTING = 8, 15  # searches among very many optima: the first, afresh; before a polish


class Restarts:
    """Each step is one local search. A result near the best is then searched more finely."""

    def __init__(self, structure: Forms, budget: Budget, rng: np.random.Generator) -> None:
        self.structure, self.budget, self.rng = structure, budget, rng
        self.unpolished: np.ndarray | None = None
        self.has_polished = False  # from a proposal until its results are accepted
        self._seen: set[bytes] = set()
        self._count, self._is_expensive = 0, False
        self._is_rugged: bool | None = None
        self._is_amiss = False  # whether `unpolished` misses a limit
        self._near: Record | None = None  # its record, if only narrowly
        self._due = 0  # the search at which the best design will have lasted

    def propose(self, elite: Elite) -> np.ndarray:
        self._count += 1
        is_lost = elite.best_rank[0] > 0
        start = self._to_polish(elite)
        self.has_polished = start is not None
        if start is not None:
            found = self.search(self.structure.subdomain(start), elite, _FINE)
            if is_lost:
                with contextlib.suppress(OutOfBudget):
                    nearest = self.search(self.structure.subdomain(start), elite, _FINE, True)
                    return np.vstack([found, nearest])
            return found
        piece = self._start(elite)
        found = self.search(piece, elite, ROUGH, is_lost and self._count % 2 == 0)
        valid = self.structure.subdomain(found[0])
        is_narrower = np.any((valid.upper == valid.lower) & (piece.upper > piece.lower))
        return self.search(valid, elite, ROUGH) if is_narrower else found

    def _to_polish(self, elite: Elite) -> np.ndarray | None:
        """Among very many optima, the best so far is soon bettered: polish only one that lasts."""
        start, self.unpolished = self.unpolished, None
        if self._is_rugged is None:
            self._is_rugged = (
                self.structure.perturbed(elite.best.x, np.random.default_rng(0)) is not None
            )
        if not self._is_rugged or len(elite.goal.caps) > 1:
            return start
        if start is not None and self._count > 1:
            if self._is_amiss:
                return start
            self._due = self._count + _LASTING
        return elite.best.x if self._count == self._due else None

    def polish(self, elite: Elite) -> np.ndarray:
        """A short search from a design that is already near its optimum."""
        return self.search(self.structure.subdomain(elite.best.x), elite, _BRIEF)

    def accept(self, records: list[Record], elite: Elite) -> None:
        """Call before the records join the elite."""
        # A start that all but meets the limits, and is still waiting, may be the more promising.
        near = self._near
        waiting = elite.goal.rank(near)[1] if near and near.x is self.unpolished else np.inf
        for record in sorted(records, key=elite.goal.rank, reverse=True):  # the best has its way
            violation, cost = elite.goal.rank(record)
            hope = gain(elite.best_rank, (0, cost))
            is_near = violation < _NEAR and hope > _WORTH_POLISHING and abs(hope) > 3e-5
            is_near &= (
                violation > 0 or not self._is_expensive
            )  # a expensive search goes on while it gains
            is_better = gain(elite.best_rank, (violation, cost)) > 1e-4
            if cost < waiting and (is_better or (is_near and not self.has_polished)):
                self.unpolished, self._is_amiss = record.x, violation > 0
                self._near = record if 0 < violation < _NEAR else None
        self.has_polished = False

    def search(
        self,
        piece: Subdomain,
        elite: Elite,
        effort: tuple[int, float],
        is_elastic: bool = False,
        has_rival: bool = True,
    ) -> np.ndarray:
        if not np.any(piece.upper > piece.lower):
            return piece.x[None]
        self.budget.spend()
        model, goal = self.structure.minimax(piece.x), elite.goal
        if model is None:
            return piece.x[None]
        self._is_expensive = model.is_expensive
        # An objective without a slope leaves only the limits to work on.
        is_elastic = is_elastic or not model.weights[goal.objective].any()
        floor = self.structure.floors[goal.objective]
        ties = self.structure.symmetry(piece.x) if effort is ROUGH else None
        program = Epigraph(model, piece, goal, floor, is_elastic, self.budget, ties)
        if is_elastic and program.rank(program.start)[0] == 0:
            return piece.x[None]
        has_rival &= elite.best_rank[0] == 0 and effort is ROUGH and not is_elastic
        return descend(program, *effort, elite.best_rank[1] if has_rival else np.inf)

    def _start(self, elite: Elite) -> Subdomain:
        rng, structure = self.rng, self.structure
        base = structure.subdomain(elite.pick(rng).x)
        neighbour = self._new_neighbour(base.x, elite)
        kicked = structure.perturbed(base.x, rng)
        if self._is_rugged and 1 < self._count <= _SCOUTS:
            return structure.subdomain(structure.starts(rng, 1)[0])
        if rng.random() < (_FRESH if neighbour is None and kicked is None else _FRESH / 7):
            return structure.subdomain(structure.starts(rng, 1)[0])
        if neighbour is not None and rng.random() < 0.9:
            return neighbour
        if kicked is not None:
            return structure.subdomain(kicked)
        span = base.upper - base.lower
        kick = rng.standard_normal(len(span)) * 0.4 * 0.1 ** rng.random()
        if rng.random() < 0.5:  # a hard push on a few coordinates
            kick = 3 * kick * (rng.random(len(span)) < 2.5 / len(span)) + kick / 10
        return structure.subdomain(np.clip(base.x + kick * span, base.lower, base.upper))

    def _new_neighbour(self, x: np.ndarray, elite: Elite) -> Subdomain | None:
        """A discrete move not tried yet; the longer it takes to find one, the farther it strays."""
        if len(self._seen) > _REMEMBERED:
            self._seen.clear()
        for attempt in range(1, 25):
            piece = self.structure.neighbour(x, self.rng)
            if piece is None:
                return None
            choices = np.where(piece.upper > piece.lower, np.nan, piece.x)
            key = blake2b(np.r_[choices, elite.goal.caps].tobytes(), digest_size=8).digest()
            if key not in self._seen:
                break
            if attempt % 6 == 0:
                x = self.structure.subdomain(piece.x).x
        self._seen.add(key)
        return piece
