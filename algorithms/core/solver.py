"""The options and manners that every solver here has."""

import inspect
import time
from copy import deepcopy
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any, Self

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.util.display.multi import MultiObjectiveOutput
from pymoo.util.display.single import SingleObjectiveOutput
from pymoo.util.misc import termination_from_tuple

from algorithms.core.budget import Budget
from algorithms.core.options import remedy
from algorithms.core.space import Space
from algorithms.core.terminations import UnlessTold, mended

_OF_PYMOO = ("archive", "display", "evaluator", "output", "progress", "return_least_infeasible")


@dataclass(kw_only=True, eq=False)
class Solver(Algorithm):
    """A pymoo Algorithm that refuses misspelt options and returns the nearest design it found.

    Each option may also be given to `minimize` or `setup`. `x0` is where to start: one or more
    vectors, dicts or individuals, or whatever the problem's `encode` takes, such as a design.
    """

    x0: Any = field(default=None, repr=False)
    termination: Any = field(default=None, repr=False)
    seed: int | None = field(default=None, repr=False)
    callback: Any = field(default=None, repr=False)
    verbose: bool = field(default=False, repr=False)
    save_history: bool = field(default=False, repr=False)

    def __new__(cls, *values: Any, **options: Any) -> Self:
        known = list(inspect.signature(cls.__init__).parameters.values())[1:] if options else []
        if not any(parameter.kind is parameter.VAR_KEYWORD for parameter in known):
            names = [parameter.name for parameter in known]
            for name in options.keys() - set(names):
                raise TypeError(f"{cls.__name__} has no option {name!r}; {remedy(name, names)}")
        return super().__new__(cls)

    def __post_init__(self) -> None:
        Algorithm.__init__(
            self,
            termination=self.termination,
            seed=self.seed,
            callback=self.callback,
            verbose=self.verbose,
            save_history=self.save_history,
            return_least_infeasible=True,
        )
        self._check()

    def _check(self) -> None:
        """Raise an error for an option that is out of its range."""

    def setup(
        self, problem: Any, verbose: bool = False, progress: bool = False, **options: Any
    ) -> Self:
        known = [*self.__dataclass_fields__, *_OF_PYMOO]
        # Other names stay legal, since pymoo users pass data to their callbacks this way.
        for name in options.keys() - set(known):
            if likely := get_close_matches(name, known, n=1, cutoff=0.75):
                raise TypeError(f"unknown option {name!r}; did you mean {likely[0]!r}?")
        for name, value in options.items():
            if value is not None or name not in ("callback", "evaluator"):
                setattr(self, name, value)
        self._check()
        self.termination = mended(termination_from_tuple(self.termination or UnlessTold()))
        self.output: Any = self.output or (
            MultiObjectiveOutput() if problem.n_obj > 1 else SingleObjectiveOutput()
        )
        self._budget, self._space = Budget(self), Space(problem)
        self._starts = self._encoded(problem, self.x0)
        self.is_initialized = False
        return super().setup(problem, verbose=verbose or self.verbose, progress=progress)

    def _encoded(self, problem: Any, start: Any) -> np.ndarray:
        if start is None:
            return np.empty((0, len(self._space.lower)))
        if hasattr(problem, "encode") and not (hasattr(start, "__len__") or hasattr(start, "X")):
            start = problem.encode(start)
        try:
            x = self._space.encode(start)
        except (TypeError, ValueError) as error:
            raise ValueError(f"x0 does not fit the problem: {error}") from None
        if not np.isfinite(x).all():
            raise ValueError("x0 has a coordinate that is NaN or infinite")
        return self._space.snap(x)

    def _count_told(self, asked_at: int, count: int) -> None:
        """Keep the budget true when the caller of `tell` used an evaluator of their own."""
        self.evaluator.n_eval = max(self.evaluator.n_eval, asked_at + count)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """Copies, such as those of `save_history`, share the problem."""
        twin = memo[id(self)] = type(self).__new__(type(self))
        for shared in (self.problem, vars(self.problem).get("structure") if self.problem else None):
            memo[id(shared)] = shared
        twin.__dict__.update(deepcopy(vars(self), memo))
        return twin

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_saved_at": time.time()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """The clock stands still while a run lies in a checkpoint."""
        self.__dict__.update(state)
        away = time.time() - self.__dict__.pop("_saved_at", time.time())
        self.start_time: Any = self.start_time and self.start_time + away
