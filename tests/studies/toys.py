"""Small problems for studies, some of which misbehave."""

import os
import signal
import time
from pathlib import Path

import numpy as np
import pandas as pd
from pymoo.core.problem import Problem

import antenna_problems as ap


class Bowl(Problem):
    def __init__(self, centre=0.3, pause=0.0):
        super().__init__(n_var=2, xl=-1, xu=1)
        self.centre, self.pause = centre, pause

    def _evaluate(self, x, out):
        time.sleep(self.pause)
        out["F"] = np.square(x - self.centre).sum(axis=1)


class Raises(Bowl):
    def _evaluate(self, x, out):
        raise ZeroDivisionError("no licence")


class Kills(Bowl):
    """Its process dies: always, or only if it is the first to make the file."""

    def __init__(self, marker=None):
        super().__init__()
        self.marker = marker

    def _evaluate(self, x, out):
        if self.marker is None or not Path(self.marker).exists():
            if self.marker:
                Path(self.marker).touch()
            os.kill(os.getpid(), signal.SIGKILL)
        super()._evaluate(x, out)


def taper(elements=8, edge=20):
    line = ap.LinearArray(elements, symmetry="even")
    return ap.SynthesisProblem(line, [ap.Amplitudes()], [ap.PeakLevel([edge, 90])])


def trade_off():
    line = ap.LinearArray(8, symmetry="even")
    return ap.SynthesisProblem(
        line, [ap.Amplitudes(0.1)], [ap.PeakLevel([22, 90])], maximize=[ap.Directivity()]
    )


def same(first, second):
    """All but the times."""
    dropped = ["seconds", "design", "front", "trace"]
    pd.testing.assert_frame_equal(
        first.drop(columns=dropped), second.drop(columns=dropped), check_exact=True
    )
    for a, b in zip(first["trace"], second["trace"], strict=True):
        assert a.drop(columns="seconds").equals(b.drop(columns="seconds"))


def stamps(folder):
    return {path: path.stat().st_mtime_ns for path in folder.glob("runs/*/*/*.json")}
