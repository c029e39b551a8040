"""Large level arrays, whose factor is read from a table, against plain sums and closed forms."""

import numpy as np
import pytest
from scipy import fft
from scipy.signal.windows import chebwin

import antenna_problems as ap
from antenna_problems.fields.region import Region
from tests import brute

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


@pytest.mark.parametrize("level", [-30, -65, -100])
def test_equal_side_lobes_have_their_level(level):
    product = np.outer(chebwin(70, -level), chebwin(45, -level))
    for weights, steer in ((product, [10, 30]), (baklanov(61, level), 0)):
        design = ap.PlanarArray(weights.shape, amplitudes=weights, steer=steer).design()
        assert design.measure(ap.SideLobeLevel()) == pytest.approx(level, abs=1e-5)


@pytest.mark.parametrize("side", range(40, 46))
def test_the_narrow_first_lobe_of_a_deep_pattern_is_found(side):
    """A little of a wider beam raises the first side lobe above the rest."""
    taper = chebwin(side, 120) - 1e-4 * chebwin(side, 123)
    design = ap.PlanarArray(side, amplitudes=np.outer(taper, taper)).design()
    u = np.linspace(0, 0.4, 40_001)
    cut = np.abs(np.cos(np.pi * np.outer(u, np.arange(side) - (side - 1) / 2)) @ taper)
    lobes = cut[np.argmax(np.diff(cut) > 0) :]
    assert design.measure(ap.SideLobeLevel()) == pytest.approx(
        brute.db(lobes.max() / cut[0]), abs=1e-3
    )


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
