"""What flipping one switch does to the side lobes over the sphere."""

from typing import TYPE_CHECKING

import numpy as np

from antenna_problems.measures.banded import Ceiling
from antenna_problems.measures.lobes import SideLobeLevel
from antenna_problems.reductions.demands import aimed_at
from antenna_problems.reductions.flips import SwitchForm, switch_form
from antenna_problems.reductions.spatial.demands import demands
from antenna_problems.reductions.spatial.tables import Tables, kept_edge_deg
from antenna_problems.variables.switches import Switches

if TYPE_CHECKING:
    from antenna_problems.problem import SynthesisProblem


class Flips:
    """Makes the flip forms of one problem, and keeps the tables that they share."""

    def __init__(self, problem: "SynthesisProblem") -> None:
        self._problem = problem
        self._pattern = pattern = problem.array._declared
        self._levels = [
            d
            for d in demands(problem, aimed_at(problem))
            if isinstance(d.measure, Ceiling | SideLobeLevel)
        ]
        self._tables = Tables(pattern, pattern.excitations.amplitudes[0])
        is_thinned = [type(variable) for variable in problem._coding] == [Switches]
        self.applies = bool(
            is_thinned and pattern.is_cophasal and self._levels and self._tables.stride < 4
        )

    def form(self, best: np.ndarray, rng: np.random.Generator) -> SwitchForm | None:
        pattern, problem = self._pattern, self._problem
        at_look = self._tables.at(np.array([pattern.look]))[0, -1]
        total = (at_look * np.exp(-1j * np.angle(at_look.sum()))).real
        fed = pattern.excitations.amplitudes.sum()
        if not total.sum() > 1e-3 * fed * (not pattern.is_read_at_look):
            return None
        edge = kept_edge_deg(problem, pattern, rng)
        sampled = [(self._tables.of(d.measure, edge), d.limit) for d in self._levels]
        if not all(len(rows) for rows, _ in sampled):
            return None
        return switch_form(problem, sampled, total, [], best, rng)
