"""Bands, random errors and EIRP, against sums that are worked out by hand."""

import numpy as np
import pytest
from pymoo.optimize import minimize
from pytest import approx
from scipy.stats import norm
from scipy.stats.mstats import hdquantiles

import antenna_problems as ap
from algorithms import Auto
from tests import brute
from tests.antenna_problems.test_minimax import assert_residuals
from tests.sampled import directions

ROUGH = ap.Tolerances(amplitude_db=0.5, phase_deg=4, position=0.01, draws=40)


@pytest.mark.parametrize("steering", ["phase", "delay"])
@pytest.mark.parametrize("symmetry", ["even", "conjugate", "none"])
def test_a_band_on_a_line(steering, symmetry):
    array = ap.LinearArray(10, symmetry=symmetry, steer=25, frequency_hz=2e9)
    design, x = array.design(), array.positions

    def cut(ratio):
        delays = x * np.sin(np.radians(25)) * (ratio if steering == "delay" else 1)
        return brute.Cut(x * ratio, np.exp(-2j * np.pi * delays), look=25, points=1801)

    cuts = list(map(cut, np.linspace(0.8, 1.3, 101)))
    for measure, values in (
        (ap.Level(-20), [brute.db(cut.field([-20])[0] / 10) for cut in cuts]),
        (ap.SideLobeLevel(), [cut.side_lobe_level() for cut in cuts]),
    ):
        found = design.measure(measure.over_band(1.6e9, 2.6e9, steering))
        assert found == approx(max(values), abs=0.02)


def test_a_phase_steered_beam_squints_wherever_it_is_scanned():
    design = ap.LinearArray(40, frequency_hz=1e9).design()
    at_squint = ap.Level(np.degrees(np.arcsin(0.5 / 1.1)))
    for measure in (
        at_squint.over_band(1.1e9, 1.1e9).over_scan(30, 30),
        at_squint.over_scan(30, 30).over_band(1.1e9, 1.1e9),
    ):
        assert design.measure(measure) == approx(0, abs=1e-9)
    assert design.measure(at_squint.over_band(1.1e9, 1.1e9, "delay").over_scan(30, 30)) < -20


def test_a_band_on_a_plane_and_on_a_sphere():
    design = ap.PlanarArray(4, steer=[30, 45], frequency_hz=1e9).design()
    ratios, u = np.linspace(0.9, 1.2, 61)[:, None], directions(60, 200)
    fields = np.exp(2j * np.pi * ratios * (design.positions @ u)) @ design.weights
    found = design.measure(ap.Level([[60, 200]]).over_band(0.9e9, 1.2e9))
    assert found == approx(brute.db(np.abs(fields).max() / 16), abs=2e-3)

    def sphere(hertz):
        sizes = {"radius_m": 0.3, "element_radius_m": 0.05, "frequency_hz": hertz}
        return ap.SphericalArray(elements=12, **sizes).design()

    found = sphere(1.7e9).measure(ap.Directivity().over_band(1.9e9, 1.9e9, "delay"))
    assert found == approx(sphere(1.9e9).measure(ap.Directivity()))


def test_eirp_pays_for_a_taper_in_power_and_in_gain():
    taper = np.array([0.5, 1, 2, 2, 1, 0.5])
    design = ap.LinearArray(6, amplitudes=taper).design()
    assert design.measure(ap.Eirp(3)) == approx(brute.db(taper.sum() / 2 * 3**0.5))
    dipole = ap.MultiportArray([[73.08]], [59.96j]).design()
    assert dipole.measure(ap.Eirp()) == approx(2.15, abs=0.005)


def test_the_most_eirp_under_a_mask_is_an_lp():
    from scipy.optimize import linprog

    array, rule = ap.LinearArray(12, symmetry="even"), ap.PeakLevel([14, 90]) <= -24
    problem = ap.SynthesisProblem(array, ap.Amplitudes(), [], rule, ap.Eirp(1))
    rows = np.cos(
        2 * np.pi * np.outer(np.linspace(np.sin(np.radians(14)), 1, 2000), array.positions[6:])
    )
    held = np.vstack([rows, -rows]) - 10 ** (-24 / 20)
    best = linprog(-np.ones(6), held, np.zeros(len(held)), bounds=(0, 1))
    result = minimize(problem, Auto(), ("n_eval", 200), seed=1)
    assert result.F[0] == approx(-brute.db(-2 * best.fun), abs=2e-3)


@pytest.mark.parametrize(
    ("array", "errors", "where", "variance"),
    [
        (ap.LinearArray(16), {"phase_deg": 2}, [30], np.radians(2) ** 2),
        (ap.LinearArray(16, symmetry="even"), {"amplitude_db": 0.3}, [30], (0.3 / 8.686) ** 2),
        (ap.LinearArray(16), {"position": 0.01}, [30], (2 * np.pi * 0.005) ** 2),
        (ap.PlanarArray(4), {"position": 0.01}, [90, 0], (2 * np.pi * 0.01) ** 2),
    ],
)
def test_errors_fill_a_null_as_ruze_says(array, errors, where, variance):
    analysis = array.design().tolerance_analysis(ap.Tolerances(**errors), draws=1000)
    levels = analysis.envelope(np.arange(0.5, 100), *where)
    assert np.mean(10 ** (levels / 10)) == approx(variance / 16, rel=0.12)


def test_yield_is_the_share_that_meets_every_requirement():
    # The field of two elements at 30° is 2·cos(π/4 + δ/2), for a difference δ of their phases.
    errors, limit = ap.Tolerances(phase_deg=10), brute.db(np.cos(np.radians(45 - 4)))
    rules = [ap.Level(30).percentile(50, errors) <= limit, ap.DynamicRangeRatio() <= 1]
    design = ap.SynthesisProblem(ap.LinearArray(2), require=rules).design([])
    analysis = design.tolerance_analysis(errors, draws=20_000)
    assert analysis.share == approx(norm.cdf(8 / (10 * 2**0.5)), abs=3 * analysis.standard_error)
    assert f"{analysis.share:.1%}" in str(analysis)


def test_errors_count_once_wherever_a_percentile_stands():
    lobes, shares = ap.SideLobeLevel(), set()
    rough = lobes.percentile(90, ROUGH)
    for measure in (lobes, rough, rough.over_scan(0, 0), 1 * rough, rough.enough(-50)):
        design = ap.SynthesisProblem(ap.LinearArray(16), require=[measure <= -12.3]).design([])
        shares.add(design.tolerance_analysis(ROUGH, 40).share)
    assert len(shares) == 1 and 0.5 < shares.pop() < 1


def test_an_analysis_refuses_what_is_no_angle_or_measure():
    analysis = ap.LinearArray(4).design().tolerance_analysis(ROUGH, 4)
    for angle in ("a", 200):
        with pytest.raises(ap.InputError, match="an angle"):
            analysis.envelope(50, angle)
    with pytest.raises(ap.InputError, match="measure takes one"):
        analysis.values([1])


def test_a_goal_that_takes_long_is_announced():
    measure = ap.SideLobeLevel().over_band(0.9e9, 1.1e9).over_scan(0, 30)
    rough = measure.percentile(90, ap.Tolerances(0.5, 3))
    problem = ap.SynthesisProblem(ap.LinearArray(16, frequency_hz=1e9), ap.Amplitudes(), rough)
    with pytest.warns(UserWarning, match="each design takes about"):
        problem.forms.warm_up()


def test_a_percentile_is_that_of_harrell_and_davis():
    design = ap.LinearArray(8, steer=20, symmetry="even").design()
    errors, x = ROUGH._errors(design._pattern.array, 8), design.positions
    weights = design.weights * errors.gains * np.exp(1j * errors.turns)
    cuts = [brute.Cut(x + s, w, points=3001) for s, w in zip(errors.shifts, weights, strict=True)]
    expected = hdquantiles([cut.side_lobe_level() for cut in cuts], 0.8)[0]
    assert design.measure(ap.SideLobeLevel().percentile(80, ROUGH)) == approx(expected, abs=5e-3)
    fresh = design.tolerance_analysis(ROUGH, draws=40).values(ap.SideLobeLevel())
    assert not np.isclose(fresh[0], cuts[0].side_lobe_level(), atol=0.01)


def test_errors_in_the_currents_of_a_multiport():
    design = ap.MultiportArray([[70]], [60]).design([0.1])
    spread = design.tolerance_analysis(ap.Tolerances(amplitude_db=1)).values(ap.FieldStrength())
    assert (spread.mean(), spread.std()) == approx((brute.db(6), 1), abs=0.06)


def test_a_design_for_yield_beats_the_nominal_optimum_on_fresh_draws():
    errors, level = ap.Tolerances(0.5, 4, draws=150), ap.PeakLevel([[-90, -16], [16, 90]])
    array, shares = ap.LinearArray(12, 0.35, symmetry="even"), []
    for aim in (level, level.percentile(90, errors)):
        problem = ap.SynthesisProblem(array, ap.Amplitudes(-1), aim)
        design = problem.design(minimize(problem, Auto(), ("n_eval", 70), seed=1).X)
        shares.append(np.mean(design.tolerance_analysis(errors).values(level) <= -19))
    assert shares[1] > shares[0] + 0.1


@pytest.mark.parametrize(
    "measure",
    [
        ap.SideLobeLevel().over_band(0.9e9, 1.1e9),
        ap.Level([-33, 48]).over_band(0.95e9, 1.05e9, "delay").over_scan(5, 12),
        ap.Eirp(1, at=12).over_band(0.9e9, 1.1e9),
        ap.PeakLevel([40, 70]).percentile(90, ROUGH),
        ap.Eirp(1).percentile(10, ROUGH),
    ],
    ids=str,
)
@pytest.mark.parametrize(
    "feed",
    [{"symmetry": "even"}, {"subarrays": 2}, {"element": "dipole", "coupling": True}],
    ids=["even", "subarrays", "coupled"],
)
def test_slopes(feed, measure):
    vary = [ap.Amplitudes(0.3), ap.Phases(), *[ap.Shifts(0.1)] * ("subarrays" not in feed)]
    assert_residuals(ap.LinearArray(8, steer=10, frequency_hz=1e9, **feed), vary, measure)


@pytest.mark.parametrize("array", [ap.LinearArray(50), ap.PlanarArray(3)], ids=["long", "plane"])
def test_slopes_of_a_percentile_from_each_draw(array):
    assert_residuals(array, [ap.Amplitudes(0.3)], ap.PeakLevel([50, 70]).percentile(90, ROUGH))
    assert_residuals(array, [ap.Amplitudes(0.3)], ap.Eirp(1).percentile(10, ROUGH))


@pytest.mark.parametrize(
    ("keys", "rest", "message"),
    [
        ("band_ghz = [1, 2]", "", "needs the array's own frequency"),
        ("band = [9e9, 11e9]", "", "its ends are ratios"),
        ("band = [1.1, 0.9]", "", "runs backwards"),
        ('steering = "delay"', "", "steering needs a band"),
        ("percentile = 90", "", r"needs a \[tolerances\] table"),
        ("percentile = 0.09", "tolerances.phase_deg = 3", "it is in per cent"),
        ("percentile = 90", "tolerances.draws = 10", "give an error above 0"),
        ("percentile = 90", "tolerances.position_mm = 1", "needs a frequency"),
    ],
)
def test_what_a_spec_is_told(keys, rest, message, write):
    spec = f'array.elements = 8\n{rest}\nminimize = [{{ measure = "side_lobe_level", {keys} }}]'
    with pytest.raises(ap.InputError, match=message):
        ap.load_problem(write(spec))
