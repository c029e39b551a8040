"""Dipoles coupled by induced EMF, against the closed forms, the integral and published figures."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymoo.optimize import minimize
from pytest import approx
from scipy.integrate import quad

import antenna_problems as ap
from algorithms import Auto
from antenna_problems.hardware.coupling import mutual_ohms, self_ohms
from tests import brute, coupled
from tests.antenna_problems.test_minimax import assert_residuals
from tests.studies.test_export import CROWDED, SPACED

COUPLED = {"element": "dipole", "coupling": "induced_emf"}


def currents(design, ohms=50):
    z = coupled.dipoles(design.positions)[0]
    return np.linalg.solve(z + ohms * np.eye(len(z)), design.weights)


def test_published_impedances():
    assert approx(73.13 + 42.54j, abs=0.01) == self_ohms()
    assert mutual_ohms(0.5) == approx(-12.53 - 29.93j, abs=0.01)
    assert mutual_ohms(0, 0.5) == approx(26.4 + 20.2j, abs=0.1)  # tip to tip, as Kraus has it


@pytest.mark.parametrize(("across", "along"), [(0.3, 0.2), (0.5, 0.5), (0, 0.7), (1.3, 2.1)])
def test_dipoles_in_echelon_match_the_integral(across, along):
    def emf(z):
        ends = np.hypot(across, along + z + np.array([-0.25, 0.25]))
        return 30j * np.sum(np.exp(-2j * np.pi * ends) / ends) * np.cos(2 * np.pi * z)

    assert mutual_ohms(across, along) == approx(quad(emf, -0.25, 0.25, complex_func=True)[0])


def test_the_thesis_designs_under_coupling():
    first, second = (
        ap.LinearArray(
            10, positions=np.r_[-np.flip(x), x], symmetry="even", amplitudes=taper, **COUPLED
        ).design()
        for taper, x in (CROWDED, SPACED)
    )
    lobes = [design.measure(ap.SideLobeLevel()) for design in (first, second)]
    assert lobes == approx([-15.70, -25.72], abs=0.01)
    nulls = [second.measure(ap.Level(angle)) for angle in (40, 50, 70)]
    assert nulls == approx([-42.5, -51.5, -43.2], abs=0.06)


@given(
    st.sampled_from(["none", "even", "odd", "conjugate"]),
    st.integers(4, 9),
    st.sampled_from([0, 25]),
    st.sampled_from([10, 50]),
    st.integers(0, 99),
)
def test_a_batch_that_moves_matches_brute_force(symmetry, count, steer, ohms, seed):
    array = ap.LinearArray(count, symmetry=symmetry, steer=steer, source_ohms=ohms, **COUPLED)
    vary = [ap.Amplitudes(0.2), ap.Positions(0.2, 0.7 * count)]
    problem = ap.SynthesisProblem(array, vary, [ap.Level(-41), ap.PeakLevel([50, 80])])
    batch = np.random.default_rng(seed).uniform(problem.xl, problem.xu, (2, problem.n_var))
    for x, costs in zip(batch, problem.evaluate(batch, return_values_of=["F"]), strict=True):
        design = problem.design(x)
        cut = brute.Cut(design.positions, currents(design, ohms), points=4001)
        levels = [cut.field([-41])[0] / cut.peak, cut.levels(50, 80, 1001)[1].max()]
        assert 10 ** (costs / 20) == approx(levels, abs=2e-4)


def test_a_scan_couples_anew_in_each_direction():
    def level(steer):
        design = ap.LinearArray(8, steer=steer, **COUPLED).design()
        return brute.Cut(design.positions, currents(design), look=steer).side_lobe_level()

    scanned = ap.LinearArray(8, symmetry="even", **COUPLED).design()
    found = scanned.measure(ap.SideLobeLevel().over_scan(0, 40))
    assert found == approx(max(map(level, range(0, 41, 4))), abs=0.02)


def test_upright_dipoles_in_a_plane():
    options = {"element": ap.Dipole("vertical"), "coupling": "induced_emf", "steer": [90, 30]}
    design = ap.RingArray(6, radius=0.4, **options).design()
    z, f = coupled.dipoles(design.positions @ [1, 1j, 0], phi_deg=30)
    i = np.linalg.solve(z + 50 * np.eye(6), design.weights * np.sqrt(8 * 50 * 2))
    assert design.measure(ap.Eirp(2, at=[90, 30])) == approx(
        coupled.gain_dbi(z, f, i) + 10 * np.log10(coupled.powers(z, i).sum()), abs=0.01
    )
    loads = z @ i / i
    assert design.active_reflections == approx((loads - 50) / (loads + 50), abs=1e-4)


@pytest.mark.parametrize("arrangement", ["side_by_side", "collinear"])
@pytest.mark.parametrize(("symmetry", "steer"), [("none", 10), ("odd", 0), ("conjugate", 10)])
@pytest.mark.filterwarnings("ignore:coupling breaks")
def test_slopes(arrangement, symmetry, steer):
    array = ap.LinearArray(
        7, 0.6, symmetry=symmetry, steer=steer, element=ap.Dipole(arrangement), coupling=True
    )
    vary = [ap.Amplitudes(0.3), ap.Phases(), ap.Positions(0.55, 4.5)]
    widths = ap.FirstNullBeamwidth() + ap.HalfPowerBeamwidth()
    for measure in (ap.SideLobeLevel(), widths, ap.Directivity(), ap.Eirp(1), ap.ActiveVswr()):
        assert_residuals(array, vary, measure)


@pytest.mark.parametrize(("symmetry", "steer"), [("none", 15), ("even", 0)])
def test_free_weights_do_as_well_as_ideal_elements(symmetry, steer, tmp_path):
    goals = [ap.PeakLevel([[-90, steer - 15], [steer + 15, 90]])], [ap.Level([50, -35]) <= -70]
    designs = []
    for options in ({}, COUPLED):
        array = ap.LinearArray(10, symmetry=symmetry, steer=steer, **options)
        problem = ap.SynthesisProblem(array, [ap.Amplitudes(), ap.Phases()], *goals)
        result = minimize(problem, Auto(), ("n_eval", 700), seed=1)
        designs.append(problem.design(result.X))
    ideal, design = designs
    cut = brute.Cut(design.positions, currents(design), look=steer)
    highest = max(cut.levels(-90, steer - 15)[1].max(), cut.levels(steer + 15, 90)[1].max())
    assert brute.db(highest) == approx(ideal.measure(goals[0][0]), abs=0.01)
    assert brute.db(highest) == approx(result.F[0], abs=0.01)
    assert brute.db(cut.field([50, -35]) / cut.peak).max() < -69.9
    assert design.amplitudes.max() == approx(1)
    design.to_csv(tmp_path / "design.csv")
    assert problem._can_make(ap.Design.from_csv(tmp_path / "design.csv", problem))


def test_a_goal_on_the_feed_is_one_on_the_voltages():
    rules = [ap.DynamicRangeRatio() <= 2]
    vary = [ap.Amplitudes(), ap.Phases()]
    problem = ap.SynthesisProblem(ap.LinearArray(6, **COUPLED), vary, [ap.Level(40)], rules)
    assert problem.design([0.5, 1, 1, 1, 1, 0.6, *[0] * 6]).amplitudes == approx(
        [0.5, 1, 1, 1, 1, 0.6]
    )


def test_what_is_refused():
    with pytest.raises(ap.InputError, match="between dipoles"):
        ap.LinearArray(4, coupling="induced_emf")
    with pytest.raises(ap.InputError, match="dipoles 1 and 2 overlap"):
        ap.LinearArray(4, 0.4, element=ap.Dipole("collinear"), coupling="induced_emf")
    in_line = ap.LinearArray(4, 0.6, element=ap.Dipole("collinear"), coupling="induced_emf")
    along_y = ap.ArbitraryArray([[0, 0], [0, 0.6]], **COUPLED)
    for array, variable in [
        *product([in_line, along_y], [ap.Shifts(0.1)]),
        (along_y, ap.Positions(0.4)),
    ]:
        with pytest.raises(ap.InputError, match=r"overlap under such shifts|min_spacing of at"):
            ap.SynthesisProblem(array, variable, ap.Level(40))
    with pytest.raises(ap.InputError, match="overlap under errors"):
        in_line.design().measure(ap.Level(40).percentile(90, ap.Tolerances(position=0.02)))
    with pytest.raises(ap.InputError, match="past the limit of 1000"):
        ap.LinearArray(1001, **COUPLED)
    with pytest.warns(UserWarning, match="breaks the conjugate symmetry"):
        ap.SynthesisProblem(
            ap.LinearArray(4, symmetry="conjugate", **COUPLED), ap.Phases(), ap.Level(40)
        )
