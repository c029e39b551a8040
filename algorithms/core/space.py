"""Any pymoo Problem's variables as a box of real coordinates."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.variable import Binary, Choice, Integer, Real


class Space:
    """Integers, booleans and choices are `whole` coordinates, rounded before they are evaluated."""

    def __init__(self, problem: Any) -> None:
        self._vars: dict[str, Any] = getattr(problem, "vars", None) or {}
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
    def vars(self) -> dict[str, Any]:
        """The variables by name and type, as pymoo's mixed-variable solvers want them."""
        return self._vars or self.described(self.lower, self.upper, self.whole)

    @staticmethod
    def described(lower: np.ndarray, upper: np.ndarray, whole: np.ndarray) -> dict[str, Any]:
        ends = zip(lower.tolist(), upper.tolist(), whole, strict=True)
        return {f"x{index}": _variable(*row) for index, row in enumerate(ends)}

    def variables(self, lower: np.ndarray, upper: np.ndarray) -> dict[str, Any]:
        """`vars` for a smaller box."""
        pairs = zip(
            self.vars.items(), self.described(lower, upper, self.whole).values(), strict=True
        )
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
        return np.array(
            [{n: _typed(k, v) for (n, k), v in zip(kinds, row, strict=True)} for row in x]
        )

    def encode(self, given: Any) -> np.ndarray:
        """Coordinates, with a row for each of one or more vectors, dicts or pymoo individuals."""
        if isinstance(given, Individual | Population):
            given = given.get("X")
        if isinstance(given, Mapping):
            given = [given]
        if np.ndim(given) == 1 and len(given) and isinstance(given[0], Mapping):
            given = [[_coordinate(n, k, row) for n, k in self.vars.items()] for row in given]
        x = np.atleast_2d(np.array(given, float))
        if x.ndim != 2 or x.shape[1] != len(self.lower):
            raise ValueError(f"it has {x.shape[-1]} coordinates, and the problem {len(self.lower)}")
        return x


def _variable(low: float, high: float, is_whole: bool) -> Any:
    if not is_whole:
        return Real(bounds=(low, high))
    return Binary() if (low, high) == (0, 1) else Integer(bounds=(int(low), int(high)))


def _range(variable: Any) -> tuple[float, float, bool]:
    if isinstance(variable, Binary):
        return 0, 1, True
    if isinstance(variable, Choice):
        return 0, len(variable.options) - 1, True
    return variable.lb, variable.ub, isinstance(variable, Integer)


def _typed(variable: Any, value: float) -> Any:
    if isinstance(variable, Choice):
        return variable.options[int(value)]
    if isinstance(variable, Binary):
        return bool(value)
    return int(value) if isinstance(variable, Integer) else float(value)


def _coordinate(name: str, variable: Any, row: Mapping[str, Any]) -> float:
    if name not in row:
        raise ValueError(f"it lacks the variable {name!r}")
    if not isinstance(variable, Choice):
        return row[name]
    for index, option in enumerate(variable.options):
        # NumPy's random choice turns a list of mixed options into text.
        if option is row[name] or str(option) == str(row[name]) or np.all(option == row[name]):
            return index
    raise ValueError(f"{row[name]!r} is not an option of {name!r}")
