"""Any goals of a multiport array as smooth rows, with slopes by differences."""

from typing import TYPE_CHECKING, Any

import numpy as np

from antenna_problems.measures.goals import finite
from antenna_problems.measures.ports import PerPort

if TYPE_CHECKING:
    from antenna_problems.problem import SynthesisProblem

_STEP = 1e-7  # of a coordinate's range


class PortMinimax:
    """Implements `algorithms.forms.Minimax`.

    Each goal is a term, and the worst of all ports has a row for each. Designs are decoded without
    the scaling repair, whose maximum has a crease just where the best of them lie.
    """

    is_expensive = False

    def __init__(self, problem: "SynthesisProblem") -> None:
        self._array, self._coding = problem.array, problem._coding
        self._structure, self.limits = problem.forms, problem.forms.limits
        outputs = self._structure.open_outputs
        self._goals = [problem._goals[output] for output in outputs]
        counts = [self._array.ports if _has_every_port(goal) else 1 for goal in self._goals]
        self.term_of_row = np.arange(len(outputs)).repeat(counts)
        self.scales, self.weights = np.zeros(len(outputs)), np.eye(len(problem._goals))[:, outputs]

    def residuals(self, x: np.ndarray, free: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        lower, upper = self._coding.lower[free], self._coding.upper[free]
        steps = _STEP * (upper - lower) * np.where(2 * x[free] > lower + upper, -1, 1)
        batch = x[None].repeat(len(free) + 1, axis=0)
        batch[np.arange(1, len(batch)), free] += steps
        ports = self._array._pattern(self._coding.decode(batch))
        values = np.column_stack([_rows(goal, ports) for goal in self._goals])
        return values[0], (values[1:] - values[0]).T / steps

    def violations(self, excess: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._structure.violations(excess)


def _has_every_port(goal: Any) -> bool:
    return isinstance(goal.measure, PerPort) and goal.measure.port is None


def _rows(goal: Any, ports: Any) -> np.ndarray:
    measure = goal.measure
    return finite(
        measure._values(ports) if _has_every_port(goal) else measure._checked(ports), goal.sign
    )
