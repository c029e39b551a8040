"""Weights alone under ceilings on the pattern: one cone program, sampled by exchange."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from antenna_problems.fields.region import Region
from antenna_problems.fields.spatial.peaks import lobe_peaks, probe_for
from antenna_problems.kernels.arcs import SCORE
from antenna_problems.measures.banded import Ceiling
from antenna_problems.measures.beam import POINTING_LOSS_DB, Directivity
from antenna_problems.measures.feed import TaperEfficiency
from antenna_problems.measures.levels import CrossPolarLevel
from antenna_problems.measures.lobes import SideLobeLevel
from antenna_problems.reductions.demands import efficiency_db
from antenna_problems.reductions.program import (
    MARGIN,
    NEGLIGIBLE,
    Program,
    Share,
    cancelling_excess,
    level_share,
)
from antenna_problems.reductions.spatial.basis import samples
from antenna_problems.reductions.spatial.demands import Demand, demands
from antenna_problems.reductions.spatial.weights import Weights
from antenna_problems.units import decibels

if TYPE_CHECKING:
    from antenna_problems.problem import SynthesisProblem

_PEAK, _AIM, _LARGEST = range(3)  # the scalar unknowns
_TOLERANCE, _AIM_TOLERANCE = 1e-6, 2e-5  # of a limit, and of the aim
_SUPERGAIN = 100  # times a uniform array's weights
_STRIDE = 4  # of the search's grid, for the first samples


@dataclass
class SpatialCase:
    """Implements `algorithms.forms.ConvexCase`, as a single case.

    It proves a bound where levels are from a peak that is known to be in the look direction, or
    required to be. Elsewhere it reads them from the look direction, and only proposes a design.
    """

    weights: Weights
    demands: list[Demand]
    proves: bool
    floor = -math.inf
    ceiling = math.inf
    _latest: "_Exchange | None" = None

    @classmethod
    def of(cls, problem: "SynthesisProblem", output: int, near: np.ndarray) -> "SpatialCase | None":
        known = [d for d in demands(problem, output) if not isinstance(d.measure, SideLobeLevel)]
        if not known or known[0].limit is not None or problem._family.is_shaped:
            return None
        is_round = all(
            region.is_round for d in known for region in getattr(d.measure, "_regions", ())
        )
        weights = Weights.of(problem, near, is_round)
        if weights is None:
            return None
        pattern, must_point = weights.near, problem._family.must_point
        if getattr(problem.array.element, "_is_partial", False):
            known = [d for d in known if not isinstance(d.measure, Directivity)]
        if not pattern.is_flat:  # the element moves the peak along the factor's slope
            known = [d for d in known if not isinstance(d.measure, TaperEfficiency)]
        if not known or known[0].limit is not None:
            return None
        is_held = must_point and (pattern.is_flat or weights.is_complex)
        is_sound = not (weights.has_polarisations or weights.is_superdirective)
        return cls(weights, known, is_sound and (pattern.peaks_at_look or is_held))

    @property
    def is_rounded(self) -> bool:
        return self.weights.problem._coding.is_quantised

    @property
    def is_expensive(self) -> bool:
        return self.weights.is_expensive

    def relaxed(self) -> "_Exchange":
        self._latest = _Exchange(self, is_exact=False)
        return self._latest

    def restricted(self) -> "_Exchange":
        return _Exchange(self, is_exact=True)

    def objective(self, optimum: float, is_restricted: bool) -> float:
        if isinstance(self.demands[0].measure, TaperEfficiency):
            return -(max(optimum, 1.0) ** -2)
        return float(decibels(optimum)) if optimum > 0 else -math.inf

    def split(self) -> list["SpatialCase"]:
        return []


class _Held(NamedTuple):
    region: Region
    is_cross: bool
    bound: Share


class _Exchange(Program):
    """Bands are held in finitely many directions, which only relaxes them, so every round's
    optimum is a bound. Each round adds the lobes with which the last solution broke them."""

    def __init__(self, case: SpatialCase, is_exact: bool) -> None:
        self.weights = weights = case.weights
        super().__init__(weights.size, 3, _PEAK, _AIM)
        self.guide: Any = case._latest.guide if case._latest else weights.near
        self._held: list[_Held] = []
        self._is_exact = is_exact
        self._earlier = case._latest.added if case._latest else {}
        self.added: dict[Region, list[tuple[np.ndarray, np.ndarray]]] = {}
        if weights.is_superdirective:  # nothing is proved then, and huge weights are of no use
            most = Share(_PEAK, _SUPERGAIN / np.abs(weights.at_look).sum())
            self.at_most(np.vstack([np.eye(self.size), -np.eye(self.size)]), most)
        if not weights.is_sign_free:
            self.at_least(np.eye(self.size), Share(_LARGEST, weights.least_share))
            if weights.least_share > 0:
                self.at_most(np.eye(self.size), Share(_LARGEST))
        if weights.problem._family.must_point and not weights.near.is_read_at_look:
            is_strict = is_exact and not weights.has_polarisations
            share = 1 - 10 * MARGIN if is_strict else 10 ** (-POINTING_LOSS_DB / 20)
            self.at_least(weights.at_look, Share(_PEAK, share))
            self._hold(_Held(weights.near.beam_region, False, Share(_PEAK)))
        else:
            self.equal(weights.at_look, Share(_PEAK))
        for measure, limit in case.demands:
            if isinstance(measure, TaperEfficiency) and limit is not None:
                limit = efficiency_db(limit)
            sign = 1 if isinstance(measure, Ceiling) else -1
            bound = (
                Share(_AIM) if limit is None else Share(_PEAK, level_share(sign * limit, is_exact))
            )
            if isinstance(measure, Ceiling):
                for region in measure._regions:
                    self._hold(_Held(region, isinstance(measure, CrossPolarLevel), bound))
            else:
                self.norm_at_most(weights.norm(isinstance(measure, Directivity)), bound)

    def vector(self, solution: np.ndarray) -> np.ndarray:
        return self.weights.vector(solution[: self.size])

    def tighten(self, solution: np.ndarray) -> bool:
        self.guide = self.weights.pattern(solution[: self.size])
        excess = cancelling_excess(self.weights.problem, self.guide) if self._is_exact else 0.0
        is_broken = excess > 1 and self.hold_cancelling(excess, self.weights.norm(False), solution)
        for held in self._held:
            limit = solution[self.size + held.bound.scalar] * held.bound.factor
            directions, heights = self._lobes(held)
            tolerance = _AIM_TOLERANCE if held.bound.scalar == _AIM else _TOLERANCE
            if (broken := heights > limit * (1 + tolerance) + NEGLIGIBLE).any():
                is_broken = True
                self._sample(held, directions[broken], solution[: self.size])
                found = directions[broken], solution[: self.size]
                self.added.setdefault(held.region, []).append(found)
        return is_broken

    def _hold(self, held: _Held) -> None:
        self._held.append(held)
        grid = samples(self.weights.near, held.region, _STRIDE)
        grid = grid[:: 1 + len(grid) // (6 * self.size + 50)]
        if held.bound == Share(_PEAK):  # few lobes come near the peak, and exchange finds those
            grid = grid[::8]
        self._sample(held, grid, None)
        for directions, y in self._earlier.get(held.region, []):
            self._sample(held, directions, y)

    def _lobes(self, held: _Held) -> tuple[np.ndarray, np.ndarray]:
        probe = probe_for(self.guide, held.region, 1, held.is_cross)
        found = lobe_peaks(self.guide, held.region, probe, 2 * self.size + 20)[0]
        found = found[found[:, SCORE] > -np.inf]
        return found[:, 1:4], np.sqrt(found[:, SCORE]) * held.region.scale

    def _sample(self, held: _Held, directions: np.ndarray, y: np.ndarray | None) -> None:
        """A real field is held on the side of its sign, or without one, on both."""
        # Rows in units of their limit keep a deep null from drowning in the solver's tolerance.
        size = min(1.0, max(held.bound.factor, 1e-6))
        rows = self.weights.basis(directions, held.region, held.is_cross) / size
        bound = Share(held.bound.scalar, held.bound.factor / size)
        if not self.weights.is_real:
            for row in rows:
                self.norm_at_most(np.vstack([row.real, row.imag]), bound)
            return
        real = rows[:, 0].real
        real = real[np.unique((real @ np.sin(1 + np.arange(self.size))).round(6), True)[1]]
        self.at_most(
            np.vstack([real, -real]) if y is None else np.sign(real @ y)[:, None] * real, bound
        )
