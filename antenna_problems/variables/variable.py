"""The base of all variables."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np

from antenna_problems.arrays.excitations import Excitations
from antenna_problems.arrays.linear import LinearArray
from antenna_problems.checks import InputError
from antenna_problems.measures.goals import Objective, Requirement
from antenna_problems.measures.measure import Measure

_V = TypeVar("_V", bound="Variable")


class Piece(NamedTuple):
    """A point, and a box around it in which designs change smoothly."""

    x: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


@dataclass(frozen=True)
class Brief:
    """What a variable may know when it binds. Users' variables may rely on `array` and `size`."""

    array: Any
    variables: Sequence["Variable"]
    objectives: Sequence[Objective]
    requirements: Sequence[Requirement]

    @property
    def size(self) -> int:
        """The number of ports, or of independent elements: all, or with symmetry the right half."""
        return self.array._size

    def variable(self, kind: type[_V]) -> _V | None:
        return next((variable for variable in self.variables if isinstance(variable, kind)), None)

    def limits(self, kind: type[Measure]) -> tuple[float, float]:
        """The range to which the requirements hold one kind of measure."""
        held = [rule for rule in self.requirements if type(rule.measure) is kind]
        return (
            max((rule.limit for rule in held if rule.sign < 0), default=-math.inf),
            min((rule.limit for rule in held if rule.sign > 0), default=math.inf),
        )

    def parts(self) -> list[Measure]:
        """Every simple measure in the objectives and requirements."""
        goals: list[Objective | Requirement] = [*self.objectives, *self.requirements]
        return [part for goal in goals for part in goal.measure._parts()]


class Variable(ABC):
    """Something that a solver may change. Subclass it to add your own.

    >>> from antenna_problems import Directivity, LinearArray, SynthesisProblem
    >>> class Stretch(Variable):
    ...     def bind(self, brief):
    ...         self.end = brief.array.positions[-1]
    ...         return [1.0], [2.0]
    ...     def decode(self, x, excitations):
    ...         excitations.positions = excitations.positions * x
    ...     def encode(self, excitations):
    ...         return excitations.positions[0, -1:] / self.end
    >>> problem = SynthesisProblem(LinearArray(3), [Stretch()], maximize=[Directivity()])
    >>> problem.design([1.5]).positions
    array([-0.75,  0.  ,  0.75])
    """

    _stage = 1  # variables decode in this order
    _kind: str | None = None  # of the arrays that it applies to, unless it applies to all
    _lower: np.ndarray
    _upper: np.ndarray

    @abstractmethod
    def bind(
        self, brief: Brief
    ) -> tuple[Sequence[float] | np.ndarray, Sequence[float] | np.ndarray]:
        """Prepare for one problem, and return the lower and upper bounds of the coordinates."""

    @abstractmethod
    def decode(self, x: np.ndarray, excitations: Excitations) -> None:
        """Replace `positions`, `amplitudes` or `phases` of a batch, from a row of `x` per design.

        Each is a table with a column per independent element. Positions are in wavelengths and
        must ascend; phases are in radians. Set `is_signed` if an amplitude may be negative.
        """

    @abstractmethod
    def encode(self, excitations: Excitations) -> np.ndarray:
        """The coordinates of a single design, or the nearest that there are."""

    def _check_array(self, array: Any) -> None:
        if self._kind not in (None, array._kind):
            raise InputError(
                f"{type(self).__name__.lower()} can vary only on a {self._kind} array; "
                f"on this one, vary {array._variables}"
            )

    def _snap(self, x: np.ndarray) -> np.ndarray:
        """Apply the rules that are not smooth to a batch, before it is decoded."""
        x = np.maximum(x, self._lower)
        return np.minimum(x, self._upper, out=x)

    def _whole(self) -> np.ndarray:
        """Which coordinates count only as whole numbers."""
        return np.zeros(len(self._lower), bool)

    def _piece(self, x: np.ndarray) -> Piece:
        whole = self._whole()
        return Piece(x, np.where(whole, x, self._lower), np.where(whole, x, self._upper))

    def _neighbour(self, x: np.ndarray, rng: np.random.Generator) -> Piece | None:
        """A piece one discrete move away, if the variable makes discrete choices."""
        return None

    def _draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """Random designs of the sort that engineers would try first."""
        return rng.uniform(self._lower, self._upper, (count, len(self._lower)))

    def _keeps(self, requirement: Requirement) -> bool:
        """Whether every decoded design meets a requirement."""
        return False


class LineVariable(Variable):
    """One that needs elements on a line."""

    _kind = "linear"


def random_tapers(array: LinearArray, rng: np.random.Generator, count: int) -> np.ndarray:
    """Cosines on pedestals over the independent elements, from 1 at the centre towards 0."""
    x = array._mirror.fold(array.positions)
    cosine = np.cos(np.pi / 2 * x / (array.positions[-1] + 0.25))
    pedestal = rng.random((count, 1))
    return pedestal + (1 - pedestal) * cosine ** rng.uniform(0.7, 3, (count, 1))


def random_noise(rng: np.random.Generator, count: int, size: int) -> np.ndarray:
    """Gaussian noise whose strength differs by design, from 0.01 to 0.5."""
    return 0.5 * 0.02 ** rng.random((count, 1)) * rng.standard_normal((count, size))


def anchored(piece: Piece, count: int) -> Piece:
    """Keep the largest of the first `count` coordinates from vanishing, where only ratios matter.

    Nothing else would stop a local search from stepping to where they are all zero.
    """
    x, lower, upper = piece.x, piece.lower.copy(), piece.upper.copy()
    if count:
        index = np.argmax(np.abs(x[:count]))
        if x[index] > 0:
            lower[index] = max(lower[index], x[index] / 5)
        elif x[index] < 0:
            upper[index] = min(upper[index], x[index] / 5)
    return Piece(x, lower, upper)
