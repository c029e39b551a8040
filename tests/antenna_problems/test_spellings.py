"""Tables and TOML as people type, paste and save them: the clean result, or a remedy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import antenna_problems as ap
from antenna_problems.io.tables.table import read_columns
from antenna_problems.io.toml import read_toml
from studies import load_study

METRE_WAVES = 299_792_458


@pytest.mark.parametrize(
    "text",
    [
        "x_mm,y_mm\n-1250,0\n2500,40",
        "X [mm];Y [mm]\n-1 250;0\n2\u202f500;40",
        "x_mm;y_mm\n-1.250,0;0\n2.500,00;40",
        'x_mm,y_mm\n"-1,250.0",0\n2\'500,40',
        "x_mm,y_mm,note\nmm,mm,free text\n\u20111250 mm,0mm\n2500 MM,40",
        'x_mm,y_mm\n"-1,250.0",0\n"2,500",40',
        "x_mm;y_mm\n-1.250 mm;0\n2.500,0;40",
        "x_mm,y_mm\n-,-\n-1250,0\n2500,40",
        "x_m;y_m\n-1,250;0\n2,500;0,04",
        "x_m\ty_m\n-1.250\t0\n2.500\t0.04",
        "x (λ)\ty (wavelengths)\n-1,250\t0\n2,500\t4e-2",
    ],
)
def test_positions_with_units_and_thousands(write, text):
    array = ap.ArbitraryArray.from_csv(write(text, "p.csv"), frequency_hz=METRE_WAVES)
    assert array.positions == approx(np.array([[-1.25, 0, 0], [2.5, 0.04, 0]]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('x_mm,y_mm\n0,0\n"1,250",40', "line 3: '1,250' is ambiguous in x_mm; write 1250 for"),
        ("x_mm;y_mm\n0;0\n1.250;40", "line 3: '1.250' is ambiguous"),
        ("x_mm\ty_mm\n0\t0\n1.250\t40", "line 3: '1.250' is ambiguous"),
        ("x_mm\ty_mm\n1,062.5\t0,5\n1,250\t40", "line 3: '1,250' is ambiguous"),
        ("x_wl\ty_wl\n1,062.5\t0\n1,250\t40", "line 3: '1,250' is ambiguous"),
        ("x_mm,y_mm\n0,0\n12 cm,40", "line 3: x_mm is not in 'cm'; convert"),
        ("x_mm,y_mm,amplitude\nmm,mm,dB\n0,0,3", "line 2: amplitude is not in 'dB'.*amplitude_db"),
        ("x_mm,y_mm,amplitdue\n0,0,3", "line 1: the column amplitdue would not be read"),
        ("x_mm,y_mm,z_in\n0,0,3", "line 1: the column z_in would not be read"),
        ("n,x_mm,y_mm\n1,-,-\n2,0,0", "line 2: x_mm must be a finite number, not '-'"),
    ],
)
def test_doubtful_positions_are_refused(write, text, message):
    with pytest.raises(ap.InputError, match=message):
        ap.ArbitraryArray.from_csv(write(text, "p.csv"), frequency_hz=METRE_WAVES)


@pytest.mark.parametrize("name", ["y", "y_mm", "rotation_rad"])
def test_a_designs_column_in_another_unit_is_not_dropped(write, name):
    with pytest.raises(ap.InputError, match=f"the column {name} would not be read"):
        ap.Design.from_csv(write(f"x_wl,{name},amplitude,phase_deg\n0,0,1,0\n1,1,1,0", "d.csv"))


@given(
    st.lists(st.tuples(*[st.integers(-999_999, 999_999)] * 2), min_size=1, max_size=4),
    st.sampled_from([",.", ";,", ";.", "\t,", "\t.", " ,", " ."]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be"]),
    st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    st.sampled_from(["", "Mask 2, rev. 1,5; final"]),
    st.sampled_from([str.lower, str.upper, str.title]),
    st.sampled_from("-\u2212\u2013"),
)
def test_any_spelling_gives_the_same_numbers(
    tmp_path, rows, marks, encoding, end, title, case, minus
):
    separator, point = marks
    values = np.array(rows) / 1000
    lines = [separator.join(f"{x:.3f}".replace(".", point) for x in row) for row in values]
    text = end.join([title, case(f"angle_deg{separator}level_db"), *lines]).replace("-", minus)
    (tmp_path / "t.csv").write_bytes(text.encode(encoding))
    table = read_columns(tmp_path / "t.csv", [["angle_deg", "level_db"]], 4)
    assert np.array_equal(np.column_stack(list(table.values())), values)


@pytest.mark.parametrize(
    "text",
    [
        "kind = „True“\nphases\u00a0= True\nmax = \u22123",
        "```toml\nkind = ‘True’\nphases = TRUE\nmax = \u20133\n```",
        'kind = "True" # “as it’s said”\nphases = True\nmax = -3',
    ],
)
def test_pasted_toml(write, text):
    assert read_toml(write(text)) == {"kind": "True", "phases": True, "max": -3}


def test_curly_quotes_within_text_stay(write):
    assert read_toml(write('a = "the “best”"\nb = False')) == {"a": "the “best”", "b": False}


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("spacing = 0,5", "decimal point"),
        ("x = { min = 0,1 }", "decimal point"),
        ("spacing = .5", "a digit before the point"),
        ("spacing = 60 mm", "a unit goes in the key"),
        ("kind = linear", "put text in quotes"),
        (r'file = "C:\Users\mask.csv"', "in place of each backslash"),
        ("My array", "start a title or a note with #"),
    ],
)
def test_broken_toml_names_the_line_and_the_remedy(write, line, remedy):
    with pytest.raises(ap.InputError, match=f"line 2.*{remedy}"):
        ap.load_problem(write(f"[array]\n{line}\n"))


@pytest.mark.parametrize("case", [str.upper, str.title])
def test_letter_case_in_a_study(write, case):
    study = """
        problems = ["pymoo:sphere"]
        solvers = [
          { solver = "pymoo:de", pop_size = 6, SYMBOL = 0.9 },
          { solver = "cat-swarm", sweep = { pop_size = [5] } },
        ]
        evals = 20
    """
    clean, other = (
        load_study(write(text.replace("Symbol", "CR").replace("SYMBOL", "CR")))._plan
        for text in (study, case(study))
    )
    assert [entry.value.options for entry in other.solvers] == [
        *({"pop_size": 6, "CR": 0.9}, {"pop_size": 5})
    ]
    assert other.problems[0].identity == clean.problems[0].identity


@pytest.mark.parametrize("title", ["آنتن\u200cها", "比較\u3000一", "👩\u200d💻"])
def test_a_title_in_any_script(write, title):
    study = 'problems = "pymoo:sphere"\nsolvers = "gps"\nevals = 9\ntitle = "{}"'
    assert load_study(write(study.format(title)))._plan.title == title
    with pytest.raises(ap.InputError, match="title must be one line"):
        load_study(write(study.format(title + r"\n")))
