"""Measures over the sphere against brute force, and the variables and rows that go with them."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import minimize
from scipy.spatial.distance import pdist

import antenna_problems as ap
from tests.antenna_problems.test_minimax import aiming_at

pytestmark = pytest.mark.filterwarnings("ignore:elements would overlap")
SEEDS = st.integers(0, 10_000)


def unit(theta, phi):
    theta, phi = np.broadcast_arrays(np.radians(theta), np.radians(phi))
    return np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], -1)


def magnitude(design, theta, phi):
    """Of points, by a plain sum; a sphere's field is checked against tables elsewhere."""
    if hasattr(design, "radius"):
        return np.linalg.norm(design.field(theta, phi), axis=-1)
    u, element = unit(theta, phi), design._pattern.array.element
    factor = np.abs(np.exp(2j * np.pi * u @ design.positions.T) @ design.weights)
    if isinstance(element, ap.Cosine):
        return factor * np.maximum(u[..., 2], 0) ** element.exponent
    if isinstance(element, ap.Dipole):
        c = np.clip(u @ element._axis, -1 + 1e-12, 1 - 1e-12)
        return factor * np.cos(np.pi / 2 * c) / np.sqrt(1 - c * c)
    return factor


def extreme(function, theta=(0, 180), phi=(0, 360), sign=1):
    """A grid of 1.5° by 2° or finer, whose best few samples are polished."""
    axes = [
        np.linspace(*ends, max(21, 1 + int(np.ceil(np.ptp(ends) / step))))
        for ends, step in ((theta, 1.5), (phi, 2))
    ]
    grid = np.stack(np.meshgrid(*axes), -1).reshape(-1, 2)
    costs = -sign * function(*grid.T)
    found = [
        minimize(lambda x: -sign * function(*x), grid[k], bounds=[theta, phi], tol=1e-12).fun
        for k in np.argsort(costs)[[0, 4, 12]]
    ]
    return -sign * min(found)


def db(ratio):
    return 20 * np.log10(ratio)


def random_design(seed, kind):
    rng = np.random.default_rng(seed)
    steer = [rng.choice([0, rng.uniform(0, 80)]), rng.uniform(0, 360)]
    element = rng.choice(["isotropic", ap.Cosine(1.5), ap.Dipole(), ap.Dipole("vertical")])
    if kind == "sphere":
        array = ap.SphericalArray(rng.uniform(1, 2), 20, layout="free", cone_deg=80, steer=steer)
    elif kind == "lattice":
        array = ap.PlanarArray([5, 4], 0.6, steer=steer, element=element, symmetry="quadrant")
    else:
        places = rng.uniform(-1.3, 1.3, (12, 3)) * [1, 1, kind == "solid"]
        array = ap.ArbitraryArray(places, steer=steer, element=element)
    vary = [ap.Amplitudes(0.2), ap.Phases()][: rng.integers(1, 3)]
    problem = ap.SynthesisProblem(array, vary, [ap.SideLobeLevel()])
    return problem.design(
        problem.xu * rng.uniform(0, 1, problem.n_var) / np.where(problem.xu > 1, 3, 1)
    )


KINDS = pytest.mark.parametrize("kind", ["lattice", "flat", "solid", "sphere"])


@KINDS
@settings(max_examples=5)
@given(SEEDS)
def test_levels_in_a_region(kind, seed):
    design, rng = random_design(seed, kind), np.random.default_rng(seed + 1)
    theta = np.sort(rng.uniform(0, 140, 2)) * [0.6, 1]
    phi = rng.uniform(-200, 0) + np.array([0, rng.choice([360, rng.uniform(5, 350)])])

    def field(theta, phi):
        return magnitude(design, theta, phi)

    peak = extreme(field)
    assert field(*design.peak_deg) == approx(peak, rel=2e-4)
    reference = field(*design._pattern.array.steer) if kind == "sphere" else peak
    highest = db(extreme(field, theta, phi) / reference)
    region = {"over": theta} | ({} if np.ptp(phi) > 359 else {"phi": phi})
    assert design.measure(ap.PeakLevel(**region)) == approx(highest, abs=2e-3)

    def masked(at, phi):
        return field(at, phi) / 10 ** (np.interp(at, theta, [-5, -25]) / 20)

    mask = ap.UpperMask(np.column_stack([theta, [-5, -25]]), phi=phi)
    assert design.measure(mask) == approx(db(extreme(masked, theta, phi) / reference), abs=2e-3)
    near = (
        np.clip(design.peak_deg[0] + np.array([-3, 4]), 0, 180),
        design.peak_deg[1] % 300 + np.array([-5, 5]),
    )
    spread = db(extreme(field, *near) / extreme(field, *near, sign=-1))
    assert design.measure(ap.Ripple(near[0], phi=near[1])) == approx(spread, abs=1e-3)


@KINDS
@settings(max_examples=3)
@given(SEEDS)
def test_integrals(kind, seed):
    design = random_design(seed, kind)
    theta, phi = np.arange(0.125, 180, 0.25)[:, None], np.arange(1.5, 360, 3)
    fields, areas = magnitude(design, theta, phi), np.sin(np.radians(theta)) + 0 * phi
    peak = magnitude(design, *design.peak_deg)
    directivity = db(peak / np.sqrt(np.average(fields**2, weights=areas)))
    assert design.measure(ap.Directivity()) == approx(directivity, abs=5e-4)
    behind = design.measure(ap.Directivity(over=[60, 85]))
    highest = extreme(lambda *at: magnitude(design, *at), (60, 85))
    assert behind == approx(directivity + db(highest / peak), abs=2e-3)
    reference = magnitude(design, *design._pattern.array.steer) if kind == "sphere" else peak
    mean = np.average(fields[80:280], weights=areas[80:280]) / reference
    assert design.measure(ap.MeanLevel([20, 70])) == approx(db(mean), abs=0.02)


@KINDS
def test_beyond_is_measured_from_the_look_direction(kind):
    design = random_design(7, kind)
    look = unit(*design._pattern.array.steer)
    theta, phi = (
        np.linspace(0, 180 if kind in ("solid", "sphere") else 90, 361)[:, None],
        np.arange(0, 360, 1),
    )
    is_beyond = unit(theta, phi) @ look <= np.cos(np.radians(25))
    reference = magnitude(
        design, *(design._pattern.array.steer if kind == "sphere" else design.peak_deg)
    )
    sampled = db((magnitude(design, theta, phi) * is_beyond).max() / reference)
    assert 0 <= design.measure(ap.PeakLevel(beyond=25)) - sampled < 0.05


def test_a_separable_taper_has_its_lines_figures():
    rows, columns = ap.chebyshev_taper(24, -55), ap.taylor_taper(17, -40, 6)
    plane = ap.PlanarArray([24, 17], amplitudes=np.outer(rows, columns)).design()
    for cut, taper in (("xz", rows), ("yz", columns)):
        line = ap.LinearArray(len(taper), amplitudes=taper).design()
        for kind in (ap.SideLobeLevel, ap.HalfPowerBeamwidth, ap.FirstNullBeamwidth):
            assert plane.measure(kind(cut=cut)) == approx(line.measure(kind()), abs=1e-5)
        for level in (-1, -10, -35):
            assert plane.measure(ap.Beamwidth(level, cut)) == approx(
                line.measure(ap.Beamwidth(level))
            )
    assert plane.measure(ap.SideLobeLevel()) == approx(line.measure(ap.SideLobeLevel()))


def test_a_turned_array_has_the_same_figures():
    flat = ap.PlanarArray([6, 4], 0.55, steer=[20, 0])
    x, y, _ = flat.positions.T
    upright = ap.ArbitraryArray(np.column_stack([0 * x + 3, y, -x]), steer=[110, 0])
    for measure in (
        ap.SideLobeLevel(),
        ap.Directivity(),
        ap.HalfPowerBeamwidth(),
        ap.BeamQuality(2),
    ):
        assert upright.design().measure(measure) == approx(flat.design().measure(measure))


@pytest.mark.parametrize("azimuth", [0, 360, 30, -30, 180])
def test_a_ring_has_no_seam(azimuth):
    design = ap.RingArray(12, 6 / (2 * np.pi), steer=[90, azimuth]).design()
    assert design.measure(ap.HalfPowerBeamwidth()) == approx(21.54, abs=0.005)
    assert design.measure(ap.SideLobeLevel(cut="xy")) == approx(-7.17, abs=0.005)


def test_azimuths_run_through_the_seam():
    design = random_design(3, "solid")
    for spellings in (
        [[-30, 30], [330, 30], [[330, 360], [0, 30]]],
        [[30, 330], [30, -30], [-330, -30]],
    ):
        assert np.ptp([design.measure(ap.PeakLevel([40, 90], phi=phi)) for phi in spellings]) < 1e-9


def test_grating_lobes_are_named():
    design = ap.PlanarArray(6, [0.8, 0.5], steer=[30, 0]).design()
    assert design.peak_deg == approx((30, 0)) and design.measure(ap.SideLobeLevel()) == approx(0)
    assert "a grating lobe at (θ, φ) = (48.6°, 180.0°)" in str(design)  # sin θ = 1/0.8 − 0.5
    assert design.measure(ap.SideLobeLevel().over_scan(0, 40, phi=90)) < -12
    assert design.measure(ap.SideLobeLevel().over_scan(0, 40, phi=[0, 90])) == approx(0, abs=1e-9)


@pytest.mark.parametrize("axis, steer", [(0, [30, 0]), (1, [0, 0]), (2, [60, 0]), (2, [90, 40])])
def test_elements_in_a_line_have_a_lines_figures(axis, steer):
    design = ap.ArbitraryArray(
        np.outer(np.arange(16) * 0.45, np.eye(3)[axis]), steer=steer
    ).design()
    line = ap.LinearArray(16, 0.45, steer=np.degrees(np.arcsin(unit(*steer)[axis]))).design()
    for measure in (ap.SideLobeLevel(), ap.HalfPowerBeamwidth(), ap.Directivity()):
        assert design.measure(measure) == approx(line.measure(measure))
    if axis == 2:  # every lobe is a ridge of equal samples
        assert design.measure(ap.PeakLevel([steer[0] + 10, 180])) == approx(-13.147, abs=1e-3)


def test_a_surveyed_panel_is_still_flat():
    places = ap.PlanarArray(8).positions + np.random.default_rng(0).normal(0, 2e-3, (64, 3))
    assert ap.ArbitraryArray(places).design().measure(ap.SideLobeLevel()) == approx(-12.8, abs=0.1)


@pytest.mark.parametrize("seed", range(6))
def test_no_cut_has_a_higher_side_lobe_than_the_whole(seed):
    """Phase errors make ridges that curl away from the beam, and have no summit."""
    problem = ap.SynthesisProblem(ap.PlanarArray(8), [ap.Phases()], [ap.SideLobeLevel()])
    design = problem.design(np.random.default_rng(seed).normal(0, 35, 64))
    theta, phi = design.peak_deg
    centred = ap.ArbitraryArray(design.positions, steer=[theta, phi])
    problem = ap.SynthesisProblem(centred, [ap.Phases()], [ap.SideLobeLevel()])
    design = problem.design(problem.encode(design))
    in_cuts = max(design.measure(ap.SideLobeLevel(cut=cut)) for cut in range(180))
    assert design.measure(ap.SideLobeLevel()) == approx(in_cuts, abs=0.1)


def test_one_element():
    design = ap.PlanarArray(1).design()
    assert design.measure(ap.Directivity()) == approx(0, abs=1e-9)
    assert np.isnan(design.measure(ap.HalfPowerBeamwidth()))
    assert design.measure(ap.SideLobeLevel()) == -np.inf
    assert ap.PlanarArray(1, element="dipole").design().measure(ap.Directivity()) == approx(
        2.151, abs=1e-3
    )


def test_cross_polarisation():
    """A dipole along y has sin φ·cos φ·(cos θ − 1) across, by Ludwig's third definition."""
    c = np.sin(np.radians(50)) * np.sin(np.radians(30))
    across = (
        np.sin(np.radians(60))
        / 2
        * (1 - np.cos(np.radians(50)))
        * np.cos(np.pi / 2 * c)
        / (1 - c * c)
    )
    dipole = ap.PlanarArray(1, element="dipole").design()
    assert dipole.measure(ap.CrossPolarLevel([50, 50], phi=30)) == approx(db(across))
    design = ap.SphericalArray(2, 25, cone_deg=70, rotation_deg=4).design()

    def cross(theta, phi):
        turn = np.radians(phi)[..., None]
        axis = unit(theta + 90, phi) * np.cos(turn) - unit(90, phi + 90) * np.sin(turn)
        return np.abs((design.field(theta, phi) * axis).sum(axis=-1))

    level = db(extreme(cross, (0, 120)) / magnitude(design, 0, 0))
    assert design.measure(ap.CrossPolarLevel([0, 120])) == approx(level, abs=1e-3)


@pytest.mark.parametrize("axes", [2, 3])
def test_transforms_agree_with_plain_sums(axes):
    rng = np.random.default_rng(axes)
    array = ap.ArbitraryArray(rng.uniform(2, 6, (3000, axes)), steer=[25, 70], element="cosine")
    theta, phi = np.linspace(0, 90, 91)[:, None], np.arange(0, 360, 2)
    assert array._declared._transforms(unit(theta, phi).reshape(-1, 3))
    design = array.design()
    plain = np.exp(2j * np.pi * unit(theta[::9], phi[::20]) @ design.positions.T) @ design.weights
    assert design.field(theta, phi)[::9, ::20] == approx(
        plain * np.cos(np.radians(theta[::9])), abs=1e-4
    )


def test_ten_thousand_elements():
    design, line = ap.PlanarArray(100, steer=[30, 0]).design(), ap.LinearArray(100).design()
    assert design.measure(ap.SideLobeLevel()) == approx(line.measure(ap.SideLobeLevel()))
    assert design.measure(ap.Directivity()) == approx(
        10 * np.log10(np.pi * 5000 * 0.75**0.5), abs=0.05
    )


def test_lattices():
    hexagonal = ap.PlanarArray(lattice="triangular", spacing=0.6, diameter=5, symmetry="quadrant")
    gaps = pdist(hexagonal.positions)
    assert hexagonal.elements == 61 and gaps.min() == approx(0.6) and np.sum(gaps < 0.61) == 156
    assert ap.PlanarArray(10, diameter=5).elements == 80
    assert pdist(ap.RingArray([1, 6, 12]).positions[7:]).min() == approx(0.5)


def sphere(**more):
    return ap.SphericalArray(2, **{"layout": "icosahedral", "divisions": 2, "cone_deg": 65} | more)


PROBLEMS = {
    "box": (
        ap.PlanarArray([4, 3], 0.8, steer=[15, 20], element="dipole"),
        [ap.Positions(0.4), ap.Amplitudes(0.3), ap.Phases()],
    ),
    "quadrant": (
        ap.PlanarArray(5, 0.7, symmetry="quadrant"),
        [ap.Positions(0.4), ap.Amplitudes(0.3)],
    ),
    "disc": (ap.PlanarArray(spacing=0.7, diameter=3, element=ap.Cosine(1)), [ap.Positions(0.4)]),
    "ring": (ap.RingArray([5, 9], [0.6, 1.3], steer=20), [ap.Positions(0.3)]),
    "solid": (
        ap.ArbitraryArray(np.random.default_rng(2).uniform(-1, 1, (9, 3))),
        [ap.Shifts(0.05), ap.Amplitudes(0.3)],
    ),
    "rings": (
        sphere(),
        [
            ap.RingOffsets(0.3),
            ap.RingAngles(),
            ap.AmplitudeLaw("linear", -5, 12),
            ap.Radius(1.8, 2.4),
        ],
    ),
    "laws": (
        sphere(element="patch"),
        [ap.DensityLaw(), ap.PolarisationLaw(), ap.Amplitudes(0.3), ap.Phases()],
    ),
    "free": (
        ap.SphericalArray(2, 9, layout="free", cone_deg=58, steer=[30, 50], coupling=True),
        [ap.Positions(0.7), ap.Rotations()],
    ),
}
MEASURES = [
    ap.SideLobeLevel(),
    ap.PeakLevel([[50, 120]], phi=[-40, 200], beyond=45),
    ap.Level([[40, 30], [70, 200], 55]),
    ap.MeanLevel([40, 70]),
    ap.Ripple([8, 14], "cosecant", phi=[10, 60]),
    ap.UpperMask([[40, -10], [80, -30]]),
    ap.LowerMask([[0, -2], [9, -9]]),
    ap.Directivity(),
    ap.Directivity([40, 60]),
    ap.Beamwidth(-6, cut=30),
    ap.FirstNullBeamwidth(),
    ap.BeamQuality(reach=1.2),
    ap.ScanLoss(at=40),
    ap.LeastSpacing(),
    ap.PeakLevel([50, 90]) - 2 * ap.Directivity(),
]


def check_rows(problem, measure):
    rng, span = np.random.default_rng(5), problem.xu - problem.xl
    base = problem.forms.baseline()
    x = (
        base
        + 0.05 * ((problem.xl + problem.xu) / 2 - base)
        + 0.01 * span * rng.uniform(-1, 1, len(span))
    )
    model = problem.forms.minimax(x)
    values, jacobian = model.residuals(x, np.arange(problem.n_var))
    value, slope = 0.0, np.zeros(problem.n_var)
    for term, (weight, scale) in enumerate(zip(model.weights[0], model.scales, strict=True)):
        row = np.argmax(np.where(model.term_of_row == term, values, -np.inf))
        value += weight * (scale * np.log(abs(values[row])) if scale else values[row])
        slope += weight * jacobian[row] * (scale / values[row] if scale else 1)

    sign = problem.objectives[0].sign
    assert sign * value == approx(problem.design(x).measure(measure), abs=1e-6)
    step = 1e-5 * span * rng.normal(size=problem.n_var)
    ahead, behind = (problem.design(x + way * step).measure(measure) for way in (1, -1))
    assert sign * slope @ step == approx((ahead - behind) / 2, rel=5e-3, abs=2e-8)


@pytest.mark.parametrize("measure", MEASURES, ids=str)
@pytest.mark.parametrize("kind", PROBLEMS)
def test_residuals_and_gradients(kind, measure):
    check_rows(aiming_at(*PROBLEMS[kind], measure), measure)


@pytest.mark.parametrize(
    "kind, measure",
    [
        ("box", ap.CrossPolarLevel([0, 80])),
        ("free", ap.CrossPolarLevel([0, 80])),
        ("quadrant", ap.TaperEfficiency()),
        ("disc", ap.Level([40])),
        ("quadrant", ap.SideLobeLevel().over_scan(5, 25, phi=30)),
        ("rings", ap.Directivity().over_scan(0, 2)),  # before an element leaves the cone
    ],
    ids=str,
)
def test_more_rows_and_slopes(kind, measure):
    check_rows(aiming_at(*PROBLEMS[kind], measure), measure)


@pytest.mark.parametrize("kind", PROBLEMS)
@settings(max_examples=5)
@given(seed=SEEDS)
def test_designs_survive_vectors_files_and_pickles(kind, seed, tmp_path):
    problem = ap.SynthesisProblem(*PROBLEMS[kind], [ap.PeakLevel(beyond=30)])
    x = np.random.default_rng(seed).uniform(problem.xl, problem.xu, (3, problem.n_var))
    design, costs = (
        problem.design(x[1]),
        pickle.loads(pickle.dumps(problem)).evaluate(x, return_values_of=["F"]),
    )
    design.to_csv(tmp_path / "design.csv")
    read = ap.Design.from_csv(tmp_path / "design.csv", problem)
    for twin in (design, read, problem.design(problem.encode(read))):
        assert twin.measure(problem.objectives[0].measure) == approx(costs[1, 0], abs=1e-4)
    assert problem._can_make(read)


@pytest.mark.parametrize("kind", ["box", "quadrant", "disc", "ring", "free"])
def test_free_elements_keep_their_spacing_and_their_bounds(kind):
    array, vary = PROBLEMS[kind]
    problem = ap.SynthesisProblem(array, vary, [ap.HalfPowerBeamwidth()])
    for x in np.random.default_rng(0).uniform(problem.xl, problem.xu, (40, problem.n_var)):
        places = problem.design(x).positions
        gaps, reach = pdist(places), np.linalg.norm(places, axis=1)
        if kind == "free":
            gaps = 4 * np.arcsin(gaps / 4)
            assert reach == approx(2) and (places @ unit(30, 50)).min() > 2 * np.cos(
                np.radians(58.001)
            )
        elif kind == "ring":
            assert reach == approx(np.linalg.norm(array.positions, axis=1))
        else:
            limit = 1.5 if kind == "disc" else array.positions.max(axis=0)
            assert np.all((reach if kind == "disc" else np.abs(places)) <= limit + 1e-9)
        assert gaps.min() >= problem.requirements[0].limit - 1e-9
