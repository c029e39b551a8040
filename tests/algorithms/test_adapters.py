"""Stock solvers on our problems, and ours inside pygmo."""

import inspect
import pickle
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pymoo.algorithms
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.direct import DIRECT
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.nelder import NelderMead
from pymoo.core.algorithm import Algorithm
from pymoo.core.evaluator import Evaluator
from pymoo.core.repair import Repair
from pymoo.operators.crossover.pntx import TwoPointCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.sampling.rnd import BinaryRandomSampling
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.problems.single.knapsack import Knapsack
from pymoo.termination.default import DefaultSingleObjectiveTermination
from pymoo.util.archive import SingleObjectiveArchive
from pymoo.util.ref_dirs import get_reference_directions
from pytest import approx

import antenna_problems as ap
from algorithms import Multistart, adapt, solver, to_pygmo, to_pygmo_algorithm
from algorithms.adapters import pygmo_catalogue, pymoo_catalogue
from algorithms.adapters.stock import Penalty
from algorithms.core import inverted
from tests.algorithms import problems


@pytest.fixture
def pg():
    return pytest.importorskip("pygmo")


def test_every_one_of_pymoos_algorithms_has_a_name():
    found, root = set(), Path(pymoo.algorithms.__path__[0])
    for path in [*root.glob("moo/*.py"), *root.glob("soo/nonconvex/*.py")]:
        if path.stem not in ("optuna", "kgb"):  # these need other packages
            name = ".".join(("pymoo.algorithms", *path.relative_to(root).with_suffix("").parts))
            kinds = inspect.getmembers(import_module(name), inspect.isclass)
            found |= {n for n, k in kinds if issubclass(k, Algorithm) and k.__module__ == name}
    listed = {kind for _, kind, _ in pymoo_catalogue.CATALOGUE.values()}
    # One needs a person to rank designs; the others are GA and CMAES with other defaults.
    assert found - listed == {"PINSGA2", "BGA", "SimpleCMAES"}


def test_every_one_of_pygmos_algorithms_has_a_name(pg):
    found = set()
    for name, kind in inspect.getmembers(pg, inspect.isclass):
        if hasattr(kind, "get_log") or name == "scipy_optimize":
            found.add(name)
    assert found - set(pygmo_catalogue.CATALOGUE) <= {"nlopt", "ipopt", "scipy_optimize"}
    assert len(found) > 20


@pytest.mark.parametrize(("stock", "problem"), [(DE, "g4"), (GA, "rastrigin"), (NSGA2, "zdt1")])
def test_the_adapter_does_not_change_what_pymoo_does(stock, problem):
    logs = []
    for algorithm in (stock(pop_size=20), adapt(stock(pop_size=20))):
        logs.append([])
        subject = get_problem(problem)
        subject.callback = lambda x, _: logs[-1].extend(x)
        minimize(subject, algorithm, ("n_gen", 8), seed=5)
    assert np.array_equal(*logs)


def test_the_adapter_does_not_change_what_pygmo_does(pg):
    adapted, direct = problems.sphere(), problems.sphere()
    minimize(adapted, adapt(pg.sade(gen=10), pop_size=12), ("n_eval", 132), seed=5)
    population = pg.population(to_pygmo(direct))
    for x in adapted.log[:12]:
        population.push_back(x)
    pg.algorithm(pg.sade(gen=10, seed=5)).evolve(population)
    assert np.array_equal(adapted.log, direct.log)


def test_a_configured_algorithm_keeps_its_operators_and_its_settings():
    class Lighten(Repair):
        def _do(self, problem, x, **_):
            return x & (np.cumsum(x * problem.W, axis=1) <= problem.C)

    weights, values, calls = np.arange(1, 9), np.array([3, 1, 9, 2, 8, 4, 12, 5]), []
    ga = GA(
        20,
        BinaryRandomSampling(),
        crossover=TwoPointCrossover(),
        mutation=BitflipMutation(),
        repair=Lighten(),
        callback=lambda algorithm: calls.append(algorithm.off.get("CV").max()),
        seed=1,
    )
    result = minimize(Knapsack(8, weights, values, 15), adapt(ga), ("n_gen", 12))
    subsets = (np.arange(256)[:, None] >> np.arange(8)) & 1
    assert -result.F[0] == (subsets @ values)[subsets @ weights <= 15].max()
    assert result.X.dtype == bool and calls == [0] * 12


def test_solvers_get_the_constraints_and_objectives_that_they_lack(pg):
    directions = get_reference_directions("das-dennis", 3, n_partitions=5)
    problem = problems.Logged(lambda x: -x @ [1, 2], 2, 0, 1, lambda x: (x**2).sum(axis=1) - 0.5)
    for stock in (
        MOEAD(directions, n_neighbors=5),
        NSGA3(directions),
        pg.algorithm(pg.nsga2(gen=20)),
        pg.cmaes(gen=50),
        pg.nlopt("cobyla"),
        pg.ipopt(),
    ):
        result = minimize(problem, adapt(stock), ("n_eval", 1500), seed=1)
        assert result.CV[0] == 0 and result.F[0] == approx(-(2.5**0.5), abs=0.02)
    assert np.min(problem.log) >= 0 and np.max(problem.log) <= 1


def test_a_configured_termination_evaluator_and_archive_are_kept():
    seen = []
    ga = GA(
        20,
        evaluator=Evaluator(callback=lambda pop: seen.extend(pop)),
        archive=SingleObjectiveArchive(),
    )
    assert minimize(problems.sphere(1), adapt(ga), ("n_eval", 50), seed=1).archive is not None
    assert len(seen) == 50 and adapt(ga).termination is None
    ga.termination = DefaultSingleObjectiveTermination(n_max_evals=210)
    assert minimize(problems.sphere(), adapt(ga), seed=1).algorithm.evaluator.n_eval == 210


@pytest.mark.parametrize("name", ["pymoo:de", "pymoo:nelder-mead", "pygmo:de"])
def test_a_start_design_reaches_the_solver(name, pg):
    problem, best = problems.sphere(8), np.linspace(0.13, 0.82, 8)
    minimize(problem, solver(name), ("n_eval", 200), seed=1, x0=best)
    # Its offspring share some of its coordinates, as no random point would.
    assert (np.array(problem.log[1:]) == best).any()


@pytest.mark.parametrize("stock", [NelderMead(x0=np.full(2, 0.3)), DIRECT()])
def test_a_restart_does_not_repeat_the_run(stock):
    problem = problems.sphere(2)
    minimize(problem, adapt(stock), ("n_eval", 900), seed=1)
    assert len(np.unique(problem.log, axis=0)) > 700


def test_seeds_reach_inner_algorithms_and_may_be_numpys(pg):
    def log(stock, seed):
        minimize(problem := problems.sphere(), adapt(stock), ("n_eval", 600), seed=seed)
        return problem.log

    for make in (lambda: pg.mbh(pg.de(5)), lambda: pg.cstrs_self_adaptive(5), DE):
        assert np.array_equal(log(make(), 3), log(make(), np.int64(3)))


def test_a_pygmo_algorithm_as_a_part_of_ours(pg):
    search = Multistart(starts=2, local=pg.de(50), local_evals=2000)
    assert minimize(problems.sphere(2), search, seed=1).F[0] < 1e-6


def test_huge_costs_keep_their_order(pg):
    problem = problems.Logged(lambda x: 1e16 * problems.sphere().function(x), 2, 0, 1)
    assert minimize(problem, solver("pygmo:maco"), ("n_eval", 1500), seed=1).F[0] < 1e13


def test_a_long_evolve_forgets_its_answers_and_still_resumes(pg, monkeypatch):
    monkeypatch.setattr(inverted, "_MOST_ANSWERS", 100)
    stock, sizes = adapt(pg.sade(10**6, ftol=0, xtol=0)), []
    for budget in (400, 2000):
        algorithm = minimize(get_problem("rastrigin"), stock, ("n_eval", budget), seed=1).algorithm
        sizes.append(len(pickle.dumps(algorithm)))
    assert sizes[1] < 1.1 * sizes[0]
    before, algorithm.termination = algorithm.opt[0].f, ("n_eval", 2500)
    assert algorithm.run().F[0] <= before and algorithm.evaluator.n_eval == 2500


def test_what_cannot_be_adapted():
    with pytest.raises(TypeError, match="must be an instance"):
        adapt(DE)
    with pytest.raises(ValueError, match=r"DE\(pop_size=50\)"):
        adapt(DE(), pop_size=10)
    with pytest.raises(ValueError, match="ref_dirs has 3 columns, but there are 2"):
        minimize(get_problem("bnh"), adapt(NSGA3(np.eye(3))))


def test_an_error_in_the_problem_reaches_the_caller(pg):
    def fails_later(x):
        if len(problem.log) > 60:
            raise OSError("the simulator is down")
        return x[:, 0]

    for name in ("pygmo:sade", "pymoo:pso", "multistart"):
        problem = problems.Logged(fails_later, 2, 0, 1)
        with pytest.raises(OSError, match="simulator"):
            minimize(problem, solver(name), ("n_eval", 500), seed=1)


FIGURES = st.tuples(st.integers(-999, 999), st.sampled_from([0, 0, 1e-6, 0.5, 1e9, np.inf]))


@given(st.lists(FIGURES, min_size=2, max_size=20))
def test_the_penalty_ranks_as_feasibility_first(rows):
    costs, violations = np.array(rows, float).T
    penalty = Penalty()
    penalty(np.array([[-5.0], [5.0]]), np.zeros(2))
    values = penalty(costs[:, None], violations)[:, 0]
    ranks = [(v, 0 if v else c) for c, v in rows]
    assert all((a < b) == (u < v) for a, u in zip(ranks, values) for b, v in zip(ranks, values))  # noqa: B905


def test_without_pygmo_the_rest_works_and_its_solvers_say_how_to_get_it(specs, tmp_path):
    script = f"""
import sys
sys.modules["pygmo"] = None
from studies.cli.main import main
solve = ["solve", {str(specs / "pencil-20.toml")!r}, "--evals", "300", "--solver"]
print(main(["solvers"]), main([*solve, "pymoo:de"]), main([*solve, "pygmo:sade"]))
"""
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stdout.endswith("0 0 2\n") and "pygmo:sade" in done.stdout
    assert "pip install pygmo" in done.stderr and "Traceback" not in done.stderr


def test_fitness_batch_fitness_and_pickling(pg, specs):
    problem = ap.load_problem(specs / "stepped-40.toml")
    wrapped = pickle.loads(pickle.dumps(to_pygmo(problem)))
    x = pg.population(wrapped, 6, seed=1).get_x()
    expected = np.hstack(problem.evaluate(x))
    assert wrapped.batch_fitness(x.ravel()).reshape(6, -1) == approx(expected)
    assert wrapped.fitness(x[0]) == approx(expected[0])
    assert wrapped.get_nix() == 4 and wrapped.get_nic() == problem.n_ieq_constr


def test_gradients_match_a_closed_form(pg):
    array = ap.LinearArray(4, symmetry="even")
    problem = ap.SynthesisProblem(array, [ap.Amplitudes()], maximize=[ap.Directivity()])
    for x in (np.array([0.9, 0.3]), np.array([1.0, 0.0])):
        # At half a wavelength, the directivity is (Σa)²/Σa².
        expected = -20 / np.log(10) * (1 / x.sum() - x / (x @ x))
        assert to_pygmo(problem).gradient(x) == approx(expected, abs=1e-5)


def test_equalities_come_first_and_pygmos_gradient_solvers_work(pg):
    wrapped = to_pygmo(get_problem("g5"))
    assert (wrapped.get_nec(), wrapped.get_nic()) == (3, 2)
    population = pg.population(wrapped)
    population.push_back([600, 1000, 0.1, -0.3])
    population = pg.algorithm(pg.nlopt("slsqp")).evolve(population)
    assert population.champion_f[0] == approx(5126.5, abs=0.1)


def test_an_archipelago_of_processes(pg, specs):
    problem = ap.load_problem(specs / "pencil-20.toml")
    islands = pg.archipelago(t=pg.ring())
    for seed, algorithm in enumerate(
        [to_pygmo_algorithm(solver("2go+"), 1500, seed=1), pg.gaco(gen=7, ker=10, seed=1)]
    ):
        islands.push_back(algo=algorithm, prob=to_pygmo(problem), size=20, seed=seed)
    islands.evolve(2)
    islands.wait_check()
    pg.mp_island.shutdown_pool()
    design = problem.design(islands.get_champions_x()[0])
    assert design.feasible
    assert design.measure(ap.SideLobeLevel()) == approx(islands.get_champions_f()[0][0])
    assert islands.get_champions_f()[0][0] < -23.3


@pytest.mark.parametrize("name", ["auto", "gps+", "multistart"])
def test_our_algorithms_evolve_pygmos_own_problems(pg, name):
    problem = pg.problem(pg.hock_schittkowski_71())
    problem.c_tol = 0.05
    population = pg.population(problem, 8, seed=1)
    evolved = to_pygmo_algorithm(solver(name), 6000, seed=1).evolve(population)
    assert len(evolved) == 8 and evolved.problem.get_fevals() <= 8 + 6000
    assert problem.feasibility_x(evolved.champion_x) and evolved.champion_f[0] < 17.5
    assert evolved.get_f() == approx(np.array([problem.fitness(x) for x in evolved.get_x()]))


def test_a_population_of_several_objectives_takes_a_front(pg):
    population = pg.population(pg.zdt(1, 4), 12, seed=1)
    first, second = to_pygmo_algorithm(solver("gps"), 4000, seed=1).evolve(population).get_f().T
    assert np.median(second - (1 - first**0.5)) < 0.01 and np.ptp(first) > 0.9


def test_islands_with_one_algorithm_search_differently(pg):
    def champion(seed):
        population = pg.population(pg.rastrigin(5), seed=seed)
        return to_pygmo_algorithm(solver("taco"), 100, seed=1).evolve(population).champion_f

    assert champion(1) == champion(1) != champion(2)
