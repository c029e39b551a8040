"""Bounds against closed forms, and against designs found without them."""

import numpy as np
import pytest
from pymoo.optimize import minimize
from pytest import approx
from scipy.optimize import linprog

import antenna_problems as ap
from algorithms import Auto
from tests import brute

SLL, FNBW, GAIN = ap.SideLobeLevel(), ap.FirstNullBeamwidth(), ap.Directivity()
FREE = [ap.Amplitudes()]


def even(count, **options):
    return ap.LinearArray(count, symmetry="even", **options)


def solve(*arguments, evaluations=3000, **keywords):
    problem = ap.SynthesisProblem(*arguments, **keywords)
    return minimize(problem, Auto(), ("n_eval", evaluations), seed=1)


def assert_proved(result, optimum):
    assert result.CV[0] == 0
    assert optimum - 2e-3 <= result.bound <= optimum + 1e-6 <= result.F[0] + 2e-6 <= optimum + 2e-3


@pytest.mark.parametrize(
    ("array", "vary", "edge"),
    [
        (even(15), FREE, 12),
        (even(300), FREE, 0.6),
        (ap.LinearArray(10), FREE, 15),
        (even(10), [ap.Amplitudes(-1)], 15),
        (ap.LinearArray(8), [ap.Amplitudes(), ap.Phases()], 20),
    ],
)
def test_the_lowest_peak_is_dolphs(array, vary, edge):
    result = solve(array, vary, [ap.PeakLevel([[-90, -edge], [edge, 90]])])
    assert_proved(result, brute.chebyshev_level(array.elements, edge))


def test_the_lowest_side_lobes_for_a_beamwidth_are_dolphs_and_conversely():
    level = brute.chebyshev_level_for_nulls(16, 25)
    assert_proved(solve(even(16), FREE, [SLL], [FNBW <= 25]), level)
    assert_proved(solve(even(16), FREE, [FNBW], [level >= SLL]), 25)


def test_the_greatest_directivity_is_the_closed_forms():
    array = even(8, spacing=0.7)
    coupling = np.sinc(2 * np.subtract.outer(array.positions, array.positions))
    assert_proved(
        solve(array, FREE, maximize=[GAIN]), -10 * np.log10(np.linalg.inv(coupling).sum())
    )


def test_a_mean_level_against_a_dense_linear_program():
    x = even(12).positions[6:]
    quiet, held = (
        np.cos(2 * np.pi * np.outer(np.sin(np.radians(a)), x))
        for a in (np.arange(30.025, 60, 0.05), np.arange(14, 90, 0.05))
    )
    eye, none = np.eye(len(quiet)), np.zeros((len(held), len(quiet)))
    rows = np.block([[quiet, -eye], [-quiet, -eye], [held, none], [-held, none]])
    limits = np.r_[np.zeros(2 * len(quiet)), np.full(2 * len(held), 0.1)]
    cost = np.r_[np.zeros(6), np.full(len(quiet), 1 / len(quiet))]
    optimum = brute.db(linprog(cost, rows, limits, [1.0 * (cost == 0)], [1]).fun)
    result = solve(even(12), FREE, [ap.MeanLevel([30, 60])], [ap.PeakLevel([14, 90]) <= -20])
    assert (result.bound, result.F[0]) == approx((optimum, optimum), abs=0.01)


def test_the_impossible_is_proved_so_and_the_nearest_design_returned():
    result = solve(even(8), FREE, maximize=[GAIN], require=[ap.PeakLevel([15, 90]) <= -40])
    assert result.constraint_bounds == {0: approx(brute.chebyshev_level(8, 15), abs=2e-3)}
    assert result.problem.design(result.X).measure(ap.PeakLevel([15, 90])) == approx(
        -19.43, abs=0.005
    )
    assert result.bound is None


def test_there_is_no_bound_without_a_proof():
    assert (
        solve(even(8), [ap.Positions(0.5, 5)], [SLL], [FNBW <= 25], evaluations=200).bound is None
    )


class Idle(ap.Variable):
    """Changes nothing, but hides the convex form, so that only local searches run."""

    def bind(self, brief):
        return [], []

    def decode(self, x, excitations):
        pass

    def encode(self, excitations):
        return np.empty(0)


@pytest.mark.parametrize(
    ("array", "vary", "aim", "require"),
    [
        (even(11, steer=35), FREE, SLL, [FNBW <= 36, ap.Level(-20) <= -60]),
        (even(10, spacing=0.7, element="cosine"), [ap.Amplitudes(0.4)], SLL, [FNBW <= 24]),
        (even(12), FREE, ap.PeakLevel([20, 90]), [ap.HalfPowerBeamwidth() <= 10]),
        (even(12), FREE, ap.Level(50).over_scan(-9, 9), [SLL <= -20, FNBW <= 28]),
        (ap.LinearArray(10, symmetry="odd"), FREE, ap.PeakLevel([25, 90]), []),
        (even(10), [ap.Amplitudes(-1)], ap.PeakLevel([32, 90]), [ap.Ripple([-15, 15]) <= 1]),
    ],
)
def test_local_searches_reach_the_bound_and_never_beat_it(array, vary, aim, require):
    proved = solve(array, vary, [aim], require)
    found = solve(array, [*vary, Idle()], [aim], require, evaluations=600)
    assert found.bound is None and found.CV[0] == 0
    assert proved.bound - 1e-6 <= found.F[0] <= proved.bound + 0.01


def test_a_main_lobe_may_end_where_only_the_scan_looks():
    result = solve(even(3, spacing=0.3), FREE, [SLL.over_scan(-60, 60)], evaluations=600)
    assert result.problem.evaluate(np.array([1, 0.003]))[0] == -400 and result.bound is None
    limited = solve(
        even(6, spacing=0.3),
        FREE,
        maximize=[GAIN],
        require=[SLL.over_scan(-60, 60) <= -50],
        evaluations=600,
    )
    assert limited.CV[0] == 0 and limited.bound is not None


def test_rounding_proves_nothing_of_a_superdirective_array():
    assert (
        solve(even(30, spacing=0.3), [ap.Amplitudes(-1)], maximize=[GAIN], evaluations=300).bound
        is None
    )


def test_a_refuted_proof_is_withdrawn():
    # No difference pattern has a floor across its null, yet every design has a finite figure.
    array = ap.LinearArray(6, symmetry="odd")
    assert solve(array, [ap.Amplitudes(-1)], [ap.Ripple([-16, 16])], evaluations=300).bound is None
