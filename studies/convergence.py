"""The figure of one run's convergence."""

from pathlib import Path

import numpy as np
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from antenna_problems import SynthesisProblem
from antenna_problems.measures.measure import Objective
from antenna_problems.results.plots.canvas import AIM, BASELINE, DESIGN, label, new_figure, save
from studies.fronts.plots import MOST_OBJECTIVES
from studies.goals import Aim
from studies.run import Run


def _title(objective: Objective) -> str:
    measure = objective.measure
    return str(Aim(str(measure) if len(str(measure)) < 46 else measure.name, measure.unit))


def plot_convergence(problem: SynthesisProblem, run: Run, path: Path) -> None:
    objectives = problem.objectives[:MOST_OBJECTIVES]
    figure = new_figure(7.5, 0.6 + 3.6 * len(objectives), is_for_screen=False)
    panels = figure.subplots(len(objectives), sharex=True, squeeze=False)[:, 0]
    evaluations = np.array([step.evaluations for step in run.history])
    is_feasible = np.array([step.is_feasible for step in run.history])
    for column, (axes, objective) in enumerate(zip(panels, objectives, strict=True)):
        values = objective.sign * np.array([step.costs[column] for step in run.history])
        axes.step(evaluations, values, where="post", color=BASELINE, linewidth=1)
        for chosen, color, name in (
            (~is_feasible, BASELINE, "nearest, missing a requirement"),
            (is_feasible, DESIGN, "best"),
        ):
            if chosen.any():
                axes.step(
                    evaluations[chosen], values[chosen], ".-", where="post", color=color, label=name
                )
        if run.bound is not None:
            axes.axhline(run.bound, color=AIM, linestyle="--", linewidth=1, label="proved bound")
        axes.set_xscale("log" if evaluations[-1] > 20 * evaluations[0] else "linear")
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.ticklabel_format(axis="y", useOffset=False)
        label(axes, "evaluations" if axes is panels[-1] else "", _title(objective))
    panels[0].legend(frameon=False)
    figure.suptitle(f"Convergence over {run.history[-1].seconds:.1f} s")
    save(figure, path)
