"""How the cost of an evaluation grows with a lattice, and what a taper of 1,000 elements takes.

Run it with `python -m studies.benchmarks.scaling`.
"""

import argparse
import math
from collections.abc import Callable
from functools import partial
from statistics import median
from typing import Any

import numba
import numpy as np
from threadpoolctl import threadpool_limits

import antenna_problems as ap
from studies.benchmarks.timing import (
    cell,
    fresh_processes,
    last_cost,
    peak_mb,
    print_table,
    solved,
    timed,
)

_SIZES, _DESIGNS = (400, 4000), 50
_SIDES = {400: (20, 20), 4000: (50, 80)}
_LATTICES: dict[str, Callable[[int], tuple[Any, Any]]] = {
    "An even line's amplitudes": lambda n: (
        ap.LinearArray(n, symmetry="even"),
        ap.Amplitudes(),
    ),
    "A line's amplitudes": lambda n: (ap.LinearArray(n), ap.Amplitudes()),
    "A line's switches": lambda n: (ap.LinearArray(n), ap.Switches()),
    "A plane's amplitudes": lambda n: (ap.PlanarArray(_SIDES[n]), ap.Amplitudes()),
    "A plane's switches": lambda n: (ap.PlanarArray(_SIDES[n]), ap.Switches()),
}
_EDGE_DEG = 0.2
_TAPERS: dict[str, tuple[Any, list[Any]]] = {
    f"`peak_level` beyond {_EDGE_DEG}°": (ap.PeakLevel([_EDGE_DEG, 90]), []),
    f"`side_lobe_level`, first nulls within ±{_EDGE_DEG}°": (
        ap.SideLobeLevel(),
        [ap.FirstNullBeamwidth() <= 2 * _EDGE_DEG],
    ),
}


def _growth(name: str, rounds: int) -> list[str]:
    calls = []
    for size in _SIZES:
        array, variable = _LATTICES[name](size)
        problem = ap.SynthesisProblem(array, [variable], minimize=[ap.SideLobeLevel()])
        x = np.random.default_rng(1).uniform(problem.xl, problem.xu, (_DESIGNS, problem.n_var))
        problem.evaluate(x)
        calls.append(partial(problem.evaluate, x))
    turns = [[1e6 * timed(call, 3)[0] / _DESIGNS for call in calls] for _ in range(rounds)]
    times = (f"{median(column):.0f}" for column in zip(*turns, strict=True))
    return [name, *times, f"{median(large / small for small, large in turns):.1f}"]


def _dolph_db(elements: int, is_null: bool) -> float:
    """Dolph's least level at half-wave spacing, from the main lobe's edge or from its null."""
    edge = math.cos(math.pi / (2 * elements - 2)) if is_null else 1.0
    stretch = edge / math.cos(math.pi / 2 * math.sin(math.radians(_EDGE_DEG)))
    return -20 * math.log10(math.cosh((elements - 1) * math.acosh(stretch)))


def _taper(elements: int, name: str) -> list[str]:
    objective, limits = _TAPERS[name]
    array = ap.LinearArray(elements, symmetry="even")
    problem = ap.SynthesisProblem(array, [ap.Amplitudes()], minimize=[objective], require=limits)
    seconds, found = timed(lambda: solved(problem, "auto"))
    levels = (last_cost(found), found.bound, _dolph_db(elements, bool(limits)))
    return [name, *(cell(level, 3) for level in levels), f"{seconds:.1f}", f"{peak_mb():.0f}"]


def main(rounds: int, elements: int) -> None:
    with fresh_processes() as fresh:  # first, since a child starts at its parent's peak memory
        headings = [f"{elements:,} elements", "Auto", "Bound", "Dolph", "Seconds", "Peak MB"]
        print_table(headings, fresh.map(partial(_taper, elements), _TAPERS))
    numba.set_num_threads(1)
    with threadpool_limits(1):
        headings = ["Side lobes of", *(f"{size:,} elements, µs" for size in _SIZES), "Ratio"]
        print_table(headings, (_growth(name, rounds) for name in _LATTICES))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=7)
    parser.add_argument("--elements", type=int, default=1000, help="of the tapers")
    main(**vars(parser.parse_args()))
