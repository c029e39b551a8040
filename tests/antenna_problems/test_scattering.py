import pickle

import numpy as np
import pytest

from antenna_problems import InputError
from antenna_problems.io.touchstone.scattering import Scattering
from tests.pattern_files import SCATTERING, touchstone

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture
def read(write):
    return lambda text, name: Scattering.from_file(write(text, name))


@pytest.mark.parametrize("ports", [1, 2, 3])
def test_matrices_come_in_their_order_and_are_interpolated(read, ports):
    network = read(touchstone(ports), f"a.S{ports}P")
    assert network.port_names == ["P1", "P2", "P3"][:ports]
    assert network.matrix(1.5e9) == pytest.approx(0.75 * SCATTERING[:ports, :ports])
    assert pickle.loads(pickle.dumps(network))._digest == network._digest
    with pytest.raises(InputError, match=rf"P: line {3 + ports}: 3 GHz is outside the data"):
        network.matrix(3e9)


@pytest.mark.parametrize(
    "text",
    [
        "# ghz s ma r 25\n1 0.5 0",
        "#  R 25 DB HZ\n\n1e9 -6,0206 0 ! a remark",
        "# kHz Z RI R 25\n1e6 3 0",
        "# GHz Y RI R 25\n1 0.333333 0",
        "[Version] 2.0\n# GHz Z RI\n[Number of Ports] 1\n[Reference]\n25\n[Network Data]\n1 75 0",
        "# GHZ S MA\n1 0.5 0\n! Gamma ! 0 20\n! Port Impedance25\n!  0\n",
    ],
)
def test_every_form_of_a_75_ohm_load(read, text):
    load = read(text, "load.s1p")
    assert load.frequencies_hz == [1e9] and load.reference_ohms() == [25]
    assert load.impedance()[0, 0] == pytest.approx(75, rel=1e-5)


def test_version_2_with_half_a_matrix_and_a_reference_for_each_port(read):
    text = """[Version] 2.0
        # MHz Z RI
        [Number of Ports] 2
        [Two-Port Data Order] 21_12
        [Number of Frequencies] 1
        [Reference] 50 75
        [Matrix Format] Lower
        [Network Data]
        300 73.1 42.5
            40.8 -28.3 60 0
        [End]"""
    expected = np.array([[73.1 + 42.5j, 40.8 - 28.3j], [40.8 - 28.3j, 60]])
    assert read(text, "pair.ts").impedance() == pytest.approx(expected)
    with pytest.raises(InputError, match="line 5: 9 frequencies are promised, but 1 follow"):
        read(text.replace("ies] 1", "ies] 9"), "pair.ts")
    with pytest.raises(InputError, match=r"line 3: there are 2 ports, but the name ends in \.s3p"):
        read(text, "pair.s3p")


def test_noise_is_skipped_and_default_units_are_announced(read):
    assert len(read(touchstone(2) + "1000 0.7 0.6 69 0.4\n", "a.s2p").frequencies_hz) == 2
    with pytest.warns(UserWarning, match="line 1: .* default, GHz"):
        assert read("2 0.5 0", "a.s1p").frequencies_hz == [2e9]


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        (touchstone(3), "a.s4p", "line 9: 4 ports, as the suffix .s4p says, need 33 numbers"),
        (touchstone(3), "a.s2p", "line 7: 2 ports"),
        (touchstone(3)[:-20], "a.s3p", "line 11: 3 ports"),
        (touchstone(3).replace("0.3", "x"), "a.s3p", "line 6: expected finite numbers"),
        (touchstone(1, "# MHz S XY"), "a.s1p", "line 2: unknown option 'xy'"),
        (touchstone(1), "a.s999999p", "past the limit of 256"),
        (touchstone(1), "a.txt", "the name must give the number of ports"),
    ],
    ids=range(7),
)
def test_faults_are_named_with_their_line(read, text, name, message):
    with pytest.raises(InputError, match=message):
        read(text, name)


def test_a_pickle_is_not_loaded(tmp_path):
    (tmp_path / "a.s1p").write_bytes(pickle.dumps([1], protocol=0))
    with pytest.warns(UserWarning), pytest.raises(InputError, match="line 1"):
        Scattering.from_file(tmp_path / "a.s1p")


def test_bad_arrays_are_refused():
    with pytest.raises(InputError, match="square matrix for each of 2"):
        Scattering([1e9, 2e9], np.zeros((2, 2)))
    with pytest.raises(InputError, match="1 names for 3 ports"):
        Scattering(1e9, SCATTERING, port_names=["a"])
    with pytest.raises(InputError, match="no impedance matrix"):
        Scattering(1e9, [[1]]).impedance()


@pytest.mark.parametrize("kind", "ZY")
def test_version_2_with_complex_references_has_power_waves(read, kind):
    """As scikit-rf writes it. Kurokawa: S = F·(Z − Z₀*)·(Z + Z₀)⁻¹·F⁻¹, F = 1 / (2·√Re Z₀)."""
    z, ohms = np.array([[60 + 20j, 10 - 5j], [12 - 4j, 45 - 30j]]), np.diag([50 + 10j, 30 - 20j])
    values = (z if kind == "Z" else np.linalg.inv(z)).ravel().view(float)
    network = read(
        f"[Version] 2.0\n! S-parameter uses the power definition\n# GHz {kind} RI R 50\n"
        "[Number of Ports] 2\n[Two-Port Data Order] 12_21\n[Network Data]\n"
        f"1 {' '.join(map(str, values))}\n! Port Impedance 50 10 30 -20\n[End]\n",
        "a.s2p",
    )
    f = np.diag(ohms.diagonal().real ** -0.5)
    s = f @ (z - ohms.conj()) @ np.linalg.inv(z + ohms) @ np.linalg.inv(f)
    assert network.matrix() == pytest.approx(s) and network.impedance() == pytest.approx(z)
