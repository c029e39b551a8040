"""L-BFGS on a smoothed form, with its constraints in an augmented Lagrangian."""

from contextlib import suppress

import numpy as np
from scipy.optimize import Bounds, minimize

from algorithms.core.budget import Budget, OutOfBudget
from algorithms.forms import SmoothedForm

_MEMORY = 20  # steps
# Stiff limits make the first steps short, and lead them far from the optimum. So they begin slack.
_FIRST_STIFFNESS, _STIFFENING, _FIRM = 1e-4, 3.0, 0.03  # per dB
_MOST_MISSES = 12
_MARGIN = 0.02  # dB


class Lagrangian:
    """Constraint j adds max(0, λⱼ + stiffness·excessⱼ)² / (2·stiffness) to the objective."""

    def __init__(self, constraints: int) -> None:
        self._multipliers, self._stiffness = np.zeros(constraints), _FIRST_STIFFNESS
        self._margin, self._misses, self._excess, self._last_excess = _MARGIN, 0, 0.0, np.inf

    @property
    def has_hope(self) -> bool:
        """Whether further stages may yet meet the limits."""
        return self._misses < _MOST_MISSES

    def descend(self, form: SmoothedForm, steps: int, budget: Budget) -> np.ndarray:
        """The best z within so many steps, or within the budget. It updates the multipliers."""
        best, lowest, multipliers = form.start, np.inf, self._multipliers

        def merit(z: np.ndarray) -> tuple[float, np.ndarray]:
            nonlocal best, lowest
            budget.spend()
            outputs, gradient = form.outputs(z)
            excess = outputs[1:] - form.limits + self._margin
            pulls = np.maximum(multipliers + self._stiffness * excess, 0)
            value = outputs[0] + pulls @ pulls / (2 * self._stiffness)
            if value < lowest:
                best, lowest = z.copy(), value
                self._multipliers, self._excess = pulls, excess.max(initial=0)
            return value, gradient(np.r_[1.0, pulls])

        bounds = Bounds(*form.bounds) if np.isfinite(form.bounds).any() else None
        options = {
            "maxiter": steps,
            "maxfun": 2 * steps,
            "maxcor": _MEMORY,
            "ftol": 1e-8,
            "gtol": 0,
        }
        with suppress(OutOfBudget):
            minimize(merit, form.start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
        return best

    def adapt(self, is_feasible: bool, is_late: bool) -> None:
        """After a stage, by what its design truly does. Late misses are those of the sampling."""
        is_stuck, self._last_excess = self._excess > 0.8 * self._last_excess, self._excess
        if self._excess > self._margin:
            self._stiffness *= _STIFFENING ** (2 if is_stuck else 1)
        elif self._stiffness < _FIRM:
            self._stiffness *= _STIFFENING
        elif is_late:
            self._margin *= 0.7 if is_feasible else 1.5
        self._misses += is_late and not is_feasible
