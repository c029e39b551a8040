"""`Auto` on coupled arrays, beside the thesis's methods. The large arrays need the extra `nec`.

Run it with `python -m studies.benchmarks.power`.
"""

import argparse
import time
from statistics import median

from antenna_problems import Currents, PortPower, SynthesisProblem, WireModel, load_problem
from studies.benchmarks.timing import (
    SPECS,
    arrival,
    fresh_processes,
    last_cost,
    peak_mb,
    solved,
    tables_of,
)
from studies.run import Run

_FOLDER = SPECS / "power"
_PEERS = ("penalty-gradient", "de-gradient", "pymoo:de")
_SEEDS = range(1, 6)
_DIPOLE = WireModel.dipole(14, height_m=10, segments=9)
_LARGE = {
    "16 by 6 m apart, in free space": _DIPOLE.grid(10, 10, [16, 6]),
    "16 by 10 m apart, over average ground": _DIPOLE.grid(10, 10, [16, 10]).over("average"),
    "16 by 15 m apart, over average ground": _DIPOLE.grid(10, 10, [16, 15]).over("average"),
}


def _field_db(found: Run) -> float:
    return -last_cost(found)


def cases(seconds: float) -> None:
    print(
        "| Case | Simple phasing | Best known | Auto | Bound | Seconds |", " | ".join(_PEERS), "|"
    )
    print("|---" + "|--:" * (5 + len(_PEERS)) + "|")
    for path in sorted(_FOLDER.glob("*.toml")):
        reference, problem = tables_of(path)["reference"], load_problem(path)
        runs = [solved(problem, "auto", seed) for seed in _SEEDS]
        cells = [reference["simple_phasing"], reference["best_known"], min(map(_field_db, runs))]
        cells += [runs[0].bound, max(found.history[-1].seconds for found in runs)]
        cells += [_field_db(solved(problem, name, 1, seconds)) for name in _PEERS]
        print(f"| {path.stem} |", " | ".join(f"{cell:.3f}" for cell in cells), "|", flush=True)


def race(seconds: float) -> None:
    """Each solver's time to the best value that the multistart reaches."""
    problem = load_problem(_FOLDER / "grid-5x5.toml")
    print(f"\n| Seed | Multistart in {seconds:g} s | Its seconds | Auto's | Ratio | Auto's best |")
    print("|--:" * 6 + "|")
    ratios = []
    for seed in _SEEDS:
        slow, fast = solved(problem, _PEERS[0], seed, seconds), solved(problem, "auto", seed)
        value = _field_db(slow)
        theirs, ours = arrival(slow.history, -value), arrival(fast.history, -value)
        ratios.append(theirs / ours)
        cells = (
            f"{value:.3f} | {theirs:.1f} | {ours:.3f} | {ratios[-1]:.0f} | {_field_db(fast):.3f}"
        )
        print(f"| {seed} | {cells} |", flush=True)
    print(f"\nThe median ratio is {median(ratios):.0f}.")


def _large(name: str) -> str:
    began = time.perf_counter()
    array = _LARGE[name].array(10e6, (60, 30))
    modelling = time.perf_counter() - began
    problem = SynthesisProblem(array, [Currents()], require=[PortPower() >= 0, PortPower() <= 1])
    found = solved(problem, "auto", 1)
    cells = f"{_field_db(found):.3f} | {found.bound:.3f} | {modelling:.1f}"
    return f"| {name} | {cells} | {found.history[-1].seconds:.1f} | {peak_mb():.0f} |"


def large() -> None:
    print("\n| 10 × 10 dipoles | Auto | Bound | NEC's seconds | Auto's | Peak MB |")
    print("|---" + "|--:" * 5 + "|")
    with fresh_processes() as fresh:
        for line in fresh.map(_large, _LARGE):
            print(line, flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=10, help="for each peer on each case")
    parser.add_argument("--race-seconds", type=float, default=60, help="for each multistart")
    options = parser.parse_args()
    cases(options.seconds)
    race(options.race_seconds)
    large()
