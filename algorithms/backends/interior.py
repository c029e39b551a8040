"""Mehrotra's interior-point method on a program whose rows are transforms, and are never held."""

from contextlib import suppress

import numpy as np
from scipy.linalg import LinAlgError, blas, cho_factor

from algorithms.backends.lp import reach
from algorithms.core.budget import Budget, OutOfBudget
from algorithms.forms import ImplicitProgram

_MOST_STEPS, _CLOSING_STEPS = 120, 20
_FIRST_SLACK, _FIRST_GAP, _TIGHTEN_FROM = 0.2, 2.0, 0.3
_SHARE = 0.9  # of the way to the boundary
_CORRECTORS, _FARTHER = 2, 0.3  # each costs far less than a factorisation
_LEAST_GAP = 0.5  # of that wanted: any nearer the boundary, and new rows would jam it
_LEAST_SLACK = 0.03  # of a new row, over the gap
_NEAR = 10  # gaps, within which a row is worth adding before it is broken
_DUAL_LEFT = 1e-6  # the share of its residual that the closing steps leave


def solve(program: ImplicitProgram, gap: float, budget: Budget) -> tuple[np.ndarray, np.ndarray]:
    """The unknowns, and the multipliers of the norms and then of the rows, as far as it has got.

    Rows are added as it goes, while its steps are still long, so no solve is repeated. It stops
    at a duality `gap`, when the budget is spent, or when rounding leaves it no step.
    """
    point, x = _Point(program), None
    with suppress(OutOfBudget, LinAlgError):
        for _ in range(_MOST_STEPS):
            budget.spend(0)
            point.step(_LEAST_GAP * gap)
            if (left := point.gap) < _TIGHTEN_FROM:
                program.tighten(point.x, -_NEAR * max(left, gap))
            if max(point.linearise(), left) < gap or not left < 1e6:
                break
        # Each new row upsets the multipliers' balance, which a bound needs.
        x, residual = point.x, 1.0
        for _ in range(_CLOSING_STEPS * (left < 1)):
            budget.spend(0)
            residual *= 1 - point.step(_LEAST_GAP * gap)
            point.linearise()
            if residual < _DUAL_LEFT:
                break
    return point.x if x is None else x, point.multipliers


class _Point:
    """A norm is taken as a smooth constraint, whose tangent is one more row."""

    def __init__(self, program: ImplicitProgram) -> None:
        self._program, self.x = program, program.start
        self.slacks = self.multipliers = np.empty(0)
        self.linearise()
        for row, (_, _, share) in enumerate(program.norms):  # an aim's one row bears all the load
            self.multipliers[row] += share

    def linearise(self) -> float:
        """Take in any new rows, as near the central path as the rest; and say how far off it is."""
        program, x, known = self._program, self.x, len(self.slacks)
        products = [blas.dsymv(1, square.T, x) for square, _, _ in program.norms]
        self._lengths = np.sqrt([max(product @ x, 1e-30) for product in products])
        self._tangents = np.reshape(products, (-1, len(x))) / self._lengths[:, None]
        self._tangents[:, -1] -= [share for _, _, share in program.norms]
        limits = [limit for _, limit, _ in program.norms]
        excesses = np.r_[self._tangents @ x - limits, program.forward(x) - program.limits]
        if known:
            slacks = np.maximum(np.abs(excesses[known:]), _LEAST_SLACK * self.gap)
        else:
            slacks = np.maximum(-excesses, _FIRST_SLACK)
        centre = self.gap / known if known else _FIRST_GAP / len(slacks)
        self.slacks = np.r_[self.slacks, slacks]
        self.multipliers = np.r_[self.multipliers, centre / slacks]
        self._primal = excesses + self.slacks
        return float(excesses.max())

    @property
    def gap(self) -> float:
        return float(self.slacks @ self.multipliers)

    def step(self, least_gap: float) -> float:
        """Predict and correct; and say what share of the dual residual that has removed."""
        slacks, multipliers, primal = self.slacks, self.multipliers, self._primal
        dual, weights = self._adjoint(multipliers), multipliers / slacks
        dual[-1] += 1
        factor = self._factorised(weights)

        def newton(products: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
            """The step that removes the residuals, and changes each slack·multiplier so."""
            pulls = (products + multipliers * primal) / slacks
            move = -blas.dtrsv(factor, blas.dtrsv(factor, dual + self._adjoint(pulls), trans=1))
            change = np.r_[self._tangents @ move, self._program.forward(move)]
            return move, -primal - change, pulls + weights * change

        _, by_slack, by_multiplier = newton(-slacks * multipliers)
        after = slacks + reach(slacks, by_slack) * by_slack
        after = after @ (multipliers + reach(multipliers, by_multiplier) * by_multiplier)
        centre = max(min(after, self.gap) ** 2 / self.gap, least_gap) / len(slacks)
        products = centre - slacks * multipliers - by_slack * by_multiplier
        move, by_slack, by_multiplier = newton(products)
        forth, back = reach(slacks, by_slack), reach(multipliers, by_multiplier)
        for _ in range(_CORRECTORS):  # Gondzio's: mend the products that would block a longer step
            ahead = slacks + min(forth + _FARTHER, 1) * by_slack
            ahead *= multipliers + min(back + _FARTHER, 1) * by_multiplier
            products += np.maximum(ahead.clip(centre / 10, 10 * centre) - ahead, -10 * centre)
            trial = newton(products)
            lengths = reach(slacks, trial[1]), reach(multipliers, trial[2])
            if sum(lengths) < 1.01 * (forth + back):
                break
            (move, by_slack, by_multiplier), (forth, back) = trial, lengths
        forth, back = _SHARE * forth, _SHARE * back
        self.x, self.slacks = self.x + forth * move, slacks + forth * by_slack
        self.multipliers = multipliers + back * by_multiplier
        return back

    def _factorised(self, weights: np.ndarray) -> np.ndarray:
        """The normal equations' upper Cholesky factor, in LAPACK's order."""
        norms = self._program.norms
        matrix = self._program.gram(weights[len(norms) :]).T
        for row, (square, _, share) in enumerate(norms):
            bend, tangent = self.multipliers[row] / self._lengths[row], self._tangents[row]
            outward = np.r_[tangent[:-1], tangent[-1] + share]
            blas.daxpy(square.reshape(-1), matrix.T.reshape(-1), a=bend)
            blas.dsyr(-bend, outward, a=matrix, overwrite_a=True)
            blas.dsyr(weights[row], tangent, a=matrix, overwrite_a=True)
        matrix[np.diag_indices_from(matrix)] *= 1 + 1e-11
        return cho_factor(matrix, overwrite_a=True, check_finite=False)[0]

    def _adjoint(self, multipliers: np.ndarray) -> np.ndarray:
        norms, own = np.split(multipliers, [len(self._tangents)])
        return self._program.adjoint(own) + norms @ self._tangents
