"""`Auto` at sizes where it holds no Jacobian, against closed forms and classical tapers."""

import numpy as np
import pytest
from pymoo.optimize import minimize
from pytest import approx
from scipy.signal.windows import chebwin

import antenna_problems as ap
from algorithms import Auto
from algorithms.auto import auto
from algorithms.auto.continuation import Continuation
from algorithms.auto.restarts import Opening
from tests import brute


def solved(monkeypatch, problem, evaluations):
    """With no cone programs and no SQP."""
    monkeypatch.setattr(auto, "STRATEGIES", ((Opening, 1), (Continuation, 1), auto.STRATEGIES[-1]))
    result = minimize(problem, Auto(), ("n_eval", evaluations), seed=1)
    return problem.design(result.X)


def test_a_long_taper_reaches_dolphs_level(monkeypatch):
    level = ap.PeakLevel([0.8, 90])
    problem = ap.SynthesisProblem(ap.LinearArray(200), [ap.Amplitudes()], [level])
    found = solved(monkeypatch, problem, 1300).measure(level)
    assert found == approx(brute.chebyshev_level(200, 0.8), abs=0.1)


@pytest.mark.filterwarnings("ignore:This window is not suitable")
def test_a_panel_keeps_a_quiet_zone_and_beats_a_separable_taper(monkeypatch):
    level, quiet = ap.PeakLevel(beyond=12), ap.PeakLevel([50, 70], phi=[20, 60]) <= -55
    array = ap.PlanarArray(16, steer=[20, 40])
    problem = ap.SynthesisProblem(array, [ap.Amplitudes(), ap.Phases()], [level], [quiet])
    design = solved(monkeypatch, problem, 1300)
    tapers = (np.outer(*[chebwin(16, db)] * 2) for db in range(20, 45, 2))
    separable = min(
        ap.PlanarArray(16, steer=[20, 40], amplitudes=t).design().measure(level) for t in tapers
    )

    assert design.feasible
    assert design.measure(level) < separable


def test_many_positions_keep_their_spacing_and_lose_their_high_lobes(monkeypatch):
    level = ap.PeakLevel([1.35, 90])
    problem = ap.SynthesisProblem(ap.LinearArray(80), [ap.Positions(0.5, 54)], [level])
    design = solved(monkeypatch, problem, 1000)

    assert np.diff(design.positions).min() >= 0.5 - 1e-9
    measured = brute.db(
        brute.Cut(design.positions, design.weights).levels(1.35, 90, 20001)[1].max()
    )
    assert measured == approx(design.measure(level), abs=0.01)
    assert measured < -22  # equal spacing has -13.3
