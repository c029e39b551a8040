"""`problem.evaluate` on null-32 against the cost function that an engineer would write in NumPy.

Run it with `python -m studies.benchmarks.evaluate`.
"""

import argparse
import time
from collections.abc import Callable
from importlib.resources import files

import numba
import numpy as np
from threadpoolctl import threadpool_limits

from antenna_problems import load_problem


def numpy_side_lobes(half_positions: np.ndarray, step_deg: float) -> np.ndarray:
    """Side-lobe levels in dB from the half pattern, as a sum of cosines on a grid."""
    sines = np.sin(np.radians(np.linspace(0, 90, round(90 / step_deg) + 1)))
    levels = np.empty(len(half_positions))
    for index, x in enumerate(half_positions):
        field = np.abs(np.cos(np.outer(sines, 2 * np.pi * x)).sum(axis=1))
        edge = np.argmax((field[1:] > field[:-1]) & (field[:-1] <= field[0] * np.sqrt(0.5)))
        levels[index] = field[edge:].max() / field[0]
    return 20 * np.log10(levels)


def _seconds(task: Callable[[], object], repeats: int) -> float:
    start = time.perf_counter()
    for _ in range(repeats):
        task()
    return (time.perf_counter() - start) / repeats


def main(designs: int, rounds: int) -> None:
    problem = load_problem(str(files("studies.specs") / "null-32.toml"))
    x = np.random.default_rng(1).uniform(problem.xl, problem.xu, (designs, problem.n_var))
    halves = np.array([problem.design(row).positions[16:] for row in x])
    levels, threads = problem.evaluate(x)[0][:, 0], numba.get_num_threads()

    def ours(count: int) -> float:
        numba.set_num_threads(count)
        return _seconds(lambda: problem.evaluate(x), 20)

    with threadpool_limits(1):  # taking turns lets a drift in the machine's speed cancel
        times = np.array(
            [
                (_seconds(lambda: numpy_side_lobes(halves, 0.1), 1), ours(1), ours(threads))
                for _ in range(rounds)
            ]
        )
    fine = numpy_side_lobes(halves, 0.005)
    micro, ratios = (
        np.median(times, axis=0) / designs * 1e6,
        np.median(times[:, :1] / times, axis=0),
    )
    names = ("NumPy, 0.1 degree grid", "evaluate, 1 thread", f"evaluate, {threads} threads")
    errors = [
        np.abs(found - fine).max() for found in (numpy_side_lobes(halves, 0.1), levels, levels)
    ]
    print(f"null-32, {designs} designs, median of {rounds}; errors against a 0.005 degree grid")
    for name, each, ratio, error in zip(names, micro, ratios, errors, strict=True):
        print(f"{name:<24}{each:8.2f} us a design{ratio:7.0f} x   worst error {error:.5f} dB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--designs", type=int, default=2000)
    parser.add_argument("--rounds", type=int, default=9)
    main(**vars(parser.parse_args()))
