"""Reading text as editors save it."""

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from os import PathLike
from pathlib import Path

from antenna_problems.checks import InputError

MAX_FILE_BYTES = 5_000_000
_PLAIN = {
    **dict.fromkeys("\u2212\u2010\u2011\u2012\u2013", "-"),
    **dict.fromkeys("\u00a0\u2007\u2009\u202f", " "),
    **dict.fromkeys("\u200b\ufeff", ""),
}
_READ = ContextVar[tuple[set[Path], ...]]("files read", default=())


@contextmanager
def files_read() -> Iterator[set[Path]]:
    """Collects the files that are read inside the block, so that a command can spare its inputs."""
    paths = set[Path]()
    token = _READ.set((*_READ.get(), paths))
    try:
        yield paths
    finally:
        _READ.reset(token)


def read_text(path: str | PathLike[str]) -> str:
    """UTF-8, UTF-16 or Windows text, with plain line ends, spaces and minus signs."""
    return read_bytes(path, MAX_FILE_BYTES).decode()


def read_bytes(path: str | PathLike[str], limit: int, remedy: str = "") -> bytes:
    """As UTF-8 with plain line ends. An ASCII file, as solvers write, is never decoded."""
    try:
        with open(path, "rb") as file:
            is_large = os.fstat(file.fileno()).st_size > limit
            data = b"" if is_large else file.read(limit + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read ({getattr(error, 'strerror', None) or error})") from None
    for paths in _READ.get():
        paths.add(Path(path).resolve())
    if is_large or len(data) > limit:
        raise InputError(f"the file is past the limit of {limit // 10**6} MB{remedy}")
    if not data.isascii() or b"\0" in data[:2]:
        is_wide = b"\0" in data[:2] or data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        wide = "utf-16-be" if data[0] in (0, 0xFE) else "utf-16-le"
        try:
            data = data.decode(wide if is_wide else "utf-8").encode()
        except UnicodeDecodeError:
            data = data.decode(wide if is_wide else "cp1252", errors="replace").encode()
        for fancy, plain in _PLAIN.items():
            data = data.replace(fancy.encode(), plain.encode())
    if b"\0" in (data := data.rstrip(b"\0\x1a")):
        raise InputError("this is not a text file; from a spreadsheet, save it as CSV")
    if b"\r" not in data:
        return data
    if re.search(rb"\r[^\n]", data):
        return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.replace(b"\r", b"")  # the usual case, and much the quicker
