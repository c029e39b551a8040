"""Σ wₙ·exp(j2π·rₙ·u) in any directions, and its adjoint: by the matrix, or by FINUFFT's type 3."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from finufft import Plan

TOLERANCE, FINEST = 1e-8, 1e-12  # of the sum of the amplitudes
_MOST_DIRECT = 30_000  # directions × elements, up to which the matrix itself is quicker


class Sums(ABC):
    @abstractmethod
    def forward(self, weights: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def adjoint(self, residuals: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def move(self, places: np.ndarray) -> None: ...


def sums_for(places: np.ndarray, directions: np.ndarray, tolerance: float = TOLERANCE) -> Sums:
    is_small = len(places) * len(directions) <= _MOST_DIRECT or len(directions) < 10
    return _Direct(places, directions) if is_small else _Transformed(places, directions, tolerance)


class _Direct(Sums):
    def __init__(self, places: np.ndarray, directions: np.ndarray) -> None:
        self._rates = 2j * np.pi * directions
        self.move(places)

    def move(self, places: np.ndarray) -> None:
        self._matrix = np.exp(self._rates @ places.T)

    def forward(self, weights: np.ndarray) -> np.ndarray:
        return self._matrix @ weights

    def adjoint(self, residuals: np.ndarray) -> np.ndarray:
        return (residuals.conj() @ self._matrix).conj()


class _Transformed(Sums):
    def __init__(self, places: np.ndarray, directions: np.ndarray, tolerance: float) -> None:
        self._directions = np.ascontiguousarray(directions.T)
        self._there, self._back = (plan(3, places.shape[1], sign, tolerance) for sign in (1, -1))
        self.move(places)

    def move(self, places: np.ndarray) -> None:
        rates = np.ascontiguousarray(2 * np.pi * places.T)
        self._there.setpts(*rates, **dict(zip("stu", self._directions, strict=False)))
        self._back.setpts(*self._directions, **dict(zip("stu", rates, strict=False)))

    def forward(self, weights: np.ndarray) -> np.ndarray:
        return self._there.execute(weights)

    def adjoint(self, residuals: np.ndarray) -> np.ndarray:
        return self._back.execute(residuals)


def plan(
    kind: int, shape: int | tuple[int, ...], sign: int, tolerance: float = TOLERANCE
) -> "Plan":
    """FINUFFT's, on one thread. It is imported only here, as that takes a while."""
    import finufft

    return finufft.Plan(kind, shape, eps=tolerance, isign=sign, nthreads=1)


def wrapped_radians(turns: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(2 * np.pi * (turns - turns.round()).T)
