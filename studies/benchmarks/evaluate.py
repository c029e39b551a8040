"""`problem.evaluate` on null-32 against the cost function that an engineer would write in NumPy.

Run it with `python -m studies.benchmarks.evaluate`.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from multiprocessing import get_context

import numba
import numpy as np
from threadpoolctl import threadpool_limits

from antenna_problems import SynthesisProblem, load_problem
from studies.benchmarks.timing import SPECS, print_table, timed

_REPEATS = 21


def numpy_side_lobes(half_positions: np.ndarray, step_deg: float) -> np.ndarray:
    """Side-lobe levels in dB from the half pattern, as a sum of cosines on a grid."""
    sines = np.sin(np.radians(np.linspace(0, 90, round(90 / step_deg) + 1)))
    levels = np.empty(len(half_positions))
    for index, x in enumerate(half_positions):
        field = np.abs(np.cos(np.outer(sines, 2 * np.pi * x)).sum(axis=1))
        edge = np.argmax((field[1:] > field[:-1]) & (field[:-1] <= field[0] * np.sqrt(0.5)))
        levels[index] = field[edge:].max() / field[0]
    return 20 * np.log10(levels)


@cache
def _population(designs: int) -> tuple[SynthesisProblem, np.ndarray]:
    problem = load_problem(SPECS / "null-32.toml")
    return problem, np.random.default_rng(1).uniform(
        problem.xl, problem.xu, (designs, problem.n_var)
    )


def _ours(designs: int, threads: int) -> float:
    problem, x = _population(designs)
    numba.set_num_threads(min(threads, numba.config.NUMBA_NUM_THREADS))
    return timed(lambda: problem.evaluate(x), _REPEATS)[0]


def main(designs: int, rounds: int) -> None:
    problem, x = _population(designs)
    halves = np.array([problem.design(row).positions[16:] for row in x])
    with threadpool_limits(1), ProcessPoolExecutor(1, get_context("spawn")) as other:

        def two_processes() -> float:
            """What the cores allow: each process has its own designs, and neither waits."""
            beside = other.submit(_ours, designs, 1)
            return 1 / (1 / _ours(designs, 1) + 1 / beside.result())

        other.submit(_ours, designs, 1).result()
        contenders = {
            "NumPy on a 0.1° grid": lambda: timed(lambda: numpy_side_lobes(halves, 0.1))[0],
            "`evaluate`, one thread": lambda: _ours(designs, 1),
            "`evaluate`, two threads": lambda: _ours(designs, 2),
            "`evaluate`, in two processes at once": two_processes,
        }
        # Taking turns lets a drift in the machine's speed cancel.
        times = np.array([[each() for each in contenders.values()] for _ in range(rounds)])
    fine = numpy_side_lobes(halves, 0.005)
    levels = [numpy_side_lobes(halves, 0.1), *[problem.evaluate(x)[0][:, 0]] * 3]
    columns = (
        contenders,
        [f"{micro:.2f}" for micro in np.median(times, axis=0) / designs * 1e6],
        [f"{ratio:.0f}" for ratio in np.median(times[:, :1] / times, axis=0)],
        ["", *(f"{ratio:.2f}" for ratio in np.median(times[:, 1:2] / times[:, 1:], axis=0))],
        [f"{np.abs(found - fine).max():.5f}" for found in levels],
    )
    headings = ["µs a design", "Over NumPy", "Over one thread", "Worst error, dB"]
    print_table([f"{designs:,} designs", *headings], zip(*columns, strict=True))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--designs", type=int, default=2000)
    parser.add_argument("--rounds", type=int, default=15)
    main(**vars(parser.parse_args()))
