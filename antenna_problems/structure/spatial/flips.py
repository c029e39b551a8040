"""What flipping one switch does to the side lobes over the sphere."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from antenna_problems.measures.beam import FirstNullBeamwidth
from antenna_problems.measures.levels import Ceiling, CrossPolarLevel
from antenna_problems.measures.lobes import SideLobeLevel
from antenna_problems.structure.flips import FlipForm, aimed_at, flip_form
from antenna_problems.structure.spatial.basis import columns, samples
from antenna_problems.structure.spatial.demands import demands
from antenna_problems.variables.switches import Switches

if TYPE_CHECKING:
    from antenna_problems.problem import SynthesisProblem

_LARGEST_TABLE = 1.2e7  # samples × switches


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
        self._amplitudes = pattern.excitations.amplitudes[0]
        self._tables: dict[Any, np.ndarray] = {}
        cells = (110 if pattern.view.is_level else 250) * pattern.aperture**2 / 2**pattern.folds
        self._stride = math.ceil(math.sqrt(cells * pattern.mirror.size / _LARGEST_TABLE))
        is_thinned = [type(variable) for variable in problem._coding] == [Switches]
        self.applies = bool(
            is_thinned and pattern.is_cophasal and self._levels and self._stride < 4
        )

    def form(self, best: np.ndarray, rng: np.random.Generator) -> FlipForm | None:
        pattern, problem = self._pattern, self._problem
        at_look = columns(pattern, np.array([pattern.look]))[0, -1] * self._amplitudes
        total = (at_look * np.exp(-1j * np.angle(at_look.sum()))).real
        if not total.sum() > 1e-3 * self._amplitudes.sum() * (not pattern.is_read_at_look):
            return None
        # The main lobe's end is not linear in the switches, so each search is given one to keep.
        widest = problem._coding.brief.limits(FirstNullBeamwidth)[1] / 2
        natural = round(math.degrees(rng.integers(5, 10) / 4 / max(pattern.aperture - 1, 1)), 6)
        edge = min(natural if widest == math.inf or rng.random() < 0.2 else widest, widest)
        sampled = [(self._table(d.measure, edge), d.limit) for d in self._levels]
        if not all(len(rows) for rows, _ in sampled):
            return None
        return flip_form(problem, sampled, total, [], best, rng)

    def _table(self, measure: Any, edge: float) -> np.ndarray:
        bands, is_cross = measure._bands, isinstance(measure, CrossPolarLevel)
        if isinstance(measure, SideLobeLevel):
            bands = tuple(replace(band, beyond=max(band.beyond, edge)) for band in bands)
        if (bands, is_cross) not in self._tables:
            if sum(table.size for table in self._tables.values()) > _LARGEST_TABLE:
                self._tables.clear()
            pattern = self._pattern
            parts = [
                columns(pattern, u, band, is_cross)
                .reshape(-1, pattern.mirror.size)
                .astype(np.complex64)
                for band in bands
                for every in [samples(pattern, band, self._stride)]
                for u in np.array_split(every, 1 + len(every) // 2000)
            ]
            table = np.vstack(parts) * self._amplitudes.astype(np.float32)
            is_real = np.abs(table.imag).max(initial=0) < 1e-7
            self._tables[bands, is_cross] = table.real.copy() if is_real else table
        return self._tables[bands, is_cross]
