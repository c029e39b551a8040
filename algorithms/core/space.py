"""Any pymoo Problem's variables as a box of real coordinates."""

from collections.abc import Mapping
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.variable import Binary, Choice, Integer, Real, Variable

_FEW = 2_000  # points


class Space:
    """Integers, booleans and choices are `whole` coordinates, rounded before they are evaluated."""

    def __init__(self, problem: Problem) -> None:
        self._vars: dict[str, Variable] = getattr(problem, "vars", None) or {}
        self._takes_dicts = bool(self._vars) and not isinstance(problem.xl, np.ndarray)
        self._vtype = problem.vtype or float
        kind = np.dtype(self._vtype).kind
        if self._vars:
            lower, upper, whole = np.array([_range(v) for v in self._vars.values()], float).T
        elif problem.n_var < 0:
            raise ValueError("the problem needs n_var, its number of variables")
        else:
            lower, upper = (0, 1) if kind == "b" else (problem.xl, problem.xu)
            whole = np.full(problem.n_var, kind in "biu")
        if self._vars and not self._takes_dicts:
            lower, upper = problem.xl, problem.xu
        self.whole = whole.astype(bool)
        lower, upper = (np.full(len(whole), end, float) for end in (lower, upper))  # None is NaN
        self.lower = np.where(np.isnan(lower), -np.inf, np.where(whole, np.ceil(lower), lower))
        self.upper = np.where(np.isnan(upper), np.inf, np.where(whole, np.floor(upper), upper))
        if (empty := np.flatnonzero(self.lower > self.upper)).size:
            raise ValueError(f"the bounds, xl and xu, leave no value for variable {empty[0]}")
        self._rounds = bool(self.whole.any())
        #: That of a solver's own vectors. If it is whole or boolean, a problem may index by them.
        self.dtype = np.dtype(float)

    @cached_property
    def vars(self) -> dict[str, Variable]:
        """The variables by name and type, as pymoo's mixed-variable solvers want them."""
        return self._vars or self.described(self.lower, self.upper, self.whole)

    @staticmethod
    def described(lower: np.ndarray, upper: np.ndarray, whole: np.ndarray) -> dict[str, Variable]:
        ends = zip(lower.tolist(), upper.tolist(), whole, strict=True)
        return {f"x{index}": _variable(*row) for index, row in enumerate(ends)}

    def variables(self, lower: np.ndarray, upper: np.ndarray) -> dict[str, Variable]:
        """`vars` for a smaller box."""
        smaller = self.described(lower, upper, self.whole).values()
        pairs = zip(self.vars.items(), smaller, strict=True)
        return {name: old if isinstance(old, Choice) else new for (name, old), new in pairs}

    @property
    def is_bounded(self) -> bool:
        return bool(np.isfinite(self.upper - self.lower).all())

    def require_bounds(self) -> None:
        if not self.is_bounded:
            raise ValueError("the problem needs finite bounds, xl and xu, on every variable")

    def snap(self, x: np.ndarray) -> np.ndarray:
        """The nearest valid points."""
        x = np.minimum(np.maximum(x, self.lower), self.upper)
        return np.where(self.whole, np.rint(x), x) if self._rounds else x

    def native(self, x: np.ndarray) -> np.ndarray:
        """A batch of valid points in the types that the problem expects."""
        if self._takes_dicts:
            return self.as_dicts(x)
        if self.dtype.kind in "biu" and np.array_equal(typed := x.astype(self.dtype), x):
            return typed
        return x.astype(self._vtype) if self._rounds and not self._vars else x

    def as_dicts(self, x: np.ndarray) -> np.ndarray:
        kinds = self.vars.items()
        rows = [{n: _typed(k, v) for (n, k), v in zip(kinds, row, strict=True)} for row in x]
        return np.array(rows)

    def encode(self, points: Any) -> np.ndarray:
        """Coordinates, with a row for each of one or more vectors, dicts or pymoo individuals."""
        if isinstance(points, Individual | Population):
            points = points.get("X")
        if isinstance(points, Mapping):
            points = [points]
        if np.ndim(points) == 1 and len(points) and isinstance(points[0], Mapping):
            points = [[_coordinate(n, k, row) for n, k in self.vars.items()] for row in points]
        x = np.atleast_2d(np.array(points, float))
        if x.ndim != 2 or x.shape[1] != len(self.lower):
            raise ValueError(f"it has {x.shape[-1]} coordinates, and the problem {len(self.lower)}")
        return x


class NativeSpace(Space):
    """The variables of a problem that has no box, such as text, subsets or unbounded numbers.

    A point's one coordinate is its number in a list. Only a solver's own operators make them.
    """

    def __init__(self) -> None:
        super().__init__(Problem(n_var=1, xl=0, xu=np.inf))  # type: ignore[abstract]
        self._points: dict[int, object] = {}
        self._count, self._most = 0, _FEW

    def require_bounds(self) -> None:
        pass

    def native(self, x: np.ndarray) -> np.ndarray:
        return Population.create(*(Individual(X=self._points[int(n)]) for n in x[:, 0])).get("X")

    def encode(self, points: Any) -> np.ndarray:
        if isinstance(points, Population):
            points = [individual.X for individual in points]
        elif isinstance(points, Individual):
            points = [points.X]
        elif np.ndim(points) < 2 and not isinstance(np.ravel(points)[0], Mapping):
            points = [points]
        numbers = range(self._count, self._count + len(points))
        self._points.update(zip(numbers, map(copy, points), strict=True))
        self._count = numbers.stop
        return np.array(numbers, float)[:, None]

    @property
    def is_full(self) -> bool:
        return len(self._points) > self._most

    def keep_only(self, x: np.ndarray) -> None:
        self._points = {int(n): self._points[int(n)] for n in x[:, 0]}
        self._most = 2 * len(self._points) + _FEW


def uniform(
    lower: np.ndarray, upper: np.ndarray, whole: np.ndarray, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Random points of a box, not yet rounded."""
    spread = 0.5 * whole  # so that the end values of a whole coordinate are as likely
    x = lower - spread + rng.random((count, len(spread))) * (upper - lower + 2 * spread)
    return np.minimum(np.maximum(x, lower), upper)


def _variable(low: float, high: float, is_whole: bool) -> Variable:
    if not is_whole:
        return Real(bounds=(low, high))
    return Binary() if (low, high) == (0, 1) else Integer(bounds=(int(low), int(high)))


def _range(variable: Variable) -> tuple[float, float, bool]:
    if isinstance(variable, Binary):
        return 0, 1, True
    if isinstance(variable, Choice):
        return 0, len(variable.options) - 1, True
    return variable.lb, variable.ub, isinstance(variable, Integer)


def _typed(variable: Variable, value: float) -> object:
    if isinstance(variable, Choice):
        return variable.options[int(value)]
    if isinstance(variable, Binary):
        return bool(value)
    return int(value) if isinstance(variable, Integer) else float(value)


def _coordinate(name: str, variable: Variable, row: Mapping[str, Any]) -> float:
    if name not in row:
        raise ValueError(f"it lacks the variable {name!r}")
    if not isinstance(variable, Choice):
        return row[name]
    for index, option in enumerate(variable.options):
        # NumPy's random choice turns a list of mixed options into text.
        if option is row[name] or str(option) == str(row[name]) or np.all(option == row[name]):
            return index
    raise ValueError(f"{row[name]!r} is not an option of {name!r}")
