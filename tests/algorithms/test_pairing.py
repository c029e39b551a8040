"""Free layouts in which every element has an opposite, and the searches that keep them so."""

import numpy as np
import pytest
from pytest import approx

import antenna_problems as ap
from antenna_problems.variables.charts import Pairing

ARRAYS = {
    "box": lambda: ap.PlanarArray((3, 4), 0.7),
    "box, with a centre": lambda: ap.PlanarArray(3, 0.7),
    "sphere": lambda: ap.SphericalArray(5, 11, layout="free", cone_deg=60, element_radius=0.02),
}


def opposites(places):
    """Half a turn about z, which in the x-y plane is through the origin."""
    gaps = np.linalg.norm(places[:, None] - places * [-1, -1, 1], axis=2)
    return gaps.min(axis=1)


@pytest.mark.parametrize("count", [6, 9])
def test_a_paired_layout_in_space_has_a_real_factor(count):
    rng, pairing = np.random.default_rng(count), Pairing(np.zeros(3))
    loose = rng.normal(size=(count, 3))
    places = pairing.paired(loose, rng)
    partners = pairing.partners(places, 1e-9)
    again = pairing.restored(places, places + 0.1 * rng.normal(size=places.shape), partners)
    for layout in (places, again):
        factor = np.exp(2j * np.pi * rng.normal(size=(20, 3)) @ layout.T).sum(axis=1)
        assert layout.shape == loose.shape and factor.imag == approx(0, abs=1e-12)
    assert np.abs(again - places).max() > 0.01
    assert pairing.partners(loose, 0.05) is None


@pytest.mark.parametrize("name", ARRAYS)
def test_a_symmetric_move_leaves_every_element_an_opposite(name):
    rng, array = np.random.default_rng(1), ARRAYS[name]()
    problem = ap.SynthesisProblem(array, [ap.Positions(min_spacing=0.05)], [ap.SideLobeLevel()])
    forms, symmetric = problem.forms, 0
    for x in forms.starts(rng, 12):
        subdomain = forms.subdomain(x)
        before = problem.design(subdomain.x).positions
        if opposites(before).max() > 1e-9:
            continue
        leaders, signs = forms.symmetry(subdomain.x)
        moves = 1e-3 * rng.normal(size=len(x)) * (subdomain.upper - subdomain.lower)
        after = problem.design(
            np.clip(subdomain.x + signs * moves[leaders], subdomain.lower, subdomain.upper)
        )
        assert np.abs(after.positions - before).max() > 1e-4
        assert opposites(after.positions) == approx(0, abs=1e-9)
        symmetric += 1
    assert symmetric >= 3
