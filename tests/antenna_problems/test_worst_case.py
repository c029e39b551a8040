"""The worst case over a scan, a band or random errors is the worst, as brute force has it."""

from pathlib import Path

import numpy as np
import pytest
from pymoo.optimize import minimize
from pytest import approx
from scipy.integrate import quad

import antenna_problems as ap
from algorithms import Auto
from antenna_problems.hardware.coupling import mutual_ohms, self_ohms
from antenna_problems.measures.worst_search import Precision, Samples, local_maxima
from studies import Study
from tests import brute
from tests.sampled import directions, sampled

FAULTS = Path(__file__).parents[1] / "data" / "faults"
HZ = 1e9


def judged(array, *rules):
    """The declared design, and the values that its requirements get."""
    problem = ap.SynthesisProblem(array, require=rules)
    design = problem.design([])
    return design, [design.measure(rule.measure) for rule in problem.requirements[: len(rules)]]


def worst(array, measure, sign):
    return judged(array, measure <= 0 if sign > 0 else measure >= 0)[1][0]


@pytest.mark.parametrize(
    ("name", "low", "high"),
    [
        ("eirp-toward-scan", 24.08, 24.09),  # 16 W, and a directivity of 16
        ("level-floor-band", -np.inf, -60),  # -31 at the edges, with two nulls on the way to each
        ("hpbw-floor-scan", 6.355, 6.365),
        ("planar-scan-small", -1e-3, 0),
        ("touchstone-band", 18.999, 19.001),
        ("dipole-band", 9.11, 9.6),  # NEC2 gives 9.11
    ],
)
def test_a_missed_requirement_is_called_missed(name, low, high):
    problem = ap.load_problem(FAULTS / f"{name}.toml")
    design = problem.design([])
    assert low <= design.measure(problem.requirements[0].measure) <= high
    assert not design.feasible


def test_a_cap_on_eirp_holds_at_broadside():
    problem = ap.load_problem(FAULTS / "eirp-cap-scan.toml")
    design = problem.design(minimize(problem, Auto(), ("n_eval", 60), seed=1).X)
    weights = design.weights / design.amplitudes.max()
    gain = brute.directivity(design.positions, weights, lambda x, y, z: np.maximum(z, 0) ** 2)
    assert design.feasible
    assert gain + 10 * np.log10(np.sum(np.abs(weights) ** 2)) <= 23.001


@pytest.mark.parametrize(
    ("name", "message"), [("percentile-min", "use percentile 10"), ("abs-mask", "in dBi")]
)
def test_a_slip_is_refused(name, message):
    with pytest.raises(ap.InputError, match=message):
        ap.load_problem(FAULTS / f"{name}.toml")


def test_a_percentile_of_the_lucky_few_is_refused_in_any_goal():
    errors = ap.Tolerances(phase_deg=3)
    lucky = ap.SideLobeLevel().percentile(10, errors)
    gain = ap.Directivity().percentile(10, errors)
    for goals in ({"minimize": lucky}, {"minimize": lucky - gain}, {"maximize": -1 * gain}):
        with pytest.raises(ap.InputError, match="only the best 10%"):
            ap.SynthesisProblem(ap.LinearArray(8), ap.Amplitudes(), **goals)


def test_a_range_takes_both_ends_and_a_sum_each_terms_own():
    array, width = ap.LinearArray(16), ap.HalfPowerBeamwidth().over_scan(0, 60)
    narrowest, widest = judged(array, width >= 5, width <= 20)[1]
    assert (narrowest, widest) == approx((6.36, 12.99), abs=0.01)
    assert judged(array, 3 * width - 2 * width <= 0)[1] == approx([3 * widest - 2 * narrowest])
    fronts = ap.SynthesisProblem(array, minimize=width, maximize=width)
    assert fronts.evaluate(np.empty((1, 0)))[0] == approx([widest, -narrowest])


def test_enough_stops_in_the_goals_direction():
    toward = ap.Eirp(1, at=30).over_scan(-45, 45).enough(0)
    assert judged(ap.LinearArray(16), 1 * toward <= 0)[1] == approx([24.08], abs=0.01)


def test_a_floor_holds_in_every_direction_of_a_list():
    design, (value,) = judged(ap.LinearArray(2), ap.Level([0, 30]) >= -1)
    assert value == approx(-3.0103, abs=1e-4) and not design.feasible


ELEMENTS = {
    "isotropic": ("isotropic", lambda ratio: brute.isotropic),
    "cosine": (ap.Cosine(1.5), lambda ratio: brute.cosine(1.5)),
    "dipole": (ap.Dipole("collinear"), lambda ratio: brute.collinear_dipole_of(ratio / 2)),
}


def line_case(rng):
    """A measure, and what brute force makes of it on a cut."""
    start, at = rng.uniform(-80, 50), rng.uniform(-70, 70, 3)
    stop = start + rng.uniform(2, 30)
    cases = [
        (ap.SideLobeLevel(), lambda cut: cut.side_lobe_level()),
        (ap.PeakLevel([start, stop]), lambda cut: brute.db(cut.levels(start, stop, 301)[1].max())),
        (ap.MeanLevel([start, stop]), lambda cut: cut.mean_level(start, stop, 301)),
        (ap.Level(at[:1]), lambda cut: brute.db(cut.field(at[:1])[0] / cut.peak)),
        (ap.Level(at), lambda cut: brute.db(cut.field(at) / cut.peak)),
        (ap.HalfPowerBeamwidth(), lambda cut: cut.beamwidths()[1]),
    ]
    return cases[rng.integers(len(cases))]


@pytest.mark.parametrize(
    "seed", [*range(18), *(pytest.param(n, marks=pytest.mark.full) for n in range(18, 150))]
)
def test_met_on_a_line_means_met_everywhere(seed):
    rng = np.random.default_rng(seed)
    count, sign = rng.integers(5, 13), rng.choice([-1, 1])
    x = np.cumsum(rng.uniform(0.5, 0.65, count))
    x, taper = x - (x[0] + x[-1]) / 2, rng.uniform(0.5, 1, count)
    element, shape = ELEMENTS[rng.choice(list(ELEMENTS))]
    steer, (measure, figure) = rng.uniform(-20, 20), line_case(rng)
    array = ap.LinearArray(
        count, positions=x, amplitudes=taper, element=element, steer=steer, frequency_hz=HZ
    )
    looks, ratios, steering = [steer], [1.0], rng.choice(["phase", "delay"])
    if seed % 3:
        ratios = np.linspace(rng.uniform(0.8, 1), rng.uniform(1, 1.2), 90 if seed % 3 == 1 else 9)
        measure = measure.over_band(HZ * ratios[0], HZ * ratios[-1], steering)
    if seed % 3 != 1:
        looks = np.linspace(rng.uniform(-30, 0), rng.uniform(0, 30), 120 // len(ratios) + 4)
        measure = measure.over_scan(looks[0], looks[-1])

    def at(look, ratio):
        turns = x * np.sin(np.radians(look)) * (ratio if steering == "delay" else 1)
        cut = brute.Cut(x * ratio, taper * np.exp(-2j * np.pi * turns), shape(ratio), look, 1801)
        return np.max(sign * figure(cut))

    found = max(at(look, ratio) for look in looks for ratio in ratios)
    # A limit that the grid just breaks is missed, and one well beyond its worst is met.
    missed, met = min(sign * (found - 0.02), 0), sign * (found + 1)
    if measure.unit == "°":
        missed = sign * (found - 0.02)
    assert not judged(array, measure <= missed if sign > 0 else measure >= missed)[0].feasible
    if sign > 0 and found < -1:
        assert judged(array, measure <= met)[0].feasible


def plane_levels(places, weights, exponent, u):
    factor = np.exp(2j * np.pi * u @ places.T) @ weights
    return np.abs(factor) * np.maximum(u[..., 2:], 0) ** exponent


@pytest.mark.parametrize(
    "seed", [*range(6), *(pytest.param(n, marks=pytest.mark.full) for n in range(6, 40))]
)
def test_met_on_a_plane_means_met_all_over_the_scan(seed):
    rng = np.random.default_rng(seed)
    exponent, sign = seed % 2, 1 if seed % 3 < 2 else -1
    array = ap.PlanarArray([4, 5], rng.uniform(0.5, 0.6), element=["isotropic", "cosine"][exponent])
    start = rng.uniform(0, 300)
    phi = (0, 360) if seed % 4 == 1 else (start, start + rng.uniform(20, 60))
    theta = rng.choice([-10, 0, 8]), rng.uniform(20, 30)
    looks = directions(np.linspace(*theta, 17)[:, None], np.linspace(*phi, 31)).reshape(-1, 3)
    weights = np.exp(-2j * np.pi * array.positions @ looks.T)
    sky = directions(np.arange(0, 90.1, 1.5)[:, None], np.arange(0, 360, 2)).reshape(-1, 3)
    fields = plane_levels(array.positions, weights, exponent, sky)
    if seed % 3 == 1:
        measure, seen = ap.PeakLevel(beyond=40), fields * (sky @ looks.T < np.cos(np.radians(40)))
    else:
        at = [rng.uniform(35, 70), rng.uniform(0, 360)]
        seen = plane_levels(array.positions, weights, exponent, directions(*at)[None])
        measure = ap.Level([at])
    found = np.max(sign * brute.db(seen.max(axis=0) / fields.max(axis=0)))
    value = sign * worst(array, measure.over_scan(*theta, phi), sign)
    assert value >= min(found - 0.02, 80)  # a true null has no floor
    assert sign < 0 or value <= found + 0.5


def rounded(radians, bits):
    step = 2 * np.pi / 2**bits
    return np.exp(1j * step * np.rint(radians / step))


@pytest.mark.parametrize("phi", [(25, 25), (0, 60)])
def test_a_digital_scan_of_a_plane_visits_every_setting(phi):
    array, at = ap.PlanarArray([3, 4], 0.55), [65, 200]
    level = ap.Eirp(1, at=at).over_scan(0, 35, phi)
    problem = ap.SynthesisProblem(array, ap.Phases(bits=2), level, superdirectivity_rule=False)
    theta = np.linspace(0, 35, 700 if phi[1] > phi[0] else 20_000)
    looks = directions(theta[:, None], np.unique(np.linspace(*phi, 300))).reshape(-1, 3)
    x = array.positions
    weights = np.unique(rounded(-2 * np.pi * looks @ x.T, 2).round(9), axis=0)
    gram = np.sinc(2 * np.linalg.norm(x[:, None] - x, axis=2))
    powers = np.einsum("dm,mn,dn->d", weights.conj(), gram, weights).real
    fields = np.abs(weights @ np.exp(2j * np.pi * x @ directions(*at)))
    found = 10 * np.log10(np.max(fields**2 / powers) * 12)
    assert problem.evaluate(problem.forms.baseline())[0][0] == approx(found, abs=1e-6)


def test_a_digital_scan_visits_the_settings_of_elements_that_have_moved():
    vary, level = [ap.Shifts(0.1), ap.Phases(bits=3)], ap.Level([70]).over_scan(-25, 25)
    problem = ap.SynthesisProblem(ap.LinearArray(6), vary, level)
    x = problem.forms.starts(np.random.default_rng(0), 3)
    for row, value in zip(x, problem.evaluate(x)[0][:, 0], strict=True):
        design = problem.design(row)
        sines = np.sin(np.radians(np.linspace(-25, 25, 20_000)))
        codes = rounded(np.angle(design.weights) - 2 * np.pi * np.outer(sines, design.positions), 3)
        cuts = (
            brute.Cut(design.positions, w, points=2001) for w in np.unique(codes.round(9), axis=0)
        )
        assert value == approx(max(brute.db(c.field([70])[0] / c.peak) for c in cuts), abs=1e-3)


def test_too_many_settings_are_refused_under_a_limit_and_told_for_an_objective():
    array, level = ap.PlanarArray(4), ap.SideLobeLevel().over_scan(0, 30, [0, 360])
    with pytest.raises(ap.InputError, match="too many settings to visit"):
        ap.SynthesisProblem(array, ap.Phases(bits=8), require=level <= -10)
    problem = ap.SynthesisProblem(array, ap.Phases(bits=8), level)
    assert "Others may be worse" in str(problem.design(problem.forms.baseline()))


def test_a_search_may_skip_settings_but_the_verdict_does_not():
    x, level = ap.LinearArray(24).positions, ap.Level([80]).over_scan(-60, 10)
    problem = ap.SynthesisProblem(ap.LinearArray(24), ap.Phases(bits=8), require=level <= -5)
    measure, start = problem.requirements[0].measure, problem.forms.baseline()
    assert measure._patterns(problem._model.pattern(start[None])) < 400
    sines = np.sin(np.radians(np.linspace(-60, 10, 100_000)))
    weights = rounded(-2 * np.pi * np.outer(sines, x), 8)
    fields = np.abs(weights @ np.exp(2j * np.pi * x * np.sin(np.radians(80)))) / 24
    found = problem.design(start).measure(measure)
    assert found == approx(brute.db(fields.max()), abs=0.003)
    assert found > problem.evaluate(start)[0][0] + 0.003


@pytest.mark.parametrize("phi", [(0, 360), (-180, 180), (100, 310)])
def test_a_null_is_found_where_a_scan_holds_directions_twice(phi):
    x = [-0.69, -0.68, -0.36, 0.43, -0.3, 0.78, 0.01, -0.44, -1.1]
    y = [-0.71, 0.24, -0.32, 0.68, 0.5, -0.65, 0.54, -0.01, 0.07]
    z = [-1.08, 0.93, -0.2, 1.06, -0.38, 0.89, 0.08, -1.08, -0.05]
    taper, at = np.array([88, 31, 69, 64, 72, 81, 67, 69, 64]) / 100, [22.33, 198.94]
    array = ap.ArbitraryArray(np.c_[x, y, z], amplitudes=taper)
    way = directions(*at) - directions(31.1, 122.7)
    there = brute.db(abs(np.exp(2j * np.pi * np.c_[x, y, z] @ way) @ taper) / taper.sum())
    assert there < -50 and worst(array, ap.Level([at]).over_scan(-40, 30, phi), -1) <= there


@pytest.mark.filterwarnings("ignore:elements would overlap")
def test_a_spheres_scan_visits_every_set_of_fed_elements():
    def sphere(steer):
        return ap.SphericalArray(1.5, 40, cone_deg=50, steer=steer)

    level = ap.Level([[100, 40]])
    found = max(sphere([theta, 0]).design().measure(level) for theta in np.linspace(0, 30, 151))
    assert found - 1e-6 <= sphere(0).design().measure(level.over_scan(0, 30)) <= found + 0.2


def test_a_band_is_refined_between_the_frequencies_of_a_pattern():
    even = sampled(lambda u, hertz: np.cross(u, [0, 1, 0]), 15, [0.8e9, 1.2e9])
    array = ap.LinearArray(24, element=ap.Sampled(even), frequency_hz=HZ)
    level = ap.Level([41]).over_band(0.9e9, 1.1e9)
    ratios = np.linspace(0.9, 1.1, 4001)
    fields = np.exp(2j * np.pi * np.outer(ratios * np.sin(np.radians(41)), array.positions))
    assert array.design().measure(level) == approx(
        brute.db(np.abs(fields.mean(axis=1)).max()), abs=1e-3
    )


@pytest.mark.parametrize("length", [0.3, 0.45, 0.55, 0.75])
def test_impedances_of_any_length_are_the_induced_emf(length):
    def induced(across, along):
        k, h = 2 * np.pi, length / 2

        def emf(z):
            r = np.hypot(across, z + along - np.array([h, -h, 0]))
            field = np.exp(-1j * k * r) / r @ [1, 1, -2 * np.cos(k * h)]
            return 30j * field * np.sin(k * (h - abs(z))) / np.sin(k * h) ** 2

        parts = ((-h, 0), (0, h))
        return sum(quad(emf, *ends, complex_func=True, limit=400)[0] for ends in parts)

    for across, along in ((0.4, 0), (0.3, 0.7), (1e-6, 1.0)):
        assert mutual_ohms(across, along, length) == approx(induced(across, along), abs=1e-3)
    assert self_ohms(length) == approx(induced(0.002 * length, 0), rel=0.02)


def test_a_dipole_keeps_its_length_across_a_band():
    """A full-wave dipole has 3.82 dBi, and a very short one 1.76."""
    for array in (
        ap.LinearArray(1, element="dipole", frequency_hz=HZ),
        ap.LinearArray(1, element=ap.Dipole("collinear"), frequency_hz=HZ),
        ap.PlanarArray(1, element="dipole", frequency_hz=HZ),
    ):
        gain = ap.Directivity().over_band(0.1e9, 2e9)
        assert [worst(array, gain, sign) for sign in (-1, 1)] == approx([1.76, 3.82], abs=0.01)
        with pytest.raises(ap.InputError, match="their model holds up to 1"):
            array.design().measure(ap.Directivity().over_band(1e9, 2.5e9))


def test_coupled_dipoles_at_a_bands_edges_are_near_nec2s():
    array = ap.load_problem(FAULTS / "dipole-band.toml").array
    edges = [array.design().measure(ap.ActiveVswr().over_band(f, f)) for f in (270e6, 330e6)]
    assert edges == approx([4.24, 9.11], rel=0.25)  # real wires' currents are no sinusoids


def test_a_lone_coupled_dipole_radiates_what_it_accepts_off_its_frequency():
    array = ap.LinearArray(1, element="dipole", coupling=True, frequency_hz=HZ)
    eirp, gain, size = (
        array.design().measure(measure.over_band(1.3e9, 1.3e9))
        for measure in (ap.Eirp(1), ap.Directivity(), ap.ActiveReflection())
    )
    assert eirp == approx(gain + 10 * np.log10(1 - size**2), abs=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_a_yield_that_is_called_met_is_there_with_other_errors(seed):
    errors, level = ap.Tolerances(0.5, 4, draws=30, seed=seed), ap.PeakLevel([[-90, -17], [17, 90]])
    problem = ap.SynthesisProblem(
        ap.LinearArray(12, symmetry="even"),
        ap.Amplitudes(),
        maximize=ap.Directivity(),
        require=level.percentile(80, errors) <= -21,
    )
    design = problem.design(minimize(problem, Auto(), ("n_eval", 60), seed=1).X)
    share = design.tolerance_analysis(ap.Tolerances(0.5, 4, seed=99), 2000).share
    assert share > 0.77 if design.feasible else share < 0.83


def test_a_study_takes_the_verdict_on_a_percentile():
    array, level = ap.LinearArray(12), ap.SideLobeLevel()
    lucky = min(
        (ap.Tolerances(1, 10, draws=10, seed=seed) for seed in range(20)),
        key=lambda errors: array.design().measure(level.percentile(90, errors)),
    )
    limit = array.design().measure(level.percentile(90, lucky)) + 0.3
    problem = ap.SynthesisProblem(
        array, ap.Amplitudes(0.999), require=level.percentile(90, lucky) <= limit
    )
    assert problem.evaluate(problem.xu)[1][0] < 0
    assert np.mean(array.design().tolerance_analysis(lucky).values(level) <= limit) < 0.85
    run = Study({"lucky": problem}, ["auto"], seeds=1, evals=3).run(jobs=0).iloc[0]
    assert not run["feasible"] and run["violation"] > 0


def test_a_narrow_lobe_is_found_beside_a_higher_sample_or_a_plateau():
    def function(designs, places):
        t = places[:, 0]
        rise = np.where(designs == 0, np.maximum(t - 9.2, -1), np.clip(9.2 - t, -1, 0.8))
        return np.maximum(rise, 1 - np.where(designs == 0, (t - 8.6) ** 2, 3 * abs(t - 8.45)))[
            :, None
        ]

    samples = Samples.along(np.arange(11.0))
    places, values = local_maxima(function, 2, samples, Precision(1e-7, 4, False))
    assert values[:, 0] == approx(1, abs=1e-5) and places[:, 0, 0] == approx([8.6, 8.45], abs=0.01)


@pytest.mark.parametrize("level", [ap.PeakLevel(beyond=25), ap.SideLobeLevel()])
@pytest.mark.parametrize("scan", [(0, 30), (20, 50), (0, 80)])
def test_a_cone_is_one_wider_pattern(level, scan):
    rng = np.random.default_rng(scan[1])
    places, amplitudes = rng.uniform(-2, 2, (30, 2)), rng.uniform(0.5, 1, 30)

    def design(steer):
        return ap.ArbitraryArray(places, amplitudes=amplitudes, steer=steer).design()

    cone, thetas = level.over_scan(*scan, [0, 360]), {scan[0], min(scan[1], 65), scan[1]}
    each = max(design([t, phi]).measure(level) for t in thetas for phi in range(0, 180, 4))
    assert cone._patterns(design(0)._pattern) == 1
    assert each - 1e-6 <= design(0).measure(cone) < each + 0.05
