import re
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from antenna_problems import InputError
from antenna_problems.io.patterns.far_field import FarField
from antenna_problems.io.patterns.ports import read_port_patterns
from antenna_problems.io.patterns.text import MAX_DATA_BYTES
from antenna_problems.io.touchstone.scattering import Scattering
from tests import pattern_files as files
from tests.pattern_files import PEAK_DBI, PHI, THETA, huygens

pytestmark = pytest.mark.filterwarnings("error")
WRITERS = (files.hfss, files.cst_source, files.cst_ascii, files.feko, files.nec)
SMALL = {writer.__name__: writer(THETA[::4], PHI[::3]) for writer in WRITERS}
SMALL["msi"] = files.msi(step=30)
SAMPLES = THETA[:, None], PHI


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "data").write_bytes(content.encode() if isinstance(content, str) else content)
        return FarField.from_file(tmp_path / "data")

    return read


@pytest.mark.parametrize(
    ("writer", "gain_dbi"),
    [*zip(WRITERS, [None, PEAK_DBI - 3.0103, None, PEAK_DBI, PEAK_DBI], strict=True)],
)
def test_each_format_is_recognised_and_gives_the_closed_form(read, writer, gain_dbi):
    pattern = read(writer())
    for frequency in pattern.frequencies_hz.tolist() or [1e9]:
        expected = huygens(*SAMPLES, frequency)
        assert pattern.field(*SAMPLES, frequency) == pytest.approx(expected, abs=5e-4)
        assert pattern.directivity_dbi(frequency) == pytest.approx(PEAK_DBI, abs=1e-3)
        assert pattern.peak(frequency).gain_dbi == pytest.approx(gain_dbi, abs=5e-3)


@pytest.mark.parametrize(
    "options",
    [
        {"unit": "dBi"},
        {"unit": ""},
        {"names": ("Left ", "Right")},
        {"names": ("Left ", "Right"), "ludwig": True},
        {"names": ("Horiz", "Verti"), "ludwig": True},
        {"theta": np.arange(0, 360, 15), "phi": PHI[:7]},
    ],
)
def test_csts_units_parts_and_ranges(read, options):
    scale = 0.75**0.5 if "unit" in options else 1
    found = read(files.cst_ascii(**options)).field(*SAMPLES)
    assert found == pytest.approx(scale * huygens(*SAMPLES), abs=1e-5)


@pytest.mark.parametrize("names", ["Elev. Azim. Azimu Eleva", "Alpha Epsi. Alpha Epsil"])
def test_ludwig_2_grids_are_resampled(read, names):
    """A short dipole along x has E = x - (x·r)r."""
    first, second, *parts = names.split()
    text = f"{first} [deg.] {second} [deg.] Abs(V)[V] "
    text += "".join(f"Abs({part})[V] Phase({part})[deg.] " for part in parts) + "\n"
    for latitude in range(-90, 91, 10):
        for longitude in range(-180, 180, 10):
            up, along = np.radians([latitude, longitude])
            field = (
                (np.cos(along), -np.sin(up) * np.sin(along))
                if first == "Elev."
                else (np.cos(up), 0)
            )
            cells = " ".join(f"{abs(e):.6f} {180 * (e < 0)}" for e in field)
            text += f"{latitude} {longitude} 1 {cells}\n"
    theta, phi = np.radians([50, 110])
    expected = [np.cos(theta) * np.cos(phi), -np.sin(phi)]
    assert read(text).field(50, 110) == pytest.approx(expected, abs=1e-4)


def test_rows_at_0_and_minus_20_dbi_have_a_field_ratio_of_a_tenth(read):
    pattern = read("Theta [deg.] Phi [deg.] Abs(Gain)[dBi ]\n----\n0 0 0\n40 0 -20\n")
    assert pattern.field([0, 40], 0)[:, 0] == pytest.approx([1, 0.1])
    assert not pattern.has_phase


def test_hfss_without_frequencies_and_as_one_cut(read):
    pattern = read(files.hfss(np.arange(-180, 181, 15), [90], frequencies=()))
    assert not len(pattern.frequencies_hz) and pattern.directivity_dbi() is None
    assert pattern.field(45, 270, 5e9) == pytest.approx(huygens(45, 270))


def test_only_a_ground_makes_half_a_sphere_whole(read):
    assert read(files.nec(THETA[:7], ground="PERFECT GROUND")).covers_sphere
    assert not read(files.nec(THETA[:7])).covers_sphere
    with pytest.warns(UserWarning, match="no field below"):
        assert read(files.hfss(THETA[:7])).covers_sphere


def test_msi_cuts_make_an_estimate_that_holds_both(read):
    pattern = read(files.msi())
    assert pattern.is_estimate and not pattern.has_phase and pattern.frequencies_hz == [900e6]
    peak = pattern.peak()
    assert (peak.theta_deg, peak.phi_deg, peak.gain_dbi) == pytest.approx((96, 350, 12.15))
    levels = 20 * np.log10(abs(pattern.field([96, 86, 96], [20, 350, 170])[:, 0]) / peak.magnitude)
    assert levels == pytest.approx([-3, -3, -30], abs=1e-3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (files.msi("GAIN 10"), "line 3: .* taking it as dBd"),
        (SMALL["msi"].replace("900", "2.4"), "line 2: taking the frequency '2.4' as MHz"),
        (SMALL["cst_ascii"].replace("[V ", "[xy"), "unit 'xy' is unknown"),
        (
            files.cst_source().replace(f"{files.WATTS:e}", "0.5", 1),
            "the field radiates another power",
        ),
        (SMALL["feko"].replace("2.00000000E+09", "1E+09"), "left out 1 of 2 tables"),
    ],
    ids=range(5),
)
def test_no_guess_is_silent(read, text, message):
    with pytest.warns(UserWarning, match=message):
        read(text)


@pytest.mark.parametrize("name", SMALL)
def test_files_as_editors_save_them(read, name):
    text = SMALL[name]
    copies = [
        text.replace("\n", "\r\n").encode("utf-8-sig"),
        text.encode("utf-16"),
        text.upper().replace("\n", " \n\n"),
        text.lower().rstrip(),
        re.sub(r"(?<=\d)\.(?=\d)", ",", text),
    ]
    assert {read(copy)._digest for copy in copies} == {read(text)._digest}


@pytest.mark.parametrize("name", SMALL)
def test_a_truncated_file_is_refused_at_its_last_line(read, name):
    text = SMALL[name][: len(SMALL[name]) * 7 // 8]
    for cut in (text, text[: text.rindex("\n") + 1]):
        with pytest.raises(InputError, match=f"data: line {len(cut.splitlines())}: "):
            read(cut)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("hfss", "360 5", "360 1000000000", "line 2: .* promises 4,000,000,000 rows"),
        ("hfss", "Frequencies 2", "Frequencies 3", "line 3 promises 3"),
        ("hfss", "1.60000000e+00", "nan", "line 5: expected 4 finite numbers"),
        ("cst_source", "5 4\n", "1000000000 4\n", "line 30: the header promises"),
        ("feko", "Samples: 4", "Samples: 1000000000", "line 7: the header promises"),
        ("feko", "Far field", "Electric near field", "line 1: only spherical far fields"),
        ("nec", "5  1000", "9  1000", "the RP card asks for 9"),
        ("msi", "VERTICAL 12", "VERTICAL 1000000000", "line 19: the header promises"),
    ],
)
def test_faults_are_named_with_their_line(read, name, old, new, message):
    with pytest.raises(InputError, match=message):
        read(SMALL[name].replace(old, new, 1))


def test_vast_files_take_another_parser_with_the_same_results(read, monkeypatch):
    expected = read(SMALL["nec"]).field(*SAMPLES, 2e9)
    monkeypatch.setattr("antenna_problems.io.patterns.text._CHUNK", 100)
    assert read(SMALL["nec"]).field(*SAMPLES, 2e9) == pytest.approx(expected)
    for word in ("", "1 2", "x"):
        with pytest.raises(InputError, match="line 6: expected 4"):
            read(SMALL["hfss"].replace("\n6.48362767e-01", f"\n{word}", 1))


def test_other_refusals(read, tmp_path):
    with pytest.raises(InputError, match=r"data: line 4: 3 GHz is outside .* 1 GHz to 2 GHz"):
        read(SMALL["hfss"]).field(0, 0, 3e9)
    with pytest.raises(InputError, match="the last number is incomplete"):
        read(SMALL["hfss"][:-5])
    with pytest.raises(InputError, match="not a pattern in a known format"):
        read("angle,gain\n0,1\n")
    with open(tmp_path / "vast.ffd", "wb") as file:
        file.truncate(MAX_DATA_BYTES + 1)
    with pytest.raises(InputError, match="past the limit of 250 MB"):
        FarField.from_file(tmp_path / "vast.ffd")


@pytest.fixture
def export(write, tmp_path):
    (tmp_path / "Array/element_pattern").mkdir(parents=True)
    write(SMALL["hfss"], "Array/element_pattern/first.ffd")
    write(SMALL["hfss"], "second.ffd")
    write(files.touchstone(2), "pair.s2p")
    return lambda text, ports=None: read_port_patterns(write(text, "side"), ports)


def test_a_table_of_positions_lists_ports_without_files(export):
    ports = export(files.PORT_TABLE)
    assert ports.names == ["A[1,1]patch:1", "A[1,2]patch:1"] and ports.missing == ["A[1,3]patch:1"]
    assert ports.incident_power_w is None and ports.patterns[0]._gain_scale(1e9) is None
    assert export(files.PORT_TABLE, ["A[1,2]", "A[1,1]"]).positions_m[:, 1].tolist() == [0.15, 0]
    with pytest.raises(InputError, match="side: 3 ports match 'A'"):
        export(files.PORT_TABLE, ["A"])
    with pytest.raises(InputError, match="side: line 3: a position in metres must be a number"):
        export(files.PORT_TABLE.replace("1.5e-01", "far"))


@pytest.mark.parametrize("text", [files.PORT_JSON, files.PORT_XML], ids=["json", "xml"])
def test_side_files_give_realised_gain(export, text):
    ports = export(text)
    assert (ports.names, ports.missing, ports.touchstone.name) == (["P1", "P2"], [], "pair.s2p")
    assert ports.positions_m[1].tolist() == [0, 0.15, 0]
    assert ports.incident_power_w.tolist() == [0.1, 0.1]
    gain = 3 * 4 * files.WATTS / 0.2
    assert ports.patterns[1].peak(2e9).gain_dbi == pytest.approx(10 * np.log10(gain))


_WORDS = ["", " ", "\n", "-", ",", "0", "-1", "360", "1e9", "1e49", "1e999", "9" * 30, "nan", "#"]
_WORDS += ["//", "!", '"', "[", "é", "\0", "Frequency 1"]
_EDITS = st.tuples(st.integers(0, 999), st.integers(0, 3), st.sampled_from(_WORDS))
_FILES = Path(__file__).parents[1] / "data/files"
_TABLES = ("08-hfss-report.csv", "09-grasp.cut", "10-chamber-cut.csv")
_PATTERNS = SMALL | {name: (_FILES / name).read_text() for name in _TABLES}
_OTHERS = {"a.s3p": files.touchstone(), "table": files.PORT_TABLE, "json": files.PORT_JSON}
_OTHERS["xml"] = files.PORT_XML


@pytest.mark.parametrize("name", [*_PATTERNS, *_OTHERS])
@settings(max_examples=25)
@given(edits=st.lists(_EDITS, min_size=1, max_size=4), kept=st.just(1) | st.floats(0, 1))
def test_a_damaged_file_gives_a_value_or_a_message(export, tmp_path, name, edits, kept):
    pieces = re.split(r"(\s+)", {**_PATTERNS, **_OTHERS}[name])
    for place, length, word in edits:
        start = int((place / 1000) ** 2 * len(pieces))  # headers matter most
        pieces[start : start + length] = [word]
    path = tmp_path / name
    path.write_bytes("".join(pieces[: int(kept * len(pieces))]).encode())
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        try:
            if name in _PATTERNS:
                pattern = FarField.from_file(path)
                frequency, peak = (at := [*pattern.frequencies_hz, None][0]), pattern.peak(at)
                pattern.directivity_dbi(frequency)
                assert np.isfinite(pattern.field(*peak[:2], frequency)).all()
            else:
                (Scattering.from_file if name == "a.s3p" else read_port_patterns)(path)
        except InputError as error:
            assert str(error).startswith(str(tmp_path))
