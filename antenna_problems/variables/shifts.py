"""Small moves from the declared positions."""

import numpy as np

from algorithms.forms import Subdomain
from antenna_problems.arrays.linear import LinearArray
from antenna_problems.arrays.points import PointArray
from antenna_problems.checks import InputError
from antenna_problems.hardware.array import Array
from antenna_problems.hardware.excitations import Excitations, Gradient
from antenna_problems.measures.feed import MovedElements
from antenna_problems.units import Length
from antenna_problems.variables.scattered import ScatteredShifts
from antenna_problems.variables.variable import (
    Context,
    ElementVariable,
    Pulled,
    Variable,
    random_noise,
)


class Shifts(ElementVariable):
    """Each element may move along the line by up to `max` wavelengths, or `max_m` metres.

    Under a ceiling on `MovedElements` only the largest shifts are made, so that every design
    meets it. When that count is in an objective, a last coordinate says how many are made.
    Off a line, an element may move that far along each axis that the array spans.

    >>> from antenna_problems import LinearArray, MovedElements, SideLobeLevel, SynthesisProblem
    >>> problem = SynthesisProblem(
    ...     LinearArray(3), [Shifts(max=0.1)], [SideLobeLevel()], [MovedElements() <= 1]
    ... )
    >>> problem.design([0.02, 0.05, -0.03]).positions
    array([-0.5 ,  0.05,  0.5 ])
    """

    _arrays = LinearArray, PointArray

    def __init__(self, max: float | None = None, *, max_m: float | None = None) -> None:
        reach = Length.either("max", max, max_m)
        if reach is None:
            raise InputError("max is missing: the farthest that an element may move")
        self._max = reach

    def _for(self, array: Array) -> Variable:
        return ScatteredShifts(self._max) if isinstance(array, PointArray) else self

    def bind(self, brief: Context[LinearArray]) -> tuple[np.ndarray, np.ndarray]:
        array, mirror = brief.array, brief.array._mirror
        self._reach = self._max.wavelengths(array.frequency_hz)
        gap = np.diff(array.positions).min(initial=np.inf)
        if 2 * self._reach > gap + 1e-12:
            raise InputError(
                f"shifts of {self._reach:g} would let elements {gap:g} apart pass each other; "
                f"keep max to {gap / 2:g}, or vary positions instead"
            )
        self._nominal, self._fixed = mirror.fold(array.positions), int(mirror.has_centre)
        self._size = brief.size - self._fixed
        allowed = brief.limits(MovedElements)[1] / (1 + mirror.is_mirrored)
        self._most = int(np.clip(allowed, 0, self._size))
        held = sum(isinstance(rule.measure, MovedElements) for rule in brief.requirements)
        self._has_count = sum(isinstance(part, MovedElements) for part in brief.parts()) > held
        reach = np.full(self._size, self._reach)
        return (np.r_[-reach, 0], np.r_[reach, self._most]) if self._has_count else (-reach, reach)

    def decode(self, x: np.ndarray, excitations: Excitations) -> None:
        excitations.positions = np.repeat(self._nominal[None], len(x), axis=0)
        excitations.positions[:, self._fixed :] += x[:, : self._size]

    def _pullback(self, x: np.ndarray, before: Excitations, gradient: Gradient) -> Pulled:
        by_x = np.zeros((len(gradient.positions), len(x)))
        by_x[:, : self._size] = gradient.positions[:, self._fixed :]
        return by_x, gradient._replace(positions=0 * gradient.positions)

    def encode(self, excitations: Excitations) -> np.ndarray:
        shifts = (excitations.positions[0] - self._nominal)[self._fixed :]
        return np.r_[shifts, np.sum(np.abs(shifts) > 1e-12)] if self._has_count else shifts

    @property
    def _is_sparse(self) -> bool:
        return self._has_count or self._most < self._size

    def _snap(self, x: np.ndarray) -> np.ndarray:
        x = super()._snap(x)
        if self._is_sparse:
            shifts = x[:, : self._size]
            rank = np.argsort(np.argsort(-np.abs(shifts), axis=1, kind="stable"), axis=1)
            shifts[rank >= (np.rint(x[:, -1:]) if self._has_count else self._most)] = 0
        return x

    def _whole(self) -> np.ndarray:
        return np.arange(len(self._lower)) >= self._size

    def _subdomain(self, x: np.ndarray) -> Subdomain:
        return self._freeing(x, x[: self._size] != 0) if self._is_sparse else super()._subdomain(x)

    def _freeing(self, x: np.ndarray, movers: np.ndarray) -> Subdomain:
        reach, count = self._reach * movers, x[self._size :]
        return Subdomain(
            np.r_[x[: self._size] * movers, count], np.r_[-reach, count], np.r_[reach, count]
        )

    def _neighbour(self, x: np.ndarray, rng: np.random.Generator) -> Subdomain | None:
        """Swap a mover for another, or free a few more and let the smallest shifts drop out."""
        if not self._is_sparse or not self._most:
            return None
        x, movers = x.copy(), x[: self._size] != 0
        if self._has_count:
            x[-1] = np.clip(np.rint(x[-1]) + rng.integers(-1, 2), 0, self._most)
        if rng.random() < 0.5:
            movers[rng.permutation(np.flatnonzero(movers))[: rng.geometric(0.7)]] = False
            extra = 0
        else:
            extra = rng.geometric(0.6)
        wanted = int(x[-1] if self._has_count else self._most) + extra
        resting = rng.permutation(np.flatnonzero(x[: self._size] == 0))
        movers[resting[: max(wanted - movers.sum(), 0)]] = True
        return self._freeing(x, movers)

    def _draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        x = super()._draw(rng, count)
        x[:, : self._size] = 2 * self._reach * random_noise(rng, count, self._size)
        return x
