"""Elements that may be switched off."""

from copy import copy

import numpy as np

from algorithms.forms import Subdomain
from antenna_problems.hardware.array import FedArray
from antenna_problems.hardware.excitations import Excitations, Gradient
from antenna_problems.measures.feed import ActiveElements
from antenna_problems.variables.channels import Slots
from antenna_problems.variables.variable import Context, ElementVariable, Pulled, random_tapers


class Switches(ElementVariable):
    """Thinning: an element is on if its coordinate, from 0 to 1, is above one half.

    At least one is always on. Under limits on `ActiveElements`, the highest coordinates decide
    which are, so that designs keep those limits.

    >>> from antenna_problems import LinearArray, SideLobeLevel, SynthesisProblem
    >>> problem = SynthesisProblem(LinearArray(4), [Switches()], [SideLobeLevel()])
    >>> problem.design([1, 0, 0.7, 0.2]).amplitudes
    array([1., 0., 1., 0.])
    """

    _stage, _is_continuous = 3, False

    def bind(self, brief: Context[FedArray]) -> tuple[np.ndarray, np.ndarray]:
        self._array, self._slots = brief.array, Slots(brief.array, {})
        self._count = brief.array._mirror.count @ brief.array._feed.spread
        least, self._most = brief.limits(ActiveElements)
        self._least = max(least, 1)
        return np.zeros(self._slots.count), np.ones(self._slots.count)

    def decode(self, x: np.ndarray, excitations: Excitations) -> None:
        x = self._slots.spread(x, 0.0)
        amplitudes = excitations.amplitudes * (x if self._is_continuous else x > 0.5)
        if len(silent := np.flatnonzero(~amplitudes.any(axis=1))):
            given = np.broadcast_to(excitations.amplitudes, x.shape)
            strongest = np.abs(given[silent]).argmax(axis=1)
            amplitudes[silent, strongest] = given[silent, strongest]
        excitations.amplitudes, excitations.is_switched = amplitudes, True

    def _pullback(self, x: np.ndarray, before: Excitations, gradient: Gradient) -> Pulled:
        passed = self._slots.spread(x[None] if self._is_continuous else x[None] > 0.5, 0.0)
        by_x = self._slots.sums(gradient.amplitudes * before.amplitudes * self._is_continuous)
        return by_x, gradient._replace(amplitudes=gradient.amplitudes * passed)

    def _continuous(self) -> "Switches":
        twin = copy(self)
        twin._is_continuous = True
        return twin

    def _unpinned(self, x: np.ndarray) -> Subdomain:
        return Subdomain(x, self._lower, self._upper)

    def encode(self, excitations: Excitations) -> np.ndarray:
        return self._slots.gather(excitations.amplitudes[0] != 0).astype(float)

    def _snap(self, x: np.ndarray) -> np.ndarray:
        on = x > 0.5
        active = on @ self._count
        rows = np.flatnonzero((active < self._least) | (active > self._most))
        if len(rows):
            order = np.argsort(-x[rows], axis=1, kind="stable")
            total = np.cumsum(self._count[order], axis=1)
            kept = on[rows[:, None], order] & (total <= self._most)
            on[rows[:, None], order] = kept | (total - self._count[order] < self._least)
        return on.astype(float)

    def _whole(self) -> np.ndarray:
        return np.ones(len(self._count), bool)

    def _neighbour(self, x: np.ndarray, rng: np.random.Generator) -> Subdomain:
        """Flip a switch, or swap one that is on with one that is off."""
        x = x.copy()
        for _ in range(rng.geometric(0.7)):
            first = rng.integers(len(x))
            others = np.flatnonzero(x != x[first])
            x[first] = 1 - x[first]
            is_allowed = self._least <= x @ self._count <= self._most
            if len(others) and (rng.random() < 0.5 or not is_allowed):
                nearness = 1 / np.abs(others - first)
                x[rng.choice(others, p=nearness / nearness.sum())] = 1 - x[first]
        return self._subdomain(self._snap(x[None])[0])

    def _draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        density = self._slots.gather(random_tapers(self._array, rng, count))
        return 0.5 + (density - rng.random(density.shape)) / 2
