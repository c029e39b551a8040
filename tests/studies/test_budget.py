"""`solve` leaves time for its last step and its result, or refuses. No test here reads a clock."""

from pathlib import Path

import pytest

import antenna_problems as ap
from antenna_problems.measures import timing
from studies.cli.budget import search_seconds, yield_line

FAULTS = Path(__file__).parents[1] / "data" / "faults"


@pytest.fixture
def pace(monkeypatch):
    """Make every pattern take so many seconds."""

    def pace(seconds):
        monkeypatch.setattr(timing, "_timed", lambda measure, pattern: seconds * len(pattern))

    return pace


@pytest.mark.parametrize("name", ["planar-scan", "planar-pct", "planar-tol"])
def test_slow_designs_end_the_search_early_or_are_refused(name, pace):
    problem = ap.load_problem(FAULTS / f"{name}.toml")
    pace(1e-3)
    assert search_seconds(problem, 2) == 2 and search_seconds(problem, None) is None
    pace(0.03)
    assert 0 < search_seconds(problem, 60) < 45
    with pytest.raises(ap.InputError, match="--seconds 2 cannot be kept; give at least"):
        search_seconds(problem, 2)


def test_a_percentile_takes_as_long_as_its_draws_scans_and_terms(pace):
    pace(1.0)
    pattern, errors = ap.LinearArray(8)._pattern(ap.LinearArray(8)._nominal()), ap.Tolerances(1)
    gain = ap.Directivity().over_scan(0, 30)
    scan = timing.seconds_to_measure(gain, pattern)
    assert gain._patterns(pattern) < scan < gain._patterns(pattern) + 50
    both = gain.percentile(10, errors) + ap.Directivity()
    assert timing.seconds_to_measure(both, pattern) == pytest.approx(500 * scan + 1)


def test_a_cone_of_a_symmetric_panel_takes_few_patterns():
    problem = ap.load_problem(FAULTS / "planar-scan.toml")
    assert problem.objectives[0].measure._patterns(problem._model.sample) < 150


def test_a_hopeless_budget_is_refused_before_anything_is_written(command, write, tmp_path):
    spec = write("""
        array = { kind = "planar", elements = [48, 48], element = "cosine" }
        vary.amplitudes = {}
        minimize = [{ measure = "directivity", scan = [0, 60], scan_phi = [0, 360] }]
    """)
    status, _, error = command("solve", spec, "--seconds", 2)
    assert status == 2 and "cannot be kept" in error and not (tmp_path / "results").exists()


def test_the_yield_takes_as_many_draws_as_there_is_time_for(pace):
    problem = ap.load_problem(FAULTS / "planar-tol.toml")
    pace(1e-3)
    design = problem.design(problem.forms.baseline())
    assert "antenna-synth tolerance" in yield_line(design, problem.tolerances, 2)
    problem = ap.SynthesisProblem(ap.LinearArray(8), require=ap.SideLobeLevel() <= -12)
    pace(2**-8)
    assert "of 256 arrays" in yield_line(problem.design([]), ap.Tolerances(0.5), 2)
    assert "of 2,000 arrays" in yield_line(problem.design([]), ap.Tolerances(0.5), None)
