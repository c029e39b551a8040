"""The discrete searches against enumeration, and fronts against a closed form."""

from itertools import product

import numpy as np
import pytest
from pymoo.optimize import minimize
from pytest import approx

import antenna_problems as ap
from algorithms import Auto
from algorithms.backends.tabu import search_controls, search_switches
from algorithms.core.trust import offered_by
from tests import brute

SLL, FNBW = ap.SideLobeLevel(), ap.FirstNullBeamwidth()


@pytest.mark.parametrize(
    ("array", "aim", "require"),
    [
        (ap.LinearArray(30, symmetry="even"), SLL, [FNBW <= 9]),
        (ap.LinearArray(15), SLL, [FNBW <= 17]),
        (
            ap.LinearArray(29, symmetry="even", steer=20),
            ap.PeakLevel([25, 90]),
            [ap.ActiveElements() <= 19, ap.Level(-40) <= -30],
        ),
        (ap.LinearArray(30, symmetry="even"), ap.ActiveElements(), [SLL <= -14, FNBW <= 10]),
        (ap.LinearArray(24, symmetry="odd"), SLL, [FNBW <= 12]),
    ],
)
def test_thinning_finds_the_optimum_of_all_settings(array, aim, require):
    problem = ap.SynthesisProblem(array, [ap.Switches()], [aim], require)
    costs, violations = problem.evaluate(np.array(list(product([0.0, 1], repeat=problem.n_var))))
    result = minimize(problem, Auto(), ("n_eval", 2500), seed=1)
    assert result.F[0] == approx(costs[(violations <= 0).all(axis=1)].min())


def test_the_fewest_moves():
    problem = ap.SynthesisProblem(
        ap.LinearArray(20, symmetry="even"),
        [ap.Shifts(0.1)],
        [ap.MovedElements()],
        [ap.Level(37.5) <= -90],
    )
    design = problem.design(minimize(problem, Auto(), ("n_eval", 1500), seed=1).X)
    assert not problem.array.design().measure(ap.Level(37.5)) <= -90
    assert design.feasible and design.measure(ap.MovedElements()) == 2


def test_many_positions_beyond_sqp():
    problem = ap.SynthesisProblem(
        ap.LinearArray(300, symmetry="even"), [ap.Positions(0.35, 160)], [ap.PeakLevel([0.55, 90])]
    )
    first, later = (minimize(problem, Auto(), ("n_eval", n), seed=1).F[0] for n in (41, 500))
    assert later < first - 3


def test_a_front_follows_dolphs_curve():
    problem = ap.SynthesisProblem(
        ap.LinearArray(10, symmetry="even"),
        [ap.Amplitudes()],
        [SLL.enough(-45), FNBW],
        [SLL <= -15],
    )
    levels, widths = minimize(problem, Auto(), ("n_eval", 12_000), seed=1).F.T
    behind = np.sort(levels - brute.chebyshev_level_for_nulls(10, widths))
    assert behind[0] > -1e-6 and behind[-5] < 0.05  # a few may still await their polish
    assert (levels.min(), levels.max()) == approx((-45, -15), abs=0.01)
    assert np.diff(np.sort(levels)).max() < 2


def test_thinning_where_the_element_is_blind_to_the_look_direction():
    array = ap.LinearArray(8, steer=90, element="cosine")
    problem = ap.SynthesisProblem(array, [ap.Switches()], [ap.PeakLevel([0, 30])])
    least = problem.evaluate(np.array(list(product([0.0, 1], repeat=8)))).min()
    assert minimize(problem, Auto(), ("n_eval", 1500), seed=1).F[0] == approx(least)


def test_thinning_with_pinned_switches_finds_the_optimum_of_the_rest():
    array = ap.LinearArray(30, symmetry="even")
    problem = ap.SynthesisProblem(array, [ap.Switches()], [SLL], [FNBW <= 10])
    problem.xu[2], problem.xl[[11, 13]] = 0, 1
    settings = np.array(list(product(*map(np.unique, zip(problem.xl, problem.xu, strict=True)))))
    costs, violations = problem.evaluate(settings)
    result = minimize(problem, Auto(), ("n_eval", 2500), seed=1)
    assert result.F[0] == approx(costs[(violations <= 0).all(axis=1)].min())
    rng, start = np.random.default_rng(1), settings[-1]
    form = offered_by(problem).switch_form(start, rng)
    found = search_switches(form, start, problem.xl < problem.xu, rng)
    assert len(found) > 1 and (found[:, [2, 11, 13]] == [0, 1, 1]).all()


def test_a_walk_over_codes_stays_within_narrowed_bounds():
    aim = ap.PeakLevel([[-90, -15], [15, 90]])
    problem = ap.SynthesisProblem(ap.LinearArray(12), [ap.Phases(bits=4)], [aim])
    problem.xl[:], problem.xu[:] = problem.xl + 5, problem.xl + 8
    problem.xu[3] = problem.xl[3]
    forms, rng = offered_by(problem), np.random.default_rng(1)
    for start in forms.starts(rng, 3):
        found = search_controls(forms.quantised_form(start, rng), start, rng)
        assert len(found) > 1 and ((problem.xl <= found) & (found <= problem.xu)).all()
