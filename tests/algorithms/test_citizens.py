"""The papers' methods, as members of pymoo."""

import gc
import pickle
import threading
import time
import tracemalloc
from copy import deepcopy

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymoo.constraints.as_obj import ConstraintsAsObjective
from pymoo.constraints.as_penalty import ConstraintsAsPenalty
from pymoo.core.evaluator import Evaluator
from pymoo.core.problem import Problem
from pymoo.core.termination import TerminateIfAll
from pymoo.indicators.igd import IGD
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.problems.static import StaticProblem
from pymoo.termination import get_termination
from pymoo.termination.collection import TerminationCollection
from pymoo.util.archive import SingleObjectiveArchive
from pytest import approx

import algorithms
import antenna_problems as ap
from algorithms import BatchAlgorithm, solver
from tests.algorithms import problems
from tests.algorithms.problems import OURS, evaluations


@pytest.mark.parametrize("name", OURS)
def test_ask_and_tell_with_no_evaluation_in_the_problem(name):
    real = get_problem("g4")
    whole = minimize(real, solver(name), ("n_eval", 500), seed=3)
    shell = Problem(n_var=5, n_ieq_constr=6, xl=real.xl, xu=real.xu)
    algorithm, asks = solver(name).setup(shell, termination=("n_eval", 500), seed=3), 0
    while algorithm.has_next():
        asked, asks = algorithm.ask(), asks + 1
        if asks % 7 == 3:  # also between an ask and its tell
            algorithm = pickle.loads(pickle.dumps(algorithm))
        costs, constraints = real.evaluate(asked.get("X"))
        algorithm.tell(Evaluator().eval(StaticProblem(shell, F=costs, G=constraints), asked))
    assert np.array_equal(algorithm.result().X, whole.X)
    assert algorithm.evaluator.n_eval == whole.algorithm.evaluator.n_eval


#: de-gradient times its last climb by the budget.
BLIND_TO_BUDGETS = [name for name in OURS if name != "de-gradient"]


@given(
    name=st.sampled_from(BLIND_TO_BUDGETS), cut=st.integers(1, 399), seed=st.integers(0, 2**32 - 1)
)
def test_a_run_that_is_cut_anywhere_and_resumed_evaluates_the_same_points(name, cut, seed):
    whole, cut_short = problems.sphere(6), problems.sphere(6)
    minimize(whole, solver(name), ("n_eval", 400), seed=seed)
    algorithm = minimize(cut_short, solver(name), ("n_eval", cut), seed=seed).algorithm
    assert len(cut_short.log) == cut
    algorithm = pickle.loads(pickle.dumps(algorithm))
    algorithm.termination = evaluations(400)
    algorithm.run()
    assert np.array_equal(algorithm.problem.log, whole.log)


@pytest.mark.parametrize("name", OURS)
def test_callback_verbose_and_history(name, capsys):
    problem, seen = get_problem("g4"), []

    def callback(algorithm):
        best, (x, costs) = algorithm.opt[0], algorithm.pop.get("X", "F")
        assert costs == approx(problem.evaluate(x)[0]) and len(algorithm.off)
        seen.append((best.cv, best.f))

    search = algorithms.ScatterSearch(size=2) if name == "scatter-search" else solver(name)
    result = minimize(
        problem, search, ("n_gen", 4), seed=1, verbose=True, save_history=True, callback=callback
    )
    assert len(capsys.readouterr().out.splitlines()) == 3 + 4
    assert [step.n_gen for step in result.history] == [1, 2, 3, 4]
    assert [(step.opt[0].cv, step.opt[0].f) for step in result.history] == seen
    assert seen == sorted(seen, reverse=True)
    assert all(step.problem is problem for step in result.history)


@pytest.mark.parametrize("name", ["auto", "taco", "gps", "pymoo:de"])
@pytest.mark.parametrize(("offset", "target"), [(-20, -19.99), (-0.01, 0), (5, 5.01)])
def test_fmin_stops_on_reaching_a_target_of_any_sign(name, offset, target):
    problem = problems.Logged(lambda x: problems.sphere().function(x) + offset, 4, 0, 1)
    either = TerminationCollection(get_termination("fmin", target), evaluations(20_000))
    result = minimize(problem, solver(name), either, seed=1)
    assert result.F[0] <= target and len(problem.log) < 5000


@pytest.mark.parametrize("name", OURS)
def test_pymoos_tolerances_end_a_run(name):
    problem = problems.Logged(lambda x: np.floor(x[:, 0] + 0.5), 2, 0, 1)
    result = minimize(problem, solver(name), get_termination("soo", period=3), seed=1)
    assert result.algorithm.n_gen <= 9  # the cost can fall only once


def test_a_time_budget_ends_a_run_inside_a_generation(monkeypatch):
    problem = problems.sphere()
    monkeypatch.setattr(time, "time", lambda: 1.0 + len(problem.log))  # a second an evaluation
    result = minimize(problem, solver("scatter-search"), ("time", 100), seed=1)
    assert 100 <= len(problem.log) <= 103 and result.algorithm.n_gen == 2


def test_both_of_two_limits():
    both = TerminateIfAll(evaluations(100), get_termination("n_gen", 7))
    assert minimize(problems.sphere(), solver("taco"), both).algorithm.evaluator.n_eval == 7 * 30


@pytest.mark.parametrize("copied", [deepcopy, lambda thing: pickle.loads(pickle.dumps(thing))])
def test_the_clock_stands_still_in_a_checkpoint(monkeypatch, copied):
    algorithm = solver("taco").setup(problems.sphere(), termination=("time", 1000), seed=1)
    algorithm.next()
    algorithm, tomorrow = copied(algorithm), time.time() + 86_400
    monkeypatch.setattr(time, "time", lambda: tomorrow)
    algorithm.next()
    assert algorithm.has_next()


@pytest.mark.parametrize("name", ["auto", "taco", "pymoo:de"])
def test_going_on_with_a_new_termination_and_starting_again(name):
    problem = problems.Logged(lambda x: problems.sphere().function(x) - 20, 4, 0, 1)
    algorithm = solver(name).setup(problem, termination=("n_eval", 40), seed=1)
    first = algorithm.run()
    algorithm.termination = ("fmin", -19.999)
    assert first.F[0] > -19.999 >= algorithm.run().F[0]
    again = algorithm.setup(problem, termination=("n_eval", 40), seed=1).run()
    assert np.array_equal(again.X, first.X) and algorithm.evaluator.n_eval == 40


@pytest.mark.parametrize("name", ["auto", "2go+", "pymoo:de"])
def test_pymoos_wrappers_of_constraints(name, specs):
    for inner in (get_problem("g4"), ap.load_problem(specs / "pencil-20.toml")):
        for problem in (ConstraintsAsPenalty(inner, 1e4), ConstraintsAsObjective(inner)):
            result = minimize(problem, solver(name), ("n_eval", 300), seed=1)
            again = problem.evaluate(
                result.opt.get("X"), return_values_of=list("FGH"), return_as_dictionary=True
            )
            assert result.opt.get("F") == approx(again["F"])


def test_without_a_termination_a_run_stops_when_it_stalls():
    problem = problems.Logged(lambda x: np.floor(4 * x[:, 0]), 1, 0, 1)
    result = minimize(problem, algorithms.TACO(pop_size=1000), seed=1)
    assert result.F[0] == 0 and len(problem.log) == 31_000


def test_an_evaluator_an_archive_and_extra_outputs():
    class Annotated(Problem):
        def _evaluate(self, x, out):
            out["F"], out["twice"] = x.sum(axis=1), 2 * x

    seen, problem = [], Annotated(n_var=2, xl=0, xu=1)
    plain = minimize(problem, solver("cat-swarm"), ("n_eval", 200), seed=1)
    watched = minimize(
        problem,
        solver("cat-swarm"),
        ("n_eval", 200),
        seed=1,
        evaluator=Evaluator(callback=seen.extend),
        archive=SingleObjectiveArchive(),
    )
    assert len(seen) == 200 and watched.archive.get("F").min() == watched.F[0] == plain.F[0]
    for result in (plain, watched):
        assert np.array_equal(result.opt[0].get("twice"), 2 * result.X)


@pytest.mark.parametrize("name", OURS)
def test_integers_and_booleans(name):
    def distance(x):
        assert x.dtype == int
        return np.abs(x - [-3, 0, 8]).sum(axis=1)

    def mismatches(x):
        assert x.dtype == bool
        return (x != (np.arange(6) % 3 == 0)).sum(axis=1)

    integers = problems.Logged(distance, 3, -5, 8, vtype=int)
    booleans = problems.Logged(mismatches, 6, vtype=bool)
    allowed = 1 if name == "cat-swarm" else 0  # multiplying takes no coordinate across zero
    assert minimize(integers, solver(name), ("n_eval", 3000), seed=1).F[0] <= allowed
    assert minimize(booleans, solver(name), ("n_eval", 3000), seed=1).F[0] == 0


@pytest.mark.parametrize("name", ["taco+", "gps", "multistart", "pymoo:de"])
def test_a_front_by_a_sweep_lies_along_the_true_one(name):
    problem = get_problem("bnh")
    result = minimize(problem, solver(name), ("n_eval", 5000), seed=1)
    assert IGD(problem.pareto_front(), zero_to_one=True)(result.F) < 0.02
    assert result.CV.max() == 0 and len(result.F) <= 100


def test_a_sweep_finds_a_concave_front():
    result = minimize(get_problem("zdt2", n_var=4), solver("gps+"), ("n_eval", 6000), seed=1)
    first, second = result.F[np.argsort(result.F[:, 0])].T
    assert np.median(second - (1 - first**2)) < 1e-3 and np.diff(np.r_[0, first, 1]).max() < 0.1


def test_when_nothing_is_defined_the_result_is_infeasible():
    problem = problems.Logged(lambda x: np.full(len(x), np.nan), 2, 0, 1)
    for name in OURS:
        assert minimize(problem, solver(name), ("n_eval", 300), seed=1).CV[0] == np.inf


def test_a_design_as_the_start(specs):
    problem = ap.load_problem(specs / "pencil-20.toml")
    design = ap.LinearArray(20, amplitudes=ap.chebyshev_taper(20, -21)).design()
    for name in ("auto", "taco", "2go"):
        result = minimize(problem, solver(name), ("n_eval", 1), x0=design)
        assert result.F[0] == approx(-21)
    starts = [problem.array.design(), design, result.opt[0]]
    assert minimize(problem, solver("taco"), ("n_eval", 3), x0=starts).F[0] == approx(-21)


def test_a_problem_with_nothing_to_vary():
    result = minimize(ap.SynthesisProblem(ap.LinearArray(200)), solver("pymoo:de"), ("n_eval", 50))
    assert result.F[0] == approx(-13.26, abs=0.01) and result.algorithm.evaluator.n_eval == 1


@pytest.mark.parametrize("name", ["cat-swarm", "taco+", "scatter-search"])
def test_memory_does_not_grow_with_the_run(name):
    search = algorithms.ScatterSearch(local=None) if name == "scatter-search" else solver(name)
    algorithm = search.setup(get_problem("zdt1"), termination=("n_eval", 10**9), seed=1)
    sizes = []
    tracemalloc.start()
    for _ in range(2):
        for _ in range(300):
            algorithm.next()
        gc.collect()
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[1] - sizes[0] < 200_000  # the points of 300 generations take over 2 MB


def test_no_thread_outlives_a_run():
    gc.collect()
    before = threading.active_count()
    results = [minimize(get_problem("g4"), solver(name), ("n_eval", 120), seed=1) for name in OURS]
    assert threading.active_count() == before, f"though {len(results)} results are still held"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: algorithms.TwoGO(raduis=0.1), "no option 'raduis'; did you mean 'radius'"),
        (lambda: algorithms.Auto(sede=1), "did you mean 'seed'"),
        (lambda: algorithms.TACO(ants=5), "choose from .*pop_size"),
        (lambda: algorithms.TwoGO(cost="wieghted"), "did you mean 'weighted'"),
        (lambda: algorithms.TACO(retention=1.5), "retention must be a number from 0 to 1"),
        (lambda: algorithms.CatSwarm(pop_size=2.5), "pop_size must be a whole number"),
        (lambda: algorithms.PatternSearch(mesh=0), "mesh must be a number above 0"),
        (lambda: algorithms.Multistart(local=3), "local must be an instance"),
        (lambda: algorithms.Multistart(local="gps"), r"'slsqp' or an algorithm, such as solver"),
        (lambda: minimize(problems.sphere(), solver("gps"), ("n_eval", 0)), "must be above 0"),
        (lambda: minimize(problems.sphere(), solver("pymoo:de"), pop_size=9), r"adapt\(DE\(pop"),
        (lambda: minimize(Problem(2, xl=0, xu=1), solver("pymoo:mopso-cd")), "through ask"),
        (lambda: solver("cat-swam"), "did you mean 'cat-swarm'"),
        (lambda: solver("pygmo:sadee"), "did you mean 'pygmo:sade'"),
        (lambda: solver("de"), "did you mean 'pymoo:de' or 'pygmo:de'"),
        (lambda: minimize(problems.sphere(), solver("gps"), sede=1), "did you mean 'seed'"),
        (lambda: minimize(problems.sphere(), solver("gps"), mesh=-1), "mesh must be"),
        (lambda: minimize(problems.sphere(), solver("gps"), x0=[1, 2]), "x0 .* 2 coordinates"),
        (lambda: minimize(problems.sphere(1), solver("gps"), x0=[np.nan]), "x0 has .* NaN"),
        (lambda: minimize(Problem(n_var=2), solver("taco")), "needs finite bounds"),
        (lambda: minimize(problems.sphere(), BatchAlgorithm()), "needs a propose method"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((TypeError, ValueError, NotImplementedError), match=message):
        call()


def test_tell_wants_what_was_asked_and_evaluated():
    algorithm = solver("taco").setup(problems.sphere(), seed=1)
    asked = algorithm.ask()
    with pytest.raises(ValueError, match="needs evaluated individuals"):
        algorithm.tell(infills=asked)
    Evaluator().eval(algorithm.problem, asked)
    with pytest.raises(ValueError, match="the 30 individuals of the last ask"):
        algorithm.tell(infills=asked[:5])
    outside = deepcopy(asked).set("X", asked.get("X") + 1)
    with pytest.raises(ValueError, match="breaks the problem's bounds"):
        algorithm.tell(infills=outside)
    assert algorithm.tell(infills=asked)[0].f == asked.get("F").min()
