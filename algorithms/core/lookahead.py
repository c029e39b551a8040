"""Asking a user's own termination, inside a generation, whether it would end the run."""

import math
import time
from collections import deque
from contextlib import suppress
from copy import copy
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.termination import Termination

_SLOW_SECONDS, _SHARE = 2e-3, 0.1  # slower criteria get at most this share of the time


class Lookahead:
    """It asks copies of the criteria, so those that count their calls or keep a history are intact.

    A criterion that would end the run after this generation whatever happens in it, as one that
    counts generations does in the last, does not cut the generation short.
    """

    def __init__(self, criteria: list[Termination]) -> None:
        self._criteria = self._open = criteria
        self._progress = 0.0  # the most that any showed when last asked
        self._durations = deque([0.0], maxlen=3)
        self._due = 0.0

    def begin_generation(self, algorithm: Algorithm, is_first: bool) -> None:
        """Call before the first generation, and at the end of each, before the real update."""
        self._progress, self._open = 0.0, []
        for criterion in self._criteria:
            trial = _scratch(criterion)
            if not is_first:
                _asked(trial, algorithm)
            algorithm.n_iter += not is_first
            self._open += [criterion] if _asked(trial, algorithm) < 1 else []
            algorithm.n_iter -= not is_first

    def says_stop(self, algorithm: Algorithm) -> bool:
        if self._open and self._progress < 1 and (began := time.perf_counter()) >= self._due:
            self._progress = max(_asked(_scratch(each), algorithm) for each in self._open)
            self._durations.append(time.perf_counter() - began)
            usual = min(self._durations)
            self._due = began + usual / _SHARE if usual > _SLOW_SECONDS else 0.0
        return self._progress >= 1

    def seconds_left(self, algorithm: Algorithm, elapsed: float) -> float:
        """A guess, from how its progress follows the clock. If it shows none, as long again."""
        before, self._due = self._progress, 0.0
        self.says_stop(algorithm)
        if not self._progress:
            return elapsed
        return math.inf if self._progress == before else elapsed * (1 / self._progress - 1)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_due": 0.0}  # another process has another clock


def _asked(criterion: Termination, algorithm: Algorithm) -> float:
    """From 0 to 1, which it is only if the criterion ends the run."""
    # It may need a finished generation. A fault of its own shows at the real update.
    with suppress(Exception):
        criterion.update(algorithm)
        return 1.0 if criterion.has_terminated() else min(float(criterion.perc), 1 - 1e-9)
    return 0.0


def _scratch(part: Any) -> Any:
    """A copy of what an update may change. Anything else, such as an event, is shared."""
    if isinstance(part, Termination):
        twin = copy(part)
        vars(twin).update({name: _scratch(value) for name, value in vars(part).items()})
        return twin
    if isinstance(part, list | tuple) and part and isinstance(part[0], Termination):
        return list(map(_scratch, part))
    return copy(part) if isinstance(part, list | dict | set | deque | np.ndarray) else part
