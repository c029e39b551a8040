"""What `Auto` reaches on hundreds of positions and thousands of weights, beside a general solver.

Run it with `python -m studies.benchmarks.large`.
"""

import argparse
import math

import antenna_problems as ap
from studies.benchmarks.timing import cell, last_cost, print_table, solved

_PEER = "pymoo:de"


def _line(elements: int, aperture_wl: float, edge_deg: float) -> ap.SynthesisProblem:
    """The sizes and sectors of Orekhov's records."""
    vary, level = ap.Positions(0.5, aperture_wl), ap.PeakLevel([edge_deg, 90])
    return ap.SynthesisProblem(ap.LinearArray(elements), vary, level)


def _problems() -> dict[str, ap.SynthesisProblem]:
    return {
        "132 positions in 90.5 λ": _line(132, 90.5, 0.8152),
        "1,000 positions in 750 λ": _line(1000, 750, 0.1103),
        "48 × 48 weights, with a quiet zone": ap.SynthesisProblem(
            ap.PlanarArray(48, steer=[25, 40]),
            vary=[ap.Amplitudes(), ap.Phases()],
            minimize=ap.PeakLevel(beyond=4.5),
            require=ap.PeakLevel([50, 70], phi=[20, 60]) <= -65,
        ),
        "64 × 64 phases, at 36.5 dBi": ap.SynthesisProblem(
            ap.PlanarArray(64), ap.Phases(), ap.PeakLevel([2.5, 90]), ap.Directivity() >= 36.5
        ),
    }


def _row(name: str, problem: ap.SynthesisProblem, seconds: float) -> list[str]:
    ours, peers = (solved(problem, method, seconds=seconds) for method in ("auto", _PEER))
    early = [p.costs[0] for p in ours.history if p.is_feasible and p.seconds <= seconds / 3]
    return [name, *map(cell, (min(early, default=math.inf), last_cost(ours), last_cost(peers)))]


def main(seconds: float) -> None:
    times = (f"`auto`, {seconds / 3:g} s", f"`auto`, {seconds:g} s", f"`{_PEER}`, {seconds:g} s")
    rows = (_row(name, problem, seconds) for name, problem in _problems().items())
    print_table(["What varies", *times], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=30)
    main(**vars(parser.parse_args()))
