"""All that a problem on a multiport array offers a solver beyond F and G."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from antenna_problems.reductions.multiport.minimax import PortMinimax
from antenna_problems.reductions.multiport.quadratic_form import QuadraticForm
from antenna_problems.reductions.multiport.quadratics import Quadratics
from antenna_problems.reductions.offers import Offers
from antenna_problems.variables.currents import Currents

if TYPE_CHECKING:
    from antenna_problems.problem import SynthesisProblem


class MultiportOffers(Offers):
    def __init__(self, problem: "SynthesisProblem") -> None:
        ports = problem.array.ports
        super().__init__(problem, 1e-6 + 2e-8 * ports**2 + 6e-10 * ports**3)

    def minimax(self, x: np.ndarray) -> PortMinimax:
        return PortMinimax(self._problem)

    def quadratic_form(self, output: int, caps: np.ndarray | None = None) -> QuadraticForm | None:
        if [type(variable) for variable in self._coding] != [Currents]:
            return None
        return QuadraticForm.of(self._problem, self._quadratics, output, caps)

    @cached_property
    def _quadratics(self) -> Quadratics:
        return Quadratics(self._problem)
