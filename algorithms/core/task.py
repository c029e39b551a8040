"""What one search is set to do."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from algorithms.core.batch import Batch
    from algorithms.core.run import Run
    from algorithms.forms import QuadraticForm

_NEAR_THE_BEST = 0.5


@dataclass(frozen=True)
class Task:
    """A box to search, where to start, and the run that pays for it."""

    run: "Run"
    lower: np.ndarray
    upper: np.ndarray
    starts: np.ndarray  # a row each; perhaps none
    evaluate: Callable[[np.ndarray], "Batch"]  # inside a step, for a solver that insists
    constraints: int  # columns of a batch's `constraints`
    objectives: int = 1
    is_inner: bool = False  # a part of another method, which decides what follows it
    is_first: bool = False
    allowance: int | None = None  # the evaluations of an inner search, if its parent limits them

    @property
    def whole(self) -> np.ndarray:
        return self.run.space.whole

    @property
    def is_open_ended(self) -> bool:
        """Whether the search may go on until a budget stops it."""
        return self.run.budget.is_given and not self.is_inner

    def uniform(self, count: int) -> np.ndarray:
        spread = 0.5 * self.whole  # so that the end values of a whole coordinate are as likely
        shares = self.run.rng.random((count, len(spread)))
        x = self.lower - spread + shares * (self.upper - self.lower + 2 * spread)
        return self.clip(x)

    def plausible(self) -> np.ndarray:
        """A point to restart from: near the run's best, or one that the problem suggests."""
        structure, archive, rng = self.run.structure, self.run.archive, self.run.rng
        if not (self.is_inner or archive.is_empty) and rng.random() < _NEAR_THE_BEST:
            size = len(self.lower)
            is_pushed = rng.random(size) < rng.choice([1, 3 / size])
            kick = rng.standard_normal(size) * np.where(self.whole, 1, 0.5 * 0.2 ** rng.random())
            return self.clip(archive.kept().x[0] + is_pushed * kick * (self.upper - self.lower))
        if structure is None or self.is_inner:
            return self.uniform(1)[0]
        return self.clip(structure.starts(rng, 1)[0])

    def declared(self) -> np.ndarray:
        """The design as the problem declares it, or else the middle of the box."""
        if self.run.structure is not None:
            return self.clip(self.run.structure.baseline())
        is_bounded = np.isfinite(self.upper - self.lower)
        ends = np.where(is_bounded, [self.lower, self.upper], 0.0)
        return self.clip(ends.mean(axis=0))

    def origin(self) -> np.ndarray:
        """One row at which a local search begins: the start, and on a restart another point."""
        if len(self.starts):
            return self.run.space.snap(self.starts[:1])
        return self.run.space.snap(self.declared() if self.is_first else self.plausible())[None]

    def quadratic_form(self) -> "QuadraticForm | None":
        """The problem's, if it says all that this task asks."""
        run = self.run
        is_whole = np.array_equal([self.lower, self.upper], [run.space.lower, run.space.upper])
        if run.structure is None or not is_whole or self.evaluate != run.evaluate:
            return None
        goal = (run.sweep.leg.objective, run.sweep.leg.caps) if run.sweep else (0,)
        form = run.structure.quadratic_form(*goal)
        return form if form is not None and form.is_complete else None

    def prefer(self, point: "Batch") -> None:
        """Make a point the run's result, though it has no lower cost than the best."""
        if not (self.is_inner or self.run.sweep):
            self.run.archive.prefer(point)

    def clip(self, x: np.ndarray) -> np.ndarray:
        return np.minimum(np.maximum(x, self.lower), self.upper)
