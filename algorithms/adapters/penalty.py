"""Figures for a stock solver that cannot take a NaN, or a constraint."""

import numpy as np

from algorithms.core.batch import Batch

_LARGE, _UNDEFINED = 1e10, 1e13


def finite_costs(batch: Batch, objectives: int) -> np.ndarray:
    """A column for each objective that the solver sees. One that expects several gets copies."""
    costs = batch.outputs["F"]
    if objectives == 1 or costs.shape[1] == 1:
        costs = batch.cost[:, None].repeat(objectives, axis=1)
    return finite(batch, costs)


def finite(batch: Batch, table: np.ndarray) -> np.ndarray:
    """A batch's figures in the same order, but none so large that adding 0.1 to it does nothing."""
    if not np.abs(table).max(initial=0) <= _LARGE:
        excess = np.clip(np.abs(table) / _LARGE, 1, 1e298)
        table = np.where(excess > 1, np.sign(table) * _LARGE * (1 + np.log(excess)), table)
    return np.where(batch.violation[:, None] < np.inf, table, _UNDEFINED)


def without_nan(table: np.ndarray) -> np.ndarray:
    """Figures as they are, but for a NaN, which no comparison would ever replace."""
    return np.where(np.isnan(table), _UNDEFINED, table)


class Penalty:
    """Costs that rank as feasibility first does, and stay on the scale of the first ones seen.

    With c the highest of those and s their spread, a feasible cost below c is kept, a higher one is
    squeezed below c + s, and an infeasible point costs c + s·(1 + ln(1 + violation)).
    """

    def __init__(self) -> None:
        self._scale: tuple[np.ndarray, np.ndarray] | None = None

    def __call__(self, costs: np.ndarray, violation: np.ndarray) -> np.ndarray:
        if self._scale is None:
            if not len(defined := costs[violation < np.inf]):
                return costs
            ceiling, spread = defined.max(axis=0), np.ptp(defined, axis=0)
            self._scale = ceiling, np.maximum(spread, 0.1 * np.abs(ceiling) + 1e-9)
        ceiling, spread = self._scale
        above = np.maximum(costs - ceiling, 0)
        feasible = np.minimum(costs, ceiling) + spread * above / (spread + above)
        infeasible = ceiling + spread * (1 + np.minimum(np.log1p(violation[:, None]), 1000))
        return np.where(violation[:, None] > 0, infeasible, feasible)
