"""`export` and `check`: against hand sums, plain calls of NEC2, and Tokan's coupled dipoles."""

import csv
import json
import sys

import numpy as np
import pytest
from pytest import approx

import antenna_problems as ap
from antenna_problems.results.feed_tables import hfss_sources, physical_table
from antenna_problems.results.in_nec import solved_design
from antenna_problems.results.nec_export import dipoles_of, nec_deck
from studies.cli.arguments import joined, parser
from tests import coupled

pytest.importorskip("PyNEC")
THREE = "x_wl,amplitude,phase_deg\n-0.6,2,45\n0,0,0\n0.6,1,-90\n"
ARRAY = '[array]\nkind = "linear"\nelements = {}\nelement = "{}"\n{}\n[vary]\namplitudes = {{}}\n'
#: Amplitudes and places from the centre outwards, in Tables 4.3.1 and 4.3.2 of Tokan's thesis.
CROWDED = [0.691, 1, 0.955, 0.761, 0.478], [0.209, 0.739, 1.438, 2.228, 2.944]
SPACED = [1, 0.917, 0.712, 0.537, 0.371], [0.306, 0.912, 1.536, 2.160, 2.831]


def mirrored(amplitudes, places):
    rows = [
        f"{side * x},{a},0" for a, x in zip(amplitudes, places, strict=True) for side in (-1, 1)
    ]
    return "\n".join(["x_wl,amplitude,phase_deg", *rows])


def test_the_physical_table(command, write):
    arguments = write(THREE, "d.csv"), "--as", "physical", "--frequency", "2997.92458 mhz"
    assert command("export", *arguments)[1].splitlines()[1:] == [
        "1,-60,0,0,2,0,0.8,45,on",
        "2,0,0,0,0,,0,0,off",
        "3,60,0,0,1,6.0206,0.2,-90,on",
    ]
    grid = ap.PlanarArray([2, 2], spacing_m=[0.1, 0.3], frequency_hz=1e9).design()
    last = list(csv.DictReader(physical_table(grid, unit="m").splitlines()))[-1]
    assert (last["x_m"], last["y_m"]) == ("0.05", "0.15")


def test_hfss_takes_incident_power(command, write, tmp_path):
    assert command("export", write(THREE, "d.csv"), "--as", "hfss", "--out", "new/s.csv")[0] == 0
    rows = "Source,Magnitude,Phase", "1:1,1W,45deg", "2:1,0W,0deg", "3:1,0.25W,-90deg"
    assert tuple((tmp_path / "new/s.csv").read_text().splitlines()) == rows
    # A matched port takes all that is incident, and one of 150 Ω reflects a quarter.
    ports = ap.MultiportArray([[50, 0], [0, 150]], [1, 1]).design([0.2, 0.1j])
    assert hfss_sources(ports).splitlines()[1:] == ["1:1,1W,0deg", "2:1,1W,90deg"]


@pytest.mark.parametrize("form", ["physical", "hfss", "nec"])
def test_an_export_keeps_the_weights_digits(tmp_path, form):
    random = np.random.default_rng(1)
    array = ap.LinearArray(5, 0.6, steer=17, amplitudes=random.random(5), frequency_hz=3e9)
    problem = ap.SynthesisProblem(array, [ap.Amplitudes()], [ap.SideLobeLevel()])
    array.design().export(tmp_path / "out", form)
    found, own = ap.Design.from_csv(tmp_path / "out", problem).weights, array.design().weights
    assert found / abs(found).max() == approx(own / abs(own).max(), abs=1e-12)


@pytest.mark.parametrize("form", ["physical", "nec"])
def test_an_export_keeps_the_places_digits(write, tmp_path, form):
    places = np.sort(np.random.default_rng(1).uniform(-0.2, 0.2, 32)) + np.arange(-16, 16) / 2
    text = "x_wl,amplitude\n" + "".join(f"{x},1\n" for x in places)
    ap.Design.from_csv(write(text, "d.csv")).export(tmp_path / "out", form, 3e9)
    found = ap.Design.from_csv(tmp_path / "out", frequency_hz=3e9)
    assert np.diff(found.positions) == approx(np.diff(places), abs=2e-11)
    assert form != "nec" or max(map(len, (tmp_path / "out").read_text().splitlines())) <= 80


@pytest.mark.parametrize("form", ["hfss", "nec"])
def test_ports_at_their_limit_of_power_stay_within_it(command, write, form):
    spec = write(
        '[array]\nkind = "multiport"\nfrequency_mhz = 14\nsteer = [70, 45]\nground = "average"\n'
        'radiator = { kind = "vertical", length_m = 7.5, radials = 4, radial_length_m = 4.3 }\n'
        "ring = { elements = 4, radius_m = 15 }\n[vary]\ncurrents = {}\n"
        '[[maximize]]\nmeasure = "field_strength"\n'
        '[[require]]\nmeasure = "port_power"\nmin = 0\nmax = 1000\n'
    )
    assert command("solve", spec, "--out", "r")[0] == 0
    assert command("export", "r/design.csv", "--spec", spec, "--as", form, "--out", "e")[0] == 0
    assert command("score", "e", "--spec", spec)[0] == 0


@pytest.mark.parametrize(
    "words",
    [
        "export --as hfss",
        "export --as nec",
        "check --json --segments 5",
        "tolerance --json --phase-deg 5 --draws 5 --seed 1",
    ],
)
@pytest.mark.parametrize(("heading", "unit"), [("x_m", []), ("x", ["--unit", "m"])])
def test_every_command_reads_physical_lengths(command, write, words, heading, unit):
    name, *flags = *words.split(), "--frequency", "299.792458MHz"
    expected = command(name, write(THREE, "wl.csv"), *flags)
    found = command(name, write(THREE.replace("x_wl", heading), "m.csv"), *flags, *unit)
    assert found == expected and found[0] == 0


def test_a_plot_without_a_record_is_kept_and_not_called_anothers(command, write, tmp_path):
    (tmp_path / "results").mkdir()
    (tmp_path / "results/d-nec.png").write_bytes(b"older")
    status, _, err = command("check", write(THREE, "d.csv"), "--segments", 5)
    assert status == 0 and "d-nec.png is not on record as made from" in err
    assert (tmp_path / "results/d-nec.png").read_bytes() == b"older"


def test_port_names_stay_text():
    design = ap.LinearArray(3).design()
    design._pattern.array.port_names = ["A[1,2]", "=1+1", "feed:2"]
    names = [row[0] for row in csv.reader(hfss_sources(design).splitlines())]
    assert names[1:] == ["A[1,2]:1", "'=1+1:1", "feed:2"]


def test_a_deck_has_loaded_dipoles_and_no_source_where_one_is_off(command, write):
    text = command("export", write(THREE, "d.csv"), "--as", "nec")[1]
    wires = [f"GW {n} 21 {x} -.25 0 {x} .25 0 .001" for n, x in enumerate([-0.6, 0, 0.6], 1)]
    loads = [f"LD 4 {n} 11 11 50" for n in (1, 2, 3)]
    own = "\n".join([*wires, "GE 0", *loads, "FR 0 1 0 0 299.792458", "EX 0 1 11", "EX 0 3 11"])
    field = coupled.nec(own, [2 * np.exp(0.25j * np.pi), -1j], 30, 60)[1]
    found = ap.WireModel.from_deck(write(text, "d.nec")).far_field(30)
    assert [found.e_theta[1, 2], found.e_phi[1, 2]] == approx(field, rel=1e-5)
    assert "wavelength is taken as 1 m" in text


@pytest.mark.parametrize("ground", ["GN 3 0 0 0 13 .005", "GN 0 8 0 0 13 .005 9 .001", "GN -1"])
def test_a_wire_models_deck_drives_the_designs_currents(write, ground):
    source = "GW 1 5 0 0 2 0 0 9 .002\nGE 1\nEK\nLD 6 1 1 1 50 1uH 9pF\nTL 1 2 1 5 -300\nEX 0 1 3\n"
    model = ap.WireModel.from_deck(write(source + ground, "one.nec")).ring(3, 5)
    design = model.array(18e6, [60, 30]).design([0.1, 0.2j, -0.1])
    found = ap.WireModel.from_deck(write(nec_deck(design), "all.nec")).far_field(30)
    assert design.voltages / found.active_impedances == approx(design.currents, rel=1e-4)
    assert found.e_theta[2, 1] == approx(design.field(60, 30)[0], rel=1e-4)


@pytest.mark.parametrize(
    "array",
    [
        ap.LinearArray(4, steer=20, amplitudes=[1, 0, 2, 1], element="dipole"),
        ap.LinearArray(4, symmetry="odd"),
        ap.LinearArray(3, 0.55, steer=25, element=ap.Dipole("collinear")),
        ap.PlanarArray([2, 2], 0.6, steer=[30, 40], element="dipole"),
        ap.RingArray(4, 0.4, steer=[90, 20]),
    ],
    ids=["line", "difference", "collinear", "plane", "ring"],
)
def test_the_checked_pattern_is_necs_own(write, array):
    design = array.design()
    solved = solved_design(design, dipoles_of(design))
    found = ap.WireModel.from_deck(write(nec_deck(design), "d.nec")).far_field(10)
    field, theta = np.hypot(abs(found.e_theta), abs(found.e_phi)), found.theta_deg
    if isinstance(array, ap.LinearArray):
        ours, necs = solved.field(np.r_[theta[:10], -theta[:10]]), field[:10, [0, 18]].T.ravel()
    else:
        ours, necs = solved.field(theta[:, None], found.phi_deg), field
    assert 59.9585 * abs(ours) == approx(necs, abs=1e-4 * field.max())
    shares = np.sin(np.radians(theta)) + np.isin(theta, [0, 180]) * np.radians(10) / 12
    mean = shares @ (field[:, 1:] ** 2).mean(axis=1) / shares.sum()
    directivity = 10 * np.log10((59.9585 * solved._pattern.peak[0]) ** 2 / mean)
    assert solved.measure(ap.Directivity()) == approx(directivity, abs=0.03)


def test_coupling_spoils_tokans_crowded_design(command, write, tmp_path):
    status, out, _ = command("check", write(mirrored(*CROWDED), "d.csv"))
    assert status == 0 and "checked as side-by-side dipoles" in out
    assert out.splitlines()[1].split() == ["side_lobe_level", "-21.88", "dB", "-15.72", "dB"]
    assert (tmp_path / "results/d-nec.png").read_bytes()[1:4] == b"PNG"


def test_coupling_fills_the_nulls_of_tokans_spaced_design(command, write):
    rules = [f'measure = "level"\nat = [{angle}]\nmax = -50' for angle in (40, 50, 70)]
    rules += ['measure = "side_lobe_level"\nscan = [0, 5]\nmax = -3']
    spec = write("\n[[require]]\n".join([ARRAY.format(10, "dipole", ""), *rules]))
    status, out, err = command("check", write(mirrored(*SPACED), "d.csv"), "--spec", spec, "--json")
    found = json.loads(out)
    assert found["nec"]["side_lobe_level"] == approx(-25.76, abs=0.005)
    levels = [found["nec"][key] for key in ("level", "level_2", "level_3")]
    assert levels == approx([-42.6, -51.2, -43.2], abs=0.05)
    assert found["design"]["level"] == approx(-85.3, abs=0.05)
    assert [rule["met"] for rule in found["requirements"]] == [False, True, False, None]
    assert status == 1 and not found["feasible"] and err.count("is not met: NEC2 gives") == 2


def test_nec_agrees_with_a_coupled_design():
    array = ap.LinearArray(6, steer=20, element="dipole", coupling="induced_emf", source_ohms=10)
    design = array.design()
    solved, angles = solved_design(design, dipoles_of(design)), np.arange(-90, 91, 5)
    assert solved._pattern.level(angles) == approx(design._pattern.level(angles), abs=0.01)


def test_a_plane_is_checked_and_drawn(command, write, tmp_path):
    ap.PlanarArray([3, 2], 0.7).design().to_csv(tmp_path / "d.csv")
    status, out, _ = command("check", "d.csv", "--segments", 7, "--out", "p.svg")
    assert status == 0 and "6 half-wave dipoles along y, of 7 segments" in out
    assert (tmp_path / "p.svg").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("export d.csv --as physical", "need a frequency"),
        ("export d.csv --as physical --frequency 2.4", "2.4 needs a unit"),
        ("export d.csv --as physical --frequency fast", "such as 2.4GHz"),
        ("export d.csv --as hfss --out d.csv", "would replace its input"),
        ("export d.csv --as nec --directions -5:5:1", "only to --as beams"),
        ("export d.csv --as nec --segments 8", "must be odd"),
        ("export d.csv --as nec --spec cosine.toml", "must be dipoles"),
        ("check grid.csv", "dipoles 1 and 2 would touch"),
        ("check long.csv", "give each 19 at most"),
    ],
)
def test_refusals(command, write, tmp_path, arguments, message):
    (
        write(THREE, "d.csv"),
        write(ARRAY.format(3, "cosine", '[[maximize]]\nmeasure = "directivity"'), "cosine.toml"),
    )
    ap.PlanarArray([2, 2]).design().to_csv(tmp_path / "grid.csv")
    ap.LinearArray(250).design().to_csv(tmp_path / "long.csv")
    status, out, err = command(*arguments.split())
    assert (status, out, len(err.splitlines())) == (2, "", 1) and message in err


def test_only_check_needs_the_extra(command, write, monkeypatch):
    monkeypatch.setitem(sys.modules, "PyNEC", None)
    assert command("export", write(THREE, "d.csv"), "--as", "nec")[0] == 0
    status, _, err = command("check", "d.csv")
    assert status == 2 and "antenna-synth[nec]" in err


def test_directions_may_begin_with_a_minus_sign():
    words = ["export", "d.csv", "--directions", "-60:60:5", "--as", "beams"]
    assert parser().parse_args(joined(words)).directions == "-60:60:5"
