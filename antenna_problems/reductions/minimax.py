"""Goals as sums of the largest of smooth residuals, with a dense Jacobian: the form of SQP."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from antenna_problems.declared import is_a
from antenna_problems.fields.line.linearisation import LineLinearisation
from antenna_problems.fields.line.pattern import LinePattern
from antenna_problems.fields.linearisation import Frame, Linearisation, Residuals, Term, stack
from antenna_problems.fields.ports import Ports
from antenna_problems.fields.spatial.linearisation import SpatialLinearisation
from antenna_problems.fields.spatial.pattern import SpatialPattern
from antenna_problems.hardware.excitations import Gradient
from antenna_problems.measures.measure import Goal, Measure, finite
from antenna_problems.measures.ports import PerPort
from antenna_problems.model.model import Model
from antenna_problems.model.patterns import PatternModel
from antenna_problems.model.ports import PortModel

_PORT_STEP = 1e-7  # of a coordinate's range


class _Minimax(ABC):
    """Implements `algorithms.forms.Minimax`."""

    is_expensive = False

    def __init__(self, model: Model, limits: np.ndarray, terms: list[tuple[int, Term]]) -> None:
        self._rules, self.limits = model.requirements, limits
        self.term_of_row = np.arange(len(terms)).repeat([len(t.residuals.values) for _, t in terms])
        self.scales = np.array([term.scale for _, term in terms])
        self.weights = np.zeros((len(model.goals), len(terms)))
        for column, (output, term) in enumerate(terms):
            self.weights[output, column] = term.weight

    @abstractmethod
    def residuals(self, x: np.ndarray, free: np.ndarray) -> tuple[np.ndarray, np.ndarray]: ...

    def violations(self, excess: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        pairs = zip(self._rules, excess, strict=True)
        values, rates = np.array([rule._rescaled(each) for rule, each in pairs]).reshape(-1, 2).T
        return values, rates


class PatternMinimax(_Minimax):
    """On a line, kernels give the derivatives by the elements, and variables pull them back."""

    def __init__(
        self, model: PatternModel, limits: np.ndarray, x: np.ndarray, frame: Frame
    ) -> None:
        self._model, self._frame = model, frame
        self.is_expensive = model.sample.dimensions > 1
        super().__init__(model, limits, [found[:2] for found in self._terms(x, np.arange(0))[0]])

    def residuals(self, x: np.ndarray, free: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        terms, pull_back = self._terms(x, free)
        own = [term.residuals for _, term, is_own in terms if is_own]
        jacobian = np.empty((len(self.term_of_row), len(free)))
        is_own = np.array([is_own for _, _, is_own in terms], bool)[self.term_of_row]
        if own:
            jacobian[is_own] = pull_back(stack(own).jacobian)
        if others := [term.residuals for _, term, is_own in terms if not is_own]:
            jacobian[~is_own] = stack(others).jacobian
        return np.concatenate([[], *(term.residuals.values for _, term, _ in terms)]), jacobian

    def _terms(
        self, x: np.ndarray, free: np.ndarray
    ) -> tuple[list[tuple[int, Term, bool]], Callable[[np.ndarray], np.ndarray]]:
        """Each with its output, and whether it is the measure's own; and what pulls those back."""
        space, array, size = self._model.parametrisation, self._model.array, len(free)
        nearby, steps = space.nearby(x, free if self.is_expensive else free[:0])
        batch = array._pattern(nearby)
        local: Linearisation
        if isinstance(batch, LinePattern):
            local = LineLinearisation(batch, self._frame)
        else:
            assert isinstance(batch, SpatialPattern)
            local = SpatialLinearisation(batch, steps, self._frame)

        def pull_back(jacobian: np.ndarray) -> np.ndarray:
            if self.is_expensive:
                return jacobian
            return space.pullback(
                x, Gradient(*jacobian.reshape(len(jacobian), 3, -1).swapaxes(0, 1)), free
            )

        def differenced(measure: Measure) -> Term:
            designs, lengths = (nearby, steps) if self.is_expensive else space.nearby(x, free)
            values = finite(measure._checked(array._pattern(designs)), 1)
            gradient = (values[1 : size + 1] - values[size + 1 :]) / (2 * lengths)
            return Term(Residuals(values[:1], gradient[None]))

        found = []
        for output in self._model.open_outputs:
            goal = self._model.goals[output]
            own = goal.measure._smooth_terms(local)
            terms = [differenced(goal.measure)] if own is None else own
            found += [(output, _signed(term, goal.sign), own is not None) for term in terms]
        return found, pull_back


class PortMinimax(_Minimax):
    """Each goal is a term, by differences, and the worst of all ports has a residual for each.

    Designs are decoded without the scaling repair, whose maximum has a crease just where the best
    of them lie.
    """

    def __init__(self, model: PortModel, limits: np.ndarray, x: np.ndarray) -> None:
        self._model, ports = model, model.pattern(x[None])
        tables = [(n, _port_table(model.goals[n], ports)) for n in model.open_outputs]
        super().__init__(model, limits, [(n, Term(Residuals(t[0], t.T))) for n, t in tables])

    def residuals(self, x: np.ndarray, free: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        model, space = self._model, self._model.parametrisation
        lower, upper = space.lower[free], space.upper[free]
        steps = _PORT_STEP * (upper - lower) * np.where(2 * x[free] > lower + upper, -1, 1)
        batch = x[None].repeat(len(free) + 1, axis=0)
        batch[np.arange(1, len(batch)), free] += steps
        ports = model.array._pattern(space.decode(batch))
        values = np.hstack([_port_table(model.goals[n], ports) for n in model.open_outputs])
        return values[0], (values[1:] - values[0]).T / steps


def _port_table(goal: Goal, ports: Ports) -> np.ndarray:
    measure = goal.measure
    if is_a(measure, PerPort) and measure.port is None:
        return finite(measure._values(ports), goal.sign)
    return finite(measure._checked(ports), goal.sign)[:, None]


def _signed(term: Term, sign: int) -> Term:
    """`sign` times a term, with a positive weight. To raise a largest residual, raise it alone."""
    (values, jacobian), scale, weight = term
    if sign * weight > 0:
        return Term(term.residuals, scale, abs(weight))
    row = [np.argmax(values)]
    return Term(Residuals(-values[row], -jacobian[row]), -scale, abs(weight))
