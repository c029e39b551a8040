"""Closed forms, and the answers that pattern tools are known to get wrong."""

import warnings

import numpy as np
import pytest
from pytest import approx
from scipy.special import comb

import antenna_problems as ap
from antenna_problems import LinearArray
from tests import brute

SLL, HPBW, FNBW = ap.SideLobeLevel(), ap.HalfPowerBeamwidth(), ap.FirstNullBeamwidth()
GAIN = ap.Directivity()


@pytest.mark.parametrize("steer", [90, -90])
@pytest.mark.parametrize("symmetry", ["none", "even"])
def test_an_endfire_beam_is_measured_across_the_axis(steer, symmetry):
    design = LinearArray(10, 0.25, steer=steer, symmetry=symmetry).design()
    assert design.measure(HPBW) == approx(69.42, abs=0.005)
    assert design.measure(FNBW) == approx(2 * np.degrees(np.arccos(0.6)))
    assert design.measure(GAIN) == approx(10)


def test_grating_lobes_are_side_lobes_and_are_named():
    design = LinearArray(8, spacing=1).design()
    assert design.measure(HPBW) == approx(6.39, abs=0.005)
    assert design.measure(SLL) == approx(0, abs=1e-9)
    assert "grating lobes at -90.00°, 90.00°" in str(design)
    assert "grating" not in str(LinearArray(8).design())


def test_a_grating_lobe_is_named_even_where_the_element_weakens_it():
    design = LinearArray(16, spacing=1, steer=10, element="cosine").design()
    assert f"grating lobe at {np.degrees(np.arcsin(np.sin(np.radians(10)) - 1)):.2f}°" in str(
        design
    )


def test_one_element():
    design = LinearArray(1).design()
    assert np.isnan(design.measure(HPBW)) and np.isnan(design.measure(FNBW))
    assert design.measure(SLL) == -np.inf
    assert design.measure(GAIN) == approx(0, abs=1e-12)
    assert "none" in str(design)


@pytest.mark.parametrize("count", [200, 400, 5000])
def test_long_uniform_arrays(count):
    design = LinearArray(count).design()
    assert design.measure(SLL) == approx(-13.26, abs=0.005)
    assert 10 ** (design.measure(GAIN) / 10) == approx(count)
    assert design.measure(FNBW) == approx(2 * np.degrees(np.arcsin(2 / count)))


@pytest.mark.parametrize("symmetry", ["none", "even", "conjugate"])
def test_a_beam_steered_to_plus_30_peaks_there(symmetry):
    design = LinearArray(13, steer=30, symmetry=symmetry).design()
    cut = brute.Cut(design.positions, design.weights)
    assert design.peak_deg == approx(30) == cut.angles[cut.top]


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_the_scale_of_the_weights_changes_nothing(scale):
    taper = np.array([0.3, 0.9, 1, -0.2, 0.7, 0.4])
    plain, scaled = (LinearArray(6, amplitudes=s * taper).design() for s in (1, scale))
    for measure in (SLL, HPBW, FNBW, GAIN, ap.TaperEfficiency(), ap.MeanLevel([20, 50])):
        assert scaled.measure(measure) == approx(plain.measure(measure), abs=1e-9)


def test_chebyshev_taper_is_dolphs_and_is_silent():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        taper = ap.chebyshev_taper(6, 10)
    assert taper == approx([1, 0.60712, 0.68084, 0.68084, 0.60712, 1], abs=1e-5)


@pytest.mark.parametrize("count", [3, 4, 9, 64])
@pytest.mark.parametrize("level", [-15, -60, -120])
def test_crowded_chebyshev_lobes_are_found(count, level):
    design = LinearArray(count, amplitudes=ap.chebyshev_taper(count, level)).design()
    assert design.measure(SLL) == approx(level, abs=1e-4)
    assert brute.chebyshev_level_for_nulls(count, design.measure(FNBW)) == approx(level, abs=0.01)


def test_a_taylor_taper_says_when_it_falls_short():
    with pytest.warns(UserWarning, match=r"reaches only -48\.61 dB"):
        below, above = ap.taylor_taper(32, -60, nbar=4), ap.taylor_taper(32, 60, nbar=4)
    assert np.array_equal(below, above)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        ap.taylor_taper(32, -30, nbar=4)


@pytest.mark.parametrize("count", [2, 5, 12])
def test_a_binomial_array_has_no_side_lobes(count):
    design = LinearArray(count, amplitudes=comb(count - 1, np.arange(count))).design()
    assert design.measure(SLL) == -np.inf
    assert design.measure(FNBW) == approx(180)


def test_a_double_null_ends_the_main_lobe():
    design = LinearArray(
        15, amplitudes=np.arange(8, 0, -1)
    ).design()  # an 8-element pattern, squared
    assert design.measure(FNBW) == approx(2 * np.degrees(np.arcsin(0.25)), abs=1e-3)
    assert design.measure(SLL) == approx(2 * LinearArray(8).design().measure(SLL))


def dipole_power(along):
    return np.cos(np.pi / 2 * along) ** 2 / (1 - along**2)


@pytest.mark.parametrize(
    ("element", "power"),
    [
        (ap.Dipole(), lambda x, y, z: dipole_power(y)),
        (ap.Dipole("collinear"), lambda x, y, z: dipole_power(x)),
        (ap.Cosine(0), lambda x, y, z: 1.0 * (z > 0)),
        (ap.Cosine(0.6), lambda x, y, z: np.maximum(z, 0) ** 1.2),
    ],
)
def test_directivity_is_over_the_whole_sphere(element, power):
    design = LinearArray(5, 0.6, steer=25, amplitudes=[1, 0.7, 0.4], element=element).design()
    assert design.measure(GAIN) == approx(
        brute.directivity(design.positions, design.weights, power), abs=0.003
    )


def test_metres_and_wavelengths_agree():
    by_metres = LinearArray(4, spacing_m=0.0625, frequency_hz=299_792_458 / 0.125)
    assert by_metres.positions == approx([-0.75, -0.25, 0.25, 0.75])
    with pytest.raises(ap.InputError, match="needs a frequency"):
        LinearArray(4, spacing_m=0.06)


def test_a_half_taper_runs_from_the_centre_outwards():
    assert LinearArray(5, amplitudes=[3, 2, 1]).design().amplitudes.tolist() == [1, 2, 3, 2, 1]
    difference = LinearArray(5, symmetry="odd", amplitudes=[2, 1]).design()
    assert difference.weights.tolist() == [-1, -2, 0, 2, 1]
