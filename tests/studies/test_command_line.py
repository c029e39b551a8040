import json
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from algorithms import Auto
from tests import brute

IMPOSSIBLE = """
array = { elements = 8, symmetry = "even" }
vary.amplitudes = {}
require = [{ measure = "peak_level", over = [[15, 90]], max = -40 }]
"""
FRONT = """
array = { elements = 8, symmetry = "even" }
vary.amplitudes = {}
minimize = [{ measure = "peak_level", over = [[25, 90]] }]
maximize = [{ measure = "directivity" }]
"""


def cut_of(path):
    x, _, _, amplitude, phase = np.loadtxt(path, delimiter=",", skiprows=1).T
    return brute.Cut(x, amplitude * np.exp(1j * np.radians(phase)))


def record_in(folder):
    return json.loads(Path(folder, "result.json").read_text())


def test_solve_beats_the_published_design_and_score_agrees(command, specs):
    status, out, _ = command("solve", specs / "null-32.toml", "--evals", 400, "--seed", 2)
    record, cut = record_in("results/null-32"), cut_of("results/null-32/design.csv")
    assert status == 0 and "dB of gain" in out and "optimal" not in out
    assert record["objectives"] == [approx(cut.side_lobe_level(), abs=1e-3)]
    assert record["objectives"][0] < -24.16
    expected = {
        "format": 1,
        "feasible": True,
        "bound": None,
        "evaluations": 400,
        "seed": 2,
        "solver": "auto",
    }
    assert {key: record[key] for key in expected} == expected
    assert "reference" not in record["spec"] and "pymoo" in record["versions"]
    for name in ("design.png", "convergence.png"):
        assert Path("results/null-32", name).read_bytes().startswith(b"\x89PNG")

    status, out, err = command(
        "score", "results/null-32/design.csv", "--spec", specs / "null-32.toml", "--json"
    )
    assert (status, err) == (0, "")
    assert json.loads(out)["side_lobe_level"] == approx(record["objectives"][0], abs=1e-9)


def test_a_maximised_bound_has_the_measures_own_sign(command, write):
    spec = write(
        'array.elements = 10\nvary.amplitudes = {}\nmaximize = [{ measure = "directivity" }]'
    )
    status, out, _ = command("solve", spec, "--out", "o")
    assert status == 0 and "optimal" in out
    assert [record_in("o")["bound"], *record_in("o")["objectives"]] == approx([10, 10], abs=1e-3)


def test_the_impossible_exits_1_with_the_nearest_design(command, write):
    status, _, err = command("solve", write(IMPOSSIBLE), "--out", "o")
    assert status == 1 and "cannot be met: the best possible is -19.43 dB" in err
    assert brute.db(cut_of("o/design.csv").levels(15, 90)[1].max()) == approx(-19.43, abs=0.005)
    assert record_in("o")["feasible"] is False


def test_without_a_proof_a_miss_is_only_a_miss(command, write):
    spec = write(IMPOSSIBLE.replace("amplitudes = {}", "shifts = { max = 0.1 }"))
    status, _, err = command("solve", spec, "--evals", 200)
    assert status == 1 and "is not met" in err and "cannot" not in err


def test_a_front_replaces_an_earlier_runs_files_and_no_others(command, write):
    command("solve", write(IMPOSSIBLE), "--out", "o")
    Path("o/notes.csv").write_text("mine")
    assert command("solve", write(FRONT), "--out", "o", "--evals", 300)[0] == 0
    record = record_in("o")
    assert sorted(p.relative_to("o").as_posix() for p in Path("o").rglob("*.csv")) == [
        *record["designs"],
        "notes.csv",
    ]
    for name, (level, gain) in zip(record["designs"], record["objectives"], strict=True):
        cut = cut_of(Path("o", name))
        assert level == approx(brute.db(cut.levels(25, 90)[1].max()), abs=1e-3)
        assert gain == approx(brute.isotropic_directivity(cut.x, cut.w, cut.peak))


def test_a_mask_file_is_kept_in_the_result(command, write):
    write("angle_deg,level_db\n25,-20\n90,-30", "mask.csv")
    spec = write(
        "array.elements = 8\nvary.amplitudes = {}\n"
        'require = [{ measure = "upper_mask", file = "mask.csv" }]'
    )
    assert command("solve", spec, "--out", "o")[0] == 0
    assert record_in("o")["spec"]["require"] == [
        {"measure": "upper_mask", "points": [[25, -20], [90, -30]]}
    ]


def test_score_gives_null_for_what_is_undefined(command, write):
    figures = json.loads(
        command("score", write("x_wl,amplitude,phase_deg\n0,1,0", "d.csv"), "--json")[1]
    )
    assert figures["side_lobe_level"] is None and figures["half_power_beamwidth"] is None
    assert figures["directivity"] == approx(0, abs=1e-12)


def test_score_names_misses_and_designs_outside_the_spec(command, write):
    rows = "".join(f"\n{0.6 * n},1,0" for n in range(8))
    status, _, err = command(
        "score", write("x_wl,amplitude,phase_deg" + rows, "d.csv"), "--spec", write(IMPOSSIBLE)
    )
    assert status == 1 and "is not met" in err and "cannot make this design" in err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["solve", "missing.toml"], "missing.toml: cannot be read"),
        (["solve", "bad.toml"], "did you mean 'peak_level'"),
        (["solve", "spec.toml", "--solver", "atuo"], "did you mean 'auto'"),
        (["solve", "spec.toml", "--secnds", "3"], "did you mean --seconds"),
        (["solve", "spec.toml", "--seconds", "nan"], "seconds above 0"),
        (["solve", "spec.toml", "--evals", "0"], "at least 1"),
        (["solve", "spec.toml", "--seed", "-1"], "from 0 to"),
        (["solve", "spec.toml", "--out", "spec.toml"], "cannot hold results"),
        (["score", "spec.toml"], "x_wl,amplitude,phase_deg"),
    ],
)
def test_bad_input_exits_2_with_one_message(command, write, arguments, cause):
    write(IMPOSSIBLE)
    write(IMPOSSIBLE.replace("peak_level", "peak_levl"), "bad.toml")
    status, out, err = command(*arguments)
    assert (status, out) == (2, "") and cause in err and err.count("\n") == 1
    assert not Path("results").exists()


def test_solvers(command):
    assert command("solvers")[1].split()[0] == "auto"


def test_ctrl_c_keeps_the_best_design(command, specs, monkeypatch):
    step = Auto.next

    def interrupted(algorithm):
        if algorithm.n_gen == 5:
            signal.raise_signal(signal.SIGINT)
        step(algorithm)

    monkeypatch.setattr(Auto, "next", interrupted)
    status, out, _ = command("solve", specs / "null-32.toml", "--evals", 10**6, "--out", "o")
    assert status == 0 and "Interrupted" in out and record_in("o")["interrupted"]
    assert record_in("o")["evaluations"] < 2000 and cut_of("o/design.csv").side_lobe_level() < -24


def test_a_time_budget_ends_the_run(command, specs):
    command("solve", specs / "null-32.toml", "--seconds", 0.2, "--evals", 50_000, "--out", "o")
    assert record_in("o")["seconds"] >= 0.2 and record_in("o")["evaluations"] < 50_000


def test_two_processes_give_identical_designs(command, specs, tmp_path):
    words = ["solve", specs / "thinned-200.toml", "--seed", "1", "--evals", "300", "--out"]
    assert command(*words, "a")[0] == 0
    subprocess.run([sys.executable, "-m", "studies.cli", *words, "b"], cwd=tmp_path, check=True)
    assert (tmp_path / "a/design.csv").read_bytes() == (tmp_path / "b/design.csv").read_bytes()
