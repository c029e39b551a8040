"""Design and mask files, clean and as people save them."""

import os

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import antenna_problems as ap

pytestmark = pytest.mark.filterwarnings("ignore:.*not valid UTF-8")
CLEAN = "x_wl,amplitude,phase_deg\n-0.625,0.5,-12.5\n0.125,1,0\n0.625,0.75,30\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
SAME = {
    "semicolons and decimal commas": EUROPEAN.encode(),
    "quoted decimal commas": "\n".join(
        '"' + line.replace(";", '","') + '"' for line in EUROPEAN.split()
    ).encode(),
    "tabs in UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "spaces": CLEAN.replace(",", "   ").encode(),
    "a byte-order mark and CRLF": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "titles and empty rows": ("Array, v2 (Größe)\n\n" + CLEAN.replace("\n", "\n,,\n")).encode(
        "cp1252"
    ),
    "other headings": CLEAN.replace(
        "x_wl,amplitude,phase_deg", "X (wl), Amplitude, Phase [°]"
    ).encode(),
    "a row of units": CLEAN.replace("deg\n", "deg\nwl,-,deg\n").encode(),
    "the Unicode minus": CLEAN.replace("-", "\u2212").encode(),
    "comments": ("# " + CLEAN + "# checked\n").encode(),
    "reordered": b"n,phase_deg,x_wl,amplitude\n3,30,0.625,0.75\n1,167.5,-0.625,-0.5\n2,0,0.125,1",
}
BAD = {
    CLEAN.replace("0.75", "nan"): "line 4: amplitude must be a finite number",
    CLEAN.replace("-0.625", "#N/A"): "line 2: x_wl must be a finite number",
    CLEAN.replace("-0.625", "#REF!"): "line 2: x_wl must be a finite number",
    CLEAN.replace(",30", ""): "line 4: phase_deg must be a finite number, not empty",
    CLEAN.replace("amplitude", "amplitud"): "did you mean 'amplitude'",
    CLEAN.replace("0.5", "0,5"): "line 2 has 4 cells under 3 headings",
    CLEAN.replace("deg\n", "deg\nmm,-,rad\n"): "line 2: x_wl is not in 'mm'",
    EUROPEAN.replace(";1;", ";1.000;"): "'1.000' is ambiguous",
    "x_wl,amplitude,phase_deg\n0,0,0\n1,0,0": "radiates nothing",
    "x_wl,amplitude,phase_deg\n0,1,0\n1e6,1,0": "past the limit",
    "x_wl,y_wl,amplitude,phase_deg\n0,0,1,0\n1,1,1,0\n1,1,1,9": "duplicate position",
    "x_wl,amplitude,phase_deg\n" + "0,1,0\n" * 100_001: "limit of 100000 rows",
    "": "no header",
}


@pytest.mark.parametrize("variant", SAME)
def test_variants_read_as_the_clean_file(tmp_path, variant):
    (tmp_path / "d.csv").write_bytes(SAME[variant])
    design = ap.Design.from_csv(tmp_path / "d.csv")
    assert design.positions.tolist() == [-0.625, 0.125, 0.625]
    assert design.weights == approx([0.5, 1, 0.75] * np.exp(1j * np.radians([-12.5, 0, 30])))


@pytest.mark.parametrize("text", BAD, ids=BAD.values())
def test_faults_are_named(write, text):
    with pytest.raises(ap.InputError, match=rf"d\.csv: .*{BAD[text]}"):
        ap.Design.from_csv(write(text, "d.csv"))


@given(st.integers(0, len(CLEAN)), st.integers(0, 6), st.binary(max_size=6))
def test_any_damage_gives_a_design_or_a_message(tmp_path, at, cut, junk):
    (tmp_path / "d.csv").write_bytes(CLEAN.encode()[:at] + junk + CLEAN.encode()[at + cut :])
    try:
        assert np.isfinite(ap.Design.from_csv(tmp_path / "d.csv").measure(ap.Directivity()))
    except ap.InputError as error:
        assert "d.csv" in str(error)


@pytest.mark.parametrize("symmetry", ["none", "odd", "conjugate"])
@pytest.mark.parametrize("moves", [ap.Positions(0.3, 6), ap.Shifts(0.2)])
def test_a_written_design_reads_back_with_the_same_figures(tmp_path, symmetry, moves):
    measures = [
        ap.SideLobeLevel(),
        ap.Directivity(),
        ap.DynamicRangeRatio(),
        ap.MovedElements(),
        ap.Level(5).over_scan(0, 9),
    ]
    array = ap.LinearArray(9, symmetry=symmetry, steer=-20, element="cosine")
    problem = ap.SynthesisProblem(
        array, [ap.Amplitudes(-1), ap.Phases(), ap.Switches(), moves], measures
    )
    design = problem.design(np.random.default_rng(2).uniform(problem.xl, problem.xu))
    design.to_csv(tmp_path / "d.csv")
    again = ap.Design.from_csv(tmp_path / "d.csv", problem)
    assert (tmp_path / "d.csv").read_text().startswith("x_wl,y_wl,z_wl,amplitude,phase_deg\n")
    assert np.array_equal(again.positions, design.positions)
    assert [again.measure(m) for m in measures] == approx(
        [design.measure(m) for m in measures], abs=1e-9
    )


def test_endfire_weights_are_not_taken_for_a_difference_pattern(tmp_path):
    ap.LinearArray(8, steer=90).design().to_csv(tmp_path / "d.csv")
    assert ap.Design.from_csv(tmp_path / "d.csv").measure(ap.SideLobeLevel()) == approx(0, abs=1e-9)


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "d.csv").write_text(CLEAN)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"No space.*d\.csv"):
        ap.LinearArray(4).design().to_csv(tmp_path / "d.csv")
    assert [path.read_text() for path in tmp_path.iterdir()] == [CLEAN]


def test_masks_from_files_equal_masks_inline(write):
    design = ap.LinearArray(12).design()
    line = write(
        "Angle (deg);Level (dB)\n" + "\n".join(f"{a};{-a / 2}" for a in range(20, 91)), "a.csv"
    )
    sectors = write("from_deg,to_deg,level_db\n-90,-30,-25\n20,40,-10", "b.csv")
    assert design.measure(ap.UpperMask.from_csv(line)) == approx(
        design.measure(ap.UpperMask([[20, -10], [90, -45]]))
    )
    assert design.measure(ap.UpperMask.from_csv(sectors)) == approx(
        design.measure(ap.PeakLevel([30, 90])) + 25
    )


def test_antiphase_read_from_a_file_is_judged_as_it_was_made(tmp_path):
    array = ap.LinearArray(5, 0.25, symmetry="even", steer=-45, element="cosine")
    problem = ap.SynthesisProblem(array, [ap.Amplitudes(-1)], [ap.Level(10)])
    design, pointing = problem.design([1, 0.8, -0.1]), problem.requirements[-1].measure
    design.to_csv(tmp_path / "d.csv")
    again = ap.Design.from_csv(tmp_path / "d.csv", problem)
    assert again.measure(pointing) == approx(design.measure(pointing), abs=1e-9) and again.feasible
