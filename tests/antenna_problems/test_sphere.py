"""Arrays on a sphere, against the values of an independent implementation, and physics."""

import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad
from scipy.special import j0, j1, jvp, roots_legendre

import antenna_problems as ap
from antenna_problems.directions import angles_deg, unit
from antenna_problems.fields.spatial.cuts import Rules
from antenna_problems.hardware.elements.conformal import TE11, Aperture, Patch, plane_admittances

pytestmark = pytest.mark.filterwarnings("ignore:elements would overlap", "ignore:the cone stays")
VALUES = json.loads((Path(__file__).parents[1] / "data/spherical.json").read_text("utf-8"))
KEYS = """element elements layout divisions collars cone_deg alpha_deg beta_deg amplitudes
amplitude_law azimuth_shift_deg rotation_deg"""


def complexes(pairs):
    return np.array(pairs) @ [1, 1j]


def declared(entry, **more):
    return ap.SphericalArray(
        radius_m=entry.get("radius_cm", 100) / 100,
        element_radius_m=entry.get("element_radius_cm", 6) / 100,
        frequency_hz=entry.get("frequency_ghz", 1.7) * 1e9,
        steer=entry.get("steer_theta_phi_deg", 0),
        **{key: entry[key] for key in KEYS.split() if key in entry} | more,
    )


def planes(design, theta):
    """F_E and F_H of an element at the pole, which is polarised along y."""
    e_plane = (design.field(theta, 90) * unit(np.add(theta, 90), 90)).sum(axis=-1)
    return np.array([e_plane, design.field(theta, 0)[:, 1]]) / design.weights[0]


def fed(array, weights):
    vary = [ap.Amplitudes(max=10), ap.Phases()]
    problem = ap.SynthesisProblem(array, vary, [ap.SideLobeLevel()])
    phases = np.angle(weights / array.design().weights, deg=True)
    return problem.design(np.r_[np.abs(weights), phases])


def radiated(design):
    cosines, weights = roots_legendre(60)
    fields = design.field(np.degrees(np.arccos(cosines))[:, None], np.arange(120) * 3)
    return weights @ (np.abs(fields) ** 2).sum(axis=(1, 2)) * 2 * np.pi / 120


@pytest.mark.parametrize("entry", VALUES["element_fields"])
def test_element_fields(entry):
    found = planes(declared(entry, layout="free", elements=1).design(), entry["theta_deg"])
    for field, key in zip(found, ("f_e", "f_h"), strict=True):
        assert field == approx(complexes(entry[key]), abs=entry["tolerance"])
        levels = 20 * np.log10(np.abs(field / field[0]))
        assert levels == approx(entry[f"{key}_db"], abs=entry["tolerance_db"])


@pytest.mark.parametrize("entry", VALUES["admittances_times_eta0"])
def test_admittances(entry):
    array = declared(entry, layout="free", elements=1)
    found = plane_admittances(array.element, array.radius, np.radians(entry["separation_deg"]))
    for values, key in zip(found, ("y_e", "y_h"), strict=True):
        assert values[0] == approx(complexes(entry[key])[0], abs=entry["tolerance_self"])
        assert values[1:] == approx(complexes(entry[key])[1:], abs=entry["tolerance_mutual"])


def test_six_apertures():
    entry = VALUES["six_apertures"]
    design = fed(declared(entry, layout="free"), complexes(entry["weights"]))
    close = {"abs": entry["tolerance"]}
    assert design._pattern.polarisations[0] == approx(np.array(entry["polarisation_xyz"]), **close)
    fields = design.field(*np.transpose(entry["directions_theta_phi_deg"]))
    assert fields == approx(complexes(entry["field_xyz"]), **close)
    assert design.admittances == approx(complexes(entry["admittance_matrix_times_eta0"]), **close)
    assert radiated(design) == approx(entry["integral_of_field_squared"], **close)


@pytest.mark.parametrize("entry", VALUES["layouts"])
def test_layouts(entry):
    design, close = declared(entry).design(), {"abs": entry["tolerance"]}
    alphas, betas = angles_deg(design.positions)
    assert len(alphas) == entry["elements"]
    if entry["layout"] == "spiral":
        assert alphas[:6] == approx(entry["first_alpha_deg"], **close)
        assert betas[:6] == approx(entry["first_beta_deg"], **close)
        assert design.measure(ap.LeastSpacing()) == approx(entry["least_spacing_wl"], **close)
        return
    counts = entry["ring_counts"]
    offsets = entry.get("ring_offset_deg", [0] * len(counts))
    assert alphas == approx(np.repeat(entry["ring_alpha_deg"], counts), **close)
    wanted = [o + 360 * i / m for o, m in zip(offsets, counts, strict=True) for i in range(m)]
    assert betas == approx(wanted, **close)


@pytest.mark.parametrize("entry", VALUES["arrays"], ids=lambda entry: entry["name"])
def test_arrays(entry):
    rings = {key: entry[key] for key in ("ring_alpha_deg", "ring_offset_deg") if key in entry}
    design, tolerance = declared(entry, **rings).design(), entry["tolerance"]
    assert len(design.positions) == entry["elements"]
    for cut in {"xz", "yz"} & entry.keys():
        wanted = entry[cut]
        lobe = design._pattern.cut(cut, Rules(10**-0.3, 0.1, np.inf)).side_lobe[0]
        assert 20 * np.log10(lobe) == approx(wanted["sll_db"], abs=tolerance["db"])
        widths = [design.measure(ap.Beamwidth(level, cut)) for level in (-3, -10)]
        assert widths == approx([wanted["bw3_deg"], wanted["bw10_deg"]], abs=tolerance["deg"])
        assert design.measure(ap.BeamQuality(cut=cut)) == approx(wanted["cf1"], abs=tolerance["cf"])
    for key, measure, unit_of in (
        ("cf2", ap.BeamQuality(), "cf"),
        ("cf2_reach_2", ap.BeamQuality(reach=2), "cf"),
        ("least_spacing_wl", ap.LeastSpacing(), "wl"),
    ):
        if key in entry:
            assert design.measure(measure) == approx(entry[key], abs=tolerance[unit_of])
    if region := entry.get("peak_level"):
        level = design.measure(ap.PeakLevel(region["over"]))
        assert level == approx(region["db"], abs=tolerance["db"])


@pytest.mark.parametrize("element, size", [("aperture", 0.34), ("patch", 0.15)])
@pytest.mark.parametrize("radius, error", [(10, 0.029), (100, 0.0039), (300, 0.00131)])
def test_a_large_sphere_is_a_flat_ground(element, size, radius, error):
    theta = np.linspace(0.01, 60, 61)
    array = ap.SphericalArray(radius, 1, layout="free", element=element, element_radius=size)
    x, cosine = 2 * np.pi * size * np.sin(np.radians(theta)), np.cos(np.radians(theta))
    if element == "aperture":
        flat = [2 * j1(x) / x, 2 * cosine * jvp(1, x) / (1 - (x / TE11) ** 2)]
    else:
        flat = [2 * jvp(1, x), 2 * cosine * j1(x) / x]
    found = planes(array.design(), theta) * np.exp(-2j * np.pi * radius * cosine)
    assert np.abs(found / found[0, 0] - flat).max() < error


def planar_admittance(size, apart, sign):
    """The spectral integral of two TE11 apertures in a plane; `sign` is 1 in the E-plane."""

    def integrand(s, root):
        x, y = 2 * np.pi * size * s, 2 * np.pi * apart * s
        tm, te = j1(x) / x, jvp(1, x) / (1 - (x / TE11) ** 2)
        second = sign * (2 * j1(y) / y - j0(y)) if apart else 0
        return tm**2 * (j0(y) - second) + te**2 * root**2 * (j0(y) + second)

    visible = quad(lambda r: integrand(np.sqrt(1 - r * r), r), 0, 1)[0]
    r = np.arange(0.001, 400, 0.002)
    hidden = integrand(np.sqrt(1 + r * r), 1j * r).real.sum() * 0.002
    return 2 * (2 * np.pi * size) ** 2 / (TE11**2 - 1) * (visible + 1j * hidden)


def test_admittances_tend_to_those_in_a_plane():
    entry, aperture = VALUES["flat_ground_limit"], Aperture(6 / (29.9792458 / 1.7))
    apart = entry["separation_wl"]
    flat = np.array(
        [planar_admittance(aperture.radius, *case) for case in ((0, 1), (apart, 1), (apart, -1))]
    )
    listed = complexes([entry[key] for key in ("y_self", "y_e", "y_h")])
    assert flat == approx(listed, abs=2e-5)
    found = {a: plane_admittances(aperture, a, np.array([0, apart / a])).ravel() for a in (15, 60)}
    errors = {a: np.abs(values[[0, 1, 3]] - flat).max() for a, values in found.items()}
    assert errors[60] < 1.2e-3 < entry["tolerance"] and errors[15] / errors[60] == approx(
        4, rel=0.2
    )


@pytest.mark.parametrize("count", [1, 6, 60])
def test_the_conductances_give_the_radiated_power(count):
    rng = np.random.default_rng(count)
    array = ap.SphericalArray(2, count, layout="free", rotation_deg=rng.uniform(-180, 180, count))
    weights = rng.normal(size=(count, 2)) @ [1, 1j]
    design = fed(array, weights)
    matrix = design.admittances
    assert radiated(design) == approx((weights.conj() @ matrix @ weights).real, rel=1e-6)
    assert np.array_equal(matrix, matrix.T) and np.linalg.eigvalsh(matrix.real).min() > 0
    peak = np.linalg.norm(design.field(*design.peak_deg))
    assert design.measure(ap.Directivity()) == approx(
        10 * np.log10(4 * np.pi * peak**2 / radiated(design))
    )


def test_coupled_apertures_radiate_what_they_do_not_reflect():
    design = ap.SphericalArray(
        2, 12, layout="free", cone_deg=50, steer=[20, 30], coupling=True
    ).design()
    guide = np.sqrt(1 - (TE11 / (2 * np.pi * design._pattern.array.element.radius)) ** 2)
    identity, incident = guide * np.eye(12), design.weights
    reflected = np.linalg.solve(
        identity + design.admittances, (identity - design.admittances) @ incident
    )
    accepted = guide * (np.vdot(incident, incident) - np.vdot(reflected, reflected)).real
    assert radiated(design) == approx(accepted, rel=1e-5)


@pytest.mark.parametrize("element", [Aperture(0.34), Patch(0.15)])
def test_300_wavelengths_lose_no_accuracy(element):
    """The table against the series, and the series against Bessel functions that are not ratios."""
    from scipy.special import spherical_jn, spherical_yn

    from antenna_problems.hardware.elements.conformal import far_modes, hankel

    kind, theta = type(element).__name__.lower(), np.random.default_rng(0).uniform(0, 180, 300)
    array = ap.SphericalArray(300, 1, layout="free", element=kind, element_radius=element.radius)
    series = np.array(element.planes(300, np.radians(theta)))
    assert planes(array.design(), theta) == approx(series, abs=3e-6)
    n, x = np.arange(1, far_modes(300) + 1), 600 * np.pi
    assert hankel(300, len(n))[0] == approx(
        1 / (x * (spherical_jn(n, x) - 1j * spherical_yn(n, x)))
    )
    assert np.isfinite(hankel(1.7, 5000)).all()


def test_a_patch_of_a_huge_sphere_is_a_planar_array():
    flat = ap.PlanarArray(6, 0.8)
    alphas, betas = angles_deg(flat.positions + np.array([0, 0, 300]))
    curved = ap.SphericalArray(300, layout="free", alpha_deg=alphas, beta_deg=betas).design()
    theta, phi = np.meshgrid(np.linspace(12, 90, 400), np.linspace(0, 90, 200))
    sampled = np.linalg.norm(curved.field(theta, phi), axis=-1).max() / abs(curved.field(0)[1])
    assert curved.measure(ap.PeakLevel([12, 90])) == approx(20 * np.log10(sampled), abs=2e-3)
    assert curved.measure(ap.Beamwidth()) == approx(flat.design().measure(ap.Beamwidth()), rel=0.01)
    power = curved.weights.conj() @ curved.admittances.real @ curved.weights
    expected = 10 * np.log10(4 * np.pi * abs(curved.field(0)[1]) ** 2 / power.real)
    assert curved.measure(ap.Directivity()) == approx(expected, abs=1e-4)


def test_the_cone_follows_the_beam():
    def array(steer):
        law = {"kind": "linear", "k": 8}
        return ap.SphericalArray(3, 120, cone_deg=60, steer=steer, amplitude_law=law)

    design = array([100, 40]).design()
    apart = np.degrees(np.arccos(design.positions @ unit(100, 40) / 3))
    assert 55 < apart.max() <= 60 and design.amplitudes == approx(1 - 0.008 * apart)
    assert np.subtract(design.peak_deg, (100, 40)) == approx(0, abs=0.5)
    scanned = array(0).design().measure(ap.Directivity().over_scan(100, 100, phi=40))
    assert scanned == approx(design.measure(ap.Directivity()))


def test_overlap_is_told():
    with pytest.warns(UserWarning, match=r"overlap: they are 0.68 .* nearest are 0.405 apart"):
        array = ap.SphericalArray(radius_m=0.3, elements=72)
    assert "Elements would overlap" in str(array.design())
