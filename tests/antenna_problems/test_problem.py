"""The problem as pymoo and its users see it."""

import pickle

import numba
import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.cmaes import CMAES
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.nelder import NelderMead
from pymoo.algorithms.soo.nonconvex.pattern import PatternSearch
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.core.mixed import MixedVariableGA
from pymoo.optimize import minimize
from pytest import approx

import antenna_problems as ap
from algorithms import Auto
from tests import brute

SLL = ap.SideLobeLevel()
EVEN = ap.LinearArray(12, symmetry="even")


@pytest.mark.parametrize(
    "solver", [Auto, GA, DE, PSO, CMAES, NelderMead, PatternSearch, MixedVariableGA]
)
def test_any_solver_keeps_the_limits_and_reports_its_own_design(solver):
    problem = ap.SynthesisProblem(EVEN, [ap.Amplitudes(0.5, 1)], [SLL], [ap.Directivity() >= 9])
    result = minimize(problem, solver(), ("n_eval", 600), seed=1)
    design = problem.design(result.X)
    assert design.amplitudes.min() >= 0.5 and design.amplitudes.max() <= 1
    assert result.F[0] == approx(
        brute.Cut(design.positions, design.weights).side_lobe_level(), abs=1e-3
    )
    assert result.F[0] < -16  # the uniform array has -13.06


def test_mixed_variables():
    problem = ap.SynthesisProblem(
        EVEN, [ap.Switches(), ap.Amplitudes(steps=2)], [ap.PeakLevel([15, 90])]
    )
    kinds = [type(variable).__name__ for variable in problem.vars.values()]
    assert kinds == ["Binary"] * 6 + ["Real"] * 2 + ["Integer"]
    result = minimize(problem, MixedVariableGA(pop_size=20), ("n_gen", 5), seed=1)
    assert problem.design(result.X).measure(ap.PeakLevel([15, 90])) == approx(result.F[0])


def test_objectives_keep_their_units_and_maximised_ones_are_negated():
    problem = ap.SynthesisProblem(
        EVEN, [ap.Amplitudes()], [SLL.enough(-18)], maximize=[ap.Directivity()]
    )
    assert problem.evaluate(np.ones(6)) == approx([-13.057, -10 * np.log10(12)], abs=1e-3)
    costs = minimize(problem, NSGA2(pop_size=30), ("n_gen", 30), seed=1).F
    assert len(costs) > 5 and costs[:, 0].min() == -18


def test_a_deep_null_is_stated_in_linear_field():
    problem = ap.SynthesisProblem(
        ap.LinearArray(2), [ap.Amplitudes()], [SLL], [ap.Level(90) <= -120]
    )
    levels = np.array([1e-7, 1e-3, 2e-3, 3e-3])
    violations = problem.evaluate(np.c_[1 - levels, 1 + levels] / 2)[1][:, 0]
    assert violations / violations[1] == approx((levels - 1e-6) / (1e-3 - 1e-6))


def test_undefined_figures_never_win():
    problem = ap.SynthesisProblem(
        ap.LinearArray(4),
        [ap.Switches()],
        [ap.HalfPowerBeamwidth()],
        maximize=[ap.HalfPowerBeamwidth()],
    )
    lone, full = problem.evaluate(np.array([[0, 1, 0, 0], [1, 1, 1, 1]], bool))
    assert np.isfinite(lone).all() and np.all(lone > full)


def test_free_phases_must_keep_the_beam_pointed():
    problem = ap.SynthesisProblem(ap.LinearArray(8), [ap.Phases()], [SLL])
    assert problem.design(np.zeros(8)).feasible
    assert not problem.design(20 * np.arange(8) - 70).feasible
    shaped = ap.SynthesisProblem(ap.LinearArray(8), [ap.Phases()], [ap.Ripple([5, 20])])
    assert shaped.design(70 - 20 * np.arange(8)).feasible  # it may peak anywhere in its region


def test_batches_threads_and_pickles_give_the_same_figures(specs):
    problem = ap.load_problem(specs / "quiet-sector-13.toml")
    x = np.random.default_rng(1).uniform(problem.xl, problem.xu, (3000, problem.n_var))
    together, threads = np.hstack(problem.evaluate(x)), numba.get_num_threads()
    numba.set_num_threads(1)
    try:
        assert np.array_equal(np.hstack(pickle.loads(pickle.dumps(problem)).evaluate(x)), together)
    finally:
        numba.set_num_threads(threads)
    for row in (0, 1499, 1500, 2999):
        assert np.hstack(problem.evaluate(x[row])) == approx(together[row], abs=1e-9)


def test_misuse_is_explained():
    problem = ap.SynthesisProblem(EVEN, [ap.Amplitudes()], [SLL])
    for x, cause in [
        (None, "return_least_infeasible"),
        ([1, 2], "6 coordinates"),
        ([np.nan] * 6, "NaN"),
        (np.ones((2, 6)), "one vector"),
    ]:
        with pytest.raises(ap.InputError, match=cause):
            problem.design(x)
    with pytest.raises(ap.InputError, match="require takes a list such as"):
        ap.SynthesisProblem(EVEN, [ap.Amplitudes()], require=[SLL])

    class Scalar(ap.Measure):
        def evaluate(self, pattern):
            return 1.0

    with pytest.raises(ap.InputError, match="one value for each"):
        EVEN.design().measure(Scalar())


def test_pso_runs_when_a_coordinate_cannot_move():
    vary = [ap.Amplitudes(), ap.Shifts(0.1)]
    problem = ap.SynthesisProblem(EVEN, vary, [SLL], [ap.DynamicRangeRatio() <= 1])
    assert problem.design(minimize(problem, PSO(), ("n_gen", 4), seed=1).X).feasible


def test_a_scan_too_large_to_sample_is_refused():
    with pytest.raises(ap.InputError, match="too large to sample"):
        ap.SynthesisProblem(
            ap.LinearArray(2000), [ap.Amplitudes()], maximize=[ap.Directivity().over_scan(0, 60)]
        )
