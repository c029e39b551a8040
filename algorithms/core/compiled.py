"""Compiling an algorithm's inner loop, and keeping it on disk."""

import pickle
from collections.abc import Callable
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Any

import numba
from numba.core import caching


def compiled(function: Callable[..., Any]) -> Any:
    loop = numba.njit(fastmath=True, error_model="numpy", nogil=True)(function)
    with suppress(RuntimeError, AttributeError):  # nowhere to write, or NUMBA_DISABLE_JIT
        loop.enable_caching()
        store, stamp = loop._cache, loop._cache._impl.locator.get_source_stamp()
        store._cache_file = _Sealed(store.cache_path, store._impl.filename_base, stamp)
    return loop


class _Sealed(caching.IndexDataCacheFile):
    """One file for each signature, with a checksum, in place of numba's unlocked index.

    The twin of that in `antenna_problems.kernels.caching`, which this package may not import.
    """

    def load(self, key: Any) -> Any:
        with suppress(OSError):
            content = Path(self._path(key)).read_bytes()
            if content[:32] == self._seal(key, content[32:]):
                return pickle.loads(content[32:])
        return None

    def save(self, key: Any, data: Any) -> None:
        code = self._dump(data)
        with suppress(OSError), self._open_for_write(self._path(key)) as file:  # a full disk
            file.write(self._seal(key, code) + code)

    def _path(self, key: Any) -> str:
        return self._data_path(self._data_name(int(sha256(repr(key).encode()).hexdigest()[:8], 16)))

    def _seal(self, key: Any, code: bytes) -> bytes:
        return sha256(repr((self._version, self._source_stamp, key)).encode() + code).digest()
