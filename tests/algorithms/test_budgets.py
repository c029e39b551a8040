"""Budgets inside a generation. The clock is a false one, which the problem's evaluations drive."""

import threading
import time

import numpy as np
import pytest
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.constraints.eps import AdaptiveEpsilonConstraintHandling
from pymoo.core.termination import TerminateIfAll, TerminateIfAny, Termination
from pymoo.optimize import minimize
from pymoo.termination import get_termination
from pymoo.termination.max_eval import MaximumFunctionCallTermination

import antenna_problems as ap
from algorithms import Auto, CatSwarm, adapt, solver
from algorithms.backends import socp
from algorithms.registry import SOLVERS
from studies.run import prepare, run
from tests.algorithms import foreign, problems

QUICK = ("auto", "2go", "multistart", "scatter-search", "pymoo:de", "pymoo:mopso-cd", "pygmo:sade")
EVERY = [n if n in QUICK else pytest.param(n, marks=pytest.mark.full) for n in SOLVERS]


class Rule(Termination):
    def __init__(self, progress):
        super().__init__()
        self.progress = progress

    def _update(self, algorithm):
        return float(self.progress(algorithm))


def elapsed(algorithm):
    return time.time() - algorithm.start_time


@pytest.fixture
def slow(monkeypatch):
    """A problem of which each point takes a second."""
    problem = problems.sphere(30)
    monkeypatch.setattr(time, "time", lambda: 1.0 + len(problem.log))
    return problem


@pytest.mark.parametrize("name", EVERY)
@pytest.mark.parametrize("is_own", [False, True])
def test_a_population_of_expensive_points_ends_in_time(slow, name, is_own):
    for seconds in (7, 55):
        slow.log.clear()
        rule = Rule(lambda a, most=seconds: elapsed(a) >= most) if is_own else ("time", seconds)
        result = minimize(slow, solver(name), rule, seed=1)
        assert len(slow.log) <= 1.05 * seconds + 1 and result.F is not None
        assert len(slow.log) >= seconds or result.algorithm.termination.force_termination


@pytest.mark.parametrize(
    "make",
    [
        lambda: adapt(foreign.SelfEvaluating()),
        lambda: AdaptiveEpsilonConstraintHandling(CatSwarm()),
    ],
)
def test_so_does_one_of_a_wrapper_or_of_a_solver_that_evaluates_by_itself(slow, make):
    minimize(slow, make(), ("time", 27), seed=1)
    assert 27 <= len(slow.log) <= 28


def test_a_population_goes_whole_while_there_is_time_for_it(slow):
    sizes = []
    slow.callback = lambda x, _: sizes.append(len(x))
    minimize(slow, adapt(DE(20)), ("time", 200), seed=1)
    assert sizes[:9] == [1, 19, *[20] * 7]


class Impatient(MaximumFunctionCallTermination):
    def _update(self, algorithm):
        return 100 * super()._update(algorithm)


class Counted(Termination):
    """Its attribute has the name of one of pymoo's, which means something else."""

    max_evals = 60

    def _update(self, algorithm):
        return algorithm.evaluator.n_eval / self.max_evals


@pytest.mark.parametrize(
    "termination",
    [
        Counted(),
        Impatient(6000),
        TerminateIfAny(get_termination("n_gen", 99), Counted()),
        TerminateIfAll(get_termination("n_eval", 60), get_termination("n_eval", 50)),
    ],
)
def test_autos_local_searches_ask_a_users_termination(termination):
    line = ap.LinearArray(60)
    problem = ap.SynthesisProblem(line, [ap.Positions(0.5, 50)], [ap.SideLobeLevel()])
    assert 60 <= minimize(problem, Auto(), termination, seed=1).algorithm.evaluator.n_eval <= 62


def test_an_event_stops_a_step():
    problem, stop = problems.sphere(30), threading.Event()
    problem.callback = lambda *_: len(problem.log) > 100 and stop.set()
    termination = Rule(lambda _: stop.is_set())
    minimize(problem, solver("multistart"), termination, copy_termination=False, seed=1)
    assert 100 < len(problem.log) < 135


class Calls(Termination):
    def __init__(self):
        super().__init__()
        self.count, self.bests = 0, []

    def _update(self, algorithm):
        self.count += 1
        self.bests.append(algorithm.opt[0].f)
        return self.count / 3


@pytest.mark.parametrize("name", ["auto", "multistart", "pymoo:moead"])
def test_asking_disturbs_no_termination_that_counts_generations(name):
    logs = []
    for termination in (("n_gen", 3), Rule(lambda a: a.n_gen >= 3), Calls()):
        result = minimize(problem := problems.sphere(), solver(name), termination, seed=1)
        logs.append(problem.log)
    assert np.array_equal(logs[0], logs[1]) and np.array_equal(logs[0], logs[2])
    assert len(result.algorithm.termination.bests) == 3


@pytest.mark.parametrize(
    ("termination", "is_tried"),
    [
        (TerminateIfAny(get_termination("time", 500), get_termination("n_gen", 12)), False),
        (TerminateIfAny(Rule(lambda a: elapsed(a) / 500), get_termination("n_gen", 12)), False),
        (Rule(lambda a: a.evaluator.n_eval / 400), True),
    ],
)
def test_a_cone_program_is_left_out_if_it_cannot_start_in_time(monkeypatch, termination, is_tried):
    monkeypatch.setattr(socp, "_SECONDS_PER_PRODUCT", 1.0)
    aim = ap.PeakLevel([[-90, -30], [20, 90]])
    uneven = ap.LinearArray(8, positions=[0, 0.5, 1, 1.5, 2, 2.5, 3, 3.6])  # so it needs cones
    problem = ap.SynthesisProblem(uneven, [ap.Amplitudes(), ap.Phases()], [aim])
    result = minimize(problem, Auto(), termination, seed=1)
    assert (result.bound is not None) == is_tried and result.F[0] < -20


def test_a_solver_whose_step_is_too_long_says_so_at_once(command, write):
    spec = write("""
        array = { kind = "linear", elements = 5000 }
        vary.amplitudes = {}
        minimize = [{ measure = "side_lobe_level" }]
    """)
    status, _, error = command("solve", spec, "--solver", "pymoo:cmaes", "--seconds", 2)
    assert status == 2 and "on 5,000 variables" in error and "cannot keep to 2 s" in error


def test_a_run_ends_before_a_step_that_would_overrun(slow, monkeypatch):
    monkeypatch.setattr("algorithms.adapters.pymoo_solver._SECONDS_PER_CUBE", 100 / 30**3)
    minimize(slow, solver("pymoo:cmaes"), ("time", 200), seed=1)
    assert 100 < len(slow.log) < 120


def test_time_is_kept_for_measuring_a_front_of_expensive_designs(monkeypatch):
    aims = {"minimize": [ap.SideLobeLevel()], "maximize": [ap.Directivity()]}
    problem, spent = ap.SynthesisProblem(ap.LinearArray(12), [ap.Amplitudes()], **aims), []
    problem.forms.seconds_each, problem.callback = 0.01, lambda x, _: spent.extend(x)
    monkeypatch.setattr(time, "time", lambda: 1.0 + len(spent))
    prepare(problem, algorithm := solver("pymoo:nsga2", {"pop_size": 20}), 1, 400, None)
    designs = run(algorithm).designs
    assert len(designs) > 20 and 395 < len(spent) + len(designs) <= 404
