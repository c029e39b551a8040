"""pygmo itself, and a function of a batch of points as one of its user-defined problems."""

from collections.abc import Callable
from dataclasses import dataclass, field
from importlib import import_module
from types import ModuleType
from typing import Self

import numpy as np

_STEP = 1e-7  # of a coordinate's range


@dataclass(eq=False)
class PygmoProblem:
    """`figures` gives a row for each point: its objectives, equalities and inequalities."""

    figures: Callable[[np.ndarray], np.ndarray]
    lower: np.ndarray
    upper: np.ndarray
    objectives: int
    inequalities: int
    equalities: int = 0
    whole: np.ndarray = field(default_factory=lambda: np.zeros(0, bool))
    name: str = "a pymoo Problem"
    adjoint: Callable[[np.ndarray], np.ndarray | None] | None = None

    def fitness(self, x: np.ndarray) -> np.ndarray:
        return self.figures(x[None])[0]

    def batch_fitness(self, xs: np.ndarray) -> np.ndarray:
        return self.figures(xs.reshape(-1, len(self.lower))).ravel() if len(xs) else np.empty(0)

    def gradient(self, x: np.ndarray) -> np.ndarray:
        """The adjoint's, or central differences from one batch. A whole coordinate's are 0."""
        if self.adjoint and (rows := self.adjoint(x)) is not None:
            return rows.ravel()
        span = self.upper - self.lower
        steps = np.diag(_STEP * np.where(np.isfinite(span), span, np.maximum(np.abs(x), 1)))
        steps[np.flatnonzero(self.whole)] = 0
        points = np.clip(np.vstack([x + steps, x - steps]), self.lower, self.upper)
        ahead, behind = np.split(self.figures(points), 2)
        widths = np.diagonal(np.subtract(*np.split(points, 2)))
        return ((ahead - behind).T / np.where(widths > 0, widths, np.inf)).ravel()

    def get_bounds(self) -> tuple[np.ndarray, np.ndarray]:
        return self.lower, self.upper

    def get_nobj(self) -> int:
        return self.objectives

    def get_nic(self) -> int:
        return self.inequalities

    def get_nec(self) -> int:
        return self.equalities

    def get_nix(self) -> int:
        """pygmo wants integers last. Moving others there would change what a vector means."""
        return int(np.cumprod(self.whole[::-1]).sum())

    def get_name(self) -> str:
        return self.name

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        """pygmo copies its problem at every turn, and nothing here changes."""
        return self


def pygmo() -> ModuleType:
    """It is imported only when it is used, since not every platform has it."""
    try:
        return import_module("pygmo")
    except ImportError as error:
        raise ImportError(
            f"this needs pygmo, which cannot be imported ({error}); install it with "
            "`pip install pygmo` on Linux, or `conda install -c conda-forge pygmo` elsewhere"
        ) from None
