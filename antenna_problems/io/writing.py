"""Writing without leaving half a file."""

import os
import secrets
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from os import PathLike
from pathlib import Path

DRAFTS = f".{'[0-9a-f]' * 12}.tmp"  # the pattern of what a killed process may leave
_MOST_LINKS = 40
_DIVERTED = ContextVar[Callable[[Path, bytes], None] | None]("writes diverted", default=None)


@contextmanager
def diverted(write: Callable[[Path, bytes], None]) -> Iterator[None]:
    """Hands each file of the block to `write`, so that a command decides what may be replaced."""
    token = _DIVERTED.set(write)
    try:
        yield
    finally:
        _DIVERTED.reset(token)


def write_atomically(path: str | PathLike[str], content: str | bytes) -> None:
    """As `write_file`, unless writes are diverted. Text is written as UTF-8."""
    (_DIVERTED.get() or write_file)(Path(path), as_bytes(content))


def as_bytes(content: str | bytes) -> bytes:
    return content.encode() if isinstance(content, str) else content


def write_file(path: Path, content: bytes) -> None:
    """Replace a file in one step, keeping its mode. Links and pipes are written through."""
    try:
        if is_stream(path):
            sys.stdout.flush()
            number = descriptor(path)
            with open(path if number is None else os.dup(number), "wb") as stream:
                stream.write(content)
            return
        target = Path(os.path.realpath(path))
        draft = target.with_name(f".{secrets.token_hex(6)}.tmp")
        try:
            write_draft(draft, content, target)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None


def write_draft(draft: Path, content: bytes, target: Path) -> None:
    """A new file that is to take the place of `target`, with the mode of any file there."""
    with open(draft, "xb") as file:
        with suppress(FileNotFoundError, PermissionError):  # FAT has no modes
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def is_stream(path: Path) -> bool:
    """Whether it is a pipe, a device or an open descriptor, so that writing replaces nothing."""
    return descriptor(path) is not None or (path.exists() and not (path.is_file() or path.is_dir()))


def descriptor(path: Path) -> int | None:
    """The open file that it names, such as 1 for /dev/stdout, even if the shell redirected that."""
    descriptors = os.path.realpath("/dev/fd")
    for _ in range(_MOST_LINKS):
        if path.name.isdecimal() and os.path.realpath(path.parent) == descriptors:
            return int(path.name)
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None
