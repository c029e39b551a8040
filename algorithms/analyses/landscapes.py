"""What a census needs of a problem: local searches, a test of their ends, and distances."""

import numpy as np
from pymoo.core.problem import Problem
from scipy.optimize import linprog

from algorithms.backends.sdp import Whitened
from algorithms.core.batch import Batch, evaluate
from algorithms.core.space import Space
from algorithms.core.trust import offered_by
from algorithms.forms import QuadraticForm
from algorithms.methods.multistart import Multistart

_NEARBY = 0.01  # of the box
_REACH = 0.1  # of a quadratic form's largest unknown, which its exact gradients allow
_LITTLE = 0.01  # of the value
_STEP, _PROBE = 1e-6, 2e-3  # of the box
_SAMPLE, _TWINS = 50, 8


class BoxLandscape:
    """Any pymoo Problem, with gradients by differences. Discrete choices are taken as they are."""

    def __init__(self, problem: Problem, local: object, rng: np.random.Generator) -> None:
        self.problem, self.space, self._local, self._rng = problem, Space(problem), local, rng
        self.space.require_bounds()
        self._span = self.space.upper - self.space.lower
        # A coordinate whose smooth subdomain reaches out of the box, as a phase's does, goes round.
        forms, lower = offered_by(problem, self.space), self.space.lower
        self._is_angle = (forms.subdomain(lower).lower if forms else lower) < lower
        shares = rng.random((_SAMPLE, len(self._span)))
        costs = self._evaluated(self.space.lower + shares * self._span).cost
        costs = costs[np.isfinite(costs)]
        #: Values nearer to 0 than this have no digits of their own to compare.
        self.least_size = (
            1e-3 * float(np.ptp(np.percentile(costs, [25, 75]))) if len(costs) else 0.0
        )

    def search(self) -> Batch:
        search = Multistart(starts=1, local=self._local or "slsqp")
        seed = int(self._rng.integers(1, 2**32))
        result = search.setup(self.problem, termination=("n_gen", 1), seed=seed).run()
        return self._evaluated(self.space.encode(result.opt))

    def is_optimum(self, end: Batch) -> bool:
        if end.violation[0] > 0:
            return False
        free = np.flatnonzero((self._span > 0) & ~self.space.whole)
        if not len(free):
            return True
        size = max(abs(end.cost[0]), self.least_size)
        changes = self._around(end, free, _PROBE).cost - end.cost
        is_idle = np.abs(changes).reshape(2, -1).max(axis=0) < _PROBE**3 * size
        twins = self._evaluated(self._twins(end.x, free[is_idle]))
        rows = np.flatnonzero((twins.violation == 0) & (twins.cost <= end.cost + _PROBE**2 * size))
        return not any(self._leads_down(twins[row], free, size) for row in rows)

    def _twins(self, x: np.ndarray, idle: np.ndarray) -> np.ndarray:
        """The point, and others that may be the same design but show a way down that it hides.

        They differ in coordinates that do nothing there, as the phase of no current does, or in
        all angles together, which is the same for the current that the rest are measured from.
        """
        redrawn = x.repeat(_TWINS * bool(len(idle)), axis=0)
        shares = self._rng.random((len(redrawn), len(idle)))
        redrawn[:, idle] = self.space.lower[idle] + shares * self._span[idle]
        turns = self._rng.random((_TWINS * bool(self._is_angle.any()), 1))
        return np.vstack([x, redrawn, x + turns * self._is_angle * self._span])

    def _leads_down(self, point: Batch, free: np.ndarray, size: float) -> bool:
        probes = self._around(point, free, _PROBE)
        if np.any((probes.violation == 0) & (probes.cost < point.cost - _PROBE**2 * size)):
            return True  # as from a saddle, which gradients cannot tell
        # Each way has its own gradient, or a crease where two lobes tie would seem to lead down.
        nearby = self._around(point, free, _STEP)
        with np.errstate(invalid="ignore"):
            changes = np.c_[nearby.cost - point.cost, nearby.constraints - point.constraints]
        at = (point.x[0] - self.space.lower)[free] / self._span[free]
        at = np.where(self._is_angle[free], 0.5, at)
        room = np.minimum(np.r_[1 - at, at], _NEARBY) * np.isfinite(changes).all(axis=1)
        gradients = np.nan_to_num(changes.T / _STEP, posinf=0, neginf=0)
        return _best_gain(gradients, -point.constraints[0], np.c_[0 * room, room]) > _LITTLE * size

    def _around(self, point: Batch, free: np.ndarray, share: float) -> Batch:
        """A step up each coordinate, and then a step down each."""
        moves = share * np.diag(self._span)[free]
        return self._evaluated(point.x + np.vstack([moves, -moves]))

    def place(self, end: Batch) -> np.ndarray:
        return self.space.snap(end.x[0]) / np.where(self._span > 0, self._span, 1)

    def distances(self, places: np.ndarray, one: np.ndarray) -> np.ndarray:
        gaps = np.abs(places - one)
        gaps = np.where(self._is_angle, np.minimum(gaps, 1 - gaps), gaps)
        return np.where(self.space.whole & (gaps > 0), np.inf, gaps).max(axis=1, initial=0)

    def value(self, end: Batch) -> float:
        return float(end.cost[0])

    def _evaluated(self, x: np.ndarray) -> Batch:
        turned = self.space.lower + (x - self.space.lower) % np.where(self._is_angle, self._span, 1)
        x = self.space.snap(np.where(self._is_angle, turned, x))
        return Batch.of(x, evaluate(self.problem, self.space.native(x)))


class QuadraticLandscape(BoxLandscape):
    """A problem with a quadratic form, in that form's own unknowns and values."""

    def __init__(
        self, problem: Problem, local: object, rng: np.random.Generator, form: QuadraticForm
    ) -> None:
        super().__init__(problem, local, rng)
        self._form, self._program, self.least_size = form, Whitened(form), 0.0

    def search(self) -> Batch:
        if self._local is not None:
            return super().search()
        program = self._program
        start = program.whitened(self._rng.uniform(-1, 1, 2 * program.size).view(complex))
        found = program.basis @ program.polished(start, lambda: None)
        return self._evaluated(self._form.vector(found)[None])

    def is_optimum(self, end: Batch) -> bool:
        program = self._program
        y = program.whitened(self.place(end))
        figures, gradients = program.figures(y), program.jacobian(y)
        gradients[0] *= -1
        room = _REACH * np.abs(y).max()
        gain = _best_gain(gradients, np.maximum(program.limits - figures[1:], 0), (-room, room))
        return bool(end.violation[0] == 0 and gain < _LITTLE * figures[0])

    def place(self, end: Batch) -> np.ndarray:
        return self._form.point(end.x[0])

    def distances(self, places: np.ndarray, one: np.ndarray) -> np.ndarray:
        turns = np.exp(1j * np.angle(places.conj() @ one))
        return np.abs(places * turns[:, None] - one).max(axis=1) / np.abs(one).max()

    def value(self, end: Batch) -> float:
        return float(self._program.figures(self._program.whitened(self.place(end)))[0])


def _best_gain(gradients: np.ndarray, slack: np.ndarray, bounds: np.ndarray | tuple) -> float:
    """How far the first row of `gradients` can fall, while the others stay within their slack."""
    scale = np.abs(gradients[0]).max() or 1.0
    found = linprog(gradients[0] / scale, gradients[1:], np.minimum(slack, 1e20), bounds=bounds)
    return -found.fun * scale if found.success else np.inf
