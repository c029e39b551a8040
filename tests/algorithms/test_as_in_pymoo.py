"""Under `adapt` and in a study, an algorithm evaluates the points that it does under `minimize`."""

import pickle
from copy import deepcopy

import numpy as np
import pytest
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.rvea import RVEA
from pymoo.algorithms.moo.unsga3 import UNSGA3
from pymoo.algorithms.soo.nonconvex.brkga import BRKGA
from pymoo.algorithms.soo.nonconvex.cmaes import CMAES
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.isres import ISRES
from pymoo.algorithms.soo.nonconvex.nelder import NelderMead
from pymoo.algorithms.soo.nonconvex.pattern import PatternSearch
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.algorithms.soo.nonconvex.random_search import RandomSearch
from pymoo.constraints.as_obj import ConstraintsAsObjective
from pymoo.constraints.as_penalty import ConstraintsAsPenalty
from pymoo.constraints.eps import AdaptiveEpsilonConstraintHandling
from pymoo.core.evaluator import Evaluator
from pymoo.core.mixed import MixedVariableGA
from pymoo.core.population import Population
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.crossover.pntx import TwoPointCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import BinaryRandomSampling, PermutationRandomSampling
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.problems.single.flowshop_scheduling import create_random_flowshop_problem
from pymoo.util.archive import SingleObjectiveArchive
from pymoo.util.display.single import SingleObjectiveOutput
from pymoo.util.ref_dirs import get_reference_directions
from pytest import approx

import antenna_problems as ap
from algorithms import TACO, Auto, CatSwarm, Multistart, TwoGO, adapt, solver
from algorithms.adapters.pymoo_driver import seeded
from studies import Study
from tests.algorithms import foreign, problems

DIRECTIONS = get_reference_directions("das-dennis", 2, n_partitions=11)


def taper(**goals):
    return ap.SynthesisProblem(
        ap.LinearArray(20), [ap.Amplitudes()], [ap.PeakLevel([10, 90])], **goals
    )


def narrow_taper():
    return taper(require=[ap.Directivity() >= 12.6])


def bit_ga():
    return GA(20, BinaryRandomSampling(), crossover=TwoPointCrossover(), mutation=BitflipMutation())


def permuting_ga():
    operators = {"crossover": OrderCrossover(), "mutation": InversionMutation()}
    return GA(20, PermutationRandomSampling(), **operators)


def spelling_ga():
    operators = {"crossover": foreign.Splice(), "mutation": foreign.Typo()}
    return NSGA2(20, foreign.RandomWords(), eliminate_duplicates=False, **operators)


def ga_from_evaluated():
    start = Population.new(X=np.random.default_rng(0).uniform(-1, 1, (20, 3)))
    return GA(20, Evaluator().eval(foreign.Bowl(), start))


def of_pymoo(name, **options):
    return lambda: get_problem(name, **options)


class ForArrays(foreign.GreyWolf):
    def step(self):
        return 0.5 if isinstance(self.problem, ap.SynthesisProblem) else 2


class OwnSurvival(GA):
    _initialize_advance = foreign.Swarm._initialize_advance
    _infill, clipped, size = foreign.Swarm._infill, foreign.Swarm.clipped, 20
    _advance = foreign.Pareto._advance


#: A problem and an algorithm; and "n_gen" if pymoo itself runs it only under that budget.
CASES = {
    "perc": (taper, foreign.GreyWolf),
    "n_max_evals": (taper, foreign.WolfByEvaluations),
    "n_max_gen": (taper, foreign.WolfByGenerations, "n_gen"),
    "evaluates by itself": (taper, foreign.SelfEvaluating),
    "own loop": (taper, foreign.OwnLoop),
    "gradient": (foreign.Bowl, foreign.Descent),
    "own archive": (foreign.Bowl, lambda: foreign.FromArchive(archive=SingleObjectiveArchive())),
    "own front": (of_pymoo("zdt1"), foreign.Pareto),
    "own survival": (of_pymoo("zdt1"), lambda: OwnSurvival(20)),
    "random front": (of_pymoo("zdt1"), lambda: RandomSearch(10)),
    "keys for a front": (of_pymoo("zdt1"), lambda: BRKGA(6, 10, 4)),
    "output of one": (of_pymoo("zdt1"), lambda: foreign.Pareto(output=SingleObjectiveOutput())),
    "class of the problem": (taper, ForArrays),
    "history": (foreign.Bowl, lambda: foreign.Remembering(save_history=True)),
    "own callback": (foreign.Bowl, lambda: foreign.Listening(callback=foreign.Counter())),
    "steering callback": (taper, lambda: PSO(20, adaptive=False, callback=foreign.Cooling())),
    "epsilon": (foreign.OnALine, lambda: AdaptiveEpsilonConstraintHandling(DE(20)), "n_gen"),
    "equality": (foreign.OnALine, lambda: ISRES(n_offsprings=35, rule=1 / 7)),
    "repair": (foreign.OnALine, lambda: GA(20, repair=foreign.OntoTheLine())),
    "hash": (foreign.Ordering, lambda: BRKGA(6, 10, 4, eliminate_duplicates=foreign.SameHash())),
    "booleans": (lambda: foreign.Subset(xl=0, xu=1), bit_ga),
    "no bounds": (foreign.Subset, bit_ga),
    "text": (foreign.Spelling, spelling_ga),
    "permutation": (lambda: create_random_flowshop_problem(3, 8, seed=1), permuting_ga),
    "mixed": (foreign.Mixed, lambda: MixedVariableGA(pop_size=20)),
    "evaluated start": (foreign.Bowl, ga_from_evaluated),
    "cmaes": (narrow_taper, lambda: CMAES(x0=np.full(20, 0.8))),
    "pattern": (of_pymoo("ackley"), PatternSearch),
    "rvea": (of_pymoo("zdt1"), lambda: RVEA(DIRECTIONS)),
    "moead": (of_pymoo("zdt1"), lambda: MOEAD(DIRECTIONS, n_neighbors=4)),
    "one direction": (of_pymoo("ackley"), lambda: UNSGA3(np.ones((1, 1)), pop_size=20)),
    "as penalty": (lambda: ConstraintsAsPenalty(narrow_taper(), 100.0), lambda: DE(20)),
    "as objective": (lambda: ConstraintsAsObjective(narrow_taper()), lambda: NSGA2(20)),
}


class Log(list):
    """As a problem's callback, it keeps every point, also of the problem's copies."""

    def __call__(self, x, out):
        self.extend(dict(row) if isinstance(row, dict) else row.tolist() for row in x)

    def __deepcopy__(self, memo):
        return self


def logged(make):
    problem = make()
    problem.callback = Log()
    return problem


def plain_run(problem, algorithm, budget, seed, **options):
    # Some of pymoo's operators ignore its seed; here they get the generator that `adapt` gives.
    problem = logged(problem)
    with seeded(np.random.default_rng([seed, 1])):
        options |= {"seed": seed, "return_least_infeasible": True}
        result = minimize(problem, algorithm(), budget, **options)
    return problem.callback, result


@pytest.mark.filterwarnings("ignore:invalid value")  # pymoo's crossover, outside the box
@pytest.mark.parametrize("seed", [1, pytest.param(2, marks=pytest.mark.full)])
@pytest.mark.parametrize("name", CASES)
def test_a_run_follows_the_plain_one(name, seed):
    problem, algorithm, *by_generations = CASES[name]
    budget = ("n_gen", 8) if by_generations else ("n_eval", 160)
    expected, plain = plain_run(problem, algorithm, budget, seed)
    assert len(expected) >= 140

    adapted = logged(problem)
    result = minimize(adapted, adapt(algorithm()), budget, seed=seed)
    raced = logged(problem)
    run = Study([raced], [algorithm()], seeds=[seed], evals=160).run(jobs=0, progress=False).loc[0]
    assert run.evaluations == result.algorithm.evaluator.n_eval == 160
    for log in (adapted.callback, raced.callback):
        assert len(log) == 160 and log[: len(expected)] == expected[:160]
    if adapted.n_obj == 1 and len(expected) == 160 and plain.CV[0] == 0:
        assert run.objective == result.F[0] <= plain.F[0] + 1e-12


@pytest.mark.parametrize(
    ("algorithm", "options"),
    [
        (foreign.Stepping, {"w": 0.5, "speed": 0.7, "gain": 3}),
        (lambda: PSO(20, adaptive=False), {"w": 0.3}),
        (foreign.Remembering, {"save_history": True}),
        (foreign.Listening, {"callback": foreign.Counter()}),
    ],
)
def test_options_of_minimize_reach_the_algorithm(algorithm, options):
    expected, plain = plain_run(foreign.Bowl, algorithm, ("n_eval", 160), 1, **deepcopy(options))
    problem = logged(foreign.Bowl)
    result = minimize(problem, adapt(algorithm()), ("n_eval", 160), seed=1, **deepcopy(options))
    assert problem.callback == expected and len(result.history) == len(plain.history)
    assert pickle.loads(pickle.dumps(result.algorithm)).n_gen == plain.algorithm.n_gen


def passing_on(base):
    class Own(base):
        def _advance(self, infills=None, **kwargs):
            return super()._advance(infills=infills, **kwargs)

    return lambda: Own(pop_size=20)


class Choosy(foreign.Swarm):
    def _setup(self, problem, **kwargs):
        assert problem.n_obj == 1


@pytest.mark.parametrize(
    "algorithm",
    [
        *map(passing_on, (DE, GA, PSO)),
        foreign.Fittest,
        lambda: Choosy(output=SingleObjectiveOutput()),
    ],
)
def test_an_algorithm_that_refuses_several_objectives_gives_a_front_by_a_sweep(algorithm):
    problem = get_problem("zdt1", n_var=2)
    with pytest.raises((AssertionError, ValueError)):
        minimize(problem, algorithm(), ("n_gen", 3), seed=1)
    result = minimize(problem, adapt(algorithm()), ("n_eval", 1000), seed=1)
    first, second = result.F.T
    assert len(first) >= 10 and first.min() < 0.05 and second.min() < 0.2
    assert np.median(second - (1 - np.sqrt(first))) < 0.1
    run = Study([problem], [algorithm()], evals=1000).run(jobs=0, progress=False).loc[0]
    assert run.evaluations == 1000 and run.points == len(first)


def test_a_fault_in_an_algorithm_is_not_taken_for_a_refusal():
    class Faulty(foreign.Swarm):
        def _advance(self, infills=None, **kwargs):
            self.pop.get("F").reshape(self.size)

    with pytest.raises(ValueError, match="reshape"):
        minimize(get_problem("zdt1"), adapt(Faulty()), ("n_eval", 100), seed=1)


def test_a_local_search_follows_the_plain_one_until_it_has_collapsed():
    expected, plain = plain_run(of_pymoo("himmelblau"), NelderMead, ("n_eval", 500), 1)
    problem = logged(of_pymoo("himmelblau"))
    minimize(problem, adapt(NelderMead()), ("n_eval", 500), seed=1)
    parting = [a == b for a, b in zip(problem.callback, expected, strict=False)].index(False)
    assert np.abs(expected[parting:] - plain.X).max() < 1e-12


def test_a_grey_wolf_does_as_well_in_a_study():
    _, plain = plain_run(taper, foreign.GreyWolf, ("n_eval", 3000), 1)
    runs = Study([taper()], [foreign.GreyWolf()], evals=3000).run(jobs=0, progress=False)
    assert runs.objective[0] == plain.F[0] < -35


def test_a_solver_that_evaluates_by_itself_keeps_its_generations():
    expected, _ = plain_run(foreign.Bowl, foreign.SelfEvaluating, ("n_gen", 130), 1)
    problem, generations = logged(foreign.Bowl), []
    algorithm = adapt(foreign.SelfEvaluating())
    minimize(problem, algorithm, ("n_gen", 130), seed=1, callback=generations.append)
    assert problem.callback == expected and len(generations) == 130


class Recording(foreign.GreyWolf):
    steps = []  # noqa: RUF012

    def step(self):
        self.steps.append((self.termination.perc, self.n_gen / self.termination.n_max_gen))
        return super().step()


@pytest.mark.parametrize(
    ("problem", "algorithm", "parts"),
    [
        (foreign.Bowl, lambda: Multistart(local=Recording(), local_evals=400), 6),
        (of_pymoo("zdt1", n_var=3), lambda: adapt(Recording(), multi_objective=False), 6),
    ],
)
def test_each_inner_search_and_leg_has_a_whole_schedule(problem, algorithm, parts):
    Recording.steps.clear()
    minimize(problem(), algorithm(), ("n_eval", 2400), seed=1)
    shares, by_generations = np.array(Recording.steps).T
    ends = np.flatnonzero(np.diff(shares) < 0)
    assert len(ends) >= parts - 1 and shares[ends].min() > 0.9 and shares[ends + 1].max() < 0.15
    assert by_generations == approx(shares, abs=0.12)


def test_a_schedule_follows_the_clock(monkeypatch):
    problem = logged(foreign.Bowl)
    monkeypatch.setattr("time.time", lambda: 1.0 + len(problem.callback))
    Recording.steps.clear()
    minimize(problem, adapt(Recording()), ("time", 200), seed=1)
    assert np.array(Recording.steps) == approx(np.arange(1, 10)[:, None] / 10 + [0, 0.1])


def test_outputs_and_the_population_reach_the_result():
    problem, algorithm = CASES["hash"]
    _, plain = plain_run(problem, algorithm, ("n_gen", 5), 1)
    result = minimize(problem(), adapt(algorithm()), ("n_gen", 5), seed=1)
    assert np.array_equal(result.pop.get("hash"), plain.pop.get("hash"))
    assert np.array_equal(result.opt[0].get("order"), np.argsort(result.X))


def test_points_without_a_box_are_forgotten_and_survive_a_checkpoint(monkeypatch):
    monkeypatch.setattr("algorithms.core.space._FEW", 50)
    whole = minimize(foreign.Spelling(), adapt(spelling_ga()), ("n_eval", 600), seed=1)
    algorithm = minimize(
        foreign.Spelling(), adapt(spelling_ga()), ("n_eval", 310), seed=1
    ).algorithm
    algorithm = pickle.loads(pickle.dumps(algorithm))
    algorithm.termination = ("n_eval", 600)
    assert algorithm.run().X.tolist() == whole.X.tolist()
    assert foreign.Spelling().evaluate(whole.X) == approx(whole.F)
    assert len(algorithm._space._points) < 300


@pytest.mark.parametrize("make", [CatSwarm, TACO, TwoGO, Auto, lambda: solver("gps+")])
def test_epsilon_constraints_around_ours(make):
    wrapped, problem = AdaptiveEpsilonConstraintHandling(make()), logged(of_pymoo("g6"))
    result = minimize(problem, deepcopy(wrapped), ("n_eval", 900), seed=1)
    costs, constraints = get_problem("g6").evaluate(result.X)
    assert 880 < len(problem.callback) <= 900 and approx(costs) == result.F
    assert result.CV[0] == approx(np.maximum(constraints, 0).sum())
    run = Study([problem], [wrapped], evals=900).run(jobs=0, progress=False).loc[0]
    assert run.objective == result.F[0]


@pytest.mark.parametrize("make", [CatSwarm, TACO])
@pytest.mark.parametrize("seed", [1, 2])
def test_ours_first_search_past_a_limit_that_is_relaxed_and_then_keep_it(make, seed):
    problem = problems.Logged(lambda x: x[:, 0], 1, 0, 1, lambda x: 0.8 - x[:, 0])
    wrapped = AdaptiveEpsilonConstraintHandling(make(), perc_eps_until=0.9)
    result = minimize(problem, wrapped, ("n_gen", 60), seed=seed)
    early = np.array_split(np.ravel(problem.log), 6)[1]
    assert np.median(early) < 0.7 and result.CV[0] == 0


def test_epsilon_constraints_around_an_adapted_solver_are_as_around_the_solver():
    expected, _ = plain_run(*CASES["epsilon"][:2], ("n_gen", 12), 1)
    problem = logged(foreign.OnALine)
    minimize(problem, AdaptiveEpsilonConstraintHandling(adapt(DE(20))), ("n_gen", 12), seed=1)
    assert (
        problem.callback
        == expected
        != plain_run(foreign.OnALine, lambda: DE(20), ("n_gen", 12), 1)[0]
    )
