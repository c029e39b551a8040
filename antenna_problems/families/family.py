"""The base of the kinds of problem."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from antenna_problems.families.rules import has_own_robustness
from antenna_problems.hardware.excitations import Excitations
from antenna_problems.io.tables.design_file import DesignFile
from antenna_problems.measures.goals import Objective, Requirement
from antenna_problems.variables.variable import Context

if TYPE_CHECKING:
    from antenna_problems.problem import SynthesisProblem
    from antenna_problems.reductions.offers import Offers

_BATCH = 2_000_000  # designs × elements


class Family(ABC):
    """Serves one problem, which calls on it while it is being built."""

    #: The kind of `Design` that its problems make.
    design: Any

    def __init__(self, problem: "SynthesisProblem") -> None:
        self.problem, self.array = problem, problem.array

    @cached_property
    def batch(self) -> int:
        """How many designs are decoded and measured at once."""
        return _BATCH // self.array._count

    @property
    def is_thread_safe(self) -> bool:
        """Whether several batches may be measured at the same time."""
        return False

    def nominal(self, context: Context) -> Excitations:
        """The design before any variable has changed it."""
        return self.array._nominal()

    def finished(self, pattern: Any) -> Any:
        """One design of a search, as its feed has to make it."""
        return pattern

    def searched(self, excitations: Excitations) -> Excitations:
        """The inverse of `finished`."""
        return excitations

    @abstractmethod
    def implied(self) -> list[Requirement]:
        """Requirements that go without saying."""

    @property
    def wants_robustness(self) -> bool:
        """Whether the rule on superdirectivity holds, if the weights can cancel."""
        problem = self.problem
        is_replaced = has_own_robustness(problem._coding.context.requirements)
        return bool(problem._coding.parts) and problem.superdirectivity_rule and not is_replaced

    @abstractmethod
    def default_objective(self, rules: list[Requirement]) -> Objective:
        """What a problem aims for if it declares no objective."""

    def check(self) -> None:  # noqa: B027
        """Refuse a finished problem that cannot be solved."""

    @abstractmethod
    def offers(self) -> "Offers":
        """What solvers may use beyond F and G."""

    @abstractmethod
    def read(self, file: DesignFile) -> Any:
        """A design file, as a design of this problem."""

    @abstractmethod
    def excitations(self, design: Any) -> Excitations:
        """A design as this problem's variables see it."""

    @abstractmethod
    def are_alike(self, given: Any, made: Any) -> bool:
        """Whether two designs are the same, to the precision of a printed table."""


def are_proportional(given: np.ndarray, made: np.ndarray) -> bool:
    """Whether two sets of weights differ only by a common factor, within 0.5%."""
    given, made = (weights / np.linalg.norm(weights) for weights in (given, made))
    turn = np.exp(1j * np.angle(np.vdot(made, given)))
    return bool(np.linalg.norm(given - turn * made) < 5e-3)


def without_common_phase(weights: np.ndarray) -> np.ndarray:
    """Weights that are real but for one factor, turned the shorter way onto the real axis."""
    tallest = weights.flat[np.argmax(np.abs(weights))]
    return (weights * np.sign(tallest.real or 1) * abs(tallest) / tallest).real
