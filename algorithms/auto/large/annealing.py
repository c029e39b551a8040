"""Switches and digital codes: relaxed, and then driven to whole values by a concave penalty."""

from contextlib import suppress

import numpy as np

from algorithms.auto.large.stages import SmoothedStrategy, rising
from algorithms.backends.lagrangian import Path, Stage
from algorithms.core.batch import Batch
from algorithms.core.budget import Budget, OutOfBudget
from algorithms.forms import Forms

_LOWEST_POWER, _HIGHEST_POWER = 16, 256
_ROUNDING_DB = 40  # over the power: what rounding may cost, by the aim's curvature
_CONCAVITIES = (0.15, 1.2)  # over the aim's curvature: between them nearly all unknowns freeze
_FEWEST_LEVELS, _MOST_LEVELS, _STEPS = 12, 200, 25
_MENDINGS, _MELTING = 3, 0.9  # with less concavity, what broke a constraint would melt away
_LONGEST_STRIDE = 0.2  # of a count that is minimised
MOST_FOR_WALKS, _LONGEST_REST = 600, 64  # unknowns; steps


class Annealing(SmoothedStrategy):
    """A step is one run: afresh and ever slower, or by thawing the best and freezing it again.

    Where tabu walks are quick they have steps in between, and more while they do better.
    """

    def applies(self, forms: Forms) -> bool:
        search, shape = self.search, self.search.shape
        self._can_thaw = len(search.starts) > 0
        self._runs = self._rest = self._last_rest = 0
        self._levels, self._stride = float(_FEWEST_LEVELS), _LONGEST_STRIDE
        return search.is_large and not search.has_front and bool(shape and shape.is_relaxed)

    def propose(self) -> np.ndarray | None:
        search = self.search
        if self._rest or self.gives_way():
            self._rest = max(self._rest - 1, 0)
            return None
        is_fresh = not self._can_thaw or (self._runs > 0 and self._runs % 3 == 0)
        if (path := self.begun(is_fresh, self._stride)) is None:
            return None
        if self._runs:
            path.inherit(self.path)
        self.path, self._runs = path, self._runs + 1
        with suppress(OutOfBudget):
            anneal(path, is_fresh, round(self._levels), search.rng, search.budget)
        return path.form.vector(path.z)[None]

    def accept(self, batch: Batch) -> None:
        search, shape = self.search, self.search.shape
        has_won = batch.rank < search.elite.rank
        super().accept(batch)
        self._can_thaw |= has_won or self._runs > 3
        self._stride = min(self._stride * (1.2 if has_won else 0.4), _LONGEST_STRIDE)
        self._levels = min(self._levels * (1.1 if has_won else 1.5), _MOST_LEVELS)
        if shape and shape.unknowns <= MOST_FOR_WALKS:
            self._rest = self._last_rest = 1 if has_won else min(self._last_rest + 1, _LONGEST_REST)


def anneal(
    path: Path, is_fresh: bool, levels: int, rng: np.random.Generator, budget: Budget
) -> None:
    """Each relaxed unknown ends at one of the two whole values that it lies between."""
    form, (first, last) = path.form, _CONCAVITIES
    is_whole, steps = form.steps > 0, np.where(form.steps > 0, form.steps, 1)
    if is_fresh:
        path.follow(rising(4, _LOWEST_POWER, 2 * levels, 0.1), budget)
    power, pull = _power_and_gradient(path)
    if is_fresh:
        path.follow(rising(2 * _LOWEST_POWER, power, 3 * _STEPS), budget)
        below = np.floor(path.z / steps)
    else:  # each may stay, or take the step that the gradient favours
        sharper = rng.choice([1, 2, 4])
        power, first = power * sharper, first * 1.2 / sharper**0.8
        below = np.rint(path.z / steps) - (pull > 0)
    low = np.maximum(np.minimum(below * steps, form.upper - steps), form.lower)
    path.hold(is_whole, low, low + steps)
    if is_fresh:  # at random: a smooth start has few high lobes, whose stiffness would stall it
        is_up = rng.random(len(low)) < (path.z - low) / steps
        path.z = np.where(is_whole, low + steps * is_up, path.z)
    _freeze(path, power, np.geomspace(first, last, levels), budget)
    for _ in range(_MENDINGS):  # a constraint may be broken only by the very last to freeze
        if not (path.excesses() > 0).any():
            break
        _freeze(path, power, np.geomspace(_MELTING * last, last, levels // 3), budget)
    path.hold(is_whole, *[np.rint(path.z / steps) * steps] * 2)
    if not is_whole.all():
        path.follow(rising(2 * power, 4 * _HIGHEST_POWER, 3 * _STEPS), budget)
    path.adapt_margins()


def _freeze(path: Path, power: float, concavities: np.ndarray, budget: Budget) -> None:
    concavities = np.r_[concavities, concavities[-1] * 1.3 ** np.arange(1, 12)]
    for part in np.array_split(concavities, 1 + len(concavities) // 8):  # each is sampled anew
        path.descend(Stage(power, _STEPS), budget, part.tolist())
        if path.is_frozen:
            return


def _power_and_gradient(path: Path) -> tuple[float, np.ndarray]:
    """The finer the steps, the sharper the norm can be before rounding is all that it sees."""
    stage, steps = path.form.stage(path.z, _LOWEST_POWER), path.form.steps
    loss = stage.curvature(path.z) * (steps @ steps) / 12 + 1e-30
    power = np.clip(_LOWEST_POWER * _ROUNDING_DB / loss, _LOWEST_POWER, _HIGHEST_POWER)
    is_priced = len(path.multipliers) == len(stage.prices)
    multipliers = path.multipliers if is_priced else 0 * stage.prices
    return 2.0 ** int(np.log2(power)), stage.outputs(path.z)[1](np.r_[1.0, multipliers])
