"""Long lines, which are read from an FFT, and large batches, which are shared among threads."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import antenna_problems as ap
from antenna_problems.fields.line import sums as line_kernels
from antenna_problems.fields.line import sums as line_sums
from antenna_problems.kernels import runtime
from tests import brute

MEASURES = [
    ap.MeanLevel([40, 90]),
    ap.MeanSideLobeLevel(),
    ap.SideLobeLevel(),
    ap.FirstNullBeamwidth(),
    ap.HalfPowerBeamwidth(),
    ap.Beamwidth(-10),
    ap.Directivity(),
    ap.PeakLevel([[-90, -70], [31, 31.01]]),
    ap.UpperMask([[35, -5], [80, -30]]),
    ap.SideLobeLevel().over_scan(-5, 10),
]


@settings(max_examples=25)
@given(
    st.sampled_from(["none", "even", "odd", "conjugate"]),
    st.integers(8, 70),
    st.sampled_from([0.2, 0.5, 0.55, 1.3]),
    st.sampled_from([0, 23, -90]),
    st.sampled_from(["isotropic", ap.Cosine(1.3)]),
    st.tuples(st.booleans(), st.booleans()),
)
def test_tables_give_what_direct_sums_do(monkeypatch, symmetry, count, spacing, steer, kind, free):
    steer *= symmetry != "odd"
    array = ap.LinearArray(count, spacing=spacing, symmetry=symmetry, steer=steer, element=kind)
    vary = [ap.Amplitudes(0.1)] + [ap.Phases()] * free[0] + [ap.Shifts(0.05)] * free[1]
    problem = ap.SynthesisProblem(array, vary, MEASURES[: 10 - (symmetry == "odd")])
    x = np.random.default_rng(count).uniform(problem.xl, problem.xu, (3, problem.n_var))
    direct = problem.evaluate(x, return_values_of=["F"])
    with monkeypatch.context() as patch:
        patch.setattr(line_sums, "_LEAST_TERMS", 0)
        patch.setattr(line_sums, "_LEAST_SCATTERED_TERMS", 0)
        patch.setattr(line_kernels, "_KEPT_SAMPLES", 2**21 if count % 3 else 1)
        assert problem._model.pattern(x)._kernels._sums is not None
        gaps = np.abs(problem.evaluate(x, return_values_of=["F"]) - direct)
    assert gaps[:, :2].max() < 2e-4  # means are integrated over other cells
    assert gaps[:, 2:].max() < 1e-7


@pytest.mark.filterwarnings("ignore:This window is not suitable")
@pytest.mark.parametrize(("symmetry", "level"), [("even", -30), ("none", -150)])
def test_a_long_chebyshev_line_has_dolphs_side_lobes(symmetry, level):
    taper = ap.chebyshev_taper(4001, level)
    design = ap.LinearArray(4001, symmetry=symmetry, amplitudes=taper, steer=2).design()
    stretch = np.cosh(np.arccosh(10 ** (-level / 20)) / 4000)
    null = 2 / np.pi * np.arccos(np.cos(np.pi / 8000) / stretch)
    width = np.ptp(np.degrees(np.arcsin(np.sin(np.radians(2)) + np.array([-null, null]))))
    assert design.measure(ap.PeakLevel([-60, -59])) == approx(level, abs=0.01)
    assert design.measure(ap.FirstNullBeamwidth()) == approx(width, rel=1e-5)
    gain = brute.db(taper.sum() / np.linalg.norm(taper))
    assert design.measure(ap.Directivity()) == approx(gain, abs=1e-8)


def test_the_field_of_a_long_scattered_line_is_the_plain_sum():
    rng = np.random.default_rng(1)
    places, taper = np.cumsum(rng.uniform(0.3, 0.9, 900)), rng.uniform(-1, 1, 900)
    design = ap.LinearArray(900, positions=places, amplitudes=taper, steer=-40).design()
    angles = np.linspace(-90, 90, 700)
    phases = 2 * np.pi * np.outer(np.sin(np.radians(angles)), design.positions)
    assert design.field(angles) == approx(np.exp(1j * phases) @ design.weights, abs=1e-9)


def test_threads_change_no_result(specs):
    problem = ap.load_problem(specs / "null-32.toml")
    x = np.random.default_rng(1).random((3001, problem.n_var))
    threads, shared = numba.get_num_threads(), np.hstack(problem.evaluate(x))
    numba.set_num_threads(1)
    try:
        assert (np.hstack(problem.evaluate(x)) == shared).all()
    finally:
        numba.set_num_threads(threads)
    assert np.hstack(problem.evaluate(x[-1])) == approx(shared[-1], abs=1e-9)
    x[-1, 0] = np.nan
    with pytest.raises(ap.InputError, match="NaN"):
        problem.evaluate(x)


def test_a_users_measure_stays_on_the_callers_thread():
    seen = set()

    class Noted(ap.Measure):
        def evaluate(self, pattern):
            seen.add(threading.current_thread())
            return pattern.peak

    aim = ap.SideLobeLevel() + Noted()
    ap.SynthesisProblem(ap.LinearArray(8), [ap.Amplitudes()], [aim]).evaluate(np.ones((9000, 8)))
    assert seen == {threading.current_thread()}


@pytest.fixture
def two_threads(monkeypatch):
    monkeypatch.setattr(numba, "get_num_threads", lambda: 2)


def test_blocks_find_their_lobes_at_the_same_time(monkeypatch, two_threads):
    problem = ap.SynthesisProblem(ap.LinearArray(8), [ap.Amplitudes()], [ap.SideLobeLevel()])
    alone, both = problem.evaluate(np.ones(8)), threading.Barrier(2, timeout=10)

    def launch(*given):
        both.wait()
        return runtime.launch(*given)

    monkeypatch.setattr(line_kernels, "launch", launch)
    assert problem.evaluate(np.ones((2048, 8))) == approx(alone[0])


def test_threads_are_done_without_once_python_is_exiting(monkeypatch, two_threads):
    closed = ThreadPoolExecutor()
    closed.shutdown()  # as it is for a thread that outlives the main one, and under atexit
    monkeypatch.setattr(runtime, "_pool", lambda *_: closed)
    out = np.zeros((2, 4))
    runtime.share(lambda rows: out[0, rows].fill(1), [slice(0, 2), slice(2, 4)])
    runtime.launch(lambda start, stop, row: row[start:stop].fill(1), (), out[1], 1e9)
    assert out.all()


def test_an_error_on_another_thread_is_raised_and_stops_the_rest(monkeypatch, two_threads):
    pool, caller = ThreadPoolExecutor(1), threading.current_thread()
    monkeypatch.setattr(runtime, "_pool", lambda *_: pool)
    started = []

    def task(rows):
        started.append(rows)
        if threading.current_thread() is not caller:
            raise ValueError("in a block")
        pool.shutdown()  # waits for the other thread

    with pytest.raises(ValueError, match="in a block"):
        runtime.share(task, [slice(start, start + 1) for start in range(9)])
    assert len(started) <= 2
