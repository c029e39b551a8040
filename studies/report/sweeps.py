"""Which figures a study's swept parameters make."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from studies.goals import Aim
from studies.report.standings import Standing
from studies.study.entries import Entry
from studies.study.plan import Plan


class Swept(NamedTuple):
    title: str
    parameter: str
    aim: Aim
    curves: dict[str, list[tuple[Any, np.ndarray]]]


def swept_figures(plan: Plan, standings: list[Standing]) -> Iterator[Swept]:
    """One for each sweep of problems; and for each sweep of solvers, one a problem.

    The hypervolumes of different problems have different scales, so they are not joined.
    """
    for (family, parameter), members in _families(plan.problems).items():
        if not standings[members[0]].outcome.is_front:
            curves: dict[str, list[tuple[Any, np.ndarray]]] = {}
            for standing in (standings[n] for n in members):
                for index, solver in enumerate(plan.solvers):
                    curve = curves.setdefault(_name(solver.name, standing.entry), [])
                    curve.append((standing.entry.parameters[parameter], standing.spread(index)))
            yield Swept(family, parameter, standings[members[0]].outcome.aim, curves)
    for (family, parameter), members in _families(plan.solvers).items():
        for standing in standings:
            curves = {}
            for index, solver in ((n, plan.solvers[n]) for n in members):
                curve = curves.setdefault(_name(family or "solver", solver), [])
                curve.append((solver.parameters[parameter], standing.spread(index)))
            title = f"{family} on " * bool(family) + standing.entry.name
            yield Swept(title, parameter, standing.outcome.aim, curves)


def _families(entries: list[Entry]) -> dict[tuple[str, str], list[int]]:
    found: dict[tuple[str, str], list[int]] = {}
    for index, entry in enumerate(entries):
        if entry.family is not None:
            found.setdefault((entry.family, next(iter(entry.parameters))), []).append(index)
    return found


def _name(start: str, entry: Entry) -> str:
    others = list(entry.parameters.items())[1:]
    return ", ".join([start, *(f"{key}={value}" for key, value in others)])
