"""The run's callback and history, which an adapted solver may read but the adapter keeps."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from pymoo.core.algorithm import Algorithm
from pymoo.core.callback import Callback


@contextmanager
def lent(solver: Algorithm, adapter: Algorithm, whole: Algorithm) -> Iterator[None]:
    """For one step only, or each copy in the history of the `whole` run would hold all others."""
    blank = solver.callback
    if type(blank) is Callback:  # otherwise the solver has set one up for itself
        solver.callback = adapter.callback
    solver.history, solver.save_history = whole.history, adapter.save_history
    solver._post_advance = partial(_end_generation, solver, adapter.callback)
    try:
        yield
    finally:
        del solver._post_advance
        whole.save_history = whole.save_history or solver.save_history
        solver.history, solver.save_history = [], False
        if solver.callback is adapter.callback:
            solver.callback = blank


def _end_generation(solver: Algorithm, shared: Callback) -> None:
    """As pymoo does, but that the adapter calls the callback and adds to the history."""
    callback, saves = solver.callback, solver.save_history
    solver.callback, solver.save_history = _Muted(shared) if callback is shared else callback, False
    try:
        type(solver)._post_advance(solver)
    finally:
        solver.callback, solver.save_history = callback, saves


class _Muted:
    def __init__(self, callback: Callback) -> None:
        self._callback = callback

    def __getattr__(self, name: str) -> object:
        return getattr(object.__getattribute__(self, "_callback"), name)

    def __call__(self, algorithm: Algorithm) -> None:
        pass
