"""Elements whose patterns are data, and ports whose S-parameters are."""

import pickle

import numpy as np
import pytest
from pymoo.optimize import minimize
from pytest import approx

import antenna_problems as ap
from algorithms import Auto
from studies.study.identity import describe
from tests import brute, coupled
from tests.antenna_problems.test_minimax import assert_residuals
from tests.sampled import coupled_dipoles, dipole_field, directions, leaning, sampled

X = np.array([1.0, 0, 0])
LEANING = ap.Sampled(sampled(leaning))
PLACES = np.array([0, 0.45, 0.9 + 0.1j, 0.3 + 0.5j])
POSITIONS, PATTERNS, S = coupled_dipoles(PLACES)
UPRIGHT = {"element": ap.Dipole("vertical"), "coupling": "induced_emf"}


def leaning_cut(angles):
    return np.linalg.norm(leaning(directions(angles, 0)), axis=-1)


@pytest.mark.parametrize("steer", [0, -35])
def test_a_line_against_brute_force(steer):
    design = ap.LinearArray(9, 0.6, symmetry="even", steer=steer, element=LEANING).design()
    cut = brute.Cut(design.positions, design.weights, leaning_cut, steer)
    assert design.peak_deg == approx(cut.angles[cut.top], abs=0.01)
    assert design.measure(ap.SideLobeLevel()) == approx(cut.side_lobe_level(), abs=2e-3)
    assert design.measure(ap.HalfPowerBeamwidth()) == approx(cut.beamwidths()[1], abs=2e-3)
    assert design.measure(ap.MeanLevel([40, 70])) == approx(cut.mean_level(40, 70), abs=2e-3)
    angles, levels = cut.levels(2, 4)
    ripple = np.ptp(brute.db(levels * np.sin(np.radians(angles))))
    assert design.measure(ap.Ripple([2, 4], "cosecant")) == approx(ripple, abs=2e-3)


@pytest.mark.parametrize(
    "array",
    [
        lambda element: ap.LinearArray(6, steer=20, element=element),
        lambda element: ap.PlanarArray([4, 3], 0.6, steer=[20, 70], element=element),
    ],
)
def test_a_sampled_dipole_is_the_built_in_one(array):
    # The file has it along z, off the origin, as a solver might.
    offset = np.array([1.5, -0.7, 0.2])
    pattern = sampled(
        lambda u: (
            dipole_field(u, np.array([0, 0, 1.0])) * np.exp(2j * np.pi * u @ offset)[..., None]
        )
    )
    ours = array(ap.Sampled(pattern, boresight=[90, 0])).design()
    known = array(ap.Dipole("collinear")).design()
    measures = [ap.SideLobeLevel(), ap.Directivity(), ap.HalfPowerBeamwidth(), ap.Eirp(1)]
    measures += [ap.PeakLevel([45, 90]), ap.TaperEfficiency(), ap.ScanLoss(40)]
    if ours.positions.ndim > 1:
        measures.append(ap.CrossPolarLevel([0, 60]))
    for measure in measures:
        assert ours.measure(measure) == approx(known.measure(measure), abs=2e-3), measure


def test_a_plane_against_brute_force():
    design = ap.PlanarArray(3, steer=[25, 200], element=LEANING).design()
    theta = np.arange(0.25, 180, 0.5)
    u = directions(theta[:, None], np.arange(0, 360, 0.5))
    factor = np.exp(2j * np.pi * u @ design.positions.T) @ design.weights
    field = np.abs(factor) * np.linalg.norm(leaning(u), axis=-1)
    mean = np.average((field**2).mean(axis=1), weights=np.sin(np.radians(theta)))
    assert design.measure(ap.Directivity()) == approx(brute.db(field.max() / mean**0.5), abs=2e-3)
    behind = brute.db(field[theta > 100].max() / field.max())
    assert design.measure(ap.PeakLevel([100.25, 180])) == approx(behind, abs=0.01)


def test_embedded_patterns_in_a_row_are_read_as_a_line_is():
    line = ap.LinearArray(6, steer=20, element=LEANING).design()
    places = np.column_stack([line.positions, np.zeros(6)])
    embedded = ap.Embedded([LEANING.pattern] * 6, "element")
    row = ap.ArbitraryArray(places, steer=20, element=embedded).design()
    assert row.peak_deg == approx((line.peak_deg, 0), abs=1e-3)
    for ours, known in (
        (ap.Directivity(), ap.Directivity()),
        (ap.SideLobeLevel(cut="xz"), ap.SideLobeLevel()),
        (ap.PeakLevel([10, 60], phi=180), ap.PeakLevel([-60, -10])),
    ):
        assert row.measure(ours) == approx(line.measure(known), abs=2e-3)


def test_a_monopole_over_ground_has_no_field_below():
    theta, phi = np.arange(0, 91, 5), np.arange(0, 360, 30)
    field = np.linalg.norm(dipole_field(directions(theta[:, None], phi), np.eye(3)[2]), axis=-1)
    element = ap.Sampled(ap.FarField(theta, phi, 1j * field))
    design = ap.ArbitraryArray([[0, 0]], steer=90, element=element).design()
    assert design.measure(ap.Directivity()) == approx(5.16, abs=0.005)
    assert design.measure(ap.PeakLevel([91, 180])) < -200


def test_one_cut_serves_a_line_that_lies_in_it():
    theta = np.arange(-180, 180, 2)
    cut = ap.FarField(theta, [90], leaning_cut(theta)[:, None])
    design = ap.LinearArray(8, element=ap.Sampled(cut, phi=90)).design()
    expected = brute.Cut(design.positions, design.weights, leaning_cut).side_lobe_level()
    assert design.measure(ap.SideLobeLevel()) == approx(expected, abs=2e-3)
    assert np.isnan(design.measure(ap.Directivity()))
    with pytest.warns(UserWarning, match="nearest sample stands in"):
        ap.LinearArray(8, element=ap.Sampled(cut))


def test_an_element_that_faces_away_is_pointed_out():
    with pytest.warns(UserWarning, match=r"boresight = \[90, "):
        ap.LinearArray(4, element=ap.Sampled(PATTERNS[0]))


@pytest.mark.parametrize("origin", ["element", "common"])
def test_embedded_patterns_hold_the_coupling(origin):
    embedded = ap.Embedded(coupled_dipoles(PLACES, origin)[1], origin, incident_power_w=1)
    feed = {"steer": [70, 20], "amplitudes": [1, 0.5, 0.8, 0.6]}
    network = ap.Scattering([1e9], S)
    ours = ap.ArbitraryArray(POSITIONS, element=embedded, touchstone=network, **feed).design()
    known = ap.ArbitraryArray(POSITIONS, **UPRIGHT, **feed).design()
    measures = [ap.Directivity(), ap.PeakLevel(beyond=60), ap.Eirp(3), ap.Level([[50, 200]])]
    for measure in [*measures, ap.ActiveVswr(), ap.ActiveReflection().over_scan(20, 80)]:
        assert ours.measure(measure) == approx(known.measure(measure), abs=5e-3), measure


@pytest.mark.parametrize(("origin", "stated"), [("element", "common"), ("common", "element")])
def test_a_wrong_phase_origin_is_pointed_out(origin, stated):
    embedded = ap.Embedded(coupled_dipoles(2 * PLACES, origin)[1], stated)
    with pytest.warns(UserWarning, match=f'as they would for "{origin}"'):
        ap.ArbitraryArray(2 * POSITIONS, element=embedded, steer=90)


def test_nulls_with_embedded_patterns_are_there_in_the_model_behind_them():
    array = ap.ArbitraryArray(POSITIONS, element=ap.Embedded(PATTERNS, "element"), steer=[90, 0])
    rule = ap.Level([[90, 150]]) <= -60
    vary = [ap.Amplitudes(), ap.Phases()]
    problem = ap.SynthesisProblem(array, vary, [], rule, ap.Directivity())
    design = problem.design(minimize(problem, Auto(), ("n_eval", 200), seed=1).X)
    (z, ahead), (_, null) = (coupled.dipoles(PLACES, phi) for phi in (0, 150))
    i = np.linalg.solve(z + 50 * np.eye(4), design.weights)
    assert design.feasible and coupled.field_db(null, i) - coupled.field_db(ahead, i) < -58
    model = ap.ArbitraryArray(POSITIONS, **UPRIGHT, steer=[90, 0])
    known = ap.SynthesisProblem(model, vary, [], rule, ap.Directivity())
    best = -minimize(known, Auto(), ("n_eval", 200), seed=1).F[0]
    assert design.measure(ap.Directivity()) == approx(best, abs=0.02)


def test_a_multiport_from_patterns_and_ports_in_another_order():
    names, order = list("abcd"), [2, 0, 3, 1]
    network = ap.Scattering([3e8], S[np.ix_(order, order)], port_names=[names[n] for n in order])
    embedded = ap.Embedded(
        PATTERNS, "element", port_names=names, positions_m=POSITIONS, incident_power_w=1
    )
    array = ap.MultiportArray.from_patterns(
        embedded, network, steer=[90, 30], frequency_hz=299_792_458
    )
    z, f = coupled.dipoles(PLACES, 30)
    assert array.impedance == approx(z) and -array.field[0] == approx(f[0], rel=2e-3)
    i = np.array([0.1, 0.05j, -0.1, 0.02])
    design, behind = array.design(i), coupled.dipoles(PLACES, 200)[1]
    assert design.measure(ap.Gain([90, 200])) == approx(coupled.gain_dbi(z, behind, i), abs=0.01)
    assert design.active_reflections == approx((z @ i - 50 * i) / (z @ i + 50 * i))
    assert np.abs(design.field(90, 200)[0]) == approx(abs(behind @ i)[0], rel=2e-3)


def test_active_reflection_of_a_pair():
    pair = ap.Scattering([1e9], [[0.2, 0.1], [0.1, 0.2]])
    design = ap.LinearArray(2, touchstone=pair).design()
    assert design.active_reflections == approx([0.3, 0.3])
    ports = ap.MultiportArray(pair.impedance(), [1, 1]).design([1, 1])
    assert ports.active_impedances == approx([92.86] * 2, abs=0.005)
    assert ports.measure(ap.ActiveReflection()) == approx(0.3)
    tilted = ap.LinearArray(2, steer=60, touchstone=pair).design()
    assert tilted.measure(ap.ActiveVswr().over_scan(-20, 60)) == approx(1.3 / 0.7)
    lone = ap.LinearArray(2, amplitudes=[1, 0], touchstone=pair).design()
    assert lone.measure(ap.ActiveReflection()) == approx(0.2)


def test_data_are_read_at_each_frequency_of_a_band():
    def narrowing(u, hertz):
        return dipole_field(u, X) * (1 + (hertz / 1e9 - 0.5) * u[..., 2:])

    element = ap.Sampled(sampled(narrowing, 10, [0.9e9, 1e9, 1.1e9]))
    network = ap.Scattering([0.9e9, 0.96e9, 1.1e9], [[[0.1]], [[0.5]], [[0.2]]])
    design = ap.LinearArray(1, element=element, frequency_hz=1e9, touchstone=network).design()
    lowest = element.pattern.directivity_dbi(0.9e9)
    assert design.measure(ap.Directivity().over_band(0.9e9, 1.1e9)) == approx(lowest, abs=2e-3)
    assert design.measure(ap.ActiveReflection().over_band(0.92e9, 1.1e9)) == approx(0.5)
    with pytest.raises(ap.InputError, match=r"1\.2 GHz"):
        design.measure(ap.Directivity().over_band(1e9, 1.2e9))
    with pytest.raises(ap.InputError, match="frequenc"):
        ap.LinearArray(2, element=element)


@pytest.mark.parametrize(
    "array",
    [
        ap.LinearArray(7, steer=10, element=LEANING),
        ap.PlanarArray(2, steer=10, element=LEANING),
        ap.ArbitraryArray(POSITIONS, element=ap.Embedded(PATTERNS, "element"), steer=[80, 0]),
        ap.ArbitraryArray(POSITIONS, **UPRIGHT, steer=[80, 0]),
    ],
    ids=["line", "plane", "embedded", "coupled"],
)
def test_slopes(array):
    for measure in (ap.PeakLevel([45, 70]), ap.HalfPowerBeamwidth(), ap.Directivity()):
        assert_residuals(array, [ap.Amplitudes(0.3), ap.Phases()], measure)


def test_a_study_tells_arrays_apart_by_their_data():
    def line(field, s):
        element, network = ap.Sampled(sampled(field, 30)), ap.Scattering([1e9], [[s]])
        return pickle.loads(pickle.dumps(ap.LinearArray(1, element=element, touchstone=network)))

    arrays = [line(leaning, 0.1), line(leaning, 0.1), line(leaning, 0.2)]
    first, same, *others = map(describe, [*arrays, line(lambda u: dipole_field(u, X), 0.1)])
    assert first == same and first not in others


def test_what_is_refused():
    embedded = ap.Embedded(PATTERNS, "element")
    with pytest.raises(ap.InputError, match="4 embedded patterns for 9 elements"):
        ap.PlanarArray(3, element=embedded)
    with pytest.raises(ap.InputError, match="use an arbitrary one"):
        ap.LinearArray(4, element=embedded)
    with pytest.raises(ap.InputError, match="4 ports, but the array has 3"):
        ap.LinearArray(3, touchstone=ap.Scattering([1e9], S))
    with pytest.raises(ap.InputError, match="cannot move"):
        ap.SynthesisProblem(ap.PlanarArray(2, element=embedded), ap.Shifts(0.1), ap.Directivity())
    with pytest.raises(ap.InputError, match="needs an array with a touchstone"):
        ap.LinearArray(3).design().measure(ap.ActiveVswr())
    with pytest.raises(ap.InputError, match="port 1 has no phase"):
        ap.Embedded([ap.FarField([0, 90, 180], [0, 120, 240], np.ones((3, 3)))], "element")
    with pytest.warns(UserWarning, match="takes 1 W"):
        ap.ArbitraryArray(POSITIONS, element=embedded).design().measure(ap.Eirp(1))
