"""Making pymoo's algorithms repeat for a seed.

Several of its operators are called without the run's generator, and then make an unseeded one, all
in one place. While an adapted solver takes a step, that place hands out the solver's own instead.
At all other times, and on other threads, pymoo behaves as it always does.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import SimpleNamespace

import numpy as np
import pymoo.util

_FALLBACK: ContextVar[np.random.Generator | None] = ContextVar("fallback", default=None)


@contextmanager
def seeded(rng: np.random.Generator) -> Iterator[None]:
    if getattr(pymoo.util, "np", None) is np:
        pymoo.util.np = _NUMPY
    token = _FALLBACK.set(rng)
    try:
        yield
    finally:
        _FALLBACK.reset(token)


def _default_rng(seed: int | None = None) -> np.random.Generator:
    return np.random.default_rng(_FALLBACK.get() if seed is None else seed)


class _NumPy:
    """NumPy, but for `random.default_rng`."""

    random = SimpleNamespace(**vars(np.random) | {"default_rng": _default_rng})

    def __getattr__(self, name: str) -> object:
        return getattr(np, name)

    def __reduce__(self) -> str:
        return "_NUMPY"


_NUMPY = _NumPy()
