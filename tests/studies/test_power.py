"""Coupled arrays on the command line, and the sweeps."""

import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import antenna_problems as ap
from tests import coupled

GOALS = """
[vary]
currents = {}
[[maximize]]
measure = "field_strength"
[[require]]
measure = "port_power"
min = 0
max = 1
"""
RING = """[array]
radiator = { kind = "dipole", length_m = 14, height_m = 10, heading_deg = 90, segments = 11 }
ring = { elements = 8, radius_m = 20 }
ground = [13, 0.005]
frequency_mhz = 10
steer = [35, 10]
"""


def rows(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def test_solve_reports_the_ports_the_rises_and_the_gap(command):
    spec = coupled.CASES / "grid-3x3-close.toml"
    status, out, _ = command("solve", spec, "--out", "o")
    assert status == 0 and "within 0.055 dB of the optimum" in out
    record, (z, f) = json.loads(Path("o/result.json").read_text()), coupled.stored(spec.stem)
    i = np.array(
        [
            float(r["amplitude"]) * np.exp(1j * np.radians(float(r["phase_deg"])))
            for r in rows("o/design.csv")
        ]
    )
    assert record["objectives"] == approx([coupled.field_db(f, i)])
    assert record["bound"] == approx(38.7846, abs=2e-4)
    assert record["rises_db"]["simple_phasing"] == approx({"field": 4.64, "gain": 3.8}, abs=0.05)
    for table in (record["ports"], rows("o/ports.csv")):
        column = {key: np.array([float(row[key]) for row in table]) for key in table[0]}
        assert column["power_w"] == approx(coupled.powers(z, i))
        assert column["voltage_v"] * np.exp(1j * np.radians(column["voltage_deg"])) == approx(z @ i)
        assert column["resistance_ohm"] + 1j * column["reactance_ohm"] == approx(z @ i / i)

    status, out, _ = command("score", "o/design.csv", "--spec", spec, "--json")
    assert status == 0 and json.loads(out)["gain"] == approx(coupled.gain_dbi(z, f, i))


def test_a_later_run_drops_our_table_of_ports_but_nobody_elses(command, specs):
    command("solve", coupled.CASES / "grid-2x2.toml", "--out", "o")
    command("solve", specs / "taper-16.toml", "--out", "o", "--evals", 1, "--force")
    assert not Path("o/ports.csv").exists()
    Path("o/ports.csv").write_text("mine")
    command("solve", specs / "taper-16.toml", "--out", "o", "--evals", 1)
    assert Path("o/ports.csv").read_text() == "mine"


def test_a_deck_a_builder_and_stored_matrices_give_one_result(command, write, tmp_path):
    pytest.importorskip("PyNEC")
    shutil.copy(coupled.CASES / "ring-8-dipoles.nec", tmp_path)
    for array in (RING, '[array]\nfile = "ring-8-dipoles.nec"'):
        assert command("solve", write(array + GOALS), "--out", "o")[0] == 0
        record = json.loads(Path("o/result.json").read_text())
        assert record["objectives"] == approx([37.3781], abs=1e-3) and "pynec" in record["versions"]


def test_the_cuts_show_the_reported_gain_in_the_look_direction(write, tmp_path):
    pytest.importorskip("PyNEC")
    design = ap.load_problem(write(RING + GOALS)).array.design()
    around, above = design.plot(tmp_path / "d.png").axes[:2]
    for axes, look in ((around, 10), (above, 35)):
        angles, levels = axes.lines[0].get_data()
        assert np.interp(look, np.degrees(angles), levels) == approx(design.measure(ap.Gain()))


def test_each_port_has_its_own_limit(command, write):
    shutil.copy(coupled.CASES / "grid-2x2.json", "a.json")
    spec = write('[array]\nfile = "a.json"' + GOALS.replace("max = 1", "max = [400, 100, 0, 400]"))
    assert command("solve", spec, "--out", "o")[0] == 0
    assert [float(r["power_w"]) for r in rows("o/ports.csv")] == approx(
        [400, 100, 0, 400], abs=0.01
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[array]\nkind = "multiport"' + GOALS, "either a file"),
        ('[array]\nfile = "none.json"' + GOALS, "none.json: cannot be read"),
        ('[array]\nfile = "a.json"\nsteer = [1, 2]' + GOALS, "steer needs a .nec deck"),
        ('[array]\nfile = "a.json"' + GOALS.replace("max = 1", "max = [1, -1]"), "above max (-1)"),
        ('[array]\nfile = "a.json"' + GOALS.replace("max = 1", "max = [1, 1]"), "2 limits for 4"),
        ('[array]\nfile = "a.json"' + GOALS.replace("max = 1", ""), "require a max on port_power"),
        (RING.replace("35, 10", "120, 10") + GOALS, "120° is below the ground"),
        (RING.replace("radius_m", "radius") + GOALS, "ring: unknown key 'radius'; did you mean"),
        (RING + "grid = {}" + GOALS, "a ring or a grid, not both"),
    ],
    ids=range(9),
)
def test_bad_specs(command, write, text, message):
    shutil.copy(coupled.CASES / "grid-2x2.json", "a.json")
    status, _, error = command("solve", write(text))
    assert status == 2 and message in error and error.count("\n") == 1
