"""Problems that a user has changed: narrower bounds, and subclasses of our classes."""

import pickle

import numpy as np
import pytest
from pymoo.core.mixed import MixedVariableGA
from pymoo.optimize import minimize
from pytest import approx
from scipy.optimize import linprog

import antenna_problems as ap
from algorithms import Auto, solver
from algorithms.registry import SOLVERS

LEVEL = ap.PeakLevel([10, 90])
QUICK = ("auto", "2go", "gps+", "multistart", "pymoo:de", "pymoo:mixed-ga", "pygmo:sade")


def taper(kind=ap.SynthesisProblem, variable=None, aim=LEVEL, require=()):
    array = ap.LinearArray(20, symmetry="even")
    return kind(array, [variable or ap.Amplitudes()], [aim], require)


def least_level(lowest):
    """Of `taper`, with amplitudes from `lowest` to 1: a linear program in them, their top and t."""
    sines = np.linspace(np.sin(np.radians(10)), 1, 2000)
    fields, eye = np.cos(np.pi * np.outer(sines, np.arange(10) + 0.5)), np.eye(10)
    on_weights = np.vstack([fields, -fields, eye, -eye])
    on_top = np.r_[np.zeros(4000), -np.ones(10), np.full(10, lowest)]
    rows = np.column_stack([on_weights, on_top, np.r_[-np.ones(4000), np.zeros(20)]])
    found = linprog(np.eye(12)[-1], rows, np.zeros(len(rows)), [np.r_[np.ones(10), 0, 0]], [1])
    return 20 * np.log10(found.fun)


def watched(problem):
    """Every batch that it evaluates from here on."""
    seen = []
    problem.callback = lambda x, _: seen.append(problem._batch(x))
    return seen


def test_auto_finds_the_optimum_within_narrowed_bounds():
    problem = taper()
    minimize(problem, Auto(), ("n_eval", 50), seed=1)  # so that its structure is cached
    problem.xl = 0.4
    result = minimize(problem, Auto(), ("n_eval", 600), seed=1)
    assert result.X.min() >= 0.4 and result.F[0] == approx(least_level(0.4), abs=0.01)
    assert result.bound <= least_level(0.4)


@pytest.mark.parametrize(
    "name", [n if n in QUICK else pytest.param(n, marks=pytest.mark.full) for n in SOLVERS]
)
def test_every_solver_keeps_to_narrowed_bounds(name):
    problem = taper()
    problem.xl, problem.xu[:3] = 0.4, 0.8
    algorithm = solver(name).setup(problem, termination=("n_eval", 250), seed=1)
    seen = watched(problem)
    x = np.vstack([algorithm.run().X, *seen])
    assert np.all((problem.xl <= x) & (x <= problem.xu))


@pytest.mark.parametrize(
    "name",
    ["stepped-40", "sparse-17"]
    + [
        pytest.param(name, marks=pytest.mark.full)
        for name in ("thinned-40", "few-moves-null-40", "hardware/four-bit-nulls-32")
    ],
)
def test_auto_keeps_to_narrowed_bounds_of_any_variable(specs, name):
    problem = ap.load_problem(specs / f"{name}.toml")
    x = problem.forms.starts(np.random.default_rng(3), 1)[0]
    problem.xl[::3], problem.xu[1::3] = x[::3], x[1::3]
    algorithm = Auto().setup(problem, termination=("n_eval", 200), seed=1)
    seen = watched(problem)
    x = np.vstack([algorithm.run().X, *seen])
    assert np.all((problem.xl <= x) & (x <= problem.xu))


def test_mixed_variables_follow_the_bounds():
    problem = taper(variable=ap.Amplitudes(bits=3, step_db=1))
    assert problem.vars["amplitudes_0"].bounds == (0, 7)
    problem.xl[:], problem.xu = 1.5, 4.5
    result = minimize(problem, MixedVariableGA(pop_size=10), ("n_gen", 3), seed=1)
    assert set(result.X.values()) <= {2, 3, 4}


class Penalised(ap.SynthesisProblem):
    def _evaluate(self, x, out, *args, **kwargs):
        super()._evaluate(x, out, *args, **kwargs)
        out["F"] += 20 * ((x - 0.7) ** 2).sum(axis=1, keepdims=True)


class Limited(ap.SynthesisProblem):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.n_ieq_constr = self.n_var

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"], out["G"] = taper().evaluate(x), 0.4 - x


@pytest.mark.parametrize("seed", [1, 2])
def test_a_subclass_that_adds_to_the_objective_is_solved_as_it_is(seed):
    problem = taper(Penalised)
    result = minimize(problem, Auto(), ("n_eval", 1500), seed=seed)
    rival = minimize(problem, solver("gps+"), ("n_eval", 1500), seed=seed)
    assert result.F[0] < rival.F[0] + 0.02 and result.bound is None


@pytest.mark.parametrize("seed", [1, 2])
def test_a_subclass_that_only_watches_still_gets_the_optimum(seed):
    class Counting(ap.SynthesisProblem):
        calls = 0

        def _evaluate(self, x, out):
            self.calls += len(x)
            super()._evaluate(x, out)

    problem = taper(Counting, require=[ap.DynamicRangeRatio() <= 2.5, ap.Directivity() >= 10])
    result = minimize(problem, Auto(), ("n_eval", 400), seed=seed)
    assert result.F[0] == approx(least_level(0.4), abs=0.01) and result.bound is None
    assert problem.calls <= 400


def test_a_subclass_may_add_a_constraint():
    result = minimize(taper(Limited), Auto(), ("n_eval", 600), seed=1)
    assert result.X.min() >= 0.4 and result.bound is None
    assert result.F[0] == approx(least_level(0.4), abs=0.01)


def test_a_subclass_that_changes_nothing_keeps_its_proof():
    class Preset(ap.PeakLevel):
        def __init__(self):
            super().__init__([10, 90])

    class Named(ap.SynthesisProblem):
        forms = ap.SynthesisProblem.forms

        def _evaluate(self, x, out):
            super()._evaluate(x, out)

    result = minimize(taper(Named), Auto(), ("n_eval", 500), seed=1)
    assert result.bound == approx(least_level(0), abs=0.01)
    result = minimize(taper(aim=Preset()), Auto(), ("n_eval", 500), seed=1)
    assert result.F[0] == approx(least_level(0), abs=0.01)


class Flattening(ap.PeakLevel):
    def evaluate(self, pattern):
        amplitudes = np.abs(pattern.weights)
        unevenness = amplitudes.var(axis=1) / amplitudes.mean(axis=1) ** 2
        return super().evaluate(pattern) - 400 + 200 * unevenness


@pytest.mark.parametrize("aim", [Flattening([10, 90]), 1 * Flattening([10, 90])], ids=str)
def test_a_subclass_of_a_measure_is_solved_as_it_is(aim):
    problem = pickle.loads(pickle.dumps(taper(aim=aim)))
    result = minimize(problem, Auto(), ("n_eval", 1000), seed=1)
    rival = minimize(problem, solver("gps+"), ("n_eval", 1000), seed=1)
    assert result.F[0] < rival.F[0] + 0.02 and result.bound is None


class Squared(ap.Amplitudes):
    def decode(self, x, excitations):
        super().decode(x**2, excitations)


def test_a_limit_that_a_variable_keeps_is_searched_for_under_its_subclass():
    problem = taper(variable=Squared(), require=[ap.DynamicRangeRatio() <= 2.5])
    result = minimize(problem, Auto(), ("n_eval", 600), seed=1)
    assert result.CV[0] == 0 and result.bound is None
    assert result.F[0] == approx(least_level(0.4), abs=0.05)


def test_a_subclass_is_not_replaced_in_silence():
    class Mine(ap.Shifts):
        def decode(self, x, excitations):
            super().decode(x / 2, excitations)

    with pytest.raises(ap.InputError, match="Mine changes a variable that a planar array replaces"):
        ap.SynthesisProblem(ap.PlanarArray((4, 4)), [Mine(0.1)], [ap.SideLobeLevel()])
