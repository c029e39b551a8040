"""What a smoothed form varies, and the chain rule from the elements back to it."""

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy import sparse

from antenna_problems.fields.pattern import Pattern
from antenna_problems.kernels.grids.overlap import overlap
from antenna_problems.model.patterns import PatternModel
from antenna_problems.reductions.basis import FreeWeights
from antenna_problems.reductions.chain import Elements, elements_at
from antenna_problems.variables.spaced import least_spacing
from antenna_problems.variables.switches import Switches

_COUNT_STIFFNESS = 300
_SPARE_ROOM = 1.003  # of the spacing, as a penalty leaves some overlap


class Unknowns(ABC):
    """The attributes are those of `algorithms.forms.SmoothedForm`."""

    start: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    steps: np.ndarray
    is_rugged = moves = False
    is_real = True  # whether the weights are
    #: Two places, between which the elements stay if they move.
    reach: np.ndarray

    @abstractmethod
    def elements(self, z: np.ndarray) -> Elements: ...

    @abstractmethod
    def pattern(self, z: np.ndarray) -> Pattern:
        """As it is before any rounding or repair."""

    @abstractmethod
    def vector(self, z: np.ndarray) -> np.ndarray: ...

    def penalty(self, z: np.ndarray) -> tuple[float, np.ndarray] | None:
        return None

    def shift_penalty(self, z: np.ndarray) -> None:  # noqa: B027
        """Ask for a little more, by as much as z still breaks the rules."""


class Weights(Unknowns):
    """Their own real and imaginary parts, in which levels are convex."""

    def __init__(self, basis: FreeWeights, y: np.ndarray) -> None:
        self.basis, matrix = basis, sparse.csr_array(basis.matrix)
        self.is_real = not matrix.imag.count_nonzero()
        self._matrix = sparse.csr_array(matrix.real) if self.is_real else matrix
        self._adjoint = sparse.csr_array(self._matrix.conj().T)
        least = -math.inf if basis.is_sign_free else basis.least_share
        self.lower = np.full(len(y), least)
        self.upper = np.full(len(y), 1.0 if least > 0 else math.inf)
        self.start = np.clip(y / max(np.abs(y).max(), 1e-150), self.lower, self.upper)
        self.steps = np.zeros(len(y))

    def elements(self, z: np.ndarray) -> Elements:
        return Elements(
            self._matrix @ z, None, lambda by_weight, _: (self._adjoint @ by_weight).real
        )

    def pattern(self, z: np.ndarray) -> Pattern:
        return self.basis.pattern(z)

    def vector(self, z: np.ndarray) -> np.ndarray:
        return self.basis.vector(z)


class Coordinates(Unknowns):
    """The problem's own, each in a unit that changes the field about as much as a radian does.

    Switches and quantised controls may lie between their settings.

    Args:
        orbits: for each coordinate, a label that it shares with those that are to equal it.
        counts: the least and the most elements that are to be switched on.
    """

    def __init__(
        self,
        model: PatternModel,
        x: np.ndarray,
        orbits: np.ndarray | None = None,
        counts: tuple[float, float] | None = None,
    ) -> None:
        self._model, self._space = model, model.parametrisation.continuous()
        space, self._counts, self._shift = self._space, counts, 0.0
        self._x, lower, upper = space.unpinned(x)
        self._free = np.flatnonzero(upper > lower)
        labels = self._free if orbits is None else orbits[self._free]
        _, firsts, self._labels = np.unique(labels, return_index=True, return_inverse=True)
        leaders = self._free[firsts]
        self._units = space.units(self._x)[leaders]
        self.start, self.lower, self.upper = (
            t[leaders] / self._units for t in (self._x, lower, upper)
        )
        self.steps = space.whole[leaders] / self._units
        self.moves, self.is_real = (
            model.moves,
            not model.has_phases and space.nominal.phases is None,
        )
        self.is_rugged = self.moves or model.has_phases or bool(self.steps.any())
        self._spacing = least_spacing(space.context) * self.moves * (model.sample.dimensions > 1)
        if self.moves:
            shares = (
                np.random.default_rng(0).random((12, len(x)))
                ** np.geomspace(0.01, 100, 12)[:, None]
            )
            places = model.array._mirror.unfold_positions(
                space.decode(space.lower + shares * (space.upper - space.lower)).positions
            )
            ends = np.array([places.min(axis=(0, 1)), places.max(axis=(0, 1))])
            self.reach = ends + 0.06 * (ends - ends[::-1])
        self._elements_of: np.ndarray = np.zeros(len(leaders))
        for variable, span in space.parts:
            if isinstance(variable, Switches):
                each = np.zeros(len(x))
                each[span] = variable._count
                self._elements_of = np.bincount(self._labels, each[self._free])

    def elements(self, z: np.ndarray) -> Elements:
        own = elements_at(self._space, self._model.array._mirror, self._unrounded(z), self._free)

        def pullback(by_weight: np.ndarray, by_place: np.ndarray | None) -> np.ndarray:
            return np.bincount(self._labels, own.pullback(by_weight, by_place)) * self._units

        return own._replace(pullback=pullback)

    def penalty(self, z: np.ndarray) -> tuple[float, np.ndarray] | None:
        if self._counts is None and not self._spacing:
            return None
        value, gradient = 0.0, np.zeros(len(z))
        if self._counts is not None:
            excess, each = self._excess(z), self._elements_of
            rate = _COUNT_STIFFNESS * excess / (each @ each)
            value, gradient = float(rate * excess / 2), rate * each
        if self._spacing:
            weights, places, pullback = self.elements(z)
            places, by_place = np.ascontiguousarray(places), np.zeros(np.shape(places))
            value += (2 * np.pi) ** 2 * overlap(places, _SPARE_ROOM * self._spacing, by_place)[0]
            gradient += (2 * np.pi) ** 2 * pullback(0 * weights, by_place)
        return value, gradient

    def shift_penalty(self, z: np.ndarray) -> None:
        if self._counts is not None:
            self._shift = self._excess(z)

    def pattern(self, z: np.ndarray) -> Pattern:
        return self._model.array._pattern(self._space.decode(self._unrounded(z)[None]))

    def vector(self, z: np.ndarray) -> np.ndarray:
        if self._counts is not None:  # the highest are on, as many as the limits allow
            each, order = self._elements_of, np.argsort(-z * (self._elements_of > 0), kind="stable")
            order = order[each[order] > 0]
            on = np.clip(each @ (z > 0.5), *self._counts)
            z = z.copy()
            z[order] = np.cumsum(each[order]) - each[order] / 2 <= on
        return self._unrounded(z)

    def _excess(self, z: np.ndarray) -> float:
        assert self._counts is not None
        count = self._elements_of @ z + self._shift
        return count - min(max(count, self._counts[0]), self._counts[1])

    def _unrounded(self, z: np.ndarray) -> np.ndarray:
        x = self._x.copy()
        x[self._free] = (self._units * z)[self._labels]
        return x
