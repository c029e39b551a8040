"""Tokan's tables of designs: beside uniform and Chebyshev arrays, and among coupled dipoles."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

import antenna_problems as ap
from antenna_problems.arrays.linear import pattern_of_elements
from antenna_problems.results.linear import LinearDesign
from studies.papers.parts.script import Row

_SLL = ap.SideLobeLevel()


def coupled(design: Any) -> ap.Design:
    """Its weights as the voltages of half-wave dipoles side by side.

    Their impedances are by induced EMF, where the thesis ran a full-wave simulation.
    """
    x = design.positions
    line = ap.LinearArray(len(x), positions=x, element="dipole", coupling="induced_emf")
    like = line.design()._pattern
    return LinearDesign(pattern_of_elements(x, design.amplitudes, design.phases_deg, like))


def against_baselines(runs: Any) -> Iterator[Row]:
    """Each solver's best, and equally spaced arrays with the aperture of the first solver's."""
    for problem, own in runs.groupby("problem", sort=False):
        best = own.loc[own.groupby("solver", sort=False)["objective"].idxmin()]
        designs = dict(zip(best["solver"], best["design"], strict=True))
        first, is_difference = best["design"].iloc[0], "difference" in problem
        count = len(first.positions)
        tapers = {"uniform": np.ones(count)}
        if not is_difference:
            tapers["Chebyshev"] = ap.chebyshev_taper(count, min(first.measure(_SLL), -13))
        for name, taper in tapers.items():
            spacing, symmetry = (
                np.ptp(first.positions) / (count - 1),
                ["even", "odd"][is_difference],
            )
            line = ap.LinearArray(count, spacing, symmetry=symmetry, amplitudes=taper[count // 2 :])
            designs[name] = line.design()
        for name, design in designs.items():
            yield {
                "problem": problem,
                "design": name,
                **_figures(design, [_SLL, ap.HalfPowerBeamwidth(), ap.Directivity()]),
                "coupled_side_lobe_level": coupled(design).measure(_SLL),
            }


def knees(runs: Any, measures: Sequence[ap.Measure]) -> Iterator[Row]:
    """The knee of each run's front at broadside, under the measures of all the fronts."""
    for run in runs.itertuples():
        names = {"problem": run.problem, "solver": run.solver, "seed": run.seed}
        yield names | _figures(run.design, measures)


def _figures(design: ap.Design, measures: Sequence[ap.Measure]) -> Row:
    return {measure.name: design.measure(measure) for measure in measures}
