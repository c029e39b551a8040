"""When a run ends if nobody says, and a mended form of pymoo's `fmin`."""

from copy import copy
from typing import Any

from pymoo.core.termination import TerminateIfAny, Termination
from pymoo.termination.fmin import MinimumFunctionValueTermination
from pymoo.termination.max_time import TimeBasedTermination
from pymoo.util.misc import termination_from_tuple

_MOST_SECONDS = 20.0


class UnlessTold(TerminateIfAny):
    """The default: stop on stalling, or after 20 seconds."""

    def __init__(self) -> None:
        super().__init__(_Stalled(), TimeBasedTermination(_MOST_SECONDS))


class _Stalled(Termination):
    def _update(self, algorithm: Any) -> float:
        return algorithm._staleness


class _Reached(MinimumFunctionValueTermination):
    """pymoo divides the target by the best value, which is wrong unless both are positive."""

    def _update(self, algorithm: Any) -> float:
        costs, is_feasible = algorithm.opt.get("F", "feas")
        return float(is_feasible.any() and costs[is_feasible].min() <= self.fmin)


def checked(termination: Any) -> Termination:
    """A termination from one, or from a tuple such as ("n_eval", 1000)."""
    termination = termination_from_tuple(termination)
    if not hasattr(termination, "has_terminated"):
        raise TypeError(f'give a termination such as ("n_eval", 1000), not {termination!r}')
    for name in ("n_max_evals", "n_max_gen", "max_time"):
        if isinstance(limit := getattr(termination, name, None), int | float) and not limit > 0:
            raise ValueError(f"a budget must be above 0, not {limit!r}")
    return _mended(termination)


def _mended(termination: Termination) -> Termination:
    """The same termination, or if `fmin` is a part of it, one in which that is right."""
    if type(termination) is MinimumFunctionValueTermination:
        return _Reached(termination.fmin)
    for name in ("criteria", "terminations"):
        parts = list(getattr(termination, name, ()))
        if (better := [_mended(part) for part in parts]) != parts:
            termination = copy(termination)
            setattr(termination, name, better)
    return termination
