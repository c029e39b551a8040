"""A cone program over real weights, followed by some scalars."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from antenna_problems.measures.robustness import MOST_CANCELLING, SuperdirectivityLoss
from antenna_problems.measures.worst import AnyPattern
from antenna_problems.variables.amplitudes import Amplitudes
from antenna_problems.variables.phases import Phases

if TYPE_CHECKING:
    from antenna_problems.problem import SynthesisProblem

MARGIN = 3e-6  # a design is asked to clear each limit by this share of it
NEGLIGIBLE = 2e-10  # of the peak
_FIRST_EXCESS, _CANCELLING_MARGIN = 3.0, 0.003


class Share(NamedTuple):
    """A multiple of one of the scalar unknowns that follow the weights."""

    scalar: int
    factor: float = 1.0


def free_amplitudes(problem: "SynthesisProblem") -> Amplitudes | None:
    """They, if nothing but the weights varies, and no fixed element sets the weights' scale.

    Digital settings count as continuous: a bound then still holds, and a design is rounded.
    """
    coding = problem._coding
    if any(type(v) not in (Amplitudes, Phases) or getattr(v, "fixed", None) for v in coding):
        return None
    is_turned = coding.nominal.phases is not None and not problem._family.has_phases
    return None if is_turned else coding.context.variable(Amplitudes)


def cancelling_excess(problem: "SynthesisProblem", pattern: AnyPattern) -> float:
    """How many times as much as the rule on superdirectivity allows; 0 without that rule."""
    losses = [r.measure for r in problem.requirements if type(r.measure) is SuperdirectivityLoss]
    return float(losses[0].cancelling(pattern)[0] / MOST_CANCELLING) if losses else 0.0


def level_share(limit_db: float, is_exact: bool) -> float:
    """A limit as a ratio of fields; for a design rather than a bound, a little inside it."""
    ratio = 10 ** (min(max(limit_db, -400), 400) / 20)
    return ratio - is_exact * min(MARGIN * ratio + 1e-9, ratio / 2)


class Program:
    """The base of `algorithms.forms.Program`: one scalar is fixed at 1, another minimised."""

    def __init__(self, size: int, scalars: int, unit: int, aim: int | None) -> None:
        self.size, self.width = size, size + scalars
        self._cost = np.zeros(self.width)
        if aim is not None:
            self._cost[size + aim] = 1
        self._zero = [self._rows(np.zeros((1, size)), Share(unit))]
        self._positive = [np.empty((0, self.width))]
        self._cones: list[np.ndarray] = []

    def matrices(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, int, int, list[int]]:
        scalars = np.eye(self.width)[self.size :]
        in_use = np.vstack([*self._zero, *self._positive, *self._cones]) != 0
        # A scalar that nothing holds would leave the solvers a line of optima without an end.
        idle = scalars[~in_use[:, self.size :].any(axis=0)]
        positive = [scalars, self._zero[0] - idle, *self._positive]
        matrix = -np.vstack([*self._zero, *positive, *self._cones])
        right = np.zeros(len(matrix))
        right[0] = -1
        counts = sum(map(len, self._zero)), sum(map(len, positive))
        return self._cost, matrix, right, *counts, [len(cone) for cone in self._cones]

    def equal(self, rows: np.ndarray, share: Share) -> None:
        self._zero.append(self._rows(-rows, share))

    def at_most(self, rows: np.ndarray, bound: Share) -> None:
        """rows·y ≤ bound."""
        self._positive.append(self._rows(-rows, bound))

    def at_least(self, rows: np.ndarray, bound: Share) -> None:
        self.at_most(-rows, Share(bound.scalar, -bound.factor))

    def norm_at_most(self, rows: np.ndarray, bound: Share) -> None:
        head = self._rows(np.zeros((1, self.size)), bound)
        self._cones.append(np.vstack([head, self._rows(rows, Share(0, 0.0))]))

    def hold_cancelling(self, excess: float, root: np.ndarray, solution: np.ndarray) -> bool:
        """Bound ‖root·y‖, the weights' size, if they cancel `excess` times as much as they may.

        The rule bounds it by the radiated power, which is not convex. But that power is nearly a
        fixed share of the peak's, which is the first scalar. It holds for designs, not for bounds.
        """
        y, peak = solution[: self.size], solution[self.size]
        if peak <= 0:
            return False
        # Far from the limit, the share may be another.
        aim = _FIRST_EXCESS if excess > 3 * _FIRST_EXCESS else 1 - _CANCELLING_MARGIN
        self.norm_at_most(root * peak / np.linalg.norm(root @ y), Share(0, (aim / excess) ** 0.5))
        return True

    def _widen(self, scalars: int) -> None:
        self.width += scalars
        self._cost = np.pad(self._cost, (0, scalars))
        for blocks in (self._zero, self._positive, self._cones):
            blocks[:] = [np.pad(block, ((0, 0), (0, scalars))) for block in blocks]

    def _rows(self, on_weights: np.ndarray, share: Share) -> np.ndarray:
        rows = np.zeros((len(on_weights), self.width))
        rows[:, : self.size] = on_weights
        rows[:, self.size + share.scalar] = share.factor
        return rows
