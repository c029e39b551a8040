"""A highest level as the worst of many directions, each of which can be frozen."""

import math
from typing import cast

import numpy as np

from antenna_problems.fields.line.pattern import LinePattern
from antenna_problems.kernels.sectors import HIGH, HIGH_AT
from antenna_problems.measures.atoms import Atom, Largest, SideLobes
from antenna_problems.measures.measure import Goal
from antenna_problems.model.patterns import PatternModel

_BINS_PER_LOBE = 4


class Scenarios:
    """Implements `algorithms.forms.Scenarios` on a line. A scenario is the sine of a direction."""

    def __init__(self, model: PatternModel, atom: Atom, widest_edge: float) -> None:
        self._model, self._atom, self._widest_edge = model, atom, widest_edge
        self._others, nulls = [], list[tuple[float, float]]()
        for rule in model.requirements:
            if (own := _highest(rule)) and _is_null(own):
                nulls += [(region.sines[0], 10 ** (rule.limit / 20)) for region in own.regions]
            elif not model.parametrisation.keeps(rule):
                self._others.append(rule)
        self._nulls, self.depths = np.reshape(nulls, (-1, 2)).T

    @classmethod
    def of(cls, model: PatternModel, widest_edge: float) -> "Scenarios | None":
        atom = _highest(model.objectives[0]) if len(model.objectives) == 1 else None
        is_suited = atom and not _is_null(atom) and model.sample.dimensions == 1
        return cls(model, atom, widest_edge) if atom and is_suited else None

    def worst(self, x: np.ndarray) -> np.ndarray:
        pattern = cast(LinePattern, self._model.pattern(x[None]))
        peaks = [np.array([[1 - pattern.look[0], -1.0]])]  # endfire stands in if there is no lobe
        for low, high in self._windows(pattern):
            bins = math.ceil(_BINS_PER_LOBE * max(pattern.aperture, 1) * (high - low)) or 1
            found = pattern.bin_extremes(pattern.envelope, (low, high), (low, high), bins, False)[0]
            highs = np.r_[-np.inf, found[:, HIGH], -np.inf]
            is_peak = (highs[1:-1] > highs[:-2]) & (highs[1:-1] >= highs[2:])
            peaks.append(found[is_peak][:, [HIGH_AT, HIGH]])
        places, levels = np.vstack(peaks[1:] or peaks).T
        return places[np.argsort(-levels)] + pattern.look[0]

    def fields(self, x: np.ndarray, scenarios: np.ndarray) -> tuple[np.ndarray, ...]:
        pattern = cast(LinePattern, self._model.pattern(x))
        fields = pattern.field_at_sines(np.r_[scenarios, self._nulls]) / pattern.peak[:, None]
        fields = fields.real if pattern.is_real else fields
        violations = np.empty((len(x), len(self._others)))
        for column, rule in enumerate(self._others):
            violations[:, column] = rule._violation(rule.measure._checked(pattern))
        return fields[:, : len(scenarios)], fields[:, len(scenarios) :], violations

    def _windows(self, pattern: LinePattern) -> list[tuple[float, float]]:
        if isinstance(self._atom, Largest):
            ends = [pattern.window(*region.sines) for region in self._atom.regions]
            return [(float(low[0]), float(high[0])) for low, high in ends]
        windows = [(float(low[0]), float(high[0])) for low, high in pattern.side_lobe_windows()]
        if not pattern.is_difference:
            (low, left), (right, high) = windows
            windows = [(low, max(left, -self._widest_edge)), (min(right, self._widest_edge), high)]
            if pattern.is_even:  # the longer side has the other's lobes too
                windows = [max(windows[::-1], key=lambda window: window[1] - window[0])]
        return [(low, high) for low, high in windows if high > low]


def _highest(goal: Goal) -> Atom | None:
    """Its only atom, if that is a plain highest level that is to be low."""
    match goal.measure._exact_atoms():
        case [Largest() | SideLobes() as atom] if goal.sign * atom.weight == 1:
            return atom if all(r.is_flat and not r.start_db for r in atom.regions) else None
    return None


def _is_null(atom: Atom) -> bool:
    return all(region.start == region.stop for region in atom.regions)
