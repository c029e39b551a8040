"""L-BFGS within bounds, whose steps cost a few passes over the unknowns."""

from collections.abc import Callable

import numpy as np

from algorithms.compiled import compiled

Merit = Callable[[np.ndarray], tuple[float, np.ndarray]]
_MEMORY = 16  # steps
_SUFFICIENT, _TRIES = 1e-4, 14  # Armijo's rule
_STALL_STEPS = 10
_LONGEST = 2.0  # of any unknown's first trial step


class Descent:
    """It keeps its point when the merit raises an error, as when a budget runs out.

    A step leaves out the unknowns that press against a bound, and is then clipped to the bounds.
    """

    def __init__(
        self, start: np.ndarray, lower: np.ndarray, upper: np.ndarray, first_step: float
    ) -> None:
        self.z, self.value, self._lower, self._upper = start, np.inf, lower, upper
        self._is_bounded = bool(np.isfinite(lower).any() or np.isfinite(upper).any())
        self._moves, self._changes = np.empty((2, _MEMORY, len(start)))
        self._products = np.empty(_MEMORY)
        self._count, self._first_step = 0, first_step

    def run(
        self,
        merit: Merit,
        steps: int,
        tolerance: float = 0.0,
    ) -> None:
        """It stops once ten steps gain less than `tolerance`. What earlier runs learnt is kept."""
        self.value, gradient = merit(self.z)
        values = [self.value]
        for _ in range(steps):
            is_free = self._is_free(gradient)
            direction = self._direction(gradient * is_free) * is_free
            if (found := self._line_search(merit, gradient, direction)) is None:
                if not self._count:
                    return
                self._count = 0
                continue
            z, self.value, after = found
            self._remember(z - self.z, (after - gradient) * is_free)
            self.z, gradient = z, after
            values.append(self.value)
            if len(values) > _STALL_STEPS and values[-1 - _STALL_STEPS] - self.value < tolerance:
                return

    def _is_free(self, gradient: np.ndarray) -> np.ndarray | bool:
        if not self._is_bounded:
            return True
        return np.where(gradient > 0, self.z > self._lower, self.z < self._upper)

    def _direction(self, gradient: np.ndarray) -> np.ndarray:
        direction = -gradient
        if not self._count:
            return direction * (self._first_step / max(np.abs(direction).max(), 1e-300))
        last = (self._count - 1) % _MEMORY
        scale = self._products[last] / (self._changes[last] @ self._changes[last])
        _two_loops(direction, self._moves, self._changes, self._products, self._count, scale)
        return direction

    def _line_search(
        self, merit: Merit, gradient: np.ndarray, direction: np.ndarray
    ) -> tuple[np.ndarray, float, np.ndarray] | None:
        length, best = min(1.0, _LONGEST / max(np.abs(direction).max(), 1e-300)), None
        for _ in range(_TRIES):
            z = self.z + length * direction
            if self._is_bounded:
                np.clip(z, self._lower, self._upper, out=z)
            move = z - self.z
            if not (slope := gradient @ move) < 0:
                if best or not self._is_bounded:
                    break
                length /= 4
                continue
            value, after = merit(z)
            if value <= self.value + _SUFFICIENT * slope and not (best and value >= best[1]):
                best = z, value, after
                if length < 1 or after @ move > 0.9 * slope:
                    break
                length *= 3  # it is still falling as steeply
            elif best:
                break
            else:
                rise = value - self.value - slope
                length *= min(max(-slope / (2 * rise), 0.05), 0.4) if rise < np.inf else 0.05
        return best

    def _remember(self, move: np.ndarray, change: np.ndarray) -> None:
        if (product := move @ change) > 1e-8 * np.sqrt((move @ move) * (change @ change)):
            row = self._count % _MEMORY
            self._moves[row], self._changes[row], self._products[row] = move, change, product
            self._count += 1


@compiled
def _two_loops(
    direction: np.ndarray,
    moves: np.ndarray,
    changes: np.ndarray,
    products: np.ndarray,
    count: int,
    scale: float,
) -> None:
    """Nocedal's recursion, in place. `scale` is the first guess at the inverse Hessian."""
    shares = np.empty(_MEMORY)
    for step in range(count - 1, max(count - _MEMORY, 0) - 1, -1):
        row, total = step % _MEMORY, 0.0
        for n in range(len(direction)):
            total += moves[row, n] * direction[n]
        shares[row] = share = total / products[row]
        for n in range(len(direction)):
            direction[n] -= share * changes[row, n]
    direction *= scale
    for step in range(max(count - _MEMORY, 0), count):
        row, total = step % _MEMORY, 0.0
        for n in range(len(direction)):
            total += changes[row, n] * direction[n]
        share = shares[row] - total / products[row]
        for n in range(len(direction)):
            direction[n] += share * moves[row, n]
