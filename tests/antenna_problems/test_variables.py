"""Every point of the box is a valid design, and every design can be a start."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import antenna_problems as ap

arrays = st.builds(
    ap.LinearArray,
    st.integers(2, 15),
    symmetry=st.sampled_from(["none", "even", "odd", "conjugate"]),
    steer=st.sampled_from([0, 35]),
)
seeds = st.integers(0, 1000)


def sample(array, vary, seed, require=()):
    """Designs from inside the box, from its corners and from beyond it; each must encode."""
    problem = ap.SynthesisProblem(array, vary, [ap.SideLobeLevel()], require)
    rng, span = np.random.default_rng(seed), problem.xu - problem.xl
    shares = [
        rng.random(len(span)),
        rng.integers(0, 2, len(span)),
        rng.normal(size=len(span)),
        0,
        1,
    ]
    for share in shares:
        design = problem.design(problem.xl + share * span)
        weights = design.weights * np.exp(
            2j * np.pi * design.positions * np.sin(np.radians(array.steer))
        )
        if array.symmetry != "none":
            mirrored = {"even": weights, "odd": -weights, "conjugate": weights.conj()}[
                array.symmetry
            ]
            assert weights == approx(mirrored[::-1], abs=1e-12)
            assert design.positions == approx(-design.positions[::-1])
        again = problem.design(problem.encode(design))
        assert again.positions == approx(design.positions, abs=1e-9)
        overlap = abs(np.vdot(again.weights, design.weights))
        assert overlap == approx(np.linalg.norm(again.weights) * np.linalg.norm(design.weights))
        yield design


def radiating(design, array):
    """A difference pattern's central element is always off."""
    has_gap = array.symmetry == "odd" and array.elements % 2
    return np.delete(design.amplitudes, [array.elements // 2] if has_gap else [])


@given(arrays, seeds)
def test_positions_keep_spacing_and_aperture(array, seed):
    aperture = 0.7 * (array.elements - 1)
    for design in sample(array, [ap.Positions(0.4, aperture), ap.Phases()], seed):
        assert np.diff(design.positions).min() >= 0.4 - 1e-12
        assert np.ptp(design.positions) <= aperture + 1e-12


@given(arrays, seeds)
def test_shifts_with_positions_keep_both_rules(array, seed):
    aperture = 0.5 * (array.elements - 1) + 0.05
    for design in sample(array, [ap.Positions(0.45, aperture), ap.Shifts(0.2)], seed):
        assert np.diff(design.positions).min() >= 0.45 - 1e-12
        assert np.ptp(design.positions) <= aperture + 1e-12
        assert np.abs(design.positions - array.positions).max() <= 0.2 + 1e-12


@given(arrays, seeds, st.integers(0, 6))
def test_only_so_many_elements_move(array, seed, most):
    for design in sample(array, [ap.Shifts(0.1)], seed, [ap.MovedElements() <= most]):
        shifts = np.abs(design.positions - array.positions)
        assert shifts.max() <= 0.1 + 1e-12
        assert design.measure(ap.MovedElements()) == np.count_nonzero(shifts > 1e-9) <= most


@given(arrays, seeds, st.integers(1, 4))
def test_steps_and_the_ratio_hold(array, seed, steps):
    vary, require = [ap.Amplitudes(0.1, 2, steps=steps)], [ap.DynamicRangeRatio() <= 4]
    for design in sample(array, vary, seed, require):
        amplitudes = radiating(design, array)
        assert amplitudes.min() >= 0.5 and amplitudes.max() <= 2 and design.feasible
        for half in (amplitudes[len(amplitudes) // 2 :], amplitudes[: (len(amplitudes) + 1) // 2]):
            assert np.count_nonzero(np.diff(half)) < steps


@given(arrays, seeds)
def test_switches_keep_their_count(array, seed):
    require = [ap.ActiveElements() >= 2, ap.ActiveElements() <= 6]
    for design in sample(array, [ap.Switches(), ap.Amplitudes(0.5)], seed, require):
        on = design.amplitudes[design.amplitudes > 0]
        assert 2 <= len(on) == design.measure(ap.ActiveElements()) <= 6
        assert design.measure(ap.DynamicRangeRatio()) == approx(on.max() / on.min())


@given(arrays, seeds, st.sampled_from([0, -1]), st.sampled_from([None, 2]), st.booleans())
def test_a_design_always_radiates(array, seed, least, steps, is_switched):
    vary = [ap.Amplitudes(least, steps=steps), *[ap.Switches()] * is_switched]
    problem = ap.SynthesisProblem(array, vary, [ap.SideLobeLevel()])
    for x in np.random.default_rng(seed).integers(0, 2, (10, problem.n_var)):
        assert problem.design(x).amplitudes.any()


def test_positions_reach_every_valid_layout():
    wanted = ap.LinearArray(5, positions=[0, 0.4, 2.1, 2.5, 3.3]).design()
    problem = ap.SynthesisProblem(ap.LinearArray(5), [ap.Positions(0.4, 4)], [ap.SideLobeLevel()])
    assert problem.design(problem.encode(wanted)).positions == approx(wanted.positions)


def test_one_variable_serves_two_problems():
    shared = ap.Amplitudes()
    small, large = (
        ap.SynthesisProblem(ap.LinearArray(n), [shared], [ap.SideLobeLevel()]) for n in (3, 7)
    )
    assert [len(p.design(p.xu).amplitudes) for p in (small, large)] == [3, 7]


def test_a_variable_is_given_once():
    with pytest.raises(ap.InputError, match="Phases more than once"):
        ap.SynthesisProblem(ap.LinearArray(4), [ap.Phases(), ap.Phases()], [ap.SideLobeLevel()])
