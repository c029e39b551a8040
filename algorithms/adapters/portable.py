"""Checkpoints of stock solvers, many of which hold local functions that `pickle` refuses."""

import io
import pickle
from copy import deepcopy
from typing import Generic, TypeVar

import cloudpickle

_T = TypeVar("_T")


class Portable(Generic[_T]):
    """Pickles `value` by cloudpickle. An `outside` object that it refers to is not a part of it."""

    def __init__(self, value: _T, outside: object = None) -> None:
        self.value, self._outside = value, outside

    def __getstate__(self) -> tuple[object, bytes]:
        pickler = _Pickler(stream := io.BytesIO())
        pickler.outside = self._outside
        pickler.dump(self.value)
        return self._outside, stream.getvalue()

    def __setstate__(self, state: tuple[object, bytes]) -> None:
        unpickler = _Unpickler(io.BytesIO(state[1]))
        self._outside = unpickler.outside = state[0]
        self.value = unpickler.load()

    def __deepcopy__(self, memo: dict[int, object]) -> "Portable[_T]":
        return Portable(deepcopy(self.value, memo), deepcopy(self._outside, memo))


class _Pickler(cloudpickle.Pickler):
    outside: object

    def persistent_id(self, thing: object) -> str | None:
        return "outside" if thing is self.outside and thing is not None else None


class _Unpickler(pickle.Unpickler):
    outside: object

    def persistent_load(self, name: str) -> object:
        return self.outside
