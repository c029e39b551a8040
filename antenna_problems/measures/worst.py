"""The worst case of a measure over a scan or a band."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import TypeVar

import numpy as np

from antenna_problems.declared import is_stock
from antenna_problems.fields.line.linearisation import LineLinearisation
from antenna_problems.fields.line.pattern import LinePattern
from antenna_problems.fields.linearisation import Residuals, Term, stack
from antenna_problems.fields.spatial.linearisation import SpatialLinearisation
from antenna_problems.fields.spatial.pattern import SpatialPattern
from antenna_problems.hardware.array import FedArray
from antenna_problems.measures.measure import Measure
from antenna_problems.measures.worst_search import Precision, Samples, local_maxima
from antenna_problems.measures.wrapper import Wrapper

AnyPattern = LinePattern | SpatialPattern
Movable = TypeVar("Movable", bound=AnyPattern | LineLinearisation | SpatialLinearisation)

PLACES_PER_LOBE = 4
SMOOTH_WL = 8  # an aperture whose lobes are as fine as a smooth measure's changes
_ROWS = 4  # local worsts that a gradient solver sees
_BATCH = 2_000_000  # designs × places × elements held at once
_UNDEFINED = 1e300  # ranks above every figure
_REFINING = 30  # patterns, roughly, for each axis


class WorstCase(Wrapper):
    """The highest of a measure that is to be low, and the lowest of one that is to be high."""

    _arrays = (FedArray,)

    @abstractmethod
    def _samples(self, pattern: AnyPattern) -> Samples:
        """The places to start from, which serve every design of the batch."""

    @abstractmethod
    def _moved(self, subject: Movable, place: np.ndarray) -> Movable:
        """A batch, or a local, at one place."""

    @abstractmethod
    def _each_moved(self, pattern: AnyPattern, places: np.ndarray) -> AnyPattern | None:
        """A batch with each design at a place of its own, if one batch can hold that."""

    def _batches(self, pattern: AnyPattern, designs: np.ndarray) -> Iterator[np.ndarray]:
        """Designs that are searched together."""
        width = max(pattern.mirror.size, len(getattr(self.measure, "_regions", ())))
        chunk = max(1, _BATCH // (len(self._samples(pattern)) * width))
        return iter(np.array_split(designs, math.ceil(len(designs) / chunk)))

    def _precision(self, pattern: AnyPattern) -> Precision:
        is_in_db = self.unit.startswith("dB")
        if isinstance(pattern, LinePattern):
            return Precision(1e-6, 3 * _ROWS, is_in_db)
        return Precision(1e-3 if is_in_db else 1e-4, _ROWS, is_in_db)

    def _is_smooth(self, pattern: AnyPattern) -> bool:
        """Whether the measure changes at the pace of an element's formula, and not of the lobes."""
        array = pattern.array
        is_ideal = pattern.excitations.steers_ideally and not array._feed.coupling
        is_ideal &= not array._has_pattern_tables
        is_flat = isinstance(pattern, LinePattern) or pattern.lies_flat
        is_ours_alone = all(map(is_stock, self._parts())) and self.measure._scans_smoothly
        return is_ideal and is_flat and is_ours_alone and self._is_as_usual

    def evaluate(self, pattern: AnyPattern) -> np.ndarray:
        return self._worsts(pattern, np.arange(len(pattern)))

    def _worsts(self, pattern: AnyPattern, designs: np.ndarray) -> np.ndarray:
        batches = self._batches(pattern, designs)
        worst = np.concatenate([self._local_worsts(pattern.take(b))[1][:, 0] for b in batches])
        return np.where(worst == _UNDEFINED, np.nan, self._sign * worst)

    def _local_worsts(self, pattern: AnyPattern) -> tuple[np.ndarray, np.ndarray]:
        badness = partial(self._badness, pattern)
        return local_maxima(badness, len(pattern), self._samples(pattern), self._precision(pattern))

    def _badness(self, pattern: AnyPattern, designs: np.ndarray, places: np.ndarray) -> np.ndarray:
        """`Measure._columns` of each of some designs, at a place of its own."""
        # A user's subclass may have replaced `evaluate` alone.
        columns = (type(self.measure) if is_stock(self.measure) else Measure)._columns
        table_of = partial(columns, self.measure, sign=self._sign)
        most = max(1, _BATCH // pattern.mirror.size)
        if isinstance(pattern, SpatialPattern) and pattern.has_table:
            most = pattern.batch_size
        parts = [slice(first, first + most) for first in range(0, len(designs), most)]
        table = np.vstack([self._table(pattern, designs[p], places[p], table_of) for p in parts])
        return np.where(np.isnan(table), _UNDEFINED, table)

    def _table(
        self,
        pattern: AnyPattern,
        designs: np.ndarray,
        places: np.ndarray,
        table_of: Callable[[AnyPattern], np.ndarray],
    ) -> np.ndarray:
        if (moved := self._each_moved(pattern.take(designs), places)) is not None:
            return table_of(moved)
        order = np.lexsort(places.T)
        groups = np.split(order, 1 + np.flatnonzero(np.diff(places[order], axis=0).any(axis=1)))
        tables = [table_of(self._moved(pattern.take(designs[g]), places[g[0]])) for g in groups]
        tables = [t.repeat(len(g) // len(t), axis=0) for t, g in zip(tables, groups, strict=True)]
        return np.vstack(tables)[np.argsort(order)]

    def _patterns(self, pattern: AnyPattern) -> int:
        return len(self._samples(pattern)) * self.measure._patterns(pattern)

    def _refinement(self, pattern: AnyPattern) -> float:
        samples = self._samples(pattern)
        refining = _REFINING * len(samples.moves) / 2 * samples.steps.any()
        share = refining / len(samples) * (self._patterns(pattern) > 1)
        return (1 + share) * super()._refinement(pattern)

    def _terms(self, local: LineLinearisation | SpatialLinearisation) -> list[Term] | None:
        places = [tuple(place) for place in self._local_worsts(local.pattern)[0][0, :_ROWS]]
        first, last = map(tuple, self._samples(local.pattern).places[[0, -1]])

        @cache
        def terms_at(place: tuple[float, ...]) -> list[Term] | None:
            return self.measure._smooth_terms(self._moved(local, np.array(place)))

        at_worst = terms_at(places[0])
        if not at_worst or len(at_worst) > 1:
            return at_worst
        others = [first, *sorted(places), last]
        parts = [terms[0].residuals for place in others if (terms := terms_at(place))]
        term, count = at_worst[0], len(parts[0].values)
        if count > 1:  # a window that has moved may hold a bin more, but their number must stay
            parts[1:-1] = [_highest(part, count) for part in parts[1:-1]]
        if term.weight * self._sign > 0:
            return [term._replace(residuals=stack(parts))]
        if count > 1:
            return [term._replace(residuals=_highest(term.residuals, count))]
        return [Term(stack(parts).scaled(-1), -term.scale, -term.weight)]

    @property
    def _named(self) -> str:
        """The measure; and which end counts, if that is not the usual one."""
        name, end = str(self.measure), "highest " if self._sign > 0 else "lowest "
        return name if self._is_as_usual or name.startswith(end) else end + name


def _highest(rows: Residuals, count: int) -> Residuals:
    if len(rows.values) == count:
        return rows
    kept = np.resize(np.sort(np.argsort(-rows.values)[:count]), count)
    return Residuals(rows.values[kept], rows.jacobian[kept])
