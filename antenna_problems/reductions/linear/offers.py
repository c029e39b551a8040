"""All that a problem on a line offers a solver beyond F and G."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from antenna_problems.kernels.fields import envelope_gains, envelope_slopes
from antenna_problems.reductions.demands import aimed_at
from antenna_problems.reductions.flips import SwitchForm
from antenna_problems.reductions.lattice import QuantisedForm, has_dials
from antenna_problems.reductions.linear.cases import ConvexCase
from antenna_problems.reductions.linear.demands import Demands
from antenna_problems.reductions.linear.flips import flips_on_line
from antenna_problems.reductions.linear.lattice import lattice_on_line
from antenna_problems.reductions.linear.linear_form import LinearForm
from antenna_problems.reductions.linear.minimax import LinearMinimax
from antenna_problems.reductions.linear.scenarios import Scenarios
from antenna_problems.reductions.minimax import Minimax
from antenna_problems.reductions.patterned import PatternOffers

if TYPE_CHECKING:
    from antenna_problems.problem import SynthesisProblem

_SECONDS_PER_WORK = 4e-9
_SECONDS_PER_PATTERN = 8e-6  # of a scan, a band or a percentile, whose tables are made anew
_LARGEST_JACOBIAN = 4e6  # lobes × elements; beyond it, rows would take gigabytes
_WARMED: set[frozenset[type]] = set()  # the kinds of problem whose kernels this process has loaded


class LinearOffers(PatternOffers):
    def __init__(self, problem: "SynthesisProblem") -> None:
        sample, seconds = problem._family.sample, 1e-6 + _SECONDS_PER_WORK * problem._family.work
        each = _SECONDS_PER_PATTERN + _SECONDS_PER_WORK * problem.array.elements * sample.aperture
        for measure in (goal.measure for goal in problem._goals):
            if (patterns := measure._patterns(sample)) > 1:
                seconds = max(seconds, each * patterns * measure._refinement(sample))
        super().__init__(problem, seconds)
        self._sorted: dict[tuple[int, bool], Demands] = {}

    def warm_up(self) -> None:
        problem = self._problem
        parts = (problem.array.element, problem.array._feed.coupling, *self._coding)
        kinds = frozenset(map(type, [*parts, *self._coding.context.parts()]))
        if self._is_slow or kinds not in _WARMED:
            super().warm_up()
        if not self._is_slow:
            _WARMED.add(kinds)

    def _warm_up_rows(self, minimax: Minimax, x: np.ndarray) -> None:
        minimax.residuals(x, np.arange(0))
        # Kernels that only some designs, or only the convex form, will call for.
        pattern = self._problem._pattern(x[None])
        pattern.extremes(pattern.envelope, (0.0, 0.1), (0.0, 0.1), 1, False)
        pattern.field_at_sines(envelope_gains(pattern.envelope, np.zeros(1)))
        envelope_slopes(pattern.envelope, np.zeros(1))
        _ = pattern.half_power_points

    def minimax(self, x: np.ndarray) -> LinearMinimax | None:
        pattern = self._problem._pattern(x[None])
        if self._is_slow or not self._fits(pattern.aperture):
            return None
        frame = self._frame(pattern.aperture, float(pattern.peak[0]))
        edge, moves = self._demands().pencil_edge, self._problem._family.moves
        return LinearMinimax(self._problem, x, replace(frame, widest_edge=edge, moves=moves))

    def convex_case(self, output: int, near: np.ndarray) -> ConvexCase | None:
        if not self._fits(self._problem._family.sample.aperture):
            return None
        form = LinearForm.of(self._problem, Demands(self._problem, output), near)
        return None if form is None else ConvexCase.root(form)

    def switch_form(self, best: np.ndarray, rng: np.random.Generator) -> SwitchForm | None:
        if not self._fits(self._problem._family.sample.aperture):
            return None
        return flips_on_line(self._problem, self._demands(aimed_at(self._problem)), best, rng)

    def quantised_form(self, x: np.ndarray, rng: np.random.Generator) -> QuantisedForm | None:
        if not (has_dials(self._problem) and self._fits(4 * self._problem._family.sample.aperture)):
            return None
        demands = self._demands(aimed_at(self._problem), knows_bands=True)
        return lattice_on_line(self._problem, demands, x, rng)

    def scenarios(self) -> Scenarios | None:
        return Scenarios.of(self._problem, self._demands())

    def _fits(self, aperture: float) -> bool:
        return 2 * aperture * self._problem.array._mirror.size <= _LARGEST_JACOBIAN

    def _demands(self, output: int = 0, knows_bands: bool = False) -> Demands:
        if (key := (output, knows_bands)) not in self._sorted:
            self._sorted[key] = Demands(self._problem, output, knows_bands)
        return self._sorted[key]
