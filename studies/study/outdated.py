"""Stored runs of an earlier revision, whose results this one would not stand by.

Revision 1 froze an adapted algorithm's schedule, hid objectives and outputs from it, trusted
structure that a subclass had changed, and could miss the worst case of a scan or a band.
"""

import json
import re
from collections.abc import Mapping
from functools import cache
from types import FunctionType
from typing import Any, cast

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.meta import Meta
from pymoo.core.problem import Problem

from algorithms import adapt
from algorithms.adapters.stock import StockSolver
from algorithms.core.batch import evaluate
from algorithms.core.solver import Solver
from antenna_problems import InputError, Measure, SynthesisProblem, Variable
from antenna_problems.declared import is_stock
from studies.goals import is_as_declared, is_unwrapped
from studies.study.entries import Entry, Named
from studies.study.identity import Walk
from studies.study.plan import Cell, Plan
from studies.study.record import REVISION, Record
from studies.study.user_code import is_installed, nested

SCHEDULE = "the algorithm's schedule was frozen"
OBJECTIVES = "the algorithm saw one objective at a time"
OUTPUTS = "the algorithm did not get all of the problem's outputs"
STRUCTURE = "the solver trusted structure that a subclass has changed"
FIGURES = "the problem gives its design other figures today"

_SAME = 1e-4  # in F's own unit, or G's
_NOISE_DB = -100.0  # a deeper null differs from one machine to the next
_USER_CODE = re.compile(r'\{"name": "[^"]*", "sha256"')
_STOCK = re.compile(r'"solver": "(pymoo|pygmo):')
_WORST_CASE = re.compile(r'"(scan|band|percentile)\w*":|"(WorstOver\w+|Percentile)"', re.IGNORECASE)


def outdated(plan: Plan, records: Mapping[Cell, Record]) -> dict[Cell, str]:
    """The runs that must be done again, and why, by the study's own problems and solvers."""
    code = cache(lambda solver: _Code(plan.solvers[solver].value))
    crippled: dict[tuple[int, int], str | None] = {}
    found = {}
    for cell, record in _earlier(records).items():
        problem = plan.problems[cell.problem].value
        if cell[:2] not in crippled:
            crippled[cell[:2]] = _crippled(problem, code(cell.solver), record)
        if reason := crippled[cell[:2]] or (_has_other_figures(problem, record) and FIGURES):
            found[cell] = reason
    return found


def doubtful(plan: Plan, records: Mapping[Cell, Record]) -> dict[Cell, str]:
    """Those that may be outdated, by what the folder says, if no start has checked them yet."""
    cells = _earlier(records) if plan.revision < REVISION else {}
    doubt = cache(lambda problem, solver: _doubt(plan.problems[problem], plan.solvers[solver]))
    return {cell: reason for cell in cells if (reason := doubt(*cell[:2]))}


def _earlier(records: Mapping[Cell, Record]) -> dict[Cell, Record]:
    return {cell: r for cell, r in records.items() if r.revision < REVISION and r.error is None}


class _Code(Walk):
    """A solver, the algorithms of other people in it, and every name that their code uses."""

    def __init__(self, solver: Any) -> None:
        super().__init__()
        self.names: set[str] = set()
        self.algorithms: list[Algorithm] = []
        self.of(solver)
        self.solver = solver.make() if isinstance(solver, Named) else adapt(solver)

    def _object(self, thing: Any) -> Any:
        if isinstance(thing, Algorithm) and not isinstance(thing, Solver):
            self.algorithms.append(thing)
        return super()._object(thing)

    def _function(self, function: FunctionType) -> Any:
        for code in () if is_installed(function.__module__) else nested(function.__code__):
            self.names.update(code.co_names, (c for c in code.co_consts if isinstance(c, str)))
        return super()._function(function)


def _crippled(problem: Problem, code: _Code, record: Record) -> str | None:
    if not isinstance(code.solver, StockSolver) and _has_changed_structure(problem):
        return STRUCTURE
    if not code.algorithms:
        return None
    if problem.n_obj > 1 and getattr(code.solver, "multi_objective", False) is None:
        return OBJECTIVES
    # One that evaluated by itself was started again every hundred generations.
    if code.names & {"termination", "eval", "evaluate"} or any(map(_is_unread, code.algorithms)):
        return SCHEDULE
    if not code.names or is_as_declared(problem):
        return None
    outputs = evaluate(problem, record.vectors[:1])
    hidden = {name for name, table in outputs.items() if table.size} - {"F", "G"}
    return OUTPUTS if hidden & code.names else None


def _is_unread(algorithm: Algorithm) -> bool:
    """Whether it is a wrapper, or from a package other than pymoo, and so may have a schedule."""
    module = type(algorithm).__module__
    return isinstance(algorithm, Meta) or (is_installed(module) and not module.startswith("pymoo."))


def _has_changed_structure(problem: Problem) -> bool:
    if not is_unwrapped(problem):
        return False
    space = cast(SynthesisProblem, problem)._model.parametrisation
    parts: list[Measure | Variable] = [*space, *space.context.parts()]
    return not is_as_declared(problem) or any(map(_changes_a_built_in, parts))


def _changes_a_built_in(part: Measure | Variable) -> bool:
    base = next(k for k in type(part).__mro__ if k.__module__.startswith("antenna_problems."))
    return base not in (Measure, Variable) and not is_stock(part)


def _has_other_figures(problem: Problem, record: Record) -> bool:
    """Only our own problems change with the release, and others may be noisy or expensive."""
    if not is_as_declared(problem):
        return False
    try:
        today = evaluate(problem, record.vectors)
    except (InputError, AssertionError):  # pymoo's, for a vector of another length
        return True
    costs = np.maximum([today["F"], record.costs], _NOISE_DB)
    violation = np.maximum(today["G"], 0).sum(axis=1).max()
    return not np.allclose(
        np.r_[costs[0].ravel(), violation], np.r_[costs[1].ravel(), record.violation], atol=_SAME
    )


def _doubt(problem: Entry, solver: Entry) -> str | None:
    """A folder holds only digests of the user's code, so all of that is in doubt."""
    spec, settings = json.dumps(problem.spec), json.dumps(solver.spec)
    is_ours = '"restart"' in settings and '"make"' not in settings
    # A long description is all digest, and BRKGA is there to compare points by further outputs.
    if re.search("ConstraintHandling|BRKGA", settings) or (
        _USER_CODE.search(settings) and not is_ours
    ):
        return "the algorithm may have run with a frozen schedule, or hidden objectives or outputs"
    if _USER_CODE.search(spec) and '"array"' in spec and not _STOCK.search(settings):
        return "the solver may have trusted structure that a subclass has changed"
    if _WORST_CASE.search(spec):
        return "the worst case over a scan, a band or errors may have been missed"
    return None
