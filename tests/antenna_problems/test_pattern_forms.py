"""Reports, cuts, turned frames and stated powers, against one antenna's closed form."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.spatial.transform import Rotation

import antenna_problems as ap
from antenna_problems.results.scored import figure_from_data
from tests import pattern_files as files
from tests.pattern_files import PEAK_DBI, PHI, THETA, huygens

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
FILES = Path(__file__).parents[1] / "data/files"
SAMPLES = THETA[:, None], PHI


@pytest.fixture
def read(write):
    return lambda text: ap.FarField.from_file(write(text, "data"))


def frame(theta, phi):
    t, p = np.radians([theta, phi])
    outwards = np.array([np.sin(t) * np.cos(p), np.sin(t) * np.sin(p), np.cos(t)])
    along_phi = np.array([-np.sin(p), np.cos(p), 0])
    return outwards, np.array([np.cross(along_phi, outwards), along_phi])


def decibels(field):
    return 10 * np.log10(0.75 * np.vdot(field, field).real + 1e-30)


@pytest.mark.parametrize("name", ["01-cst-field-no-unit.txt", "08-hfss-report.csv", "09-grasp.cut"])
def test_inspect_finds_a_cardioid(command, name):
    status, out, err = command("inspect", FILES / name, "--json")
    facts = json.loads(out)
    assert (status, err, facts["peak_theta_deg"]) == (0, "", 0)
    assert facts["directivity_dbi"] == approx(4.771, abs=1e-3)


def test_a_measured_cut_is_inspected_and_is_an_element(command):
    status, out, _ = command("inspect", FILES / "10-chamber-cut.csv", "--json", "--out", "a.png")
    facts = json.loads(out)
    assert (status, facts["peak_theta_deg"], facts["frequency_hz"]) == (0, 0, 2.45e9)
    design = ap.LinearArray(1, element=ap.Sampled(FILES / "10-chamber-cut.csv")).design()
    assert [design.measure(ap.Level(a)) for a in (-60, 60)] == approx([-4.99] * 2, abs=0.005)


@pytest.mark.parametrize(
    ("header", "row", "gain_dbi"),
    [
        ("Azimuth (°);Gain (dBi)", "{0};{1}", 6),
        ("theta_rad,gain_dbd", "{2},{1}", 8.15),
        ("% angle S21", "{0} {1}", None),
        ("Chamber 2, port A", "{0}\t{1}", None),
        ("Phi [deg],Theta [deg],Level [dB],Phase [deg]", "0,{0},{1},20", None),
    ],
)
def test_cuts_under_other_headings(read, header, row, gain_dbi):
    rows = (row.format(a, 6 - (a - 10) ** 2 / 200, math.radians(a)) for a in range(-90, 91, 10))
    pattern = read("\n".join([header, *rows]))
    assert pattern.peak()[:2] == (10, 0) and pattern.peak().gain_dbi == approx(gain_dbi)
    assert abs(pattern.field(10, 180)[0]) / pattern.peak().magnitude == approx(10 ** (-2 / 20))


def test_a_cuts_other_levels_are_named(read):
    with pytest.warns(UserWarning, match="the column cross_pol_db is not read"):
        pattern = read("angle_deg,cross_pol_db,co_pol_db\n0,-30,0\n10,-20,-1\n20,-25,-4")
    assert pattern.peak()[:3] == (0, 0, 1)


@pytest.mark.parametrize(
    ("headings", "cells", "gain_dbi"),
    [
        (["dB(GainTotal) []"], lambda e: [decibels(e)], PEAK_DBI),
        (["RealizedGainTotal []"], lambda e: [10 ** (decibels(e) / 10)], PEAK_DBI),
        (["dB(DirTheta) []", "dB(DirPhi) []"], lambda e: map(decibels, e), PEAK_DBI),
        (["dB10normalize(GainTotal) []"], lambda e: [decibels(e) - PEAK_DBI], None),
        (["mag(rETotal) [mV]"], lambda e: [1e3 * np.linalg.norm(e)], None),
    ],
)
def test_an_hfss_report_of_magnitudes(read, headings, cells, gain_dbi):
    header = '","'.join(["Freq [GHz]", "Phi [deg]", "Theta [deg]", *headings])
    rows = ([2.4, p, t, *cells(huygens(t, p))] for p in PHI for t in THETA)
    pattern = read("\n".join([f'"{header}"', *(",".join(map(str, row)) for row in rows)]))
    assert pattern.frequencies_hz == [2.4e9] and not pattern.has_phase
    assert pattern.directivity_dbi() == approx(PEAK_DBI, abs=1e-3)
    assert pattern.peak().gain_dbi == approx(gain_dbi)


@pytest.mark.parametrize(
    "functions",
    [
        {"re({}) [mV]": lambda e: 1e3 * e.real, "im({}) [V]": np.imag},
        {"mag({}) [V]": abs, "ang_deg({}) [deg]": lambda e: np.angle(e, deg=True)},
    ],
)
def test_an_hfss_report_with_a_trace_for_each_azimuth_and_frequency(read, functions):
    traces = [(f, p, n, key) for f in (1, 2) for p in PHI for n in (0, 1) for key in functions]
    header = '"Theta [deg]"' + "".join(
        f''',"{key.format(("rETheta", "rEPhi")[n])} - w='2mm' Freq='{f}GHz' Phi='{p:g}deg'"'''
        for f, p, n, key in traces
    )
    rows = (
        [t, *(functions[key](huygens(t, p, f * 1e9)[n]) for f, p, n, key in traces)] for t in THETA
    )
    pattern = read("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
    assert pattern.field(*SAMPLES, 2e9) == approx(huygens(*SAMPLES, 2e9))


def test_an_hfss_report_after_a_spreadsheet(read):
    rows = [line.rsplit(",", 4) for line in (FILES / "08-hfss-report.csv").read_text().splitlines()]
    text = "\n".join(";".join([*row[::-1], "remark"]).replace(".", ",") for row in rows)
    assert read(text)._digest == ap.FarField.from_file(FILES / "08-hfss-report.csv")._digest


def grasp(kind, is_polar=True, title="Field data in cuts"):
    text = ""
    for fixed in np.arange(0, 180, 30) if is_polar else THETA:
        swept = np.arange(-180, 181, 15) if is_polar else PHI
        sweep = f"{swept[0]} {swept[1] - swept[0]} {len(swept)}"
        text += f"{title}\n {sweep} {fixed} {kind} {2 - is_polar} 2\n"
        for angle in swept:
            theta, phi = (angle, fixed) if is_polar else (fixed, angle)
            x, y = huygens(theta, 0) * 0.75**0.5
            parts = {
                1: huygens(theta, phi if is_polar or theta else 0) * 0.75**0.5,
                2: [(x + 1j * y) / 2**0.5, (x - 1j * y) / 2**0.5],
            }.get(kind, [x, y])
            text += "".join(f" {e.real:.9E} {e.imag:.9E}" for e in parts) + "\n"
    return text


@pytest.mark.parametrize("kind", [1, 2, 3])
@pytest.mark.parametrize("is_polar", [True, False])
def test_grasps_cuts_and_polarisations(read, kind, is_polar):
    pattern = read(grasp(kind, is_polar, title="" if kind == 2 else "Cut 1 2 3 4 of a feed"))
    assert pattern.field(*SAMPLES) == approx(0.75**0.5 * huygens(*SAMPLES), abs=1e-8)
    assert pattern.peak().gain_dbi == approx(PEAK_DBI)


def test_grasps_sets_of_cuts(read):
    pattern = read(grasp(3, title="at 30 GHz") + grasp(3, title="at 20.5 GHz"))
    assert pattern.frequencies_hz.tolist() == [20.5e9, 30e9]
    with pytest.warns(UserWarning, match="left out 1 of 2 tables"):
        read(grasp(3) * 2)


_REPORT = "Variation,Phi(deg),Theta(deg),dB(GainTotal) []\n\"w='2mm'\",0,0,1\n\"w='3mm'\",0,9,0\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (grasp(7), "line 2: ICOMP 7 is a ratio"),
        (grasp(3).rsplit("\n", 3)[0], "ends after 23 rows, but line 137 promises 25"),
        ("near\n0 1 1 0 1 1 3\n1 0 0 0 0.1 0\n", "of a near field"),
        (_REPORT, "sweeps the variable 'w'"),
        (_REPORT.replace("3mm", "2mm").replace("Total", "Phi"), "only a part of the field"),
        ('"Theta [deg]","dB(GainTotal) []"\n0,1\n5,0\n', "at which phi"),
        ("az,el,gain_db\n0,0,1\n5,5,0\n", "one angle that varies"),
        ("angle,freq,level_db\n0,2.4,1\n15,2.4,0\n", "freq needs a unit"),
        (files.cst_ascii(unit="").replace("Dir.", "Foo"), "may be a field or a power"),
        (
            files.feko(THETA[:4]).replace("#No. of T", "#U-Vector: (0, 0, 1)\n#No. of T"),
            "frame is tilted; export the whole sphere",
        ),
    ],
    ids=range(10),
)
def test_what_cannot_be_read_says_why(read, text, message):
    with pytest.raises(ap.InputError, match=message):
        read(text)


@pytest.mark.parametrize("unit", ["", "mV/m"])
def test_csts_field_is_no_power(read, unit):
    text = files.cst_ascii().replace("Abs(V   )", "Abs(E)").replace("[V     ]", f"[{unit}]")
    assert read(text).field(*SAMPLES) == approx(huygens(*SAMPLES) / (1e3 if unit else 1), abs=1e-5)


@pytest.mark.parametrize("angles", [(90, 90, 0), (40, 0, 0), (25, 130, -70)])
@pytest.mark.parametrize("program", ["feko", "cst"])
def test_a_turned_frame_turns_the_field(read, program, angles):
    axes = Rotation.from_euler("ZXZ", angles, degrees=True).as_matrix().T.round(12)
    x, y, z = (" ".join(map(str, axis)) for axis in axes)
    if program == "feko":
        stated = f"#Origin: (0.1, 0, 0)\n#U-Vector: ({x})\n#V-Vector: ({y})\n#No. of T"
        text = files.feko().replace("#No. of T", stated)
    else:
        text = files.cst_source().replace("0 0 1\n", f"{z}\n").replace("s\n1 0 0\n", f"s\n{x}\n")
    pattern = read(text)
    for theta, phi in np.random.default_rng(0).uniform(0, [180, 360], (8, 2)):
        outwards, units = frame(theta, phi)
        u, v, w = axes @ outwards
        own = np.degrees([np.arccos(w), np.arctan2(v, u)])
        expected = units @ (huygens(*own) @ frame(*own)[1] @ axes)
        assert pattern.field(theta, phi, 1e9) == approx(expected, abs=2e-3)
    if angles == (90, 90, 0):
        assert pattern.peak(1e9)[:2] == (90, 0)


def short_dipole(*powers):
    text = "// CST Farfield Source File\n// Radiated/Accepted/Stimulated Power , Frequency\n"
    text += "".join(f"{value}\n" for value in (*powers, 1e9))
    text += "// >> Phi, Theta, Re(E_Theta), Im(E_Theta), Re(E_Phi), Im(E_Phi):\n"
    return text + "".join(f"{p} {t} {np.sin(np.radians(t))} 0 0 0\n" for p in PHI for t in THETA)


@pytest.mark.parametrize("powers", [(1, 1.111111, 1.25), (1, 0.9, 0.8)])
def test_a_radiated_power_of_1_makes_the_others_efficiencies(read, powers):
    assert read(short_dipole(*powers)).peak().gain_dbi == approx(0.79, abs=0.005)


@pytest.mark.parametrize(("powers", "efficiency"), [((4e-3, 5e-3, 5e-3), 0.8), ((-1, -1, 1e-3), 1)])
def test_powers_that_the_field_contradicts_cannot_raise_its_gain(read, powers, efficiency):
    with pytest.warns(UserWarning, match="radiates another power"):
        gain = read(short_dipole(*powers)).peak().gain_dbi
    assert gain == approx(10 * np.log10(1.5 * efficiency), abs=0.005)


def test_a_listed_directivity_shows_that_half_a_sphere_is_not_all(read):
    assert read(files.cst_ascii(THETA[:7], unit="dBi")).directivity_dbi() is None


@pytest.mark.parametrize("is_line", [True, False])
def test_a_figure_that_needs_more_than_the_data_is_undefined(is_line):
    """The data end at 50°, and the grating lobe is at 65°."""
    theta = np.arange(0, 51, 5)
    element = ap.Sampled(ap.FarField(theta, PHI, np.outer(np.cos(np.radians(theta)) ** 6, PHI**0)))
    kind, count = (ap.LinearArray, 12) if is_line else (ap.PlanarArray, [6, 6])
    with pytest.warns(UserWarning, match="nearest sample stands in"):
        design = kind(count, 1.1, element=element).design()

    def figure(measure):
        return figure_from_data(lambda pattern: measure.evaluate(pattern)[0], design._pattern)

    within = ap.PeakLevel([15, 45])
    assert figure(within) == within.evaluate(design._pattern)[0] < -10
    for measure in (ap.PeakLevel([15, 90]), ap.SideLobeLevel()):
        assert measure.evaluate(design._pattern)[0] < -10
        with pytest.warns(UserWarning, match="outside the element's data"):
            assert np.isnan(figure(measure))
