"""The problem that an adapted pymoo solver is set up on."""

from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from pymoo.core.problem import Problem

from algorithms.core.native_space import NativeSpace

if TYPE_CHECKING:
    from algorithms.adapters.pymoo_solver import PymooSolver


class StandIn(Problem):
    """The task as the solver sees it. Operators that read the real problem's data still find it."""

    def __init__(self, adapter: "PymooSolver", needs_vars: bool) -> None:
        run, (lower, upper) = adapter._task.run, adapter._box
        real, has_box = run.algorithm.problem, not isinstance(run.space, NativeSpace)
        super().__init__(n_obj=adapter._objectives, n_ieq_constr=adapter._constraints, vtype=float)
        self._adapter, self.data = adapter, real.data
        self.n_var: int = len(lower) if has_box else real.n_var
        self.xl: Any = lower.copy() if has_box else real.xl
        self.xu: Any = upper.copy() if has_box else real.xu
        if adapter._sees_problem:
            self.n_ieq_constr, self.n_eq_constr = real.n_ieq_constr, real.n_eq_constr
            self.vtype = real.vtype
        if has_box and needs_vars:
            is_whole = not adapter._task.is_inner
            self.vars = run.space.vars if is_whole else run.space.variables(lower, upper)

    @property
    def _real(self) -> Problem:
        return self._adapter._task.run.algorithm.problem

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """For `isinstance`. An inner search may have other coordinates than the real problem."""
        kind: type = type(self._real)
        return type(self) if self._adapter._task.is_inner else _also(kind)

    def __reduce__(self) -> tuple[object, ...]:
        """By default, pickle insists that `__class__` is the type."""
        return object.__new__, (type(self),), vars(self)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") or name in ("_adapter", "_real"):
            raise AttributeError(name)
        if name in ("forms", "vars", "encode") and not self._adapter._sees_problem:
            raise AttributeError(name)
        return getattr(self._real, name)

    def name(self) -> str:
        return self._real.name()

    def _calc_pareto_front(self, *args: Any, **kwargs: Any) -> np.ndarray | None:
        return self._real.pareto_front(*args, **kwargs) if self._adapter._sees_problem else None

    def _calc_pareto_set(self, *args: Any, **kwargs: Any) -> np.ndarray | None:
        return self._real.pareto_set(*args, **kwargs) if self._adapter._sees_problem else None

    def _evaluate(self, x: np.ndarray, out: dict[str, Any]) -> None:
        """For the algorithms that evaluate by themselves."""
        adapter, task = self._adapter, self._adapter._task
        task.run.algorithm._also_evaluate(out)
        batch = task.evaluate(task.clip(adapter._coordinates(x)))
        adapter.best = batch.best(adapter.best)
        out.update(adapter._outputs(batch))


@lru_cache
def _also(kind: type) -> type:
    """pymoo's wrappers derive from `__class__`, and must still evaluate through the stand-in."""
    return type(kind.__name__, (StandIn, kind), {})
