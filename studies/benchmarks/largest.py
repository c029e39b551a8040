"""A taper and a thinning of a circle of nearly 100,000 elements, beside circular Taylor tapers.

Run it with `python -m studies.benchmarks.largest`, on Linux or macOS.
"""

import argparse
import math
import time

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import j0, jn_zeros

import antenna_problems as ap
from studies.benchmarks.timing import cell, fresh_processes, last_cost, peak_mb, print_table, solved

_EDGE = 1.865  # the sine of the sector's start, times the diameter
_FILLED = 0.3
_NBARS = (4, 6, 8, 12, 16, 24, 32, 48, 64)


def circular_taylor(radii: np.ndarray, side_lobe_db: float, nbar: int) -> np.ndarray:
    """Taylor's amplitudes (Design of Circular Apertures…, 1960), at shares of the radius."""
    zeros, a = jn_zeros(1, nbar) / np.pi, math.acosh(10 ** (abs(side_lobe_db) / 20)) / np.pi
    moved = np.hypot(a, np.arange(nbar) + 0.5)
    moved, zeros = (moved * zeros[-1] / moved[-1])[:-1], zeros[:-1]
    amplitudes = np.ones(len(radii))
    for m, zero in enumerate(zeros):
        ratio = np.prod(1 - (zero / moved) ** 2) / np.prod(1 - (zero / np.delete(zeros, m)) ** 2)
        amplitudes -= ratio / j0(np.pi * zero) * j0(np.pi * zero * radii)
    return amplitudes / amplitudes.max()


def _best_taylor(problem: ap.SynthesisProblem, diameter: float) -> float:
    """Over its level and its n̄, among those that are nowhere negative."""
    radii = np.hypot(*problem.array.positions.T[:2]) / (diameter / 2)

    def level(side_lobe_db: float, nbar: int) -> float:
        amplitudes = circular_taylor(radii, side_lobe_db, nbar)
        return float(problem.evaluate(amplitudes, return_values_of=["F"])[0]) * (
            amplitudes.min() >= 0
        )

    options = {"xatol": 0.02}
    found = (minimize_scalar(level, bounds=(-55, -35), args=(n,), options=options) for n in _NBARS)
    return float(min(each.fun for each in found))


def _row(name: str, diameter: float, seconds: float) -> list[str]:
    began, array = time.perf_counter(), ap.PlanarArray(diameter=diameter)
    level = ap.PeakLevel([math.degrees(math.asin(_EDGE / diameter)), 90])
    if name == "A taper":
        problem = ap.SynthesisProblem(array, ap.Amplitudes(), level)
    else:
        most = ap.ActiveElements() <= round(_FILLED * array.elements)
        problem = ap.SynthesisProblem(array, ap.Switches(), level, most)
    found = solved(problem, "auto", seconds=seconds)
    cost = cell(time.perf_counter() - began, 0), cell(peak_mb(), 0)
    peer = _best_taylor(problem, diameter) if name == "A taper" else None
    return [name, f"{array.elements:,}", *map(cell, (last_cost(found), found.bound, peer)), *cost]


def main(diameter: float, seconds: float) -> None:
    headings = ["Task", "Places", "Auto", "Bound", "Best circular Taylor", "Seconds", "Peak MB"]
    with fresh_processes() as pool:
        tasks = ("A taper", f"A thinning to {_FILLED:.0%}")
        print_table(headings, (pool.submit(_row, t, diameter, seconds).result() for t in tasks))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--diameter", type=float, default=178, help="in wavelengths")
    parser.add_argument("--seconds", type=float, default=120)
    main(**vars(parser.parse_args()))
