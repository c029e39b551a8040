"""Any of pymoo's algorithms, on any problem."""

import warnings
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

import numpy as np
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination

from algorithms.adapters.pymoo_driver import Driver, lineage
from algorithms.adapters.stock import StockSolver, planned_evaluations
from algorithms.core.batch import Batch

_REFUSE_CONSTRAINTS = {"MOEAD", "DNSGA2"}
# They ignore constraints in some of their choices, or give every infeasible point the same value.
_SLIGHT_CONSTRAINTS = {"CMAES", "SimpleCMAES", "DIRECT", "NRBO", "MOPSO_CD", "CMOPSO", "RVEA"}
WITH_STOP_RULES = {"LocalSearch", "NRBO"}


@dataclass(kw_only=True, eq=False)
class PymooSolver(StockSolver):
    """Drives the algorithm by ask and tell, on a stand-in for the problem."""

    is_default: bool = field(default=False, repr=False)

    def _prepare(self, problem: Any) -> None:
        solver = self.make(self._run.task(self._starts, is_first=True))
        if self.multi_objective and isinstance(size := getattr(solver, "pop_size", None), Integral):
            self._run.archive.size = max(self._run.archive.size, int(size))
        self._count_objectives(solver, problem.n_obj)
        for name in self._other_options:
            if hasattr(solver, name):
                example = f"adapt({type(solver).__name__}({name}=…))"
                raise TypeError(f"{name} is an option of the solver itself; use {example}")

    def begin(self) -> None:
        task, solver = self._task, self.make(self._task)
        kinds = lineage(solver)
        takes_constraints = kinds.isdisjoint(_REFUSE_CONSTRAINTS | _SLIGHT_CONSTRAINTS)
        self._pose(self._count_objectives(solver, task.objectives), takes_constraints)
        self._takes_dicts = "MixedVariableGA" in kinds
        self._leads = task.starts[: 0 if "DIRECT" in kinds else None]  # it must divide the box
        if "LocalSearch" in kinds and "DIRECT" not in kinds:
            if not (task.is_first or len(self._leads)):  # its own x0 would repeat the same run
                self._leads = task.uniform(1)
            if len(self._leads):
                solver.initialization.sampling = self._leads[:1].copy()
        if "RVEA" in kinds:  # its selection follows a schedule
            size = solver.pop_size
            solver.termination = ("n_gen", 1 + planned_evaluations(task, size, 500 * size) // size)
        elif not kinds & WITH_STOP_RULES or ("DIRECT" in kinds and task.is_open_ended):
            solver.termination = NoTermination()
        self._driver = Driver(solver, _StandIn(self), self._seed())

    def propose(self) -> np.ndarray:
        if self._driver.is_lost:
            self._begin_again()
        asked = self._driver.ask()
        if asked is None:
            self.has_converged = True
            return self.draw(1) if self.best is None else self.best.x
        self._proposed = self._task.run.space.encode(asked)
        leads, self._leads = self._leads[: max(1, len(asked) // 2)], self._leads[:0]
        return np.vstack([leads, self._proposed[len(leads) :]])

    def accept(self, batch: Batch) -> bool:
        solver, asked, before = self._driver.solver, self._driver.asked, self._driver.solver.n_iter
        if asked is None:
            return True
        moved = np.flatnonzero((batch.x != self._proposed).any(axis=1))
        for row, x in zip(moved, self._natives(batch.x[moved], asked[0].X), strict=True):
            asked[row].X = x
        for individual, costs, constraints in zip(asked, *self._figures(batch), strict=True):
            individual.F, individual.G, individual.CV = costs.copy(), constraints.copy(), None
            individual.evaluated.update(("F", "G", "H"))
        try:
            self._driver.tell()
        except (ArithmeticError, ValueError) as error:
            if not self.is_default:
                raise
            # Some break down when their front has closed up to one point.
            message = f"{self.name} broke down ({error}), and starts again from its best design"
            warnings.warn(message, stacklevel=1)
            self._driver.is_lost = True
            return True
        self.has_converged = not solver.has_next()
        return solver.n_iter != before

    def _count_objectives(self, solver: Any, given: int) -> int:
        """How many the solver sees."""
        if not self.multi_objective:
            return 1
        wanted = np.shape(getattr(solver, "ref_dirs", ()))[1:]
        if wanted and given not in (1, *wanted):
            raise ValueError(f"ref_dirs has {wanted[0]} columns, but there are {given} objectives")
        return max(given, 2, *wanted)

    def _natives(self, x: np.ndarray, like: Any) -> Any:
        """Points in the types that the solver's own have."""
        space = self._task.run.space
        if self._takes_dicts:
            return space.as_dicts(space.snap(x))
        kind = np.asarray(like).dtype
        return [row.astype(kind) for row in (x if kind.kind == "f" else space.snap(x))]


class _StandIn(Problem):
    """The task as the solver sees it. Operators that read the real problem's data still find it."""

    def __init__(self, adapter: PymooSolver) -> None:
        lower, upper = adapter._box
        super().__init__(
            n_var=len(lower),
            n_obj=adapter._objectives,
            n_ieq_constr=adapter._constraints,
            xl=lower.copy(),
            xu=upper.copy(),
            vtype=float,
        )
        self._adapter = adapter
        if adapter._takes_dicts:
            self.vars = adapter._task.run.space.variables(lower, upper)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name in ("structure", "vars", "encode"):
            raise AttributeError(name)
        return getattr(self._adapter._task.run.algorithm.problem, name)

    def _evaluate(self, x: np.ndarray, out: dict[str, Any]) -> None:
        """For the few algorithms that evaluate by themselves."""
        adapter, task = self._adapter, self._adapter._task
        batch = task.evaluate(task.clip(task.run.space.encode(x)))
        adapter.best = batch.best(adapter.best)
        out["F"], out["G"] = adapter._figures(batch)
