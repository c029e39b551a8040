"""4nec2's dialect, and a deck's own far field: against plain cards, closed forms and NEC2."""

import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from pytest import approx

import antenna_problems as ap
from antenna_problems.io.nec.deck import read_deck
from antenna_problems.io.nec.symbols import Symbols
from tests import coupled

PyNEC = pytest.importorskip("PyNEC")
PLAIN = """
GW 1 9 0 0 3.048 0 0 12.192 0.0010263
GW 2 9 4 0 3.048 4 0 12.192 0.0010263
GE 0
LD 0 2 5 5 5 2e-6 1e-10
FR 0 1 0 0 15 0
EX 0 1 5 0 1 0
EX 0 2 3 0 0 -2
"""
DIALECT = """
CM Two uprights ' in feet
sy Low = 10, high=max(0, low*2^2)\t' redefined below
SY gap=8*sin(30)/ft; n=17/2+0.4
gw\t1\tn\t0\t0\tLOW\t0\t0\thigh\t#12/ft
SY high=high - 1
GW 2, n, gap, 0, low, gap, 0, min(99,high + 1), #12/ft
'GW 3 9 8 0 0 8 0 9 #12
GS 0 0 ft
GE
LD\t0\t2\t50%\t50%\t10 / 2\t2 uH\t100pF
FR 0 3 0 0 sqr(225) 1
EX 0 1 50%
EX 0 2 30% 0 2*cos(-90) 2*sin(-90)
Z0 75
"""
MONOPOLE = "GW 1 9 0 0 0 0 0 10 .002\nGE 1\n{}\nEX 0 1 1\nFR 0 1 0 0 7"


@pytest.fixture
def solve(write):
    return lambda text, step=30: ap.WireModel.from_deck(write(text, "deck.nec")).far_field(step)


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("1 + 2*3 - 8/4/2", 6),
        ("-2^2 + 2^-1 + 2^3^2", 60.5),
        ("3*-(1+1) - -1", -5),
        ("atn(1) + ACOS(0) + tan(45)", 136),
        ("log(exp(2)) * log10(1d3) * sqr(abs(-4))", 12),
        ("int(-2.6) + 10*fix(-2.6) + 100*sgn(-3) + 1000*(2*7 mod 4)", 1877),
        ("max(1, min(2, 3)) + mod(7, 4)", 5),
        ("1.5ft + 2 in + 3*cm + 4mm", 0.542),
        ("1/(2*pi*sqr(1µH*1nF))", 5.0329e6),
        ("2*#10/in", 0.1019),  # from the table of gauges
        ("2*#0000/in", 0.46),
    ],
)
def test_arithmetic(expression, value):
    assert Symbols().value(expression) == approx(value, rel=1e-4)


@pytest.mark.parametrize("text", [PLAIN, DIALECT])
def test_a_deck_is_solved_with_its_own_voltages(solve, text):
    found, volts = solve(text), np.array([1, -2j])
    currents, field = coupled.nec(PLAIN, volts, 60, 150)
    assert found.e_theta.shape == (7, 13) and found.frequency_hz == 15e6
    assert (found.theta_deg[2], found.phi_deg[5]) == (60, 150)
    assert [found.e_theta[2, 5], found.e_phi[2, 5]] == approx(field, rel=1e-4, abs=1e-9)
    assert found.active_impedances == approx(volts / currents, rel=1e-4)
    assert found.input_power_w == approx((volts @ currents.conj()).real / 2, rel=1e-4)


def test_a_current_source_forces_its_current_beside_a_voltage_source(solve):
    found = solve(PLAIN.replace("EX 0 2", "EX 6 2"))
    currents, field = coupled.nec(PLAIN, [1, -2j * found.active_impedances[1]], 90, 0)
    assert currents[1] == approx(-2j) and found.e_theta[3, 0] == approx(field[0])


def test_a_trap_and_a_coating_are_the_loads_that_they_stand_for(solve):
    def impedances(load):
        return solve(PLAIN.replace("LD 0 2 5 5 5 2e-6 1e-10", load), 90).active_impedances

    in_parallel = f"LD 1 2 5 5 {100 * 2 * math.pi * 15e6 * 1e-6} 1e-6 5e-11"
    assert impedances("LD 6 2 5 5 0 1uH 50pF") == approx(impedances(in_parallel), rel=1e-3)
    per_metre = f"LD 2 0 0 0 0 {2e-7 * 0.75 * math.log(2)} 0"
    assert impedances("LD 7 0 0 0 4 2*#12") == approx(impedances(per_metre), rel=1e-4)


@pytest.mark.parametrize("ground", ["GN 3 0 0 0 13 .005", "GN 1\nGD 2 0 0 0 13 .005"])
def test_mininec_ground_has_perfect_currents_and_real_reflections(solve, ground):
    # Level wires above each other's image: the field straight up is 1 + Γ·exp(-2jkh) of one's.
    level = "GW 1 9 -10 0 8 10 0 8 .002\nGE 1\n{}\nEX 0 1 5\nFR 0 1 0 0 7"
    perfect, found = solve(level.format("GN 1")), solve(level.format(ground))
    index, delay = (
        np.sqrt(13 - 0.005j / (2 * np.pi * 7e6 * 8.854e-12)),
        np.exp(-32j * np.pi / 42.83),
    )
    ratio = (1 + (1 - index) / (1 + index) * delay) / (1 - delay)
    assert found.theta_deg[-1] == 90 and found.active_impedances == approx(
        perfect.active_impedances
    )
    assert found.e_theta[0, 0] / perfect.e_theta[0, 0] == approx(ratio, rel=1e-3)


def test_a_screen_of_radials_lies_between_bare_and_perfect_ground(solve):
    grounds = "GN 3 0 0 0 13 .005", "GN 0 32 0 0 13 .005 10 .001", "GN 1"
    bare, screened, perfect = (abs(solve(MONOPOLE.format(g)).e_theta[2, 0]) for g in grounds)
    assert 1.1 * bare < screened < 0.9 * perfect


@pytest.mark.parametrize("sizes", [(0.4, 0.8, 0.2, 0, 0.2, 0), (0.5, 0.7, 0.2, 0.3, 0.1, 0.15)])
def test_a_helix_is_necs_own(solve, sizes):
    found = solve(f"GH 1 24 {' '.join(map(str, sizes))} .002\nGE\nEX 0 1 5\nFR 0 1 0 0 200")
    context = PyNEC.nec_context()
    context.get_geometry().helix(1, 24, *sizes, 0.002)
    context.geometry_complete(0)
    context.fr_card(0, 1, 200, 0)
    context.ex_card(0, 1, 5, 0, 1, 0, 0, 0, 0, 0)
    context.rp_card(0, 1, 1, 1, 0, 0, 0, 30, 60, 0, 0, 0, 0)
    assert found.e_phi[1, 2] == approx(context.get_radiation_pattern(0).get_e_phi()[0], rel=1e-4)


def test_a_negative_length_swaps_a_helixs_x_and_y(write):
    """As in NEC2's own subroutine; necpp, behind PyNEC, mirrors it in y instead."""
    deck = "GH 1 24 0.5 {} 0.2 0.3 0.1 0.15 .002\nGE\nEX 0 1 5"
    right, left = (
        np.array([wire.start for wire in read_deck(write(deck.format(length))).geometry.wires])
        for length in (0.7, -0.7)
    )
    assert left[0] == approx([0, 0.2, 0]) and left == approx(right[:, [1, 0, 2]])


def test_a_left_handed_helix_meets_its_feed():
    found = ap.WireModel.from_deck(Path(__file__).parents[1] / "data/files/left-helix.nec")
    found = found.far_field(5)
    density = (abs(found.e_theta) ** 2 + abs(found.e_phi) ** 2).max()
    assert found.active_impedances == approx([258 - 11j], abs=1)
    gain = 2 * np.pi * density / (376.73 * found.input_power_w)
    assert 10 * np.log10(gain) == approx(9.3, abs=0.05)


def test_a_range_of_tags_is_scaled_alone(solve):
    halved = PLAIN.replace("4 0 3.048 4 0 12.192 0.0010263", "2 0 1.524 2 0 6.096 0.00051315")
    found = solve(halved.replace("GE", "GS 2 2 2\nGE"), 90)
    assert found.active_impedances == approx(solve(PLAIN, 90).active_impedances)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("low*2^2", "lo*2", r"deck.nec: line 3: .*no SY card before it defines 'lo'"),
        ("low*2^2", "__import__(os)", "unknown function"),
        ("low*2^2", "9^9^9^9", "too large"),
        ("low*2^2", "1/(low-10)", "divides by zero"),
        ("low*2^2", "sqr(-1)", "undefined"),
        ("low*2^2", "(" * 400, "nested too deeply"),
        ("low*2^2)", "1", "not closed"),
        ("low*2^2)", "1) low", "operator is missing"),
        ("Low = 10", "low=10,5", "use decimal points"),
        ("#12/ft\nSY", "#99\nSY", "line 5: field 9 of GW .* gauges run"),
        ("30%", "130%", "0% to 100%"),
        ("2*cos(-90)", "volts", "line 14: field 5 of EX"),
        ("LD\t0", "LD\t8", "type of LD"),
        ("GE", "GE\nGD 0 0 0 0 13 .005 20 5", "second ground"),
        ("GE", "GM 0 99 0 0 0 1\n" + "GM 0 0 0 0 0 1\n" * 1001 + "GE", "moves of a wire"),
    ],
    ids=range(15),
)
def test_faults_are_named(solve, monkeypatch, old, new, message):
    monkeypatch.setattr("antenna_problems.io.nec.wire_cards._MOST_PLACED", 1000)
    with pytest.raises(ap.InputError, match=message):
        solve(DIALECT.replace(old, new))


def test_an_array_needs_no_drives(write):
    model = ap.WireModel.from_deck(write(PLAIN.replace("0 0 -2", "second port"), "deck.nec"))
    assert model.array(steer=90).ports == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("GW 1 5 0 0 0 0 0 .5 .001\nGE\nEX 0 1 3", "299.8 MHz"),
        (
            PLAIN.replace("4 0 3.048 4 0 12.192", "-4 .0015 7.62 4 .0015 7.62"),
            "far off, as wires 1 and 2",
        ),
    ],
)
def test_a_doubtful_deck_is_solved_with_a_warning(solve, text, message):
    with pytest.warns(UserWarning, match=message):
        assert solve(text, 90).input_power_w > 0


_TOKENS = [*"()+-*/^#%.,= 09x", "sin", "exp(", "mod", "ft", "1e99", "1e-320", "é", "²", "٣"]
_SCRAPS = st.lists(st.sampled_from(_TOKENS), max_size=8).map("".join)


@given(_SCRAPS)
@example("#²")
@example("1e999")
def test_any_expression_gives_a_number_or_a_message(expression):
    try:
        assert math.isfinite(Symbols().value(expression))
    except ap.InputError as error:
        assert len(str(error).splitlines()) == 1


@pytest.mark.filterwarnings("ignore::UserWarning")
@given(st.data())
def test_a_damaged_deck_gives_a_field_or_a_message(solve, data):
    extra = "LD 6 1 2 2 100 1uH 9pF\nLD 7 0 0 0 3 2mm\nGN 3 0 0 0 13 .005\nEX 6 1 2 0 1 0"
    lines = [line.split() for line in (DIALECT + extra).strip().splitlines()]
    for _ in range(data.draw(st.integers(1, 2))):
        cells = data.draw(st.sampled_from(lines))
        cells[data.draw(st.integers(0, len(cells) - 1))] = data.draw(_SCRAPS)
    try:
        found = solve("\n".join(map(" ".join, lines)), 90)
    except ap.InputError as error:
        assert len(str(error).splitlines()) == 1
    else:
        assert found.input_power_w > 0 and np.isfinite(found.e_theta).all()
