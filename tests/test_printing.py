"""What a user sees of each object, in a terminal and in a notebook."""

import pickle
from dataclasses import dataclass
from html.parser import HTMLParser
from types import SimpleNamespace

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pytest
from pymoo.core.result import Result
from pymoo.optimize import minimize
from pymoo.problems import get_problem

import antenna_problems as ap
from algorithms import Auto, BatchAlgorithm, solver
from studies import Front, FrontComparison, Study

MARKUP = "<script>&"


class Marked(ap.Measure):
    name = MARKUP

    def evaluate(self, pattern):
        return abs(pattern.weights).sum(axis=1)


def cells(thing):
    """The pieces of text that a browser would show."""
    found, parser = [], HTMLParser()
    parser.handle_data = lambda text: text.strip() and found.append(text)
    parser.feed(page := thing._repr_html_())
    assert "<script" not in page
    return found


@pytest.fixture
def taper():
    return ap.SynthesisProblem(
        ap.LinearArray(8, symmetry="even"), [ap.Amplitudes()], [ap.PeakLevel([25, 90])]
    )


@pytest.fixture
def front():
    goals = [ap.SideLobeLevel(), ap.HalfPowerBeamwidth()]
    problem = ap.SynthesisProblem(ap.LinearArray(8, symmetry="even"), [ap.Amplitudes()], goals)
    return Front(problem, [ap.chebyshev_taper(8, level)[4:] for level in (-20, -30, -40)])


@pytest.mark.parametrize(
    ("make", "text"),
    [
        (lambda: ap.LinearArray(16, spacing=0.1 * 7), "LinearArray(elements=16, spacing=0.7)"),
        (lambda: ap.PlanarArray([4, 2], steer=10), "PlanarArray(elements=[4, 2], steer=10)"),
        (
            lambda: ap.ArbitraryArray(np.arange(2000).reshape(-1, 2) / 4),
            "ArbitraryArray(positions=[[0, 0.25], [0.5, 0.75], ...])",
        ),
        (lambda: ap.Amplitudes(min=0.1), "Amplitudes(min=0.1)"),
        (lambda: ap.Level([3]) <= -40, "<level at 3° <= -40>"),
        (lambda: ap.PortPower() >= 0, "<port_power >= 0>"),
        (Auto, "Auto()"),
        (lambda: solver("2go"), "TwoGO()"),
        (lambda: solver("cat-swarm+"), "CatSwarm(restart=True, adaptive=True)"),
    ],
)
def test_parts_show_how_they_were_made(make, text):
    assert repr(make()) == text


def test_a_users_algorithm_shows_its_options_or_keeps_its_own_repr():
    @dataclass(kw_only=True, eq=False)
    class Mine(BatchAlgorithm):
        size: int = 3
        pace: float = 0.5

    class Named(Mine):
        def __repr__(self):
            return "mine"

    assert (repr(Mine(size=4)), repr(Named())) == ("Mine(size=4)", "mine")


def test_a_problem_names_its_columns():
    problem = ap.SynthesisProblem(
        ap.LinearArray(4),
        [ap.Amplitudes(), ap.Phases()],
        minimize=[ap.Level([40]).enough(-60)],
        maximize=[ap.Directivity()],
        require=[Marked() >= 1],
    )
    assert repr(problem) == "<SynthesisProblem: 8 variables, 2 objectives, 2 requirements>"
    assert str(problem).splitlines() == [
        "part      in pymoo  what",
        "array               LinearArray(elements=4)",
        "vary      X[0:4]    Amplitudes()",
        "vary      X[4:8]    Phases()",
        "minimize  F[0]      level at 40°, as far as -60",
        "maximize  -F[1]     directivity",
        "require   G[0]      <script>& >= 1",
        "require   G[1]      pointing_loss <= 0.1",
    ]
    assert f"{MARKUP} >= 1" in cells(problem)


def test_a_design_is_a_table_in_a_notebook_and_a_line_in_a_list():
    design = ap.SynthesisProblem(ap.LinearArray(4), require=[Marked() <= 3]).design([])
    shown = cells(design)
    assert shown[shown.index("<= 3") - 2 :][:4] == [MARKUP, "4.000", "<= 3", "MISSED"]
    for depth, expected in [(1, str(design)), (2, "<Design: 4 elements over 1.5 wavelengths>")]:
        texts = []
        design._repr_pretty_(SimpleNamespace(text=texts.append, stack=[0] * depth), False)
        assert texts == [expected]


def test_a_result_prints_its_design_and_its_bound(taper):
    result = minimize(taper, Auto(), ("n_eval", 500), seed=1)
    assert isinstance(result, Result)
    assert repr(result) == f"<Result of Auto(): F = {result.F[0]:.6g}>"
    assert str(result).endswith(f"F below {result.bound:.6g}.\n\n{taper.design(result)}")
    assert f"{result.F[0]:.2f} dB" in cells(result)
    assert str(pickle.loads(pickle.dumps(result))) == str(result)


def test_a_result_of_any_problem_prints():
    result = minimize(get_problem("g1"), solver("gps"), ("n_eval", 1), x0=np.ones(13) * 0.25)
    assert "PatternSearch() made 1 evaluation in" in str(result)
    assert str(result).endswith(f"X = [{'0.25, ' * 8}...]")
    start = np.r_[np.zeros(9), 3, 0, 0, 0]  # it misses two constraints by 3 each
    result = minimize(get_problem("g1"), solver("gps"), ("n_eval", 1), x0=start)
    assert repr(result) == "<Result of PatternSearch(): F = -3, not feasible (CV = 6)>"
    result = minimize(get_problem("bnh"), solver("pymoo:nsga2"), ("n_eval", 200), seed=1)
    assert (
        f"a front of {len(result.F)} points, with F from {result.F[:, 0].min():.6g}"
        in cells(result)[0]
    )


def test_a_front_and_a_comparison_are_tables(front):
    assert [line.split()[:2] for line in str(front).splitlines()[1:4]] == [
        ["0", "-40.000"],
        ["1", "-30.000"],
        ["2", "-20.000"],
    ]
    assert cells(front)[-1] == "The front has 3 designs."
    assert "is empty" in str(Front(front._problem, None))
    comparison = FrontComparison({MARKUP: [[0, 2], [1, 1], [2, 0]]}, reference_point=[4, 4])
    assert cells(comparison)[5:10] == [MARKUP, "1", "3", "0.8125", "0.0000"]


def test_a_study_and_its_runs_print_briefly(front):
    study = Study({MARKUP: front._problem}, ["cat-swarm"], seeds=2, evals=40, title=MARKUP)
    assert repr(study) == "<Study: 1 problem × 1 solver × 2 seeds>"
    assert cells(study) == [
        *(MARKUP, "2 runs", "problems", MARKUP, "solvers", "cat-swarm"),
        *("seeds", "1, 2", "each run", "40 evaluations"),
    ]
    runs = study.run(jobs=0, progress=False)
    assert cells(runs.head(1))[-3:] == ["<design>", "<front>", "<trace>"]
    assert repr(runs[["seed", "front"]]).split()[2:5] == ["0", "1", "<front>"]
    assert isinstance(runs.loc[0, "front"], Front)


def test_a_study_ends_by_saying_what_failed(taper, capsys):
    class Broken(BatchAlgorithm):
        def propose(self):
            raise RuntimeError("no idea")

    Study({"taper": taper}, [Broken(), "gps"], evals=10).run(jobs=0)
    assert capsys.readouterr().err.splitlines()[-2:] == [
        "Broken on taper, seed 1: RuntimeError: no idea",
        "1 of 2 runs failed.",
    ]


@pytest.mark.parametrize(("backend", "stays"), [("inline", False), ("qtagg", True)])
def test_a_figure_that_a_notebook_has_shown_is_not_shown_again(front, monkeypatch, backend, stays):
    figure = front.plot()
    number = figure.number
    monkeypatch.setattr(matplotlib, "get_backend", lambda: backend)
    assert figure._repr_mimebundle_() == {}
    assert plt.fignum_exists(number) == stays
    assert figure._repr_png_().startswith(b"\x89PNG")
    plt.close(figure)


def test_a_file_name_in_the_wrong_place_is_told_the_right_one():
    with pytest.raises(ap.InputError, match=r"write element=Sampled\('patch.ffd'\)"):
        ap.LinearArray(4, element="patch.ffd")
    with pytest.raises(ap.InputError, match=r"use UpperMask\.from_csv"):
        ap.UpperMask("mask.csv")
