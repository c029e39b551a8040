"""Figures of merit of fronts. Each takes costs: a row a point, where less is better."""

from collections.abc import Sequence

import moocore
import numpy as np

_MARGIN = 1.1  # so that a front's ends add to its hypervolume
_MOST_EXACT = 5  # objectives; past that, the exact hypervolume takes minutes
MOST_REFERENCE_POINTS = 1000
_LEAST_BULGE = 0.02
_HUGE = 1e150  # stands for infinity, which moocore refuses


def bounded(costs: np.ndarray) -> np.ndarray:
    return np.clip(np.asarray(costs, float), -_HUGE, _HUGE)


def non_dominated(costs: np.ndarray) -> np.ndarray:
    """The rows that no other dominates, once each, in order of the first objective."""
    rows = np.flatnonzero(~np.isnan(costs).any(axis=1))
    if len(rows):
        rows = rows[moocore.is_nondominated(bounded(costs[rows]))]
    return rows[np.lexsort(costs[rows].T[::-1])]


def pooled(fronts: Sequence[np.ndarray]) -> np.ndarray:
    points = np.vstack(fronts)
    return points[non_dominated(points)]


def spread_out(costs: np.ndarray, count: int) -> np.ndarray:
    """At most `count` rows: the ends, and then each time the one farthest from those chosen."""
    if len(costs) <= count:
        return np.arange(len(costs))
    scaled = _scaled(costs)
    chosen, gaps = list(dict.fromkeys(scaled.argmin(axis=0))), np.full(len(costs), np.inf)
    for turn in range(count):
        if turn == len(chosen):
            chosen.append(gaps.argmax())
        gaps = np.minimum(gaps, np.square(scaled - scaled[chosen[turn]]).sum(axis=1))
    return np.unique(chosen[:count])


def knee(costs: np.ndarray) -> int:
    """The row that bulges farthest towards the ideal; if none does, the most balanced."""
    scaled = _scaled(costs)
    sums = scaled.sum(axis=1)
    if sums.min() < sums[scaled.argmin(axis=0)].min() - _LEAST_BULGE:
        return int(sums.argmin())
    return int(np.lexsort((sums, scaled.max(axis=1)))[0])


def chosen(costs: np.ndarray, is_limited: Sequence[bool]) -> int:
    """The best row in the one objective that has no limit; otherwise the knee."""
    free = np.flatnonzero(~np.asarray(is_limited))
    return int(costs[:, free[0]].argmin()) if len(free) == 1 else knee(costs)


def coverage(first: np.ndarray, second: np.ndarray) -> float:
    """The share of the second front's points that a point of the first equals or dominates."""
    if not len(second):
        return np.nan
    # Of equal points, moocore keeps the first.
    survivors = moocore.is_nondominated(bounded(np.vstack([first, second])))[len(first) :]
    return float(1 - survivors.mean())


def attainment(fronts: Sequence[np.ndarray], percent: float) -> np.ndarray:
    """The corners of the surface that this share of the runs reach. Two or three objectives."""
    needed = max(int(np.ceil(percent * len(fronts) / 100 - 1e-9)), 1)
    found = [bounded(front) for front in fronts if len(front)]
    if needed > len(found):
        return fronts[0][:0]
    runs = np.repeat(np.arange(len(found)), [len(front) for front in found])
    # moocore knows nothing of the runs that found no point.
    level = 100 * (needed - 0.5) / len(found)
    corners = moocore.eaf(np.vstack(found), runs, percentiles=[level])[:, :-1]
    return corners[np.lexsort(corners.T[::-1])]


class Yardstick:
    """One scale for all the fronts of a problem: 0 at their best values, 1 at their worst."""

    def __init__(
        self,
        fronts: Sequence[np.ndarray],
        reference_point: np.ndarray | None = None,
        reference_front: np.ndarray | None = None,
    ) -> None:
        points = bounded(
            np.vstack(fronts if reference_front is None else [*fronts, reference_front])
        )
        if not len(points):
            points = np.zeros((1, points.shape[1]))
        self.ideal, self._spans = _extent(points)
        self.reference_point = (
            self.ideal + _MARGIN * self._spans if reference_point is None else reference_point
        )
        if reference_front is None:
            best = pooled([points])
            reference_front = best[spread_out(best, MOST_REFERENCE_POINTS)]
        self._reference_front = self._unit(reference_front)

    def hypervolume(self, costs: np.ndarray) -> float:
        """The share that a front dominates, of the box from the ideal to the reference point."""
        points, corner = self._unit(costs), self._unit(self.reference_point)
        points = np.maximum(points[(points < corner).all(axis=1)], 0)
        if not len(points):
            return 0.0
        if points.shape[1] > _MOST_EXACT:
            return float(moocore.hv_approx(points, corner, nsamples=16384) / corner.prod())
        return float(moocore.hypervolume(points, corner) / corner.prod())

    def igd_plus(self, costs: np.ndarray) -> float:
        """How far a front lags behind each point of the reference front, on average."""
        if not len(costs):
            return np.nan
        return float(moocore.igd_plus(self._unit(costs), self._reference_front))

    def _unit(self, costs: np.ndarray) -> np.ndarray:
        costs = bounded(costs)
        return np.where(
            np.abs(costs) < _HUGE, (costs - self.ideal) / self._spans, 2.0 * (costs > 0)
        )


def igd_plus(costs: np.ndarray, known_front: np.ndarray) -> float:
    """IGD+ in units of the known front's extent, as pymoo's `IGDPlus(pf, zero_to_one=True)`."""
    if not len(costs):
        return np.nan
    spans = _extent(known_front)[1]
    return float(moocore.igd_plus(bounded(costs) / spans, known_front / spans))


def _scaled(costs: np.ndarray) -> np.ndarray:
    least, spans = _extent(costs := bounded(costs))
    return (costs.clip(least, least + spans) - least) / spans


def _extent(costs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The least value and the range of each objective, leaving infinities out."""
    finite = np.ma.masked_where(np.abs(costs) >= _HUGE, costs)
    spans = finite.ptp(axis=0).filled(0)
    return finite.min(axis=0).filled(0), np.where(spans > 0, spans, 1.0)
