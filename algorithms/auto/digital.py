"""Digital settings: solve between the codes, round, and then search among them."""

import contextlib

import numpy as np

from algorithms.auto.proofs import Proofs
from algorithms.auto.records import Elite, Record
from algorithms.auto.restarts import ROUGH, Restarts
from algorithms.backends.dials import dial_search
from algorithms.core.budget import OutOfBudget
from algorithms.forms import Forms

# Whose turn it is: to round, to walk, to prove, or that of the more general searches.
_WITH_WALKS, _WITHOUT = "RWPWW-WWPW-WRWW-", "R-P-----"
_CASES = 6  # that one turn may bound without finding a design
_FRESH = 0.3  # share of roundings that ignore what is known


class Digital:
    def __init__(
        self, structure: Forms, restarts: Restarts, rng: np.random.Generator, turns: str
    ) -> None:
        self._structure, self._restarts, self._rng, self._turns = structure, restarts, rng, turns
        self._count = 0
        # A rounded design often misses a limit, and so is no elite; but it is a good start.
        self._rounded: list[np.ndarray] = []

    @classmethod
    def of(
        cls, structure: Forms, x: np.ndarray, restarts: Restarts, rng: np.random.Generator
    ) -> "Digital | None":
        if not hasattr(structure, "relaxed") or structure.relaxed(x, rng) is None:
            return None
        if (form := structure.quantised_form(x, rng)) is not None:
            dial_search(form, x, rng)  # to compile it before the clock starts
        return cls(structure, restarts, rng, _WITHOUT if form is None else _WITH_WALKS)

    def propose(
        self, elite: Elite, proofs: Proofs | None, best: Record, most: int
    ) -> np.ndarray | None:
        """None leaves the step to a more general search."""
        turn, self._count = self._turns[self._count % len(self._turns)], self._count + 1
        for _ in range(_CASES if turn == "P" else 0):
            if proofs and (found := proofs.step(best)):
                return self._settled(found[0], elite)
        if turn == "R":
            is_fresh = self._count > 1 and self._rng.random() < _FRESH
            x = self._structure.starts(self._rng, 1)[0] if is_fresh else elite.pick(self._rng).x
            piece = self._structure.relaxed(x, self._rng)
            assert piece is not None
            return self._settled(
                self._restarts.search(piece, elite, ROUGH, has_rival=False)[0], elite
            )
        if turn == "-" or self._turns is _WITHOUT:
            return None
        start = self._rounded.pop() if self._rounded else elite.pick(self._rng).x
        self._restarts.budget.spend()
        form = self._structure.quantised_form(start, self._rng)
        assert form is not None
        return dial_search(form, start, self._rng)[:most]

    def _settled(self, x: np.ndarray, elite: Elite) -> np.ndarray:
        """Rounded, and with any continuous coordinates making up for that."""
        piece = self._structure.subdomain(x)
        found = piece.x[None]
        with contextlib.suppress(OutOfBudget):
            found = self._restarts.search(piece, elite, ROUGH, has_rival=False)
        self._rounded = [self._structure.subdomain(found[0]).x]
        return found
