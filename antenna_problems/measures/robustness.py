"""How much gain small errors of the feed take from weights that nearly cancel."""

import math

import numpy as np

from antenna_problems.fields.linearisation import TINY, Linearisation, Residuals, Term
from antenna_problems.fields.pattern import Pattern
from antenna_problems.fields.ports import Limit, Multiport, Ports, Quadratics, Waves
from antenna_problems.hardware.elements.element import Isotropic
from antenna_problems.measures.measure import Measure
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

    def evaluate(self, pattern: Pattern | Ports) -> np.ndarray:
        return 10 * np.log10(1 + VARIANCE * self.cancelling(pattern))

    def cancelling(self, pattern: Pattern | Ports) -> np.ndarray:
        """Q."""
        if isinstance(pattern, Ports):
            alone = np.abs(pattern.currents) ** 2 @ pattern.array.impedance.diagonal().real / 2
            return alone / np.maximum(pattern.powers.sum(axis=1), TINY)
        if coupling := pattern.array._feed.coupling:
            return coupling.cancelling(pattern.places, pattern.currents)
        alone = pattern.excitations.amplitudes**2 @ (self._powers(pattern) * pattern.mirror.count)
        return alone / np.maximum(_whole(pattern).mean_power, TINY)

    def _waves(self, array: Multiport) -> Waves:
        return {"i": np.eye(array.ports)}

    def _quadratic(self, forms: Quadratics, limit: float, sign: int) -> Limit:
        alone = forms.sum_of("i", weights=forms.resistances / 2)
        return Limit((alone / MOST_CANCELLING - forms.power()) / forms.ratings.sum(), 0)

    def _powers(self, pattern: Pattern) -> np.ndarray | float:
        if (hertz := pattern.array.frequency_hz or 0.0) not in self._known:
            self._known[hertz] = _whole(pattern).take(np.arange(1)).lone_powers()
        return self._known[hertz]

    def _terms(self, local: Linearisation) -> list[Term]:
        if local.pattern.array._feed.coupling:
            return [Term(local.differenced(lambda near: self.evaluate(near)[:, None]))]
        if _whole(local.pattern) is not local.pattern:
            local = local.with_element(_ISOTROPIC)
        weighted = local.amplitudes * self._powers(local.pattern) * local.pattern.mirror.count
        alone = local.by_amplitude(np.array([weighted @ local.amplitudes]), 2 * weighted)
        share, gradient = alone.over(local.mean_power()).scaled(VARIANCE)
        return [Term(Residuals(1 + share, gradient).log().scaled(DB_PER_NEPER / 2))]


def _whole(pattern: Pattern) -> Pattern:
    """An element whose data leave directions out counts as isotropic."""
    if pattern.array.element._is_partial:
        return pattern.with_element(_ISOTROPIC)
    return pattern
