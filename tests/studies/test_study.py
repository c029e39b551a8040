"""What a study takes, what it returns, and what its folder keeps."""

import errno
import json
import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.mixed import MixedVariableGA
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.variable import Choice, Integer, Real
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.optimize import minimize
from pymoo.problems.functional import FunctionalProblem
from pytest import approx

import antenna_problems as ap
from algorithms import CatSwarm, solver
from studies import Study, load_study, read_runs, sweep
from tests.studies.toys import Bowl, Raises, same, stamps, taper, trade_off

STORED = Path(__file__).parents[1] / "data" / "study"


def run(problems, solvers="cat-swarm", folder=None, seeds=2, evals=120):
    study = Study(problems, solvers, seeds=seeds, evals=evals)
    return study.run(folder, jobs=0, report=False)


def test_a_run_is_what_minimize_gives():
    problem = taper()
    runs = run([problem], ["auto", "cat-swarm", "pymoo:de"], evals=400)
    for row in runs.itertuples():
        result = minimize(problem, solver(row.solver), ("n_eval", 400), seed=row.seed)
        assert row.objective == result.F[0] == row.trace["objective"].iloc[-1]
        assert row.objective == approx(row.design.measure(ap.PeakLevel([20, 90])), abs=1e-9)
        assert row.evaluations == row.trace["evaluations"].iloc[-1] <= 400
        assert row.trace["objective"].diff().max() < 1e-12
    assert runs["bound"][0] == approx(runs["objective"][0], abs=0.005)


def test_fronts_and_maximised_objectives_keep_their_signs():
    gain = ap.SynthesisProblem(ap.LinearArray(8), [ap.Amplitudes()], maximize=[ap.Directivity()])
    one, both = run({"gain": gain, "both": trade_off()}, "auto", seeds=1, evals=400).itertuples()
    assert one.objective == approx(10 * np.log10(8), abs=0.005) and one.front is None
    assert one.trace["objective"].iloc[-1] == one.objective
    assert both.front.objectives[:, 1].max() == approx(one.objective, abs=0.01)
    assert both.objective == both.hypervolume == approx(both.trace["objective"].iloc[-1])
    assert np.array_equal(both.design.weights, both.front.knee().weights)


def test_configured_algorithms_keep_to_the_budget_and_are_left_untouched():
    pygmo, de = pytest.importorskip("pygmo"), DE(pop_size=13)
    solvers = [de, NSGA2(pop_size=11), CatSwarm(pop_size=7), pygmo.sade(gen=5)]
    runs = run(["pymoo:g4", "pymoo:zdt1"], solvers, seeds=1, evals=101)
    assert runs["error"].isna().all() and (runs["evaluations"] == 101).all()
    assert de.problem is None


class Tour(ElementwiseProblem):
    def __init__(self):
        super().__init__(n_var=5, xl=0, xu=4, vtype=int)

    def _evaluate(self, x, out):
        out["F"] = np.abs(np.diff(x)).sum()


class Mixed(ElementwiseProblem):
    def __init__(self):
        choices = {"a": Real(bounds=(0, 1)), "n": Integer(bounds=(0, 3))}
        super().__init__(vars=choices | {"k": Choice(options=["x", "y"])})

    def _evaluate(self, x, out):
        out["F"] = x["a"] + abs(x["n"] - 2) + (x["k"] == "x")


def test_permutations_and_mixed_variables(tmp_path):
    operators = {"crossover": OrderCrossover(), "mutation": InversionMutation()}
    ga = GA(pop_size=20, sampling=PermutationRandomSampling(), **operators)
    for tour in run([Tour()], [ga], tmp_path / "a")["design"]:
        assert tour.tolist() in ([0, 1, 2, 3, 4], [4, 3, 2, 1, 0])
    run([Mixed()], [MixedVariableGA(pop_size=20), "auto"], tmp_path / "b", evals=300)
    assert {(x["n"], x["k"]) for x in read_runs(tmp_path / "b")["design"]} == {(2, "y")}


def test_a_problem_that_draws_from_the_global_generator_repeats():
    noisy = FunctionalProblem(2, [lambda x: x.sum() + np.random.rand()], xl=0, xu=1)  # noqa: NPY002
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    same(run([noisy]), run([noisy]))
    assert np.array_equal(np.random.get_state()[1], before)  # noqa: NPY002


class Noisy(Bowl):
    def __init__(self):
        super().__init__()
        self.rng = np.random.default_rng(5)

    def _evaluate(self, x, out):
        out["F"] = x.sum(axis=1) + self.rng.random(len(x))


def test_each_run_has_its_own_copy_of_the_problem():
    problem = Noisy()
    assert run([problem], "gps", seeds=3)["objective"].nunique() == 1
    assert problem.rng.random() == Noisy().rng.random()


def test_sweeps_become_columns():
    problems = sweep(taper, {"elements": [6, 8], "edge": [20, 30]})
    runs = run(problems, sweep(CatSwarm, {"pop_size": [5, 9]}), seeds=1, evals=30)
    assert runs.groupby(["elements", "edge", "pop_size"]).size().tolist() == [1] * 8
    assert [len(design.weights) for design in runs["design"]] == runs["elements"].tolist()


def test_starting_again_does_only_what_is_missing(tmp_path, capsys):
    run([taper()], ["cat-swarm"], tmp_path)
    before = stamps(tmp_path)
    more = run([taper()], ["gps", "cat-swarm"], tmp_path, seeds=3)
    assert before.items() < stamps(tmp_path).items() and len(stamps(tmp_path)) == 6
    assert "2 of 6 runs are already stored" in capsys.readouterr().err
    same(more, run([taper()], ["gps", "cat-swarm"], seeds=3))
    same(more, stored := read_runs(tmp_path))
    assert stored["design"][0]["amplitude"].tolist() == more["design"][0].amplitudes.tolist()
    table = pd.read_csv(tmp_path / "runs.csv")
    assert table["objective"].tolist() == approx(more["objective"].tolist(), rel=1e-14)


@pytest.mark.parametrize(("edge", "cats", "evals"), [(25, 9, 120), (20, 8, 120), (20, 9, 60)])
def test_a_change_is_never_mixed_with_old_runs(edge, cats, evals, tmp_path, capsys):
    def study(edge, cats, evals, folder):
        return run({"p": taper(edge=edge)}, {"s": CatSwarm(pop_size=cats)}, folder, evals=evals)

    first, before = study(20, 9, 120, tmp_path), stamps(tmp_path)
    same(study(edge, cats, evals, tmp_path), study(edge, cats, evals, None))
    assert "2 stored runs are of another spec" in capsys.readouterr().err
    same(first, study(20, 9, 120, tmp_path))
    assert before.items() < stamps(tmp_path).items() and len(stamps(tmp_path)) == 4


def untitled(spacing=0.5, solvers=("gps",), **options):
    line = ap.LinearArray(4, spacing)
    problem = ap.SynthesisProblem(line, [ap.Amplitudes()], [ap.PeakLevel([40, 90])])
    return Study([problem], solvers, evals=10, **options)


@pytest.mark.parametrize(
    ("second", "script", "is_refused"),
    [
        (lambda: Study(["pymoo:sphere"], ["pymoo:de"], evals=10), "a.py", True),
        (lambda: Study(["pymoo:sphere"], ["gps"], evals=10), "a.py", True),
        (lambda: untitled(0.6, ["pymoo:de"]), "a.py", True),
        (lambda: untitled(0.6), "b.py", True),
        (lambda: untitled(0.6, ["gps", "pymoo:de"]), "a.py", False),
        (lambda: untitled(0.6, title="Taper"), "a.py", False),
        (lambda: untitled(0.5, ["pymoo:de"]), "b.py", False),
    ],
)
def test_an_untitled_study_may_be_edited_but_spares_another(
    second, script, is_refused, tmp_path, write, monkeypatch
):
    folder, quiet = tmp_path / "out", {"jobs": 0, "progress": False, "report": False}
    monkeypatch.setattr("__main__.__file__", str(write("", "a.py")), raising=False)
    untitled().run(folder, **quiet)
    before = (folder / "runs.csv").read_text()
    monkeypatch.setattr("__main__.__file__", str(write("", script)))
    if is_refused:
        with pytest.raises(ap.InputError, match="another study"):
            second().run(folder, **quiet)
        assert (folder / "runs.csv").read_text() == before
    second().run(folder, force=is_refused, **quiet)
    assert (folder / "runs.csv").read_text() != before


def test_an_exception_is_recorded_and_the_rest_go_on(tmp_path):
    runs = run([Raises(), Bowl()], folder=tmp_path)
    assert runs["error"].tolist()[:2] == ["ZeroDivisionError: no licence"] * 2
    assert runs["feasible"].tolist() == [False, False, True, True]
    assert read_runs(tmp_path)["error"].equals(runs["error"])


@pytest.mark.parametrize("share", [0, 0.3, 0.99])
def test_a_truncated_run_is_named_and_done_again(share, tmp_path):
    whole, before = run([Bowl()], folder=tmp_path), stamps(tmp_path)
    victim, other = sorted(before)
    os.truncate(victim, int(share * victim.stat().st_size))
    with pytest.warns(UserWarning, match="seed-1.json is truncated or damaged"):
        assert read_runs(tmp_path)["seed"].tolist() == [2]
    with pytest.warns(UserWarning, match="run again"):
        same(whole, run([Bowl()], folder=tmp_path))
    assert stamps(tmp_path)[other] == before[other]


def test_a_full_disk_spoils_no_run(tmp_path, monkeypatch, command, write):
    study = write('problems = "pymoo:sphere"\nsolvers = "gps"\nseeds = 5\nevals = 30')
    room = iter(range(4))  # for the ledger, the plan and two runs

    def sync(descriptor):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patched:
        patched.setattr(os, "fsync", sync)
        status, _, error = command("study", study, "--out", "out", "--jobs", 0)
    assert status == 2 and "seed-3.json: No space left on device; the stored runs are safe" in error
    assert read_runs(tmp_path / "out")["seed"].tolist() == [1, 2]
    assert not list(tmp_path.rglob("*.tmp"))


def test_a_stored_folder_of_format_1_opens_and_resumes(tmp_path):
    folder = shutil.copytree(STORED, tmp_path / "study")
    stored, table = read_runs(folder), pd.read_csv(folder / "runs.csv")
    assert stored["objective"].tolist() == approx(table["objective"].tolist())
    assert [len(front or ()) > 1 for front in stored["front"]] == [False] * 2 + [True] * 2
    before = stamps(folder)
    same(stored, load_study(folder / "study.toml").run(folder, jobs=0, report=False))
    assert stamps(folder) == before


def test_a_newer_format_is_refused_and_left_alone(tmp_path):
    run([Bowl()], folder=tmp_path)
    path = min(stamps(tmp_path))
    path.write_text(text := json.dumps({"format": 2}))
    with pytest.raises(ap.InputError, match="format 2"):
        run([Bowl()], folder=tmp_path)
    assert path.read_text() == text


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"evals": None}, "needs a budget"),
        ({"problems": []}, "problems is empty"),
        ({"problems": [Bowl(), Bowl(0.1)]}, "2 problems are called 'Bowl'"),
        ({"problems": [3]}, "a problem is a pymoo Problem"),
        ({"solvers": ["atuo"]}, "did you mean 'auto'"),
        ({"solvers": [DE]}, "DE"),
        ({"seeds": [1, 1]}, "twice"),
        ({"seeds": 60_000, "solvers": ["gps", "taco"]}, "number of runs"),
        ({"targets": {"bowl2": 1}}, "did you mean 'Bowl'"),
        ({"targets": [1]}, "by problem name"),
        ({"problems": {"z": "pymoo:zdt1"}, "targets": {"z": -45}}, "is a hypervolume"),
    ],
)
def test_bad_studies(change, message):
    with pytest.raises(ap.InputError, match=message):
        Study(**({"problems": [Bowl()], "solvers": ["gps"], "evals": 10} | change))
