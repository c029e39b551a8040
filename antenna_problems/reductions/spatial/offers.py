"""All that a problem on a plane, in space or on a sphere offers a solver beyond F and G."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from antenna_problems.fields.spatial.pattern import SpatialPattern
from antenna_problems.measures.levels import Level
from antenna_problems.measures.measure import Measure
from antenna_problems.measures.quality import BeamQuality
from antenna_problems.measures.widths import Width
from antenna_problems.reductions.flips import SwitchForm
from antenna_problems.reductions.lattice import QuantisedForm, has_dials
from antenna_problems.reductions.minimax import Minimax
from antenna_problems.reductions.patterned import PatternOffers
from antenna_problems.reductions.spatial.convex import SpatialCase
from antenna_problems.reductions.spatial.flips import Flips
from antenna_problems.reductions.spatial.lattice import Lattices
from antenna_problems.reductions.spatial.minimax import SpatialMinimax

if TYPE_CHECKING:
    from antenna_problems.problem import SynthesisProblem

_LARGEST_BATCH = 3e6  # coordinates × elements; beyond it, nearby designs would take gigabytes


class SpatialOffers(PatternOffers):
    def __init__(self, problem: "SynthesisProblem") -> None:
        sample, seconds = problem._family.sample, 1e-5
        for goal in problem._goals:
            patterns = goal.measure._patterns(sample) * goal.measure._refinement(sample)
            for part in goal.measure._parts():
                seconds += part._sees_pattern * _seconds_for(part, sample) * patterns
        super().__init__(problem, seconds)

    def _warm_up_rows(self, minimax: Minimax, x: np.ndarray) -> None:
        minimax.residuals(x, np.flatnonzero(self._coding.upper > self._coding.lower)[:1])

    def minimax(self, x: np.ndarray) -> SpatialMinimax | None:
        if self._is_slow or self._coding.smooth * self._problem.array.elements > _LARGEST_BATCH:
            return None
        pattern = self._problem._pattern(x[None])
        frame = self._frame(pattern.aperture, float(pattern.reference[0]))
        return SpatialMinimax(self._problem, x, frame)

    def convex_case(self, output: int, near: np.ndarray) -> SpatialCase | None:
        return SpatialCase.of(self._problem, output, near)

    def switch_form(self, best: np.ndarray, rng: np.random.Generator) -> SwitchForm | None:
        return self._flips.form(best, rng) if self._flips.applies else None

    def quantised_form(self, x: np.ndarray, rng: np.random.Generator) -> QuantisedForm | None:
        applies = has_dials(self._problem) and self._lattices.applies
        return self._lattices.about(x, rng) if applies else None

    @cached_property
    def _lattices(self) -> Lattices:
        return Lattices(self._problem)

    @cached_property
    def _flips(self) -> Flips:
        return Flips(self._problem)


def _seconds_for(part: Measure, sample: SpatialPattern) -> float:
    """On one pattern, roughly."""
    if isinstance(part, Width | BeamQuality):
        return 2e-7 * sample.aperture * sample.work
    if isinstance(part, Level) and (sample.peaks_at_look or sample.is_read_at_look):
        return 2e-4 + 1e-7 * len(part._cones) * sample.aperture * sample.work
    return sample.search_seconds
