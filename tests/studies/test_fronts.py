"""Indicators against brute force, picking, and the fronts that solvers find."""

import json
import tomllib
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pytest import approx

import antenna_problems as ap
from algorithms import Auto, solver
from studies import Front, FrontComparison
from tests.studies.toys import trade_off

SIDE = 6


def runs_of(width):
    point = st.lists(st.integers(0, SIDE - 1), min_size=width, max_size=width)
    return st.lists(st.lists(point, min_size=1, max_size=6), min_size=1, max_size=4)


def reaches(front, point):
    return bool((np.array(front) <= point).all(axis=1).any())


def best_of(points):
    points = np.unique(points, axis=0)
    return [p for p in points if (points <= p).all(axis=1).sum() == 1]


@pytest.mark.parametrize("width", [2, 3])
@given(data=st.data())
def test_indicators_against_counting_cells(width, data):
    a, b = data.draw(runs_of(width)), data.draw(runs_of(width))
    comparison = FrontComparison({"a": a, "b": b}, reference_point=[SIDE] * width)
    kept = np.array([point for run in a + b for point in best_of(run)])
    spans = np.maximum(np.ptp(kept, axis=0), 1)
    cells = list(product(*(range(low, SIDE) for low in kept.min(axis=0))))
    for run, row in zip(a + b, comparison.indicators.itertuples(), strict=True):
        assert row.hypervolume == approx(np.mean([reaches(run, cell) for cell in cells]))
        lags = [np.linalg.norm((run - p).clip(0) / spans, axis=1).min() for p in best_of(kept)]
        assert row.igd_plus == approx(np.mean(lags))
    covered = [reaches(np.vstack(a), point) for point in best_of(np.vstack(b))]
    assert comparison.coverage.loc["a", "b"] == approx(np.mean(covered))
    for percent in (1, 50, 75, 100):
        surface = comparison.attainment("a", percent)
        for cell in cells:
            share = np.mean([reaches(run, cell) for run in a])
            assert reaches(surface, cell) == (100 * share >= percent)


def test_a_run_that_found_nothing_counts_against_its_solver():
    comparison = FrontComparison({"a": [[[0, 1], [1, 0]], None, None]})
    assert comparison.indicators["hypervolume"].tolist()[1:] == [0, 0]
    assert [len(comparison.attainment("a", percent)) for percent in (33, 50)] == [2, 0]


@pytest.mark.parametrize(
    ("fronts", "message"),
    [
        ({}, "by name"),
        ({"a": [[0, 1]], "b": [[0, 1, 2]]}, "same objectives"),
        ({"a": [1, 2]}, "a row of objectives"),
        ({"a": "text"}, "Front or numbers"),
        ({"a": [[0, 1], [1]]}, "Front or numbers"),
    ],
)
def test_bad_fronts(fronts, message):
    with pytest.raises(ap.InputError, match=message):
        FrontComparison(fronts)


def test_an_infinite_point_leaves_the_scale_alone():
    fronts = {"a": [[0, 2], [2, 0]], "b": [[1, 1], [0, 2]]}
    plain = FrontComparison(fronts).indicators["hypervolume"]
    wild = FrontComparison(fronts | {"b": [*fronts["b"], [0, np.inf]], "c": [[-np.inf, 2]]})
    assert wild.indicators["hypervolume"][:2].tolist() == approx(plain.tolist())


def test_the_knee_of_zdt1_is_where_its_slope_is_minus_one():
    x = np.zeros((201, 30))
    x[:, 0] = np.linspace(0, 1, 201)
    front = Front(get_problem("zdt1"), np.vstack([x, x + 0.01]))
    assert len(front) == 201 and front.knee()[0] == approx(0.25)
    assert front.pick([None, 0.2])[0] == approx(0.64)
    assert Front(get_problem("zdt2"), x).knee()[0] == approx(0.618, abs=0.005)  # f1 = f2


def test_picking_and_exporting_with_a_maximised_objective(tmp_path):
    problem, level, gain = trade_off(), ap.PeakLevel([22, 90]), ap.Directivity()
    front = Front(problem, minimize(problem, Auto(), ("n_eval", 1500), seed=1).X)
    assert front.objectives[:, 1].max() == approx(10 * np.log10(8), abs=1e-3)
    within = front.objectives[front.objectives[:, 1] >= 8.7]
    for limits in (gain >= 8.7, [None, 8.7]):
        assert front.pick(limits).measure(level) == approx(within[:, 0].min())
    front.pick([level <= -20, ap.DynamicRangeRatio() <= 2]).to_csv(tmp_path / "design.csv")
    design = ap.Design.from_csv(tmp_path / "design.csv")
    assert design.measure(level) <= -20 and design.measure(ap.DynamicRangeRatio()) <= 2
    with pytest.raises(ap.InputError, match=r"directivity \(dBi\) runs from 8.\d+ to 9.031"):
        front.pick(gain >= 10)
    front.to_csv(tmp_path / "front.csv")
    table = np.loadtxt(tmp_path / "front.csv", delimiter=",", skiprows=1)
    assert np.array_equal(table[:, 1:], front.objectives)
    assert np.array_equal(front.plot().axes[0].lines[0].get_xydata(), front.objectives)
    comparison = FrontComparison({"$a": front}, reference_point=[-10, 8])
    assert comparison.reference_point.tolist() == [-10, 8]
    assert comparison.attainment("$a") == approx(front.objectives)
    assert comparison.plot(tmp_path / "fronts.pdf").legends[0].get_texts()[0].get_text() == "$a"


def test_the_command_picks_from_what_solve_wrote(command, specs, tmp_path):
    spec = specs / "fronts" / "scan-24.toml"
    assert command("solve", spec, "--evals", 800, "--out", "out")[0] == 0
    values = np.array(json.loads((tmp_path / "out/result.json").read_text())["objectives"])
    assert command("pick", "out", "--limit", "2=-35", "--out", "chosen.csv")[0] == 0
    scored = json.loads(command("score", "chosen.csv", "--spec", spec, "--json")[1])["objectives"]
    assert scored[1] <= -35 and scored[0] == approx(values[values[:, 1] <= -35, 0].min())
    for words, message in [
        (["out", "--limit", "3=1"], "no objective 3"),
        (["out", "--limit", "1=-90"], "runs from"),
        (["out", "--limit", "-35"], "such as 2=-60"),
        (["out", "--limit", "2=-30", "--limit", "2=-40"], "two limits"),
        (["nowhere"], "the folder that `solve` wrote"),
    ]:
        status, _, error = command("pick", *words)
        assert status == 2 and message in error


@pytest.mark.parametrize(
    ("name", "evals"),
    [pytest.param("quiet-sector-12", 12_000, marks=pytest.mark.full), ("scan-24", 6000)],
)
def test_auto_matches_the_best_known_front(name, evals, specs):
    path = specs / "fronts" / f"{name}.toml"
    costs = minimize(ap.load_problem(path), Auto(), ("n_eval", evals), seed=1).F
    for point in tomllib.loads(path.read_text())["reference"]["front"]:
        assert reaches(costs, np.add(point, 0.2))


@pytest.mark.parametrize(
    "seed", [s if s < 3 else pytest.param(s, marks=pytest.mark.full) for s in range(1, 21)]
)
def test_auto_finds_that_three_nulls_can_all_be_deep(specs, seed):
    problem = ap.load_problem(specs / "fronts" / "three-nulls-10.toml")
    algorithm = Auto().setup(problem, termination=("n_eval", 5000), seed=seed)
    algorithm.next()
    while algorithm.has_next() and not reaches(algorithm.opt.get("F"), [-150] * 3):
        algorithm.next()
    assert reaches(algorithm.opt.get("F"), [-150] * 3) and algorithm.opt.get("feas").all()


@pytest.mark.parametrize("count_first", [True, False])
def test_a_front_of_thinned_arrays_against_enumeration(count_first):
    aims = [ap.SideLobeLevel(), ap.ActiveElements()][:: -1 if count_first else 1]
    line, narrow = ap.LinearArray(26, symmetry="even"), ap.FirstNullBeamwidth() <= 12
    problem = ap.SynthesisProblem(line, [ap.Switches()], aims, [narrow])
    whole = Front(problem, list(product([0.0, 1.0], repeat=13))).objectives
    found = Front(problem, minimize(problem, Auto(), ("n_eval", 5000), seed=1).X).objectives
    assert len(whole) == 11 and found == approx(whole, abs=0.01)


@pytest.mark.parametrize("name", ["auto", "pymoo:nsga2", "cat-swarm+"])
def test_no_point_of_a_front_is_beaten_by_one_that_was_thinned_out(name):
    problem, seen = get_problem("dtlz2", n_var=5, n_obj=4), []
    algorithm = solver(name)
    algorithm.setup(problem, termination=("n_eval", 6000), seed=1)
    while algorithm.has_next():
        asked = algorithm.ask()
        algorithm.evaluator.eval(problem, asked)
        seen.append(asked.get("F"))
        algorithm.tell(asked)
    costs = algorithm.result().F
    assert len(costs) > 50
    assert not any(reaches(np.vstack(seen), point - 1e-3) for point in costs)
