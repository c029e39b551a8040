"""Small problems with known answers, which check and log what they are given."""

import numpy as np
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.core.variable import Binary, Choice, Integer, Real
from pymoo.termination import get_termination

from algorithms.registry import SOLVERS

OURS = [name for name in SOLVERS if ":" not in name and name != "auto"]


def evaluations(count):
    return get_termination("n_eval", count)


class Logged(Problem):
    """A function of a batch. `log` has every point that it was asked about."""

    def __init__(self, function, n_var, xl=None, xu=None, limits=None, vtype=None):
        super().__init__(n_var, 1, int(limits is not None), xl=xl, xu=xu, vtype=vtype)
        self.function, self.limits, self.log = function, limits, []

    def _evaluate(self, x, out):
        self.log.extend(x.copy())
        out["F"] = self.function(x)
        if self.limits:
            out["G"] = self.limits(x)


def _off_centre(x):
    return ((x - np.linspace(0.13, 0.82, x.shape[1])) ** 2).sum(axis=1)


def sphere(size=4):
    return Logged(_off_centre, size, 0, 1)


def _holed(x):
    return np.where(x[:, 0] < 0.55, np.nan, ((x - 0.7) ** 2).sum(axis=1))


def holed():
    """Undefined over most of the box, its middle included."""
    return Logged(_holed, 2, 0, 1)


def _holed_limit(x):
    return np.where(x[:, 0] < 0.55, np.nan, -1.0)


def holed_limit():
    """The cost is least where the constraint is undefined."""
    return Logged(_off_centre, 2, 0, 1, _holed_limit)


class Mixed(ElementwiseProblem):
    def __init__(self):
        super().__init__(
            vars={
                "r": Real(bounds=(0, 1)),
                "i": Integer(bounds=(0, 9)),
                "b": Binary(),
                "c": Choice(options=["x", "y", "z"]),
            }
        )

    def _evaluate(self, x, out):
        assert [type(x[name]) for name in "ribc"] == [float, int, bool, str]
        assert 0 <= x["r"] <= 1 and 0 <= x["i"] <= 9
        out["F"] = (x["r"] - 0.3) ** 2 + abs(x["i"] - 7) + x["b"] + (x["c"] != "z")
