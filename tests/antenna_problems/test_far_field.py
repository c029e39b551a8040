import pickle

import numpy as np
import pytest

from antenna_problems import InputError
from antenna_problems.io.patterns.far_field import FarField
from tests.pattern_files import PEAK_DBI, huygens

ANYWHERE = np.linspace(0, 180, 41)[:, None], np.linspace(-200, 400, 47)


def sampled(theta, phi, frequencies=None):
    fields = np.array([huygens(np.c_[theta], phi, f) for f in frequencies or [1e9]])
    return FarField(theta, phi, fields[..., 0], fields[..., 1], frequencies)


def round_z(theta, values):
    return FarField(theta, np.arange(0, 360, 30), np.outer(values, np.ones(12)))


@pytest.mark.parametrize("scale", [1e-200, 1, 1e9])
def test_a_cardioid_has_a_directivity_of_three_at_any_scale(scale):
    theta = np.arange(0, 181, 5)
    pattern = round_z(theta, scale * (1 + np.cos(np.radians(theta))))
    assert pattern.directivity_dbi() == pytest.approx(4.7712, abs=5e-5)
    assert not pattern.has_phase and pattern._gain_scale() is None


def test_a_half_space_is_integrated_to_its_edge_and_is_dark_below():
    theta = np.arange(0, 91, 10)
    pattern = round_z(theta, 3**0.5 * np.sin(np.radians(theta)))
    mean_over_half_space = 2 * 3 / 10 ** (pattern.directivity_dbi() / 10)
    assert mean_over_half_space == pytest.approx(2, abs=5e-4)
    assert pattern.covers_sphere
    assert pattern.field([90, 90.1, 180], 5)[:, 0] == pytest.approx([3**0.5, 0, 0])


def test_an_uneven_grid_is_read_by_its_angles():
    theta = [0, 5, 10, 20, 45, 90]
    assert 0.846 < abs(round_z(theta, np.cos(np.radians(theta))).field(30, 0)[0]) < 0.867


@pytest.mark.parametrize(
    ("theta", "phi"),
    [
        (np.arange(0, 181, 10), np.arange(0, 361, 10)),
        (np.arange(180, -1, -10), np.arange(-180, 180, 10)),
        (np.arange(-180, 1, 10), np.arange(0, 361, 10)),
        (np.arange(0, 360, 10), np.arange(0, 181, 10)),
        (np.arange(-180, 181, 10), np.arange(0, 180, 10)),
        (np.arange(-180, 180, 7), np.arange(-90, 91, 10)),
        (np.arange(5, 180, 10), np.arange(0, 360, 11)),
    ],
)
def test_every_way_to_cover_the_sphere_gives_the_same_field(theta, phi):
    pattern = sampled(theta, phi)
    assert pattern.covers_sphere and pattern.has_phase and not pattern.is_estimate
    assert 0 <= pattern.theta_deg[0] < pattern.theta_deg[-1] <= 180
    assert pattern.field(*ANYWHERE) == pytest.approx(huygens(*ANYWHERE), abs=3e-5)
    assert pattern.field(np.c_[theta], phi) == pytest.approx(huygens(np.c_[theta], phi), abs=1e-9)
    assert pattern.directivity_dbi() == pytest.approx(PEAK_DBI, abs=0.02)


def test_a_co_polar_part_does_not_ring_at_the_pole():
    theta = np.arange(0, 181, 10)
    pattern = round_z(theta, 1j * (1 + np.cos(np.radians(theta))))
    assert pattern.field(4, 17)[0] == pytest.approx(1j * (1 + np.cos(np.radians(4))), abs=1e-5)


def test_magnitudes_never_go_negative_and_a_ground_plane_does_not_ring():
    theta = np.arange(0, 181, 10)
    assert round_z(theta, 1.0 * (theta == 40)).field(*ANYWHERE).real.min() == 0
    step = round_z(theta, (theta <= 90) + 0j).field(*ANYWHERE)[:, 0, 0]
    assert step == pytest.approx(1.0 * (ANYWHERE[0][:, 0] <= 90))


def test_sectors_and_cuts_answer_only_where_they_have_data():
    sector = sampled(np.arange(30, 151, 10), np.arange(-40, 41, 10))
    assert sector.covers([30, 29, 90, 90], [0, 0, 325, 180]).tolist() == [True, False, True, False]
    assert sector.field(77, 333) == pytest.approx(huygens(77, 333), abs=1e-4)
    assert sector.directivity_dbi() is None
    with pytest.raises(InputError, match="no data at theta 10, phi 0, only for theta 30 to 150"):
        sector.field([40, 10], 0)
    cut = sampled(np.arange(-180, 180, 10), [90])
    assert cut.phi_deg.tolist() == [90, 270] and not cut.covers(5, 0)
    directions = [33, 175, 0], [270, 90, 20]
    assert cut.field(*directions) == pytest.approx(huygens(*directions), abs=1e-5)


def test_frequencies_are_interpolated_and_never_extrapolated():
    pattern = sampled(np.arange(0, 181, 30), np.arange(0, 360, 30), [2e9, 1e9])
    assert pattern.field(30, 60, 1.25e9) == pytest.approx(huygens(30, 60, 1.25e9))
    assert pattern.peak(2.001e9) == pytest.approx((0, 0, 4, None))
    with pytest.raises(InputError, match=r"2.01 GHz is outside .* from 1 GHz to 2 GHz"):
        pattern.field(0, 0, 2.01e9)
    with pytest.raises(InputError, match="choose one"):
        pattern.directivity_dbi()
    assert sampled([0, 10], [0, 10]).field(0, 0, 7e9) == pytest.approx(huygens(0, 0))


def test_the_digest_follows_the_numbers_and_survives_pickling():
    theta, phi = np.arange(0, 181, 30), np.arange(0, 360, 30)
    pattern = sampled(theta, phi)
    field = pattern.field(10, 20)
    copy = pickle.loads(pickle.dumps(pattern))
    assert (copy.field(10, 20) == field).all()
    assert copy._digest == sampled(theta, phi)._digest != sampled(theta, phi, [1e9])._digest


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0, 90], [0, 10, 20], np.ones((3, 2))), r"shape \(3, 2\)"),
        (([0, 0], [0], [1, 1]), "has 0 twice"),
        (([0, 400], [0], [1, 1]), "from -360 to 360"),
        (([0, 90], [0], [1, np.nan]), "finite"),
        (([0, 90], [0], ["a", "b"]), "must hold numbers"),
        (([0, 90], [0], [0, 0]), "zero everywhere"),
        (([0, 90], [0], [1, 1], None, [1e9, 2e9]), "shape"),
    ],
)
def test_bad_arrays_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        FarField(*arguments)
