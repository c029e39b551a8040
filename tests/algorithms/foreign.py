"""Algorithms and problems as other people write them for pymoo, with no thought of this library."""

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import FitnessSurvival
from pymoo.core.algorithm import Algorithm
from pymoo.core.callback import Callback
from pymoo.core.crossover import Crossover
from pymoo.core.duplicate import ElementwiseDuplicateElimination
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.core.repair import Repair
from pymoo.core.sampling import Sampling
from pymoo.core.variable import Choice, Integer, Real
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding


class Swarm(Algorithm):
    """A uniform start, and the best of old and new survive."""

    size = 20

    def _initialize_infill(self):
        lower, upper = self.problem.bounds()
        return self.clipped(self.random_state.uniform(lower, upper, (self.size, len(lower))))

    def _infill(self):
        x = self.pop.get("X")
        return self.clipped(x + 0.1 * self.random_state.standard_normal(x.shape))

    def _advance(self, infills=None, **kwargs):
        both = Population.merge(self.pop, infills)
        self.pop = both[np.lexsort(both.get("f", "cv"))[: self.size]]

    def clipped(self, x):
        return Population.new(X=np.clip(x, *self.problem.bounds()))


class GreyWolf(Swarm):
    """After Mirjalili, Mirjalili and Lewis, "Grey wolf optimizer"."""

    def step(self):
        return 2 * (1 - self.termination.perc)

    def _infill(self):
        x, leaders = self.pop.get("X"), self.pop[np.argsort(self.pop.get("f"))[:3]].get("X")
        first, second = self.random_state.random((2, 3, *x.shape))
        pulls = self.step() * (2 * first - 1) * np.abs(2 * second * leaders[:, None] - x)
        return self.clipped((leaders[:, None] - pulls).mean(axis=0))


class WolfByGenerations(GreyWolf):
    def step(self):
        return 2 * (1 - self.n_gen / self.termination.n_max_gen)


class WolfByEvaluations(GreyWolf):
    def step(self):
        return 2 * (1 - self.evaluator.n_eval / self.termination.n_max_evals)


class SelfEvaluating(GreyWolf):
    def _infill(self):
        return None

    def _advance(self, infills=None, **kwargs):
        super()._advance(self.evaluator.eval(self.problem, GreyWolf._infill(self)))


class OwnLoop(GreyWolf):
    def next(self):
        infills = self.infill()
        self.advance(infills=self.evaluator.eval(self.problem, infills))


class Descent(Swarm):
    def _infill(self):
        x = self.pop.get("X")
        return self.clipped(x - 0.1 * self.pop.get("dF")[:, 0])

    def _setup(self, problem, **kwargs):
        self.evaluator.evaluate_values_of = ["F", "G", "H", "dF"]


class Pareto(Swarm):
    def _advance(self, infills=None, **kwargs):
        assert self.problem.n_obj == 2
        both = Population.merge(self.pop, infills)
        self.pop = RankAndCrowding().do(
            self.problem, both, n_survive=self.size, random_state=self.random_state
        )


class FromArchive(Swarm):
    def _infill(self):
        x = self.archive.get("X")[self.random_state.integers(len(self.archive), size=self.size)]
        return self.clipped(x + 0.1 * self.random_state.standard_normal(x.shape))


class Fittest(Swarm):
    def _advance(self, infills=None, **kwargs):
        both = Population.merge(self.pop, infills)
        self.pop = FitnessSurvival().do(self.problem, both, n_survive=self.size)


class Stepping(GreyWolf):
    """It takes options of `minimize`, one of which looks like a misspelt `seed`."""

    def _setup(self, problem, w=1, speed=1, **kwargs):
        self.length = w * speed * kwargs.get("gain", 1)

    def step(self):
        return self.length


class Remembering(GreyWolf):
    def step(self):
        assert self.save_history and len(self.history) == self.history[-1].n_gen == self.n_gen - 1
        return self.history[max(-2, -len(self.history))].pop.get("X").std()


class Counter(Callback):
    calls = 0

    def notify(self, algorithm):
        self.calls += 1


class Listening(GreyWolf):
    def step(self):
        assert isinstance(self.callback, Counter)
        return 2 / (self.callback.calls + self.calls_before)

    def _post_advance(self):
        self.calls_before = self.callback.calls
        super()._post_advance()


class Cooling(Callback):
    """It steers a particle swarm from outside."""

    def notify(self, algorithm):
        algorithm.w = 0.9 * (1 - algorithm.termination.perc)
        algorithm.c1 = float(algorithm.pop.get("X").std()) / 10


class Bowl(Problem):
    def __init__(self):
        super().__init__(n_var=3, xl=-1, xu=1)

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = (x**2).sum(axis=1)
        if "dF" in out:
            out["dF"] = 2 * x


class OnALine(ElementwiseProblem):
    def __init__(self):
        super().__init__(n_var=2, n_ieq_constr=1, n_eq_constr=1, xl=0, xu=1)

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"], out["G"], out["H"] = x @ x, 0.8 - x.sum(), x[1] - 2 * x[0]


class OntoTheLine(Repair):
    def _do(self, problem, x, **kwargs):
        return np.column_stack([x[:, 0], 2 * x[:, 0]])  # some leave the box


class Ordering(ElementwiseProblem):
    """Random keys, of which many stand for the same order."""

    def __init__(self):
        super().__init__(n_var=4, xl=0, xu=1)

    def _evaluate(self, x, out, *args, **kwargs):
        order = np.argsort(x)
        out["F"] = np.abs(order - [2, 0, 3, 1]).sum()
        out["order"], out["hash"] = order, hash(tuple(order.tolist()))


class SameHash(ElementwiseDuplicateElimination):
    def is_equal(self, a, b):
        return a.get("hash") == b.get("hash")


class Mixed(ElementwiseProblem):
    def __init__(self):
        kinds = {"r": Real(bounds=(0, 1)), "i": Integer(bounds=(0, 1))}
        super().__init__(vars=kinds | {"c": Choice(options=["x", "y", "z"])})

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = x["r"] + x["i"] + (x["c"] != "y")


class Subset(ElementwiseProblem):
    """It indexes by its vector, which must therefore be of booleans."""

    def __init__(self, **bounds):
        super().__init__(n_var=12, n_ieq_constr=1, **bounds)

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"], out["G"] = np.cos(np.arange(12))[x].sum(), x.sum() - 4


class Spelling(ElementwiseProblem):
    letters = "abc"

    def __init__(self):
        super().__init__(n_var=1, n_obj=2)

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = [-x[0].count("a"), -x[0].count("b")]


class RandomWords(Sampling):
    def _do(self, problem, count, random_state=None, **kwargs):
        words = random_state.choice(list(problem.letters), (count, 8))
        return np.array([["".join(word)] for word in words], object)


class Splice(Crossover):
    def __init__(self):
        super().__init__(2, 2)

    def _do(self, problem, x, **kwargs):
        return np.frompyfunc(lambda a, b: a[:4] + b[4:], 2, 1)(x, x[::-1])


class Typo(Mutation):
    def _do(self, problem, x, random_state=None, **kwargs):
        return np.array(
            [[w[1:] + random_state.choice(list(problem.letters))] for (w,) in x], object
        )
