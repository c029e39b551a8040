"""Keeping compiled kernels on disk, safe from other processes and from damage."""

import pickle
import warnings
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any

from numba.core import caching


def cached(compiled: Any) -> Any:
    """Have a numba dispatcher keep its code on disk, if there is anywhere to write."""
    try:
        compiled.enable_caching()
    except RuntimeError:
        compiled._cache = _Nowhere()
    except AttributeError:  # under NUMBA_DISABLE_JIT, it is a plain function
        pass
    else:
        # numba watches only a kernel's own file, and would keep code from an older helper.
        store = compiled._cache
        store._cache_file = _Sealed(store.cache_path, store._impl.filename_base, _sources_digest())
    return compiled


@cache
def _sources_digest() -> str:
    files = sorted(Path(__file__).parent.glob("*.py"))
    return sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


class _Sealed(caching.IndexDataCacheFile):
    """One file for each signature, with a checksum. `algorithms.core.compiled` has its twin.

    numba's own files are numbered in an index that it does not lock, so two processes can leave
    one signature pointing at another's code. And a damaged one would stop every later run.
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


class _Nowhere(caching.NullCache):
    def save_overload(self, signature: Any, code: Any) -> None:
        _warn_once()


@cache
def _warn_once() -> None:
    warnings.warn(
        "compiled kernels cannot be kept, as neither the package's folder nor your cache folder "
        "can be written; set NUMBA_CACHE_DIR to one that can, or every run will compile them",
        stacklevel=1,
    )
