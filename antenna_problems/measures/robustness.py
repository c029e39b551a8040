"""How much gain small errors of the feed take from weights that nearly cancel."""

import math
from dataclasses import replace

import numpy as np

from antenna_problems.fields.line.linearisation import LineLinearisation
from antenna_problems.fields.line.pattern import LinePattern, sphere_rule
from antenna_problems.fields.linearisation import TINY, Residuals
from antenna_problems.fields.ports import Ports
from antenna_problems.fields.spatial.linearisation import SpatialLinearisation
from antenna_problems.fields.spatial.points import PointPattern
from antenna_problems.fields.spatial.quadrature import power_rule
from antenna_problems.fields.spatial.sampled import EmbeddedPattern
from antenna_problems.hardware.elements.element import Isotropic
from antenna_problems.measures.measure import Measure, Term
from antenna_problems.measures.worst import AnyPattern
from antenna_problems.units import DB_PER_NEPER

ERROR_DB, ERROR_DEG, MOST_LOSS_DB = 0.1, 1.0, 1.0
#: Of a weight's relative error.
VARIANCE = (ERROR_DB / DB_PER_NEPER) ** 2 + math.radians(ERROR_DEG) ** 2
#: The power of the elements each alone, over that of them all together, at the most loss.
MOST_CANCELLING = (10 ** (MOST_LOSS_DB / 10) - 1) / VARIANCE
_ISOTROPIC = Isotropic()


class SuperdirectivityLoss(Measure):
    """10·log₁₀(1 + σ²·Q) in dB: the gain that errors of 0.1 dB and 1° take, on average.

    Q is the sum of the powers that the elements radiate each alone, over the power of them all.
    Errors are independent, so theirs does not cancel.
    """

    unit = "dB"

    def __init__(self) -> None:
        self._known: dict[float, np.ndarray | float] = {}  # `_powers`, by frequency

    def evaluate(self, pattern: AnyPattern | Ports) -> np.ndarray:
        return 10 * np.log10(1 + VARIANCE * self.cancelling(pattern))

    def cancelling(self, pattern: AnyPattern | Ports) -> np.ndarray:
        """Q."""
        if isinstance(pattern, Ports):
            alone = np.abs(pattern.currents) ** 2 @ pattern.array.impedance.diagonal().real / 2
            return alone / np.maximum(pattern.powers.sum(axis=1), TINY)
        if isinstance(pattern, LinePattern | PointPattern) and pattern.array._feed.coupling:
            places = pattern.mirror.unfold_positions(pattern.excitations.positions)
            return pattern.array._feed.coupling.cancelling(places, pattern.currents)
        alone = pattern.excitations.amplitudes**2 @ (self._powers(pattern) * pattern.mirror.count)
        return alone / np.maximum(_whole(pattern).mean_power, TINY)

    def _powers(self, pattern: AnyPattern) -> np.ndarray | float:
        if (hertz := pattern.array.frequency_hz or 0.0) not in self._known:
            self._known[hertz] = _lone_powers(_whole(pattern).take(np.arange(1)))
        return self._known[hertz]

    def _terms(self, local: LineLinearisation | SpatialLinearisation) -> list[Term]:
        if local.pattern.array._feed.coupling:
            return [Term(local.differenced(lambda near: self.evaluate(near)[:, None]))]
        if _whole(local.pattern) is not local.pattern:
            local = local.with_element(_ISOTROPIC)
        weighted = local.amplitudes * self._powers(local.pattern) * local.pattern.mirror.count
        alone = local.by_amplitude(np.array([weighted @ local.amplitudes]), 2 * weighted)
        share, slopes = alone.over(local.mean_power()).scaled(VARIANCE)
        return [Term(Residuals(1 + share, slopes).log().scaled(DB_PER_NEPER / 2))]


def _lone_powers(like: AnyPattern) -> np.ndarray | float:
    """The mean power density of each independent element alone, or of any, at a weight of 1."""
    if isinstance(like, LinePattern):
        return float(sphere_rule(like.array.element, 0)[1].sum())
    if isinstance(like, EmbeddedPattern):
        parts = power_rule(like.array.element._table.size + 2, None, False)
        powers = sum(w @ (np.abs(like.port_fields(u)) ** 2).sum(axis=1) for u, w in parts)
        return like.mirror.fold(np.asarray(powers))
    if isinstance(like, PointPattern):
        return float(like.lone.mean_power[0])
    first = replace(like.excitations, amplitudes=np.eye(1, like.mirror.size), law=None)
    return float(like.array._pattern(first).mean_power[0])


def _whole(pattern: AnyPattern) -> AnyPattern:
    """An element whose data leave directions out counts as isotropic."""
    if isinstance(pattern, LinePattern | PointPattern) and pattern.array.element._is_partial:
        return pattern.with_element(_ISOTROPIC)
    return pattern
