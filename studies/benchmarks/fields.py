"""Fields off a line, beside phased-array-modeling (the extra `bench`) and plain NumPy.

Run it with `python -m studies.benchmarks.fields`.
"""

import warnings
from collections.abc import Callable
from statistics import median
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

import antenna_problems as ap
from algorithms import solver
from studies.benchmarks.timing import fresh_processes, peak_mb, print_table, timed
from studies.run import prepare, run

_THETA, _PHI = np.linspace(0, 90, 181)[:, None], np.linspace(0, 360, 361)


def _scattered(count: int) -> tuple[np.ndarray, np.ndarray]:
    """At random, with the density of a half-wave lattice."""
    rng = np.random.default_rng(1)
    return rng.uniform(-1, 1, (count, 2)) * np.sqrt(count) / 4, rng.uniform(0.2, 1, count)


def _ours(count: int) -> np.ndarray:
    positions, amplitudes = _scattered(count)
    return ap.ArbitraryArray(positions, amplitudes=amplitudes).design().field(_THETA, _PHI)


def _peer(count: int) -> np.ndarray:
    from phased_array import array_factor_vectorized

    (positions, amplitudes), angles = _scattered(count), np.broadcast_arrays(_THETA, _PHI)
    return array_factor_vectorized(*np.radians(angles), *positions.T, amplitudes + 0j, 2 * np.pi)


def _megabytes(job: tuple[Callable[[int], Any], int]) -> float:
    job[0](job[1])
    return peak_mb()


def factors() -> None:
    """Each time includes declaring the array. Memory is that of a fresh process."""
    jobs = [(_peer, 1024), (_ours, 1024), (_ours, 10_000)]
    with fresh_processes() as fresh:
        memory = list(fresh.map(_megabytes, jobs))
    rounds = [(timed(lambda: _peer(1024)), timed(lambda: _ours(1024), 21)) for _ in range(5)]
    theirs, ours = (median(pair[side][0] for pair in rounds) for side in (0, 1))
    exact, found = rounds[0][0][1], rounds[0][1][1]
    error = np.abs(found - exact).max() / np.abs(exact).max()
    large = timed(lambda: _ours(10_000), 11)[0]
    rows = [
        ["`array_factor_vectorized`", "1,024", f"{1e3 * theirs:.0f}", "1"],
        ["`design.field`", "1,024", f"{1e3 * ours:.1f}", f"{theirs / ours:.0f}"],
        ["`design.field`", "10,000", f"{1e3 * large:.1f}", ""],
    ]
    headings = ["181 × 361 directions", "Elements", "ms", "Times as fast", "Peak MB"]
    print_table(headings, ([*row, f"{mb:.0f}"] for row, mb in zip(rows, memory, strict=True)))
    print(f"The two differ by at most {error:.0e} of the peak.\n")


def _sampled_quality(design: Any, spline: CubicSpline) -> float:
    """CF2 from both cuts at every 0.05°, with the element from a table."""
    t = np.radians(np.arange(7200) / 20)
    normals, along, total = design.positions / design.radius, design._pattern.polarisations[0], 0.0
    for across in np.eye(3)[:2]:
        u = np.outer(np.sin(t), across) + np.outer(np.cos(t), [0, 0, 1])
        h, g = spline(np.arccos(np.clip(u @ normals.T, -1, 1))) * design.weights
        field = h @ along - (g * (u @ along.T)) @ normals
        power = (np.abs(field) ** 2).sum(axis=1) - np.abs((field * u).sum(axis=1)) ** 2
        levels = np.roll(10 * np.log10(power / power.max()), -power.argmax())
        lobe, widths = -np.inf, 0.0
        for side in (levels[:3601], np.r_[0, levels[:3599:-1]]):
            dip = np.argmax(np.diff(side) > 0)
            lobe = max(lobe, side[dip:].max())
            widths += np.interp([3, 10], -side[: dip + 1], np.arange(dip + 1) / 20).sum()
        total -= lobe / widths / 2
    return total


def sphere() -> None:
    array = ap.SphericalArray(radius_m=0.529, elements=145, layout="equal_area", collars=19)
    problem = ap.SynthesisProblem(array, [ap.RingOffsets(0.4)], maximize=[ap.BeamQuality()])
    theta = np.radians(np.arange(0.025, 180, 0.05))
    e, h = array.element.planes(array.radius, theta)
    spline = CubicSpline(theta, [h, (e - np.cos(theta) * h) / np.sin(theta) ** 2], axis=1)
    x = np.random.default_rng(1).uniform(problem.xl, problem.xu, (30, problem.n_var))
    designs, costs = [problem.design(row) for row in x], problem.evaluate(x)[0][:, 0]
    theirs, values = timed(lambda: [_sampled_quality(design, spline) for design in designs], 3)
    ours, alone = (
        timed(lambda: problem.evaluate(x), 31)[0],
        timed(lambda: problem.evaluate(x[0]), 99)[0],
    )
    print("| CF2 of 145 apertures | ms a design | Times as fast |\n|---|--:|--:|")
    for name, seconds in (
        ("NumPy, every 0.05°", theirs),
        ("One design", 30 * alone),
        ("30 at once", ours),
    ):
        print(f"| {name} | {seconds / 0.03:.2f} | {theirs / seconds:.0f} |")
    print(f"\nThe two differ by at most {np.abs(costs + values).max():.0e} dB a degree.")
    prepare(problem, swarm := solver("particle-swarm"), 1, None, 9000)
    last = run(swarm).history[-1]
    print(f"The thesis's swarm reaches {-last.costs[0]:.3f} in {last.seconds:.1f} s.\n")


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "elements would overlap")
    factors()
    sphere()
