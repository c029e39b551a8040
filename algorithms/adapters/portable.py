"""Checkpoints of stock solvers, many of which hold local functions that `pickle` refuses."""

import io
import pickle
from copy import deepcopy
from typing import Any

import cloudpickle


class Portable:
    """Pickles `value` by cloudpickle. An `outside` object that it refers to is not a part of it."""

    def __init__(self, value: Any, outside: Any = None) -> None:
        self.value, self._outside = value, outside

    def __getstate__(self) -> tuple[Any, bytes]:
        pickler = _Pickler(stream := io.BytesIO())
        pickler.outside = self._outside
        pickler.dump(self.value)
        return self._outside, stream.getvalue()

    def __setstate__(self, state: tuple[Any, bytes]) -> None:
        unpickler = _Unpickler(io.BytesIO(state[1]))
        self._outside = unpickler.outside = state[0]
        self.value = unpickler.load()

    def __deepcopy__(self, memo: dict[int, Any]) -> "Portable":
        return Portable(deepcopy(self.value, memo), deepcopy(self._outside, memo))


class _Pickler(cloudpickle.Pickler):
    outside: Any

    def persistent_id(self, thing: Any) -> str | None:
        return "outside" if thing is self.outside and thing is not None else None


class _Unpickler(pickle.Unpickler):
    outside: Any

    def persistent_load(self, name: str) -> Any:
        return self.outside
