"""How kernels are compiled, cached, announced and spread over threads."""

import os
import sys
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import ContextVar, copy_context
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import ParamSpec, TypeVar, TypeVarTuple

import numba
import numpy as np
from numba.core import event

from algorithms.compiled import cached, digest

_P = ParamSpec("_P")
_R = TypeVar("_R")
_Inputs = TypeVarTuple("_Inputs")
#: Takes `start`, `stop`, its own inputs and `out`, and fills those rows of `out`.
BatchKernel = Callable[[int, int, *_Inputs, np.ndarray], None]

# No "nnan" or "ninf": undefined figures travel as NaN.
_OPTIONS = {
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "nsz", "arcp"},
    "no_cfunc_wrapper": True,
}
_SOURCES = digest(*sorted(Path(__file__).parent.glob("*.py")))
_TERMS_PER_THREAD = 1e6  # about half a millisecond, several times the cost of waking a thread
_SHARE = ContextVar("threads", default=0)  # how many the kernels of one block may use


def kernel(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Compile an entry point, which releases the GIL and is cached on disk."""
    return cached(numba.njit(nogil=True, **_OPTIONS)(function), _SOURCES)


def inner(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Compile a kernel's helper. It may not allocate, and so counts no references."""
    return numba.njit(_nrt=False, no_cpython_wrapper=True, **_OPTIONS)(function)


def inlined(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Compile a helper that is too small to be worth a call."""
    return numba.njit(_nrt=False, no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)


def launch(
    compiled: BatchKernel[*_Inputs], inputs: tuple[*_Inputs], out: np.ndarray, terms: float
) -> np.ndarray:
    """Fill each row of `out`, on several threads if `terms` per row make that worthwhile.

    Plain threads, unlike numba's own pool, survive a fork and may be used from other threads.
    """
    rows = len(out)
    if (threads := min(rows, threads_for(rows * terms))) <= 1:
        compiled(0, rows, *inputs, out)
        return out
    first, *others = pairwise(rows * part // threads for part in range(threads + 1))
    jobs = [_start("kernels", compiled, start, stop, *inputs, out) for start, stop in others]
    compiled(*first, *inputs, out)
    for job in jobs:
        job.result()
    return out


def threads_for(terms: float) -> int:
    """How many some work is worth."""
    threads = int(terms / _TERMS_PER_THREAD)
    return min(threads, _allowed()) if threads > 1 else 1


def share(task: Callable[[slice], None], blocks: list[slice]) -> None:
    """Run a task on each block, in threads. Its kernels may use any threads that are left."""
    allowed, waiting = _allowed(), iter(blocks)
    threads = min(allowed, len(blocks))

    def work() -> None:
        _SHARE.set(allowed // threads)
        try:
            for block in waiting:
                task(block)
        finally:
            deque(waiting, maxlen=0)  # after an error or Ctrl-C, no thread starts another

    jobs = [_start("blocks", copy_context().run, work) for _ in range(threads - 1)]
    copy_context().run(work)
    for job in jobs:
        job.result()


def _start(purpose: str, function: Callable[..., None], *arguments: object) -> Future[None]:
    """On another thread; or on this one, since pools close as soon as the main thread ends."""
    try:
        return _pool(os.getpid(), purpose).submit(function, *arguments)
    except RuntimeError as error:
        if "shutdown" not in str(error):  # any other refusal leaves the job in the queue
            raise
    function(*arguments)
    done: Future[None] = Future()
    done.set_result(None)
    return done


def _allowed() -> int:
    return _SHARE.get() or numba.get_num_threads()


@cache
def _pool(process: int, purpose: str) -> ThreadPoolExecutor:
    """One for each process, since a fork inherits no threads."""
    return ThreadPoolExecutor(max(1, numba.config.NUMBA_NUM_THREADS - 1), f"antenna-{purpose}")


class _Announcer(event.Listener):
    """Says why the first run pauses. numba sends no event for a kernel found in its cache."""

    announced = False

    def on_start(self, compiling: event.Event) -> None:
        module = compiling.data["dispatcher"].py_func.__module__ or ""
        if not self.announced and module.startswith(("antenna_problems.", "algorithms.")):
            self.announced = True
            print("Compiling kernels; later runs load them from disk ...", file=sys.stderr)

    def on_end(self, compiling: event.Event) -> None:
        pass


event.register("numba:compile", _Announcer())
