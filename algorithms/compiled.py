"""Compiling with numba, and keeping the code on disk, safe from other processes and from damage."""

import inspect
import pickle
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import ParamSpec, TypeVar

import numba
from numba.core import caching

_P = ParamSpec("_P")
_R = TypeVar("_R")


def compiled(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Compile an algorithm's inner loop, which calls nothing outside its own file."""
    loop = numba.njit(fastmath=True, error_model="numpy", nogil=True)(function)
    return cached(loop, digest(Path(inspect.getfile(function))))


def cached(dispatcher: numba.core.dispatcher.Dispatcher, sources: str) -> Callable[_P, _R]:
    """Keep a function's code on disk, for as long as the digest of its `sources` stays the same.

    numba watches only the function's own file, and would keep code from an older helper.
    """
    try:
        dispatcher.enable_caching()
    except RuntimeError:
        dispatcher._cache = _Nowhere()
    except AttributeError:  # under NUMBA_DISABLE_JIT, it is a plain function
        pass
    else:
        store = dispatcher._cache
        store._cache_file = _Sealed(store.cache_path, store._impl.filename_base, sources)
    return dispatcher


@cache
def digest(*files: Path) -> str:
    return sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


class _Sealed(caching.IndexDataCacheFile):
    """One file for each signature, with a checksum.

    numba's own files are numbered in an index that it does not lock, so two processes can leave
    one signature pointing at another's code. And a damaged one would stop every later run.
    """

    def load(self, key: object) -> object:
        with suppress(OSError):
            content = Path(self._path(key)).read_bytes()
            if content[:32] == self._seal(key, content[32:]):
                return pickle.loads(content[32:])
        return None

    def save(self, key: object, data: object) -> None:
        code = self._dump(data)
        with suppress(OSError), self._open_for_write(self._path(key)) as file:  # a full disk
            file.write(self._seal(key, code) + code)

    def _path(self, key: object) -> str:
        return self._data_path(self._data_name(int(sha256(repr(key).encode()).hexdigest()[:8], 16)))

    def _seal(self, key: object, code: bytes) -> bytes:
        return sha256(repr((self._version, self._source_stamp, key)).encode() + code).digest()


class _Nowhere(caching.NullCache):
    def save_overload(self, signature: object, code: object) -> None:
        _warn_once()


@cache
def _warn_once() -> None:
    warnings.warn(
        "compiled kernels cannot be kept, as neither the package's folder nor your cache folder "
        "can be written; set NUMBA_CACHE_DIR to one that can, or every run will compile them",
        stacklevel=1,
    )
