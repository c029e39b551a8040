"""`Auto` beside CVXPY (the extra `bench`), on a smaller copy of the example with a quiet zone.

Run it with `python -m studies.benchmarks.quiet_zone`.
"""

import argparse
import time
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

import antenna_problems as ap
from algorithms import Auto
from studies.benchmarks import cvxpy_models
from studies.benchmarks.timing import SPECS, arrival, cell, print_table, solved, tables_of, timed
from studies.run import follow, prepare

_SECONDS = 3  # by which `Auto` has its optimum


def _row(side: int, density: float) -> list[str]:
    spec = tables_of(SPECS / "large/quiet-zone-48x48.toml")
    spec["array"]["elements"] = [side, side]
    spec["minimize"][0]["beyond"] *= 48 / side
    (zone,), level = spec["require"], ap.PeakLevel(beyond=spec["minimize"][0]["beyond"])
    quiet = ap.PeakLevel(zone["over"], phi=zone["phi"])

    def problem() -> ap.SynthesisProblem:
        array = ap.PlanarArray(side, steer=spec["array"]["steer"])
        vary = [ap.Amplitudes(), ap.Phases()]
        return ap.SynthesisProblem(array, vary, level, quiet <= zone["max"])

    (design,) = solved(problem(), "auto", seconds=_SECONDS).designs
    norm = np.linalg.norm(design.weights) / abs(design.field(*spec["array"]["steer"]))
    theirs, x = timed(partial(cvxpy_models.quiet_zone, spec, density, norm))
    reached, missed = (problem().design(x).measure(each) for each in (level, quiet))
    began = time.perf_counter()
    prepare(problem(), auto := Auto(), 1, _SECONDS, None)
    setup, history = time.perf_counter() - began, follow(auto)
    ours, best = setup + arrival(history, reached), history[-1].costs[0]
    cells = reached - best, missed - zone["max"], theirs, ours
    return [f"{density:g}", *map(cell, cells), cell(theirs / ours, 0)]


def main(side: int, densities: list[float]) -> None:
    theirs = [
        "CVXPY's samples a lobe",
        "Its level over Auto's best, dB",
        "Its zone over the limit, dB",
    ]
    with threadpool_limits(1):
        rows = (_row(side, density) for density in densities)
        print_table([*theirs, "CVXPY, s", "Auto, s", "Times as fast"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--side", type=int, default=24, help="an even number of elements")
    parser.add_argument("--densities", type=float, nargs="+", default=[3, 4, 6])
    main(**vars(parser.parse_args()))
