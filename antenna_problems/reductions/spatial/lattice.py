"""What a step of one attenuator or phase shifter does to the levels over the sphere."""

import math
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from antenna_problems.directions import carried
from antenna_problems.measures.banded import Ceiling
from antenna_problems.measures.beam import Directivity
from antenna_problems.measures.lobes import SideLobeLevel
from antenna_problems.reductions.demands import aimed_at
from antenna_problems.reductions.lattice import POINTING_DB, Limited, QuantisedForm, lattice
from antenna_problems.reductions.spatial.basis import gram_root
from antenna_problems.reductions.spatial.demands import demands
from antenna_problems.reductions.spatial.tables import Tables, kept_edge_deg
from antenna_problems.variables.amplitudes import Amplitudes
from antenna_problems.variables.phases import Phases

if TYPE_CHECKING:
    from antenna_problems.problem import SynthesisProblem

_LARGEST_TABLE = 2e6  # samples × channels: every move reads a column


class Lattices:
    """Makes the lattices of one problem, and keeps the tables that they share."""

    def __init__(self, problem: "SynthesisProblem") -> None:
        self._problem, nominal = problem, problem._coding.nominal
        known = demands(problem, aimed_at(problem))
        self._levels = [d for d in known if isinstance(d.measure, Ceiling | SideLobeLevel)]
        self._gains = [d for d in known if isinstance(d.measure, Directivity)][:1]
        phases = nominal.phase_table if problem._family.has_phases else nominal.phases
        self._pattern = problem.array._pattern(replace(nominal, phases=phases))
        self._tables = Tables(self._pattern, np.exp(1j * nominal.phase_table[0]), _LARGEST_TABLE)
        self.applies = (
            {type(variable) for variable in problem._coding} <= {Amplitudes, Phases}
            and any(demand.limit is None for demand in self._levels + self._gains)
            and self._tables.stride < 4
            and not problem._family.is_shaped
        )

    def about(self, x: np.ndarray, rng: np.random.Generator) -> QuantisedForm:
        problem, pattern = self._problem, self._pattern
        edge, look = kept_edge_deg(problem, pattern, rng), np.array(pattern.look)
        levels: list[Limited] = [
            (_parted(self._tables.of(d.measure, edge)), d.limit) for d in self._levels
        ]
        at_look = self._tables.at(look[None])[0]
        field = at_look.sum(axis=1)
        along = field.conj() / max(np.linalg.norm(field), 1e-300)
        if problem._family.must_point:
            step, places = 0.1 / pattern.aperture, pattern.places[0]
            for axis in carried(look):
                if (spread := (places @ axis).std()) > 0.1:
                    sides = look * math.cos(step) + np.outer([-1, 1], axis) * math.sin(step)
                    slope = np.diff(along @ self._tables.at(sides), axis=0)
                    levels.append((_parted(slope / (4 * math.pi * step * spread)), POINTING_DB))
        gain = next(((self._power_root, demand.limit) for demand in self._gains), None)
        return lattice(problem, x, levels, gain, _parted((along @ at_look)[None])[0])

    @cached_property
    def _power_root(self) -> np.ndarray:
        return _parted(gram_root(self._pattern, self._tables.at, is_real=False))


def _parted(rows: np.ndarray) -> np.ndarray:
    return np.stack([rows, 1j * rows], axis=1)
