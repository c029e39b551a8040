"""Free amplitudes."""

import numpy as np

from antenna_problems import checks
from antenna_problems.arrays.excitations import Excitations
from antenna_problems.checks import InputError
from antenna_problems.measures.feed import DynamicRangeRatio
from antenna_problems.measures.goals import Requirement
from antenna_problems.variables.steps import Staircase
from antenna_problems.variables.variable import (
    Brief,
    ElementVariable,
    Piece,
    anchored,
    random_noise,
    random_tapers,
)


class Amplitudes(ElementVariable):
    """Each amplitude may lie from `min` to `max`. A negative one is fed in antiphase.

    With `steps`, each half of the array has at most that many runs of equal amplitude; their
    heights and their widths both vary. A ceiling on `DynamicRangeRatio` raises `min`, so that
    every design meets it.

    >>> from antenna_problems import LinearArray, SideLobeLevel, SynthesisProblem
    >>> array = LinearArray(8, symmetry="even")
    >>> problem = SynthesisProblem(array, [Amplitudes(steps=2)], [SideLobeLevel()])
    >>> problem.design([1.0, 0.4, 3]).amplitudes  # two heights, and where the second begins
    array([0.4, 1. , 1. , 1. , 1. , 1. , 1. , 0.4])
    """

    _sets = ("amplitudes",)

    def __init__(self, min: float = 0.0, max: float = 1.0, steps: int | None = None) -> None:
        self.min, self.max = checks.number("min", min), checks.positive("max", max)
        checks.number("max", max, 1e-100, 1e100)
        checks.number("min", min, -1e100)
        if self.min > self.max:
            raise InputError(f"min ({self.min:g}) is above max ({self.max:g})")
        self.steps = None if steps is None else checks.whole("steps", steps, 1, checks.MAX_ELEMENTS)

    def bind(self, brief: Brief) -> tuple[np.ndarray, np.ndarray]:
        self._array, self._least = brief.array, self.min
        ratio = brief.limits(DynamicRangeRatio)[1]
        if self.min >= 0 and ratio >= 1:  # scale is free, so no pattern is lost
            self._least = max(self.min, self.max / ratio)
        if self.steps is not None and brief.array._kind != "linear":
            raise InputError("steps are runs along a line; on this array, leave them out")
        has_steps = self.steps is not None and self.steps < (brief.array.elements + 1) // 2
        self._stairs = Staircase(brief.array._mirror, self.steps or 1) if has_steps else None
        self._heights = self._stairs.heights if self._stairs else brief.size
        lower, upper = np.full(self._heights, self._least), np.full(self._heights, self.max)
        if self._stairs is None:
            return lower, upper
        risers = np.ones(self._stairs.risers)
        return np.r_[lower, risers], np.r_[upper, risers * self._stairs.last]

    def decode(self, x: np.ndarray, excitations: Excitations) -> None:
        amplitudes = self._stairs.decode(x) if self._stairs else x
        if self._least <= 0 and not (radiates := amplitudes.any(axis=1, keepdims=True)).all():
            amplitudes = np.where(radiates, amplitudes, self.max)
        excitations.amplitudes = amplitudes
        excitations.is_signed, excitations.is_switched = self.min < 0, False
        excitations.law = None

    def encode(self, excitations: Excitations) -> np.ndarray:
        amplitudes = excitations.amplitudes[0]
        if self.min >= 0:
            amplitudes = np.abs(amplitudes)
        used = amplitudes[amplitudes != 0]
        if len(used) and (used.max() > self.max or used.min() < self._least):
            room = np.where(used > 0, self.max, self.min) / used
            amplitudes = amplitudes * room.min()
        return self._stairs.encode(amplitudes) if self._stairs else amplitudes

    def _whole(self) -> np.ndarray:
        return np.arange(len(self._lower)) >= self._heights

    def _piece(self, x: np.ndarray) -> Piece:
        return anchored(super()._piece(x), self._heights)

    def _neighbour(self, x: np.ndarray, rng: np.random.Generator) -> Piece | None:
        if self._stairs is None or not self._stairs.risers:
            return None
        return self._piece(self._stairs.moved(x, rng))

    def _draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        shapes = random_tapers(self._array, rng, count)
        along = self._array._radial
        if self._array.symmetry == "odd":
            shapes *= along ** rng.random((count, 1))
        if self.min < 0:  # a sinc gives a flat-topped beam
            across = self._array.elements ** (1 if self._array._kind == "linear" else 0.5)
            widths = rng.random((count, 1)) * rng.integers(0, 2, (count, 1))
            shapes *= np.sinc(along * widths * across / 4)
        shapes *= 1 + random_noise(rng, count, shapes.shape[1])
        amplitudes = self.max * shapes / np.abs(shapes).max(axis=1, keepdims=True)
        return self._stairs.draw(amplitudes, rng) if self._stairs else amplitudes

    def _keeps(self, requirement: Requirement) -> bool:
        is_ratio = isinstance(requirement.measure, DynamicRangeRatio) and requirement.sign > 0
        return is_ratio and self._least > 0 and requirement.is_met(self.max / self._least)
