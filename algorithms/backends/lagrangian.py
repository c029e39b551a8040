"""Stages of L-BFGS on a smoothed form, with its constraints in an augmented Lagrangian."""

from collections.abc import Iterable
from copy import copy
from typing import NamedTuple, Self

import numpy as np

from algorithms.backends.lbfgs import Descent, Merit
from algorithms.core.budget import Budget
from algorithms.forms import SmoothedForm, SmoothedStage

_ROUND = 35  # steps, after which the multipliers are updated
_MOST_ROUNDS, _DOUBT = 3, 8  # times those planned, while the aim is in doubt by dB over the power
_MARGIN, _WIDEST_MARGIN = 0.004, 3  # dB
_MOST_SPARE, _SPARE_COST = 24, 0.3  # dB over the power: more margin, where the aim loses little
_SOFTNESS = 24  # dB, over the power: the excess at which a constraint's pull doubles
_MOST_CREDIT = 0.1  # dB for a constraint's slack, as its multiplier may be far too high
_PRICES = (1e-4, 200)  # dB of the aim for one of a constraint
_FIRST_STEP = 0.3  # over the power


class Stage(NamedTuple):
    power: float
    steps: int
    extent: float = 1.0
    stiffness: float = 1.0  # of the form's penalty, over the aim's curvature
    tolerance: float = 2e-3  # dB over the power, that ten steps must gain


class Path:
    """A point that stages move, and what they learn of the constraints. It holds no samples.

    Constraint j adds max(0, λⱼ + Kⱼ·excessⱼ)²/(2·Kⱼ) to the aim. Multipliers differ by orders of
    magnitude, as between a gain and a deep null, so each Kⱼ follows its own λⱼ. Beyond the most
    that a constraint is worth, the term goes on in a straight line.
    """

    def __init__(self, form: SmoothedForm) -> None:
        self.form, self.z, self.lower, self.upper = form, form.start, form.lower, form.upper
        self.multipliers = self._prices = self._margins = np.empty(0)
        #: The aim at the last stage's end, with the constraints' excesses at their prices.
        self.score = np.inf

    def branched(self, z: np.ndarray) -> Self:
        twin = copy(self)
        twin.z = np.clip(z, self.lower, self.upper)
        return twin

    def inherit(self, other: "Path") -> None:
        """What an earlier run has learnt of the constraints; dropped if these are others."""
        self.multipliers, self._prices = other.multipliers, other._prices
        self._margins = other._margins

    def hold(self, is_held: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        """Give some of the unknowns other bounds."""
        self.lower = np.where(is_held, lower, self.lower)
        self.upper = np.where(is_held, upper, self.upper)
        self.z = np.clip(self.z, self.lower, self.upper)

    def follow(self, stages: Iterable[Stage], budget: Budget) -> None:
        """If the budget runs out, it raises `OutOfBudget`, and z is as far as it got."""
        for stage in stages:
            self.descend(stage, budget)

    def descend(self, stage: Stage, budget: Budget, concavities: Iterable[float] = (0.0,)) -> None:
        """With each concavity in turn, over the aim's curvature, on the unknowns that have steps.

        That penalty is 0 at their bounds. The stage ends once they have all got there.
        """
        budget.spend()
        sampled = self.form.stage(self.z, stage.power, stage.extent)
        self._most = np.minimum(sampled.most_prices, _PRICES[1])
        if len(self._prices) != len(sampled.prices):
            self._prices, self.multipliers = sampled.prices, 0 * sampled.prices
            self._margins = np.full(len(self._prices), _MARGIN)
        cheap = _SPARE_COST / np.maximum(self.multipliers, self._prices)
        self._spare = self._margins + np.minimum(cheap, _MOST_SPARE) / stage.power
        rounds = max(1, min(round(stage.steps / _ROUND), 4)) if len(self._prices) else 1
        softness = np.clip(_SOFTNESS / stage.power, 0.1, 3)
        for concavity in concavities:
            descent = Descent(self.z, self.lower, self.upper, _FIRST_STEP / stage.power)
            is_penalised = concavity or self.form.penalty(self.z) is not None
            curvature = sampled.curvature(self.z) if is_penalised else 0.0
            if concavity:  # a constraint may wake only as they freeze
                self._prices = np.maximum(self._prices, sampled.prices)
            weights = stage.stiffness * curvature, concavity * curvature
            for done in range(1, _MOST_ROUNDS * rounds + 1):
                stiffness = self._prices / softness
                merit = self._merit(sampled, stiffness, *weights, budget)
                try:
                    descent.run(merit, stage.steps // rounds, stage.tolerance / stage.power)
                finally:
                    self.z = descent.z
                doubt = self._reprice(sampled.outputs(self.z)[0], stiffness)
                if done >= rounds and (concavity or doubt < _DOUBT / stage.power):
                    break
            self.form.shift_penalty(self.z)
            if concavity and self.is_frozen:
                break

    def _reprice(self, outputs: np.ndarray, stiffness: np.ndarray) -> float:
        """And say by how many dB the aim may change yet, as the constraints settle."""
        self.multipliers, excesses = self._pulls(outputs, stiffness), outputs[1:]
        prices = np.clip(self.multipliers, self._prices / 1.5, self._prices * 3)
        self._prices = prices.clip(_PRICES[0], self._most)
        costs = np.maximum(self._prices * (excesses > 0), self.multipliers) * excesses
        self.score = outputs[0] + np.maximum(costs, -_MOST_CREDIT).sum()
        return float(np.abs(costs).sum())

    @property
    def is_frozen(self) -> bool:
        """Whether nearly all the unknowns that have steps are at a bound."""
        is_between = (self.z > self.lower) & (self.z < self.upper)
        return bool(is_between[self.form.steps > 0].mean() < 1e-3)

    def excesses(self) -> np.ndarray:
        """The constraints' own, measured exactly."""
        return (
            self.form.stage(self.z, 2).outputs(self.z)[0][1:]
            if len(self._margins)
            else self._margins
        )

    def adapt_margins(self) -> None:
        """By what a finished design truly does, as samples and rounding miss a little of it."""
        excesses, margins = self.excesses(), self._margins
        margins = np.where(excesses > 0, 1.3 * margins + excesses, 0.6 * margins)
        self._margins = margins.clip(_MARGIN / 4, _WIDEST_MARGIN)

    def _pulls(self, outputs: np.ndarray, stiffness: np.ndarray) -> np.ndarray:
        pulls = self.multipliers + stiffness * (outputs[1:] + self._spare)
        return np.minimum(np.maximum(pulls, 0), self._most)

    def _merit(
        self,
        sampled: SmoothedStage,
        stiffness: np.ndarray,
        weight: float,
        concavity: float,
        budget: Budget,
    ) -> Merit:
        factors, is_whole = np.ones(1 + len(stiffness)), self.form.steps > 0
        low, high = (np.where(is_whole, end, 0) for end in (self.lower, self.upper))

        def merit(z: np.ndarray) -> tuple[float, np.ndarray]:
            budget.spend()
            outputs, gradient_of = sampled.outputs(z)
            factors[1:] = pulls = self._pulls(outputs, stiffness)
            excesses = outputs[1:] + self._spare + (self.multipliers - pulls / 2) / stiffness
            value, gradient = outputs[0] + pulls @ excesses, gradient_of(factors)
            if penalty := self.form.penalty(z):
                value, gradient = value + weight * penalty[0], gradient + weight * penalty[1]
            if concavity:
                above, below = (z - low) * is_whole, (high - z) * is_whole
                value, gradient = (
                    value + concavity / 2 * (above @ below),
                    gradient + concavity / 2 * (below - above),
                )
            return value, gradient

        return merit


def warm_up(form: SmoothedForm) -> None:
    """Compile or load the kernels that a search will call for."""
    sampled = form.stage(form.start, 64)
    form.penalty(form.start)
    sampled.outputs(form.start)[1](np.ones(1 + len(sampled.prices)))
    ends = np.full(2, np.inf)
    Descent(np.ones(2), -ends, ends, 0.1).run(lambda z: (float(z @ z), 2 * z), 2)
