"""Large level arrays, whose factor is read from a table, against plain sums and closed forms."""

from functools import partial
from pathlib import Path

import numpy as np
import pytest
from scipy import fft
from scipy.signal.windows import chebwin
from scipy.spatial.distance import pdist

import antenna_problems as ap
from antenna_problems.fields.region import Region
from tests import brute
from tests.sampled import dipole_field, sampled

pytestmark = pytest.mark.filterwarnings("ignore:This window is not suitable")
ELEMENTS = {
    "isotropic": lambda u: np.ones(len(u)),
    "cosine": lambda u: u[:, 2],
    "dipole": lambda u: np.cos(np.pi / 2 * u[:, 1]) / np.sqrt(1 - u[:, 1] ** 2 + 1e-30),
}


def scattered(count, side, seed):
    return np.random.default_rng(seed).uniform(-side / 2, side / 2, (count, 2)) + np.array([40, -7])


def baklanov(side, level_db):
    """Weights of a square lattice whose side lobes are rings, all at one level."""
    cosines = np.cos(np.pi * np.arange(side) / side)
    stretch = np.cosh(np.arccosh(10 ** (-level_db / 20)) / (side - 1))
    pattern = np.cos((side - 1) * np.arccos(stretch * np.outer(cosines, cosines) + 0j)).real
    return fft.fftshift(fft.ifft2(pattern).real)


@pytest.mark.parametrize(
    "array",
    [
        ap.PlanarArray([40, 13], [0.5, 0.8], steer=[35, 70]),
        ap.PlanarArray(lattice="triangular", spacing=0.6, diameter=15),
        ap.ArbitraryArray(scattered(500, 30, 1), steer=[20, 200]),
        ap.ArbitraryArray(scattered(500, 1, 2) * [300, 2]),  # in two blocks
    ],
)
def test_levels_from_the_table_are_those_of_plain_sums(array):
    design, rng = array.design(), np.random.default_rng(3)
    theta, phi = np.minimum(rng.uniform(0, 95, 20_000), 90), rng.uniform(0, 360, 20_000)
    levels = design._pattern.level(theta, phi)[0, :300]
    field = brute.plane_field(design.positions, design.weights, brute.unit(theta, phi)[:300])
    assert levels == pytest.approx(field / array.elements, abs=1e-11)


@pytest.mark.parametrize("element", ELEMENTS)
@pytest.mark.parametrize("is_lattice", [True, False])
def test_peak_level_and_directivity_of_complex_weights(element, is_lattice):
    rng = np.random.default_rng(4)
    places = ap.PlanarArray([24, 18], 0.4).positions if is_lattice else scattered(432, 8, 5)
    look = brute.unit(25, 40)
    phases = rng.normal(0, 25, 432) - 360 * places[:, :2] @ look[:2]
    feed = {"amplitudes": rng.uniform(0.3, 1, 432), "phases_deg": phases}
    design = ap.ArbitraryArray(places, steer=[25, 40], element=element, **feed).design()

    def field(u):
        return brute.plane_field(design.positions, design.weights, u) * ELEMENTS[element](u)

    peak = brute.highest(field, (20, 30), (30, 50), 2.0)
    level = brute.db(brute.highest(field, (45, 90), (0, 120), 1.2) / peak)
    assert design.measure(ap.PeakLevel([45, 90], phi=[0, 120])) == pytest.approx(level, abs=1e-5)
    if element == "isotropic":
        gaps = np.linalg.norm(places[:, None] - places, axis=2)
        power = (design.weights.conj() @ np.sinc(2 * gaps) @ design.weights).real
        assert design.measure(ap.Directivity()) == pytest.approx(brute.db(peak / power**0.5))


def test_an_element_from_data_multiplies_the_table():
    element = ap.Sampled(sampled(lambda u: dipole_field(u, np.array([0, 1.0, 0])), step=2))
    formula, data = (
        ap.PlanarArray(20, steer=[30, 60], element=each).design() for each in ("dipole", element)
    )
    for measure in (ap.PeakLevel([45, 90]), ap.Directivity()):
        assert data.measure(measure) == pytest.approx(formula.measure(measure), abs=1e-3)


@pytest.mark.parametrize("level", [-30, -65, -100])
def test_equal_side_lobes_have_their_level(level):
    product = np.outer(chebwin(70, -level), chebwin(45, -level))
    for weights, steer in ((product, [10, 30]), (baklanov(61, level), 0)):
        design = ap.PlanarArray(weights.shape, amplitudes=weights, steer=steer).design()
        assert design.measure(ap.SideLobeLevel()) == pytest.approx(level, abs=1e-5)


@pytest.mark.parametrize("level", [-110, -135])
def test_the_narrow_first_lobe_of_a_deep_pattern_is_found(level):
    """Chebyshev's first null is moved inwards, which raises the lobe beyond it above the rest."""
    side = 41
    roots = np.cos((np.arange(side // 2) + 0.5) * np.pi / (side - 1))
    nulls = 2 * np.arccos(roots / np.cosh(np.arccosh(10 ** (-level / 20)) / (side - 1)))
    nulls[0] -= 0.1 * (nulls[1] - nulls[0])

    def line(psi):
        return (np.cos(psi)[:, None] - np.cos(nulls)).prod(axis=1)

    taper = fft.fftshift(fft.ifft(line(2 * np.pi * np.arange(side) / side)).real)
    design = ap.PlanarArray(side, amplitudes=np.outer(taper, taper)).design()
    lobe = np.abs(line(np.linspace(*nulls[:2], 10_001))).max() / taper.sum()
    assert design.measure(ap.SideLobeLevel()) == pytest.approx(brute.db(lobe), abs=1e-4)


def test_a_long_list_of_peaks_has_each_of_the_highest_once():
    """The lobes of a uniform square are products of those of a line."""
    side, u = 100, np.linspace(0, 0.7, 200_001)
    line = np.abs(np.sinc(side * u / 2) / np.sinc(u / 2))
    tops = line[1:-1][(line[1:-1] > line[:-2]) & (line[1:-1] > line[2:])]
    tops = np.r_[1, tops, tops]
    pattern = ap.PlanarArray(side, steer=[1, 30]).design()._pattern
    u, fields = pattern.peaks(Region(0, 90), 1, 150)
    assert np.sort(fields)[::-1][:120] / side**2 == pytest.approx(
        np.sort(np.outer(tops, tops), axis=None)[::-1][:120], rel=1e-6
    )


@pytest.mark.parametrize("steering", ["phase", "delay"])
def test_a_band_is_worst_where_a_grating_lobe_comes_into_view(steering):
    array = ap.PlanarArray(20, 0.62, steer=30, frequency_hz=1e9)
    measure = ap.PeakLevel([60, 90], phi=[170, 190]).over_band(0.95e9, 1.05e9, steering)
    psi = 2 * np.pi * 0.62 * (1.05 + 0.5 * (1.05 if steering == "delay" else 1))
    level = brute.db(abs(np.sin(10 * psi) / np.sin(psi / 2)) / 20)
    assert array.design().measure(measure) == pytest.approx(level, abs=1e-6)


@pytest.mark.parametrize("position", [None, 0.02])
def test_each_draw_of_a_batch_has_its_own_table(position):
    design = ap.PlanarArray(20).design()
    analysis = design.tolerance_analysis(ap.Tolerances(1, 10, position), draws=3)
    errors, expected = analysis._errors, []
    near_zenith = np.pad(np.mgrid[-15:16, -15:16].reshape(2, -1).T * 2e-4, ((0, 0), (0, 1)))
    for draw in range(3):
        places = design.positions + (errors.shifts[draw] if position else 0)
        field = partial(
            brute.plane_field, places, errors.gains[draw] * np.exp(1j * errors.turns[draw])
        )
        peak = field(near_zenith).max()
        expected.append(brute.db(brute.highest(field, (20, 50), (0, 40), 1.0) / peak))
    assert analysis.values(ap.PeakLevel([20, 50], phi=[0, 40])) == pytest.approx(expected, abs=1e-3)


def test_a_design_of_many_elements_is_written_and_read(tmp_path):
    rng = np.random.default_rng(6)
    places = ap.PlanarArray(260, 0.3).positions[:, :2] + rng.uniform(-0.1, 0.1, (260**2, 2))
    array = ap.ArbitraryArray(places, amplitudes=rng.uniform(0.5, 1, len(places)), steer=[10, 20])
    array.design().to_csv(path := tmp_path / "design.csv")
    assert path.stat().st_size > 5e6
    design = ap.Design.from_csv(path)
    assert np.array_equal(design.positions[:, :2], places)
    assert design.peak_deg == pytest.approx((10, 20), abs=1e-4)
    assert design.tolerance_analysis(ap.Tolerances(phase_deg=1)).draws == 20_000_000 // 260**2


def test_a_large_lattice_is_drawn_a_cell_for_each_element(tmp_path):
    is_on = np.random.default_rng(7).random((90, 70)) < 0.5
    design = ap.PlanarArray(is_on.shape, amplitudes=1.0 * is_on).design()
    image = design.plot(tmp_path / "layout.png", "layout").axes[0].images[0]
    assert np.array_equal(image.get_array()[..., 0].T > 0.9, is_on)
    assert image.get_extent() == pytest.approx([-22.5, 22.5, -17.5, 17.5])


def test_thousands_of_elements_are_pushed_apart():
    vary = [ap.Positions(min_spacing=0.4, max_aperture=40)]
    problem = ap.SynthesisProblem(ap.PlanarArray(50), vary, [ap.PeakLevel([3, 90])])
    design = problem.design(np.random.default_rng(8).uniform(problem.xl, problem.xu))
    assert pdist(design.positions).min() >= 0.4 - 1e-9


@pytest.mark.filterwarnings("ignore:the elements' own phases")
def test_a_hump_on_a_level_ridge_is_found():
    amplitudes, phases = np.loadtxt(Path(__file__).parents[1] / "data/faults/ridged-48x48.txt").T
    feed = {"amplitudes": amplitudes, "phases_deg": phases, "steer": [25, 40]}
    design = ap.ArbitraryArray(ap.PlanarArray(48).positions, **feed).design()
    field = partial(brute.plane_field, design.positions, design.weights)
    hump, peak = (
        brute.highest(field, *box, 0.2) for box in (((34, 36), (26, 28)), ((24, 26), (39, 41)))
    )
    assert design.measure(ap.PeakLevel(beyond=4.5)) == pytest.approx(
        brute.db(hump / peak), abs=1e-3
    )
