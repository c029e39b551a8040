"""The papers' remaining kinds of task can be stated, and solving improves on the first designs."""

import pytest
from pymoo.optimize import minimize

import antenna_problems as ap
from algorithms import Auto
from antenna_problems import Level, MeanLevel, PeakLevel, SynthesisProblem

SLL, GAIN, RATIO = ap.SideLobeLevel(), ap.Directivity(), ap.DynamicRangeRatio()
SHIFTS, BAND = [ap.Shifts(0.1)], [69, 71]


def even(count, spacing=0.5, amplitudes=None):
    return ap.LinearArray(count, spacing, symmetry="even", amplitudes=amplitudes)


def spaced(count, *aims):
    vary = [ap.Amplitudes(), ap.Positions(0.5, 0.6 * count)]
    return SynthesisProblem(even(count), vary, aims, [RATIO <= 5])


def scanned(array, *aims):
    return SynthesisProblem(array, SHIFTS, [aim.over_scan(0, 5) for aim in aims])


NULLS = [Level(angle).enough(-100) for angle in (40, 50, 70)]
THINNED = even(40, amplitudes=[int(on) for on in "11111111111111001101"])
TASKS = {
    "amplitudes with nulls": SynthesisProblem(
        even(16), [ap.Amplitudes()], [PeakLevel([15, 90]) + NULLS[0]]
    ),
    "sum of peak, mean and gain": spaced(24, PeakLevel([6, 90]) + MeanLevel([30, 70]) - 2 * GAIN),
    "sum of peak, nulls and gain": spaced(10, PeakLevel([14, 90]) + sum(NULLS) - 2 * GAIN),
    "three nulls as objectives": spaced(10, *NULLS),
    "peak against mean": spaced(13, PeakLevel([10, 90]), MeanLevel([40, 60])),
    "thinned, then shifted for a scan": scanned(THINNED, SLL, PeakLevel([65, 75])),
    "side lobes against a scanned mean": scanned(even(24, 0.6), SLL, MeanLevel(BAND)),
    "mean side lobes against a scanned peak": scanned(
        even(24, 0.6), ap.MeanSideLobeLevel(), PeakLevel(BAND)
    ),
    "cosecant under a stepped mask": SynthesisProblem(
        ap.LinearArray(20, symmetry="conjugate"),
        [ap.Amplitudes(), ap.Phases()],
        [
            ap.Ripple([5.74, 30], "cosecant")
            + 10 * ap.UpperMask([[-90, -30, -35], [-30, 0, -25], [36.87, 90, -40]]).enough(0)
        ],
    ),
}


@pytest.mark.parametrize("name", TASKS)
def test_task(name):
    first, later = (minimize(TASKS[name], Auto(), ("n_eval", n), seed=1) for n in (41, 120))
    assert later.CV.max() == 0
    best = [result.opt.get("F").min(axis=0) for result in (first, later)]
    assert (best[0] - best[1]).max() > 0.1
