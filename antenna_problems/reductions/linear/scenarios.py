"""A highest level as the worst of many directions, each of which can be frozen."""

import math
from typing import TYPE_CHECKING

import numpy as np

from antenna_problems.fields.line.pattern import LinePattern
from antenna_problems.kernels.sectors import HIGH, HIGH_AT
from antenna_problems.measures.levels import Level, PeakLevel
from antenna_problems.measures.lobes import SideLobeLevel
from antenna_problems.reductions.linear.demands import Demands

if TYPE_CHECKING:
    from antenna_problems.problem import SynthesisProblem

_BINS_PER_LOBE = 4


class Scenarios:
    """Implements `algorithms.forms.Scenarios`. A scenario is the sine of a direction."""

    def __init__(self, problem: "SynthesisProblem", demands: Demands) -> None:
        self._problem, self._measure = problem, problem.objectives[0].measure
        self._widest_edge = demands.pencil_edge
        self._others, nulls = [], list[tuple[float, float]]()
        for rule in problem.requirements:
            if type(rule.measure) is Level and rule.sign > 0:
                nulls += [(sine, 10 ** (rule.limit / 20)) for sine in rule.measure._sines]
            elif not any(variable._keeps(rule) for variable in problem._coding):
                self._others.append(rule)
        self._nulls, self.depths = np.reshape(nulls, (-1, 2)).T

    @classmethod
    def of(cls, problem: "SynthesisProblem", demands: Demands) -> "Scenarios | None":
        objective = problem.objectives[0]
        is_highest = type(objective.measure) in (SideLobeLevel, PeakLevel) and objective.sign > 0
        return cls(problem, demands) if is_highest and problem.n_obj == 1 else None

    def worst(self, x: np.ndarray) -> np.ndarray:
        pattern = self._problem._pattern(x[None])
        peaks = [np.array([[1 - pattern.look[0], -1.0]])]  # endfire stands in if there is no lobe
        for low, high in self._windows(pattern):
            bins = math.ceil(_BINS_PER_LOBE * max(pattern.aperture, 1) * (high - low)) or 1
            found = pattern.extremes(pattern.envelope, (low, high), (low, high), bins, False)[0]
            tops = np.r_[-np.inf, found[:, HIGH], -np.inf]
            is_peak = (tops[1:-1] > tops[:-2]) & (tops[1:-1] >= tops[2:])
            peaks.append(found[is_peak][:, [HIGH_AT, HIGH]])
        places, levels = np.vstack(peaks[1:] or peaks).T
        return places[np.argsort(-levels)] + pattern.look[0]

    def fields(self, x: np.ndarray, scenarios: np.ndarray) -> tuple[np.ndarray, ...]:
        pattern = self._problem._pattern(x)
        fields = pattern.field_at_sines(np.r_[scenarios, self._nulls]) / pattern.peak[:, None]
        fields = fields.real if pattern.is_real else fields
        violations = np.empty((len(x), len(self._others)))
        for column, rule in enumerate(self._others):
            violations[:, column] = rule._violation(rule.measure._checked(pattern))
        return fields[:, : len(scenarios)], fields[:, len(scenarios) :], violations

    def _windows(self, pattern: LinePattern) -> list[tuple[float, float]]:
        if isinstance(self._measure, PeakLevel):
            ends = [pattern.window(*band.sines) for band in self._measure._regions]
            return [(float(low[0]), float(high[0])) for low, high in ends]
        windows = [(float(low[0]), float(high[0])) for low, high in pattern.side_lobe_windows()]
        if not pattern.is_difference:
            (low, left), (right, high) = windows
            windows = [(low, max(left, -self._widest_edge)), (min(right, self._widest_edge), high)]
            if pattern.is_even:  # the longer side has the other's lobes too
                windows = [max(windows[::-1], key=lambda window: window[1] - window[0])]
        return [(low, high) for low, high in windows if high > low]
