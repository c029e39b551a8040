"""Studies in TOML, and their command."""

import shutil

import pandas as pd
import pytest

from studies import load_study

GOOD = 'problems = ["taper-16.toml"]\nsolvers = ["gps"]\nevals = 20\n'


@pytest.fixture(autouse=True)
def spec(specs, tmp_path):
    shutil.copy(specs / "taper-16.toml", tmp_path)


def test_names_options_and_sweeps(write):
    study = """
        Seeds = [3, 7]
        EVALS = 60
        problems = [
          "taper-*.toml",
          { spec = "taper-16.toml", name = "t", sweep = { require.1.max = [20, 25] } },
        ]
        solvers = [
          { solver = "pymoo:DE", name = "small", pop_size = 6, CR = 0.9 },
          { solver = "cat-swarm", sweep = { pop_size = [5, 9] } },
        ]
    """
    runs = load_study(write(study, "study.toml")).run(jobs=0)
    assert len(runs) == 3 * 3 * 2 and set(runs["seed"]) == {3, 7}
    assert runs["problem"].unique().tolist()[:2] == ["taper-16", "t: require.1.max=20"]
    firsts = {row.solver: row.trace["evaluations"][0] for row in runs.itertuples()}
    assert firsts == {"small": 6, "cat-swarm: pop_size=5": 5, "cat-swarm: pop_size=9": 9}
    assert set(runs["require.1.max"].dropna()) == {20, 25}


def test_the_command(command, write, tmp_path):
    status, text, progress = command("study", write(GOOD + "seeds = 2", "a.toml"), "--jobs", 0)
    assert status == 0 and "results/a/report.html" in text and "2/2 runs" in progress
    assert list(pd.read_csv(tmp_path / "results/a/runs.csv"))[:7] == [
        *("problem", "solver", "seed", "feasible", "objective", "evaluations", "seconds")
    ]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("evals", "evalz", "did you mean 'evals'"),
        ("evals = 20", "", "needs a budget"),
        ("20", "0", "evals"),
        ("taper-16", "taper-17", "taper-17.toml: cannot be read"),
        ('"gps"', '"gps", "GPS"', "2 solvers are called 'gps'"),
        ('"gps"', '{ solver = "taco", bitz = 4 }', "did you mean 'bits'"),
        ('"gps"', '{ solver = "pymoo:de", popsize = 4 }', "did you mean 'pop_size'"),
        ('"gps"', '{ solver = "pymoo:de", pop_size = "4" }', "pop_size must be"),
        ('"gps"', '{ solver = "gps", evals = 4 }', "belongs to the study"),
        ('"gps"', "3", "solvers number 1"),
        ('"taper-16.toml"', '{ spec = "taper-16.toml", sweep.aray.elements = [4] }', "'array'"),
        ('"taper-16.toml"', '{ spec = "taper-16.toml", sweep.array.elements = [0] }', "elements=0"),
        ("evals", "[array]\nelements", "this is a spec"),
    ],
)
def test_bad_files(old, new, message, command, write, tmp_path):
    status, _, error = command("study", write(GOOD.replace(old, new), "a.toml"), "--out", "out")
    assert status == 2 and message in error and error.count("\n") == 1
    assert not (tmp_path / "out").exists()
