"""`score` on other tools' weights, and on all that `export` writes."""

import json
import warnings
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import antenna_problems as ap
from antenna_problems.io.tables.design_file import DesignFile
from studies.cli.score import score

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
FILES = Path(__file__).parents[1] / "data/files"
FREE = "vary = { amplitudes = {}, phases = {} }\nminimize = [{ measure = 'side_lobe_level' }]\n"
ARRAYS = {
    "line": "elements = 7, steer = 20, frequency_ghz = 2.4, failed = [2]",
    "dipoles": "elements = 6, element = 'dipole', coupling = 'induced_emf', frequency_mhz = 145",
    "panel": "elements = [3, 2], spacing = 0.6, steer = [20, 60], frequency_ghz = 28",
    "ring": "kind = 'ring', elements = 5, radius = 1, steer = 90, frequency_mhz = 14",
    "sphere": "radius = 1.5, elements = 12, layout = 'spiral', frequency_ghz = 1.5",
}
LINE = "array = { elements = 3, frequency_hz = 299792458 }"


def drawn(problem):
    return problem.design(np.random.default_rng(3).uniform(problem.xl, problem.xu))


def test_weights_from_phased_array_modeling(command):
    status, out, err = command(
        "score", FILES / "07-weights.csv", "--spec", FILES / "07-weights.toml", "--json"
    )
    figures = json.loads(out)
    assert status == 0 and "warning" not in err
    assert figures["side_lobe_level"] == approx(-24.18, abs=0.01)
    assert figures["directivity"] == approx(8.522, abs=0.002)
    design = ap.Design.from_csv(FILES / "07-weights.csv", frequency_hz=3e9, unit="m")
    assert design.peak_deg == approx(20, abs=0.005)


def test_a_frequency_and_a_unit_stand_in_for_a_spec(capsys):
    assert score(FILES / "07-weights.csv", None, True, "3GHz", "m")
    assert json.loads(capsys.readouterr().out)["side_lobe_level"] == approx(-24.18, abs=0.01)


@pytest.mark.parametrize(
    ("name", "form"),
    [
        pytest.param(name, form, marks=[pytest.mark.full] * (name == "sphere"))
        for name in ARRAYS
        for form in ("physical", "nec", "hfss")
        if (name, form) != ("sphere", "nec")
    ],
)
def test_an_export_reads_back(write, tmp_path, name, form):
    problem = ap.load_problem(write(f"array = {{ {ARRAYS[name]} }}\n{FREE}"))
    design = drawn(problem)
    design.export(tmp_path / "out", form)
    again = ap.Design.from_csv(tmp_path / "out", problem)
    scale = design.amplitudes.max() if form == "hfss" else 1
    assert again.positions == approx(design.positions, abs=1e-12)
    assert again.weights * scale == approx(design.weights, abs=1e-6)


@pytest.mark.parametrize("form", ["physical", "nec"])
def test_moved_elements_read_back_without_a_spec(tmp_path, form):
    problem = ap.SynthesisProblem(
        ap.LinearArray(6), [ap.Shifts(0.1), ap.Amplitudes()], [ap.Level(30)]
    )
    design = drawn(problem)
    design.export(tmp_path / "out", form, 1e9)
    again = ap.Design.from_csv(tmp_path / "out", frequency_hz=1e9)
    assert again.measure(ap.Level(30)) == approx(design.measure(ap.Level(30)), abs=1e-4)


@pytest.mark.parametrize("form", ["nec", "hfss"])
def test_a_multiports_export_gives_its_currents(tmp_path, form):
    pytest.importorskip("PyNEC")
    array = ap.WireModel.dipole(length_m=14, slant_deg=90).ring(3, radius_m=8).array(10e6, [90, 0])
    currents = np.array([0.1, 0.05j, -0.2 + 0.1j])
    array.design(currents).export(tmp_path / "out", form)
    problem = ap.SynthesisProblem(array, [], [], [ap.PortPower() <= 100])
    assert ap.Design.from_csv(tmp_path / "out", problem).currents == approx(currents, abs=1e-6)


@pytest.mark.parametrize(
    "text",
    [
        "x_mm,amplitude,phase_deg\n-500,1,0\n0,0.5,90\n500,0,0",
        "x,re,im\n500,0,0\n0,0,0.5\n-500,1,0",
        "Element;Gain (dB);Phase (rad);On\n2;-6,0206;1,570796;1\n1;0;0;1\n3;0;0;0",
        "x_m,attenuation_db,phase_deg\n-0.5,0,0\n0,6.0206,90\n0.5,,0",
        "x_m,amplitude,phase_deg,state\n-0.5,1,0,on\n0,0.5,90,ON\n0.5,1,0,off",
        "Source,Magnitude,Phase\n2:1,250mW,1.570796rad\n3:1,0W,0deg\n1:1,1 W,0deg",
    ],
)
def test_one_design_in_other_words(write, text):
    design = ap.Design.from_csv(write(text, "d.csv"), ap.load_problem(write(LINE)))
    assert design.positions == approx([-0.5, 0, 0.5])
    assert design.weights == approx([1, 0.5j, 0], abs=1e-5)


@pytest.mark.parametrize(
    ("text", "has_spec", "message"),
    [
        ("x_mm,amplitude,phase_deg\n0,1,0\n60,1,0", False, "needs a frequency"),
        ("x,amplitude,phase_deg\n0,1,0\n0.3,1,0\n0.7,1,0", True, "no unit, and in none are they"),
        ("x_wl,amplitude,delay\n0,1,0\n1,1,40", False, "phase_deg is missing, and delay is not"),
        ("x_wl,re,im,phase_deg\n0,1,0,0\n1,0,1,-90", False, "re and phase_deg give different"),
        ("Source,Magnitude,Phase\n1:1,1W,0deg", False, "need its spec"),
        ("Source,Magnitude,Phase\n1:1,1W,0deg", True, "1 sources, and the spec's array 3"),
        ("Source,Magnitude,Phase\n1:1,0.5,0deg", True, "line 2: expected a power such as"),
        ("n,amplitude,phase_deg\n1,1,0\n2,1,0\n2,1,0", True, "n must number the rows from 1 to 3"),
        ("beam,angle_deg,channel,attenuator_code,phase_code,on\n1,0,1,0,0,1", True, "beam table"),
        ("GW 1 5 0 0 0 0 0 .3 .001\nGE 0\nEX 0 1 3 0 1 0", False, "not of parallel, centre-fed"),
    ],
)
def test_what_cannot_be_scored_says_why(command, write, text, has_spec, message):
    status, _, err = command("score", write(text, "d.csv"), *["--spec", write(LINE)] * has_spec)
    assert status == 2 and message in err


@pytest.mark.parametrize("name", ["delay_ps", "rotation_deg"])
def test_a_designs_other_numbers_are_named(write, name):
    text = f"x_wl,amplitude,phase_deg,{name}\n0,1,0,0\n0.5,1,0,7\n1,1,0,9"
    with pytest.warns(UserWarning, match=f"the column {name} is not read"):
        ap.Design.from_csv(write(text, "d.csv"), ap.load_problem(write(LINE)))


def test_weights_alone_cannot_stand_for_elements_that_moved(write):
    file = DesignFile(write("amplitude,phase_deg\n1,0\n1,9", "d.csv"), is_layout_fixed=False)
    with pytest.raises(ap.InputError, match="do not say where"):
        file.elements(ap.LinearArray(2))


def test_score_takes_a_frequency_and_a_unit(command):
    out = command("score", FILES / "07-weights.csv", "--frequency", "3GHz", "--unit", "m")[1]
    assert "-24.18" in out


def test_sources_are_refused_where_the_spec_moves_elements(command, write):
    spec = write(f"{LINE}\nvary.shifts.max = 0.1\nminimize = [{{ measure = 'side_lobe_level' }}]")
    status, _, err = command("score", write("amp,phase_deg" + "\n1,0" * 3, "d.csv"), "--spec", spec)
    assert status == 2 and "do not say where" in err


@pytest.mark.parametrize(("end", "status"), [(45, 0), (90, 1)])
def test_no_requirement_is_met_outside_an_elements_data(command, write, end, status):
    write(
        "angle_deg,level_db" + "".join(f"\n{a},{-a * a / 100}" for a in range(-50, 51, 5)),
        "cut.csv",
    )
    spec = write(f"""
        array = {{ elements = 12, spacing = 1.1, element = "cut.csv" }}
        require = [{{ measure = "peak_level", over = [[15, {end}]], max = -15 }}]
    """)
    with warnings.catch_warnings(action="ignore"):
        assert command("solve", spec, "--out", "o")[0] == status
        assert command("score", "o/design.csv", "--spec", spec, "--json")[0] == status
