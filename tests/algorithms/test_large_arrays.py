"""`Auto` at sizes where it holds no Jacobian, against closed forms and plain sums."""

import pickle

import numpy as np
import pytest
from pymoo.optimize import minimize
from pytest import approx
from scipy.optimize import linprog, lsq_linear
from scipy.signal.windows import chebwin
from scipy.spatial.distance import pdist

import antenna_problems as ap
from algorithms import Auto, Multistart, PenaltyGradient, to_pygmo
from algorithms.auto.proofs import Proofs
from algorithms.backends.lbfgs import Descent
from tests import brute

pytestmark = pytest.mark.filterwarnings("ignore:This window is not suitable")
WEIGHTS = [ap.Amplitudes(), ap.Phases()]


@pytest.fixture(autouse=True)
def no_bound_is_refuted(monkeypatch):
    """`Auto` gives up a bound that a design beats, which would hide a false one."""
    settle = Proofs.settle

    def checked(proofs, best):
        assert best.rank[0] > 0 or proofs.smoothed_bound <= best.rank[1] + 1e-6
        return settle(proofs, best)

    monkeypatch.setattr(Proofs, "settle", checked)


def solved(problem, evaluations, seed=1):
    result = minimize(problem, Auto(), ("n_eval", evaluations), seed=seed)
    return problem.design(result.X), result


def summed_level(design, edge_deg):
    """Of a beam at the zenith, from plain sums, which may miss the highest of many like lobes."""

    def field(directions):
        return brute.plane_field(design.positions, design.weights, directions)

    return brute.db(brute.highest(field, (edge_deg, 90), (0, 360), 0.8) / field(brute.unit(0, 0)))


def test_lbfgs_solves_a_bounded_least_squares_problem():
    rng = np.random.default_rng(0)
    matrix, wanted, ends = rng.normal(size=(60, 40)), rng.normal(size=60), np.full(40, 0.1)
    descent = Descent(np.zeros(40), -ends, ends, 0.1)
    descent.run(
        lambda z: (np.sum((matrix @ z - wanted) ** 2) / 2, (matrix @ z - wanted) @ matrix), 200
    )

    assert descent.z == approx(lsq_linear(matrix, wanted, (-0.1, 0.1), "bvls").x, abs=1e-5)


@pytest.mark.parametrize("vary", [[ap.Amplitudes()], WEIGHTS])
def test_a_long_taper_reaches_dolphs_level_with_a_bound(vary):
    problem = ap.SynthesisProblem(ap.LinearArray(200), vary, ap.PeakLevel([[-90, -0.8], [0.8, 90]]))
    result = solved(problem, 1200)[1]
    assert result.F[0] == approx(brute.chebyshev_level(200, 0.8), abs=0.01)
    assert result.F[0] - 0.1 < result.bound <= brute.chebyshev_level(200, 0.8) + 1e-6


@pytest.mark.parametrize("least", [0, 0.2])
def test_a_planar_bound_lies_between_a_sampled_program_and_the_design(least):
    problem = ap.SynthesisProblem(ap.PlanarArray(14), ap.Amplitudes(least), ap.PeakLevel([12, 90]))
    design, result = solved(problem, 1200)

    theta, phi = np.radians(np.mgrid[12:90.1:0.75, 0:45.1:1.5].reshape(2, -1))
    u, v = (
        np.outer(np.sin(theta) * way(phi), np.pi * (np.arange(7) + 0.5)) for way in (np.cos, np.sin)
    )
    rows = np.cos(u)[:, :, None] * np.cos(v)[:, None]
    rows = (rows + rows.swapaxes(1, 2)).reshape(-1, 49) / 2
    ones, eye = np.ones((len(rows), 1)), np.eye(49)
    limits = np.block(
        [
            [rows, 0 * ones, -ones],
            [-rows, 0 * ones, -ones],
            [eye, -ones[:49], 0 * ones[:49]],
            [-eye, least * ones[:49], 0 * ones[:49]],
        ]
    )
    sampled = linprog(np.eye(51)[-1], limits, np.zeros(len(limits)), [[1] * 49 + [0, 0]], [1]).fun
    assert brute.db(sampled) - 0.01 < result.bound <= result.F[0] < brute.db(sampled) + 0.05
    assert -1e-6 < result.F[0] - summed_level(design, 12) < 0.1


@pytest.mark.parametrize("aim", [ap.Directivity(), ap.TaperEfficiency()])
def test_the_most_gain_under_a_ceiling_is_proved(aim):
    ceiling = ap.PeakLevel([0.95, 90]) <= -35
    problem = ap.SynthesisProblem(
        ap.LinearArray(200), ap.Amplitudes(), maximize=aim, require=ceiling
    )
    design, result = solved(problem, 1200)
    taylor = ap.LinearArray(200, amplitudes=ap.taylor_taper(200, -35.5, 8)).design()

    assert design.feasible and ceiling.is_met(taylor.measure(ceiling.measure))
    assert result.F[0] - 0.005 < result.bound and design.measure(aim) > taylor.measure(aim)


def test_a_taper_too_large_for_a_matrix_still_has_a_bound(monkeypatch):
    monkeypatch.setattr("antenna_problems.fields.gram._MOST_UNKNOWNS", 0)
    problem = ap.SynthesisProblem(ap.LinearArray(300), ap.Amplitudes(), ap.PeakLevel([0.5, 90]))
    result, optimum = solved(problem, 2500)[1], brute.chebyshev_level(300, 0.5)
    assert optimum - 1.5 < result.bound <= optimum <= result.F[0] < optimum + 0.1


def test_a_panel_keeps_a_quiet_zone_and_beats_a_separable_taper():
    level, quiet = ap.PeakLevel(beyond=12), ap.PeakLevel([50, 70], phi=[20, 60]) <= -55
    problem = ap.SynthesisProblem(ap.PlanarArray(16, steer=[20, 40]), WEIGHTS, level, quiet)
    design, result = solved(problem, 60)
    tapers = (np.outer(*[chebwin(16, db)] * 2) for db in range(20, 45, 2))
    separable = min(
        ap.PlanarArray(16, steer=[20, 40], amplitudes=t).design().measure(level) for t in tapers
    )

    assert design.feasible
    assert result.F[0] - 0.1 < result.bound < result.F[0] < separable


def test_many_positions_on_a_line_keep_their_spacing_and_lose_their_high_lobes():
    level = ap.PeakLevel([0.8152, 90])
    design = solved(ap.SynthesisProblem(ap.LinearArray(132), ap.Positions(0.5, 90.5), level), 2000)[
        0
    ]

    cut = brute.Cut(design.positions, design.weights)
    assert np.diff(design.positions).min() >= 0.5 - 1e-9 and np.ptp(design.positions) < 90.5 + 1e-9
    assert brute.db(cut.levels(0.8152, 90, 40001)[1].max()) == approx(
        design.measure(level), abs=0.01
    )
    assert design.measure(level) < -25.81  # Orekhov's record


@pytest.mark.parametrize("seed", [1, 2])
def test_a_hundred_elements_in_a_disc_beat_the_published_record(specs, seed):
    design, result = solved(ap.load_problem(specs / "large/disc-100.toml"), 3000, seed)
    assert pdist(design.positions).min() >= 0.5 - 1e-9
    assert np.linalg.norm(design.positions, axis=1).max() <= 4.5 + 1e-9
    assert -1e-6 < result.F[0] - summed_level(design, 10.37) < 0.1
    assert result.F[0] < -28.966


def test_thinning_keeps_its_count_and_beats_statistical_density_tapers():
    array, level = ap.PlanarArray(diameter=12), ap.PeakLevel([8, 90])
    count = [ap.ActiveElements() >= 180, ap.ActiveElements() <= 180]
    design, result = solved(
        problem := ap.SynthesisProblem(array, ap.Switches(), level, count), 1500
    )
    density = 1.05 - np.sum(array.positions**2, axis=1) / 36
    draws = np.random.default_rng(0).random((100, array.elements)) < density * 180 / density.sum()

    assert sorted(set(design.amplitudes)) == [0, 1] and design.amplitudes.sum() == 180
    assert -1e-6 < result.F[0] - summed_level(design, 8) < 0.1
    assert result.F[0] < problem.evaluate(draws * 1.0)[0].min() - 3


def test_the_fewest_elements_are_no_more_than_a_cap_that_is_feasible():
    mask = ap.PeakLevel([5, 90]) <= -22
    problem = ap.SynthesisProblem(
        ap.PlanarArray(diameter=18), ap.Switches(), ap.ActiveElements(), mask
    )
    design = solved(problem, 5000)[0]
    assert design.amplitudes.sum() <= 272 and summed_level(design, 5) <= -22


def test_the_fewest_elements_under_two_requirements_match_a_cap():
    array, level, gain = ap.PlanarArray(26), ap.PeakLevel([7, 90]), ap.Directivity() >= 27
    capped = ap.SynthesisProblem(array, ap.Switches(), level, [gain, ap.ActiveElements() <= 260])
    fewest = ap.SynthesisProblem(array, ap.Switches(), ap.ActiveElements(), [level <= -20, gain])
    (design, result), least = solved(capped, 6000), solved(fewest, 9000)[0]
    assert design.feasible and result.F[0] < -20
    assert least.feasible and least.amplitudes.sum() <= 260


def test_a_floor_on_eirp_is_kept_as_well_as_by_the_exact_program():
    def lowest(symmetry, evaluations):
        array, eirp = ap.PlanarArray(18, symmetry=symmetry), ap.Eirp(power_w=1) >= 46
        problem = ap.SynthesisProblem(array, ap.Amplitudes(), ap.PeakLevel([10, 90]), eirp)
        return solved(problem, evaluations)[0]

    large, small = lowest("none", 1200), lowest("quadrant", 30)
    assert large.feasible and summed_level(large, 10) < summed_level(small, 10) + 0.15


def test_a_null_in_a_sum_is_deepened_only_as_far_as_enough():
    level, null = ap.PeakLevel([[-90, -1], [1, 90]]), ap.Level([31])
    problem = ap.SynthesisProblem(ap.LinearArray(200), ap.Amplitudes(), level + null.enough(-80))
    assert solved(problem, 2000)[1].F[0] == approx(brute.chebyshev_level(200, 1) - 80, abs=0.4)


def test_a_requirement_without_a_smooth_form_leaves_the_search_as_good():
    class Corner(ap.Measure):
        def evaluate(self, pattern):
            return np.abs(pattern.weights[:, 0])

    level = ap.PeakLevel([0.8, 90])
    problem = ap.SynthesisProblem(ap.LinearArray(3000), ap.Amplitudes(), level, Corner() <= 2)
    assert solved(problem, 1000)[1].F[0] < -60


def test_digital_phases_beat_the_rounding_of_continuous_ones():
    array, level, gain = ap.PlanarArray(26), ap.PeakLevel([6, 90]), ap.Directivity() >= 28.3
    free = solved(ap.SynthesisProblem(array, ap.Phases(), level, gain), 1500)[0]
    design = solved(ap.SynthesisProblem(array, ap.Phases(bits=3), level, gain), 4000)[0]
    rounded = ap.ArbitraryArray(array.positions, phases_deg=np.round(free.phases_deg / 45) * 45)

    assert design.feasible and design.phases_deg / 45 == approx(np.round(design.phases_deg / 45))
    assert design.measure(level) < rounded.design().measure(level)


@pytest.mark.parametrize("vary", [[ap.Phases()], WEIGHTS])
def test_a_flat_top_keeps_its_floor(vary):
    floor = ap.LowerMask([[0, 14, -1.5]])
    problem = ap.SynthesisProblem(ap.PlanarArray(20), vary, ap.PeakLevel([24, 90]), floor <= 0)
    design = solved(problem, 2000)[0]

    theta, phi = np.mgrid[0:90:0.5, 0:360:2]
    levels = brute.db(brute.plane_field(design.positions, design.weights, brute.unit(theta, phi)))
    assert levels[theta <= 14].min() > levels.max() - 1.5
    assert levels[theta >= 24].max() < levels.max() - (14 if len(vary) == 1 else 30)


def test_a_conformal_array_gains_on_its_uniform_feed():
    turns = np.arange(-8, 8) / 6
    places = [[3 * np.cos(turn), 3 * np.sin(turn), z / 2] for turn in turns for z in range(9)]
    array, level = ap.ArbitraryArray(places, steer=[90, 0]), ap.PeakLevel([60, 120], phi=[15, 80])
    design = solved(ap.SynthesisProblem(array, WEIGHTS, level), 1200)[0]
    assert design.feasible and design.measure(level) < array.design().measure(level) - 30


def test_a_layout_for_a_cone_is_good_at_every_scan_angle():
    level = ap.PeakLevel(beyond=14)
    worst = level.over_scan(0, 40, [0, 360])
    problem = ap.SynthesisProblem(ap.PlanarArray(10, spacing=1), ap.Positions(0.6), worst)
    design, result = solved(problem, 1200)

    looks = [[theta, phi] for theta in (15, 40) for phi in range(0, 180, 5)]
    each = [ap.ArbitraryArray(design.positions, steer=at).design().measure(level) for at in looks]
    assert max(each) - 1e-6 <= result.F[0] < min(max(each) + 0.05, -15)


def test_a_band_is_held_at_its_highest_frequency():
    level = ap.PeakLevel([[-90, -1.5], [1.5, 90]])
    worst = level.over_band(1e9, 1.6e9, steering="delay")
    problem = ap.SynthesisProblem(
        ap.LinearArray(140, spacing=0.8, frequency_hz=1e9), ap.Positions(0.4), worst
    )
    design, result = solved(problem, 1000)

    cut = brute.Cut(1.6 * design.positions, design.weights)
    assert brute.db(cut.levels(1.5, 90, 60001)[1].max()) - 0.01 < result.F[0] < -18


def test_a_large_front_runs_from_dolphs_level_to_the_uniform_gain():
    array, level = ap.LinearArray(200), ap.PeakLevel([0.8, 90])
    problem = ap.SynthesisProblem(array, ap.Amplitudes(), minimize=level, maximize=ap.Directivity())
    front = minimize(problem, Auto(), ("n_eval", 5000), seed=1).F
    assert front[:, 0].min() == approx(brute.chebyshev_level(200, 0.8), abs=0.15)
    assert -front[:, 1].min() == approx(10 * np.log10(200), abs=0.01)
    assert len(front) > 20


@pytest.mark.parametrize("vary", [ap.Amplitudes(), ap.Switches(), ap.Positions(0.4)])
def test_a_checkpoint_goes_on_as_the_run_does(vary):
    problem = ap.SynthesisProblem(ap.PlanarArray(12, spacing=0.7), vary, ap.PeakLevel([10, 90]))
    auto = Auto().setup(problem, termination=("n_eval", 1500), seed=1)
    for _ in range(3):
        auto.next()
    twin = pickle.loads(pickle.dumps(auto))
    assert np.array_equal(twin.run().X, auto.run().X)


def test_pygmos_gradients_come_from_the_adjoint():
    pytest.importorskip("pygmo")
    problem, batches = ap.SynthesisProblem(ap.PlanarArray(8), WEIGHTS, ap.PeakLevel([20, 90])), []
    rng, wrapped = np.random.default_rng(0), to_pygmo(problem)
    x = problem.xl + (problem.xu - problem.xl) * rng.uniform(0.4, 0.6, problem.n_var)
    step = 1e-6 * rng.normal(size=len(x))
    change = (wrapped.fitness(x + step) - wrapped.fitness(x - step)) / 2

    problem.callback = lambda points, _: batches.append(points)
    assert wrapped.gradient(x).reshape(-1, len(x)) @ step == approx(change, rel=1e-3, abs=1e-12)
    assert not batches


@pytest.mark.parametrize("method", [PenaltyGradient(), Multistart()])
def test_gradient_methods_descend_in_fewer_evaluations_than_one_set_of_differences(method):
    problem = ap.SynthesisProblem(ap.LinearArray(250), ap.Amplitudes(), ap.MeanLevel([1, 90]))
    start = np.full(250, 0.5)
    result = minimize(problem, method, ("n_eval", 240), seed=1, x0=start)
    assert result.F[0] < problem.evaluate(start)[0] - 1
