"""What a large array's value and gradient cost, beside the bare transforms that they need.

Run it with `python -m studies.benchmarks.iteration`.
"""

import argparse
import time
from collections.abc import Callable, Iterator

import finufft
import numba
import numpy as np
from scipy import fft
from threadpoolctl import threadpool_limits

import antenna_problems as ap
from antenna_problems.fields.grid_operator import GridOperator
from antenna_problems.fields.gridded import Grid
from antenna_problems.reductions.smoothed.stage import Stage
from studies.benchmarks.timing import print_table

_POWER = 32  # at which searches spend most of their steps
_FINUFFT_TOLERANCE = 3e-4  # about that of our own gridding
_Call = Callable[[], object]


def _problems(side: int) -> dict[str, ap.SynthesisProblem]:
    """Steered, so that no symmetry helps."""
    level, steer = ap.PeakLevel(beyond=200 / side), [25, 40]
    lattice, sparse = ap.PlanarArray(side, steer=steer), ap.PlanarArray(side, 0.7, steer=steer)
    jitter = np.random.default_rng(0).uniform(-0.1, 0.1, (side**2, 2))
    scattered = ap.ArbitraryArray(sparse.positions[:, :2] + jitter, steer=steer)
    return {
        "A lattice's phases": ap.SynthesisProblem(lattice, ap.Phases(), level),
        "A lattice's switches": ap.SynthesisProblem(lattice, ap.Switches(), level),
        "Scattered elements' phases": ap.SynthesisProblem(scattered, ap.Phases(), level),
        "Free positions": ap.SynthesisProblem(sparse, ap.Positions(0.3), level),
    }


def _ours(problem: ap.SynthesisProblem) -> tuple[_Call, Grid]:
    form = problem.forms.smoothed(problem.forms.baseline(), np.random.default_rng(0))
    assert form is not None
    stage = form.stage(form.start, _POWER)
    assert isinstance(stage, Stage) and isinstance(stage.operator, GridOperator)
    multipliers = np.ones(1 + len(stage.prices))
    return lambda: stage.outputs(form.start)[1](multipliers), stage.operator.grid


def _peer(grid: Grid, elements: int, moves: bool) -> _Call:
    """There and back, in single precision as ours is, and by real FFTs where ours are."""
    rng, shape = np.random.default_rng(0), tuple(grid.periods.tolist())
    if grid.is_lattice and grid.is_real:
        real = rng.random(shape, np.float32)
        return lambda: fft.irfft2(fft.rfft2(real), shape, overwrite_x=True)
    if grid.is_lattice:
        table = rng.random(shape).astype(np.complex64)
        return lambda: fft.ifft2(fft.fft2(table), overwrite_x=True)
    modes = tuple(np.ceil(2 / grid.steps).astype(int).tolist())  # the directions in view
    plan = finufft.Plan(1, modes, eps=_FINUFFT_TOLERANCE, dtype="complex64", nthreads=1)
    places, weights = rng.random((2, elements), np.float32), np.ones(elements, np.complex64)
    plan.setpts(*places)

    def there_and_back() -> object:
        if moves:
            plan.setpts(*places)
        return plan.execute_adjoint(plan.execute(weights))

    return there_and_back


def _milliseconds(calls: list[tuple[_Call, int]], rounds: int) -> np.ndarray:
    """The median of each call, on its number of threads, in turns of three."""
    seconds = np.empty((rounds, len(calls)))
    for turn, column in np.ndindex(seconds.shape):
        call, threads = calls[column]
        numba.set_num_threads(min(threads, numba.config.NUMBA_NUM_THREADS))
        call()
        began = time.perf_counter()
        call(), call()
        seconds[turn, column] = (time.perf_counter() - began) / 2
    return 1e3 * np.median(seconds, axis=0)


def _rows(sides: list[int], rounds: int) -> Iterator[list[str]]:
    problems = [_problems(side) for side in sides]
    for name in problems[0]:
        before = np.nan
        for side, own in zip(sides, problems, strict=True):
            ours, grid = _ours(own[name])
            peer = _peer(grid, side**2, "positions" in name)
            one, theirs, two = _milliseconds([(ours, 1), (peer, 1), (ours, 2)], rounds)
            growth, before = f"{one / before:.1f}".replace("nan", ""), one
            ratios = f"{one / theirs:.2f}", growth, f"{one / two:.2f}"
            yield [name, f"{side**2:,}", f"{one:.2f}", f"{theirs:.2f}", *ratios]


def main(sides: list[int], rounds: int) -> None:
    times = ["Ours, ms", "Bare transforms, ms", "Ratio", "Over the size before"]
    with threadpool_limits(1):
        print_table(
            ["What varies", "Elements", *times, "Gain of two threads"], _rows(sides, rounds)
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sides", type=int, nargs="+", default=[32, 100, 316])
    parser.add_argument("--rounds", type=int, default=15)
    main(**vars(parser.parse_args()))
