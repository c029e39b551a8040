"""The termination that an adapted solver sees, from which many take their schedule."""

import math

from pymoo.core.algorithm import Algorithm
from pymoo.core.termination import Termination
from pymoo.termination.max_eval import MaximumFunctionCallTermination
from pymoo.termination.max_gen import MaximumGenerationTermination
from pymoo.termination.max_time import TimeBasedTermination


class Schedule(Termination):
    """It shows the progress of the run, or of the solver's part of it, and decides nothing.

    It has `n_max_evals` and `n_max_gen` under any budget. One that the budget does not state is
    projected from the progress so far, so that `n_gen / n_max_gen` keeps pace with `perc`.
    """

    def __init__(self, given: Termination | None, evaluations: int, size: int) -> None:
        """`given` is the run's own, if it is all the solver's. The rest are first estimates."""
        Termination.__init__(self)
        self.n_max_evals, self.n_max_gen = evaluations, math.ceil(evaluations / size)
        self._stated: set[str] = set()
        self._adopt(given)

    def advance(self, solver: Algorithm, given: Termination | None, progress: float) -> None:
        self._adopt(given)
        self.perc = min(max(progress, 0.0), 1.0)
        so_far = {"n_max_evals": solver.evaluator.n_eval, "n_max_gen": (solver.n_gen or 1) - 1}
        for name, count in so_far.items():
            if name not in self._stated and count and self.perc:
                setattr(self, name, math.ceil(round(count / self.perc, 6)))

    def _adopt(self, given: Termination | None) -> None:
        settings = {} if given is None else vars(given)
        self._stated = settings.keys() - {"perc", "force_termination", "_stated"}
        self.__dict__.update({name: settings[name] for name in self._stated})

    def _update(self, algorithm: Algorithm) -> float:
        return self.perc


# Solvers such as RVEA and CMA-ES go by the termination's class.


class ByEvaluations(Schedule, MaximumFunctionCallTermination):
    pass


class ByGenerations(Schedule, MaximumGenerationTermination):
    pass


class BySeconds(Schedule, TimeBasedTermination):
    pass


def schedule_like(given: Termination | None) -> type[Schedule]:
    kinds = (ByEvaluations, ByGenerations, BySeconds)
    return next((kind for kind in kinds if isinstance(given, kind.__bases__[1])), Schedule)
