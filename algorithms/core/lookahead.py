"""Asking a user's own termination, inside a generation, whether it would end the run."""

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
        self._says_stop = False
        self._durations = deque([0.0], maxlen=3)
        self._due = 0.0

    def begin_generation(self, algorithm: Algorithm, is_first: bool) -> None:
        """Call before the first generation, and at the end of each, before the real update."""
        self._says_stop, self._open = False, []
        for criterion in self._criteria:
            trial = _scratch(criterion)
            if not is_first:
                _ends(trial, algorithm)
            algorithm.n_iter += not is_first
            self._open += [] if _ends(trial, algorithm) else [criterion]
            algorithm.n_iter -= not is_first

    def says_stop(self, algorithm: Algorithm) -> bool:
        if self._open and not self._says_stop and (began := time.perf_counter()) >= self._due:
            self._says_stop = any(_ends(_scratch(each), algorithm) for each in self._open)
            self._durations.append(time.perf_counter() - began)
            usual = min(self._durations)
            self._due = began + usual / _SHARE if usual > _SLOW_SECONDS else 0.0
        return self._says_stop

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_due": 0.0}  # another process has another clock


def _ends(criterion: Termination, algorithm: Algorithm) -> bool:
    # It may need a finished generation. A fault of its own shows at the real update.
    with suppress(Exception):
        criterion.update(algorithm)
        return bool(criterion.has_terminated())
    return False


def _scratch(part: Any) -> Any:
    """A copy of what an update may change. Anything else, such as an event, is shared."""
    if isinstance(part, Termination):
        twin = copy(part)
        vars(twin).update({name: _scratch(value) for name, value in vars(part).items()})
        return twin
    if isinstance(part, list | tuple) and part and isinstance(part[0], Termination):
        return list(map(_scratch, part))
    return copy(part) if isinstance(part, list | dict | set | deque | np.ndarray) else part
