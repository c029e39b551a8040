"""Stored runs are found again exactly when the problem and the solver are the same."""

import random
from collections import deque
from decimal import Decimal

import numba
import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.operators.crossover.sbx import SBX
from pymoo.problems import get_problem
from pymoo.problems.functional import FunctionalProblem
from scipy import stats
from scipy.spatial import KDTree

import antenna_problems as ap
from algorithms import TACO, PatternSearch, adapt
from studies.study.identity import describe, digest
from tests.studies.toys import Bowl


def identity(thing):
    return digest(describe(thing))


def line(spacing=0.5, least=0.1, limit=-20, scan=5, weight=2, enough=-50, element="isotropic"):
    aim = ap.SideLobeLevel().over_scan(0, scan) + weight * ap.Level([40]).enough(enough)
    return ap.SynthesisProblem(
        ap.LinearArray(8, spacing, element=element),
        [ap.Amplitudes(least)],
        [aim],
        [ap.PeakLevel([60, 90]) <= limit],
    )


def written(power=2, scale=1):
    space = {"__name__": "script", "Problem": Bowl, "SCALE": scale}
    exec(f"class Own(Problem):\n def _evaluate(s, x, out): out['F'] = SCALE * x**{power}", space)
    return space["Own"]()


def closure(shift):
    return FunctionalProblem(2, [lambda x: x.sum() + shift], xl=0, xu=1)


def vectorized(scale):
    return numba.vectorize(["f8(f8)"])(lambda x: scale * x)


HIDDEN = [
    np.random.default_rng,
    np.random.RandomState,
    np.longdouble,
    Decimal,
    slice,
    vectorized,
    lambda n: deque([n]),
    lambda n: KDTree([[n]]),
    lambda n: np.frompyfunc(lambda x: n * x, 1, 1),
    lambda n: numba.njit(lambda x: n + x),
]
MAKERS = [
    *(
        lambda make=make, n=n, index=index: Bowl([index, make(n)])
        for index, make in enumerate(HIDDEN)
        for n in (1, 2)
    ),
    line,
    *(
        lambda change=change: line(**dict([change]))
        for change in {"spacing": 0.6, "least": 0, "limit": -21, "scan": 6, "weight": 3}.items()
    ),
    lambda: line(enough=-51),
    lambda: line(element=ap.Cosine(1.5)),
    lambda: line(element=ap.Cosine(2)),
    written,
    lambda: written(power=4),
    lambda: written(scale=2),
    lambda: closure(1),
    lambda: closure(2),
    lambda: Bowl(np.zeros(5000)),
    lambda: Bowl(np.eye(5000)[77]),
    lambda: get_problem("zdt1"),
    lambda: get_problem("zdt2"),
    lambda: get_problem("zdt1", n_var=5),
    NSGA2,
    lambda: NSGA2(pop_size=50),
    lambda: NSGA2(crossover=SBX(eta=3)),
    lambda: adapt(NSGA2()),
    lambda: adapt(NSGA2(pop_size=50)),
    TACO,
    lambda: TACO(bits=9),
    lambda: PatternSearch(x0=[0, 1]),
    lambda: PatternSearch(x0=[1, 1]),
    lambda: PatternSearch(seeding=TACO()),
    lambda: PatternSearch(seeding=TACO(bits=9)),
]


def test_equal_things_are_alike_and_every_change_tells():
    first, second = ([identity(make()) for make in MAKERS] for _ in range(2))
    assert first == second and len(set(first)) == len(first)


@pytest.mark.parametrize(
    ("base", "arguments", "attribute"),
    [
        (ap.SynthesisProblem, (ap.LinearArray(4), [ap.Amplitudes()], [ap.Level([40])]), "xu"),
        (ap.PeakLevel, ([20, 90],), "over"),
        (ap.Amplitudes, (0.1,), "max"),
        (ap.LinearArray, (4,), "steer"),
    ],
)
def test_a_subclass_is_its_declaration_and_what_the_user_adds(base, arguments, attribute):
    class Own(base):
        def note(self):
            return 1

    plain, own = describe(base(*arguments)), describe(thing := Own(*arguments))
    assert own == plain | {"class": own["class"]}
    vars(thing).update({"_gain": 2, attribute: 0.75})
    assert describe(thing) == own | {"_gain": 2, attribute: 0.75}


def test_pygmo_algorithms_differ_by_their_settings_but_not_their_seeds():
    pygmo = pytest.importorskip("pygmo")
    assert identity(pygmo.sade(gen=5)) == identity(pygmo.sade(gen=5)) != identity(pygmo.sade(gen=6))
    assert identity(pygmo.de(ftol=1e-9)) != identity(pygmo.de(ftol=2e-9))
    for name in ("gaco", "mbh", "cstrs_self_adaptive", "simulated_annealing", "scipy_optimize"):
        assert identity(getattr(pygmo, name)()) == identity(getattr(pygmo, name)())


def test_a_wrapped_pygmo_algorithm_is_the_one_inside_and_keeps_its_seed():
    pygmo = pytest.importorskip("pygmo")
    wrapped = pygmo.algorithm(pygmo.sade(gen=5, seed=7))
    assert identity(wrapped) == identity(pygmo.sade(gen=5))
    assert wrapped.extract(pygmo.sade).get_seed() == 7


def test_the_global_generators_state_is_no_part_of_a_problem():
    problem = Bowl([stats.norm(1), random.random])
    before = identity(problem)
    problem.centre[0].rvs(), random.random()
    assert identity(problem) == before


def test_a_module_imported_on_the_way_counts_but_a_namesake_of_an_attribute_does_not(
    write, tmp_path, monkeypatch
):
    monkeypatch.syspath_prepend(tmp_path)
    found = []
    for start, model in [(1, "A = 1"), (2, "A = 1"), (2, "A = 2")]:
        write(model, "own_model.py")
        space = {"__name__": "script", "start": start}
        exec("def cost(x):\n import own_model\n return x.start", space)
        found.append(identity(space["cost"]))
    assert found[0] == found[1] != found[2]


@pytest.mark.parametrize(
    "name", ["null-20", "power/grid-2x2", "planar/thinned-20x20", "spherical/spiral-284-law"]
)
def test_use_changes_nothing(name, specs):
    problem = ap.load_problem(specs / f"{name}.toml")
    before = identity(problem)
    problem.evaluate(problem.xu)
    assert identity(problem) == before


def test_a_file_that_a_spec_names_counts(specs, write):
    spec = write((specs / "power/grid-2x2.toml").read_text())
    found = set()
    for name in ("grid-2x2", "grid-3x3"):
        write((specs / f"power/{name}.json").read_text(), "grid-2x2.json")
        found.add(identity(ap.load_problem(spec)))
    assert len(found) == 2
