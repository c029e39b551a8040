"""Bytes as text: right, or never wrong in silence."""

import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

import antenna_problems as ap
from antenna_problems.io.files import files_read, read_start, read_text
from tests.pattern_files import touchstone

pytestmark = pytest.mark.filterwarnings("error")
_WORDS = ["Süd", "°", "λ", "±", "“a”", "端口", "Вход", "👩\u200d💻", "1,5", " "]


@pytest.fixture
def saved(tmp_path):
    def saved(data, name="a.s2p"):
        (tmp_path / name).write_bytes(data)
        return tmp_path / name

    return saved


@given(
    st.lists(st.sampled_from(_WORDS), min_size=1, max_size=4),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"]),
)
def test_unicode_reads_exactly(saved, words, encoding):
    text = f'title = "{"".join(words)}"\nevals = 9\n'
    assert read_text(saved(text.encode(encoding))) == text


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *((name, "1251") for name in ("Вход", "Порт1", "Антенна левая")),
        *((name, "1252") for name in ("Süd", "Entrée", "Diseño", "Øst")),
    ],
)
def test_a_ports_name_in_a_windows_code_page(saved, name, encoding):
    text = touchstone(2).replace("P2", name) + "! 1 0.5 0.25 0.125\n" * 20_000
    with pytest.warns(UserWarning, match=f"line 4: .* Windows-{encoding} it has '{name[:4]}"):
        network = ap.Scattering.from_file(saved(text.encode(f"cp{encoding}")))
    assert network.port_names == ["P1", name]


def test_signs_that_both_code_pages_share_need_no_word(saved):
    assert read_text(saved("Phase (°)\n–3\xa0000\n".encode("cp1252"))) == "Phase (°)\n-3 000\n"


@pytest.mark.parametrize("word", ["Порт", "Süd", "端口"])
def test_a_stray_byte_in_utf_8_garbles_nothing_in_silence(saved, word):
    with pytest.warns(UserWarning, match="not valid UTF-8"):
        assert "\n0,0\n" in read_text(saved(word.encode() + b"\n0,0\n# \xb5\n"))


@pytest.mark.parametrize(
    ("text", "encoding"), [("# Größe\n# „Maß“\n", "cp1252"), ("# Від антени\n", "cp1251")]
)
def test_a_code_page_may_hold_utf_8_by_chance(saved, text, encoding):
    with pytest.warns(UserWarning, match="line 1: the file is not valid UTF-8"):
        assert read_text(saved(text.encode(encoding))) == text


def test_ascii_is_never_examined(saved, monkeypatch):
    monkeypatch.setitem(sys.modules, "chardet", None)
    assert read_text(saved(b"1 2\r\n3 4\r\n\x1a")) == "1 2\n3 4\n"


def test_a_workbook_is_no_text(saved):
    with pytest.raises(ap.InputError, match="not a text file"):
        read_text(saved(b"PK\x03\x04\x14\0\0\0\x08\0\xff\x93" * 9))


def test_a_file_whose_start_was_read_counts_as_an_input(saved):
    with files_read() as paths:
        assert read_start(path := saved("# GHz S MA R 50\n".encode("utf-16")), 12) == "# GHz"
    assert paths == {path.resolve()}
