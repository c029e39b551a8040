"""Files of the first release, which every later one must read. Add to them; never rewrite them.

The study folder in `data/study` is also resumed, in `studies/test_study.py`.
"""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import antenna_problems as ap
from studies import load_study, read_runs

DATA = Path(__file__).parent / "data"
STORED = DATA / "stored"
# Dolph's taper of five elements, whose side lobes begin at 35°.
X0 = 1 / np.cos(np.pi / 2 * np.sin(np.radians(35)))
DOLPH_DB = -20 * np.log10(8 * X0**4 - 8 * X0**2 + 1)
DOLPH = np.array([X0**4, 4 * X0**4 - 4 * X0**2, 6 * X0**4 - 8 * X0**2 + 2])[[0, 1, 2, 1, 0]]
CAP = [[0, 0, 1.5]] + [
    [0.75 * 3**0.5 * np.cos(phi), 0.75 * 3**0.5 * np.sin(phi), 0.75]
    for phi in np.radians(range(0, 360, 72))
]
AT_30, ZENITH = [0.5, 0, 0.75**0.5], [0, 0, 1]


def result(folder):
    return json.loads((folder / "result.json").read_bytes())


def shape(value):
    """Keys and kinds of value, without the values."""
    if isinstance(value, dict):
        return {key: shape(item) for key, item in value.items()}
    return [shape(item) for item in value[:1]] if isinstance(value, list) else type(value)


def test_a_lines_spec_design_and_result():
    problem = ap.load_problem(STORED / "line.toml")
    design = ap.Design.from_csv(STORED / "line/design.csv", problem)
    assert design.positions.tolist() == [-1, -0.5, 0, 0.5, 1]
    assert design.weights / design.weights[2] == approx(DOLPH / DOLPH[2], abs=1e-6)
    goals = [*problem.objectives, *problem.requirements]
    assert [design.measure(goal.measure) for goal in goals] == approx([DOLPH_DB, DOLPH_DB + 22.5])
    stored = result(STORED / "line")
    assert [*stored["objectives"], stored["bound"]] == approx([DOLPH_DB] * 2)


@pytest.mark.parametrize(
    ("kind", "positions", "amplitudes", "look"),
    [
        ("planar", [[x, y, 0] for x in (-0.25, 0.25) for y in (-0.3, 0.3)], 1, AT_30),
        ("ring", [[0.5, 0, 0], [0, 0.5, 0], [-0.5, 0, 0], [0, -0.5, 0]], 1, AT_30),
        ("arbitrary", [[0, 0, 0], [0.5, 0, 0], [0, 0.75, 0.25]], [1, 0.5, 0.25], AT_30),
        ("spherical", CAP, 1, ZENITH),
    ],
)
def test_specs_and_designs_off_a_line(kind, positions, amplitudes, look, tmp_path):
    problem = ap.load_problem(STORED / f"{kind}.toml")
    problem.design([]).to_csv(tmp_path / "new.csv")
    assert list(pd.read_csv(tmp_path / "new.csv")) == list(pd.read_csv(STORED / f"{kind}.csv"))
    for path in (STORED / f"{kind}.csv", tmp_path / "new.csv"):
        design = ap.Design.from_csv(path, problem)
        assert design.positions == approx(np.array(positions))
        assert design.weights == approx(amplitudes * np.exp(-2j * np.pi * np.dot(positions, look)))
        assert kind != "spherical" or design.rotations_deg == approx([15] * 6)


def test_masks():
    points, sectors = (
        np.array(ap.UpperMask.from_csv(STORED / f"mask-{layout}.csv").points).tolist()
        for layout in ("points", "sectors")
    )
    assert points == [[40, -10], [90, -20]] and sectors == [[-90, -40, -20], [50, 90, -22.5]]


def test_a_multiports_matrices_currents_and_ports(tmp_path):
    """Equal currents see 100 + 25j Ω, so 1 W is √0.02 A, and gives 60 V/A at each port."""
    problem, amperes = ap.load_problem(STORED / "multiport.toml"), 0.02**0.5
    design = ap.Design.from_csv(STORED / "multiport/design.csv", problem)
    assert design.currents == approx([amperes] * 2)
    assert design.active_impedances == approx([100 + 25j] * 2)
    assert design.measure(ap.FieldStrength()) == approx(20 * np.log10(120 * amperes))
    row = [amperes, 0, amperes * abs(100 + 25j), np.degrees(np.arctan(0.25)), 1, 100, 25]
    ports = pd.read_csv(STORED / "multiport/ports.csv")
    assert ports.to_numpy() == approx(np.array([[1, *row], [2, *row]]))
    problem.array.to_json(tmp_path / "new.json")
    assert (tmp_path / "new.json").read_text() == (STORED / "multiport.json").read_text()


def test_a_front(command):
    status, text, _ = command("pick", STORED / "front", "--limit", "1=-15", "--out", "d.csv")
    assert status == 0 and f"{20 * np.log10(0.5 / 4):.6g}" in text
    assert ap.Design.from_csv("d.csv").amplitudes.tolist() == [0.5, 1, 1, 1, 0.5]
    assert f"{10 * np.log10(5):.6g}" in command("pick", STORED / "front", "--limit", "2=6.9")[1]


@pytest.mark.parametrize("name", ["line", "front", "multiport"])
def test_solve_still_writes_the_same_keys_and_columns(name, command, tmp_path):
    assert command("solve", STORED / f"{name}.toml", "--evals", 300, "--out", name)[0] == 0
    old, new = result(STORED / name), result(tmp_path / name)
    assert new["format"] == 1 and new["spec"] == old["spec"]
    del old["versions"]  # which are of whatever is installed
    assert shape({key: new[key] for key in old}) == shape(old)
    for path in (STORED / name).rglob("*.csv"):
        assert list(pd.read_csv(path.relative_to(STORED))) == list(pd.read_csv(path))


@pytest.mark.parametrize("form", ["physical", "hfss", "beams"])
def test_export_still_writes_the_same_tables(form, command):
    beams = ["--directions=0,30", "--phase-bits=3", "--attenuator-bits=4", "--step-db=1"]
    design = STORED / "line/design.csv", "--spec", STORED / "line.toml"
    _, text, _ = command("export", *design, "--as", form, *beams * (form == "beams"))
    to_nine_digits = re.sub(r"\d+\.\d{7,}", lambda number: f"{float(number[0]):.9g}", text)
    assert to_nine_digits == (STORED / f"{form}.csv").read_text()


def test_the_exported_tables_hold_dolphs_taper():
    physical, hfss, beams = (
        pd.read_csv(STORED / f"{form}.csv") for form in ("physical", "hfss", "beams")
    )
    cuts = -20 * np.log10(DOLPH / DOLPH[2])
    assert physical["x_mm"].tolist() == [-100, -50, 0, 50, 100]
    assert physical["attenuation_db"].tolist() == approx(cuts, abs=1e-4)
    watts = hfss["Magnitude"].str.rstrip("W").astype(float)
    assert watts.tolist() == approx(10 ** (-cuts / 10), abs=1e-5)
    assert beams["attenuator_code"].tolist() == [*cuts.round()] * 2
    assert beams["phase_code"].tolist() == [0] * 5 + [4, 2, 0, 6, 4]  # 90° a channel, at 30°


def test_a_study_file_and_its_folder():
    assert "2 problems × 2 solvers × 1 seed" in repr(load_study(DATA / "study/study.toml"))
    runs = read_runs(DATA / "study")
    assert runs["problem"].tolist() == ["one", "one", "two", "two"]
    assert runs["objective"].tolist() == approx([-22.381378, -18.035208, 0.800522, 0.472215], 1e-5)
    assert runs.loc[0, "design"]["x_wl"].tolist() == [-1.25, -0.75, -0.25, 0.25, 0.75, 1.25]


@pytest.mark.parametrize(
    ("source", "name", "read"),
    [
        ("stored", "multiport.json", lambda folder: ap.load_problem(folder / "multiport.toml")),
        ("study", "study.json", read_runs),
        ("study", "runs/*/*/seed-1.json", read_runs),
    ],
)
def test_a_later_format_is_refused_whatever_its_keys(source, name, read, tmp_path):
    folder = shutil.copytree(DATA / source, tmp_path / source)
    min(folder.glob(name)).write_text('{"format": 2}')
    with pytest.raises(ap.InputError, match=r"\.json: it has format 2.*upgrade"):
        read(folder)


def test_a_later_result_is_refused(command, write):
    status, _, error = command("pick", write('{"format": 2}', "result.json"))
    assert status == 2 and "it has format 2; upgrade" in error
