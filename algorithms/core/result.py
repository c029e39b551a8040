"""pymoo's result, made to print."""

from html import escape
from typing import Any

import numpy as np
from pymoo.core.result import Result

_MOST_VALUES = 8


class PrintedResult(Result):
    """It adds only words. Where a problem has `_design_to_print(x)`, that stands in for X."""

    def __init__(self, result: Result, solver: str, evaluations: int) -> None:
        self.__dict__.update(vars(result))
        self._solver, self._evaluations = solver, evaluations

    def __repr__(self) -> str:
        return f"<Result of {self._solver}: {self._outcome()}>"

    def __str__(self) -> str:
        found = self._found()
        return "\n".join(self._lines() + ([] if found is None else ["", str(found)]))

    def _repr_html_(self) -> str:
        found = self._found()
        words = "<br>".join(map(escape, self._lines()))
        return f"<p>{words}</p>" + ("" if found is None else found._repr_html_())

    def _repr_pretty_(self, printer: Any, is_cycle: bool) -> None:
        printer.text(str(self) if len(printer.stack) == 1 else repr(self))

    def _outcome(self) -> str:
        if self.F is None:
            return "nothing feasible"
        costs = np.atleast_2d(self.F)
        if len(costs) > 1:
            spans = (f"{column.min():.6g} to {column.max():.6g}" for column in costs.T)
            words = f"a front of {len(costs)} points, with F from {' and '.join(spans)}"
        else:
            words = f"F = {_listed(costs[0])}"
        violation = float(np.min(self.CV))
        return words + f", not feasible (CV = {violation:.3g})" * (violation > 0)

    def _lines(self) -> list[str]:
        count = self._evaluations
        spent = f"{count:,} evaluation{'s' * (count != 1)} in {self.exec_time:.2f} s"
        lines = [f"{self._solver} made {spent}, and found {self._outcome()}."]
        if (bound := getattr(self, "bound", None)) is not None:
            lines.append(f"No feasible point has F below {bound:.6g}.")
        if self._is_single and not hasattr(self.problem, "_design_to_print"):
            lines.append(f"X = {self.X if isinstance(self.X, dict) else _listed(np.ravel(self.X))}")
        return lines

    @property
    def _is_single(self) -> bool:
        return self.F is not None and len(np.atleast_2d(self.F)) == 1

    def _found(self) -> Any:
        describe = getattr(self.problem, "_design_to_print", None)
        return describe(self.X) if describe and self._is_single else None


def _listed(values: np.ndarray) -> str:
    words = [f"{v:.6g}" if isinstance(v, float) else str(v) for v in values[:_MOST_VALUES]]
    text = ", ".join(words + ["..."] * (len(values) > _MOST_VALUES))
    return text if len(values) == 1 else f"[{text}]"
