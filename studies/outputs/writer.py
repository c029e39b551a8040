"""Who is writing, and which files it may replace."""

import os
import stat
import tempfile
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from hashlib import sha256
from itertools import count
from pathlib import Path

from filelock import FileLock, Timeout

from antenna_problems import InputError
from antenna_problems.io.writing import is_stream
from studies.examples import catalogue, is_example

HIDDEN = ".antenna-synth"  # in each folder that is written to: locks, the ledger, and drafts
UNPROVED = "unproved"  # in place of the digest of a file that was stored without one
REMEDY = "move it, choose another --out, or replace it with --force"


class Conflict(InputError):
    """Writing would lose a file. The message is a cause, a semicolon and a remedy."""

    def rescued(self, spare: Path) -> "Conflict":
        cause = str(self).rpartition("; ")[0]
        return Conflict(f"{cause}; it is kept, and what is new is in {spare}")


@dataclass(frozen=True)
class Writer:
    """A command at work on `source`. With `force`, it may replace any file but its `inputs`."""

    command: str
    source: Path | None = None
    inputs: Collection[Path] = ()
    force: bool = False

    def reads(self, path: Path) -> bool:
        return path.is_file() and any(each.exists() and each.samefile(path) for each in self.inputs)

    def check(self, path: Path, written: Collection[str], harmless: Collection[str] = ()) -> None:
        """Raise `Conflict` unless `path` is free, or still has a digest that was `written` there.

        `harmless` are the digests of other contents whose replacement loses nothing.
        """
        for parent in path.parents:
            if parent.exists() and not parent.is_dir():
                raise Conflict(
                    f"{parent}: cannot hold results (it is a file); choose another --out"
                )
        if not path.exists() or is_stream(path):
            return
        if path.is_dir():
            raise Conflict(f"{path} is a folder; move it, or choose another --out")
        if self.reads(path):
            cause = f"{path}: `{self.command}` would replace its input"
            raise Conflict(f"{cause}; move it, or choose another --out")
        if self.force:
            return
        if not path.stat().st_mode & stat.S_IWUSR:
            raise Conflict(f"{path} is read-only; {REMEDY}")
        if digest_of(path) in {*written, *harmless}:
            return
        if UNPROVED in written:
            raise Conflict(f"{path} may have changed since an earlier version wrote it; {REMEDY}")
        if written:
            raise Conflict(f"{path} has changed since `{self.command}` wrote it; {REMEDY}")
        raise Conflict(
            f"{path} exists, and is not on record as written by `{self.command}`; {REMEDY}"
        )

    def may_delete(self, path: Path, written: Collection[str]) -> bool:
        try:
            self.check(path, written)
        except Conflict:
            return False
        return path.is_file()

    def source_from(self, folder: Path) -> str | None:
        """The source's name in a folder's records. It is relative, so that a project may move."""
        if self.source is None:
            return None
        if not self.source.is_file():  # a pipe has no lasting path
            return self.source.as_posix()
        source = self.source.resolve()
        for name, path in catalogue().items():
            if path.name == source.name and path.resolve() == source:
                return f"example:{name}"
        folder = folder.resolve()
        is_near = folder.drive == source.drive
        return (Path(os.path.relpath(source, folder)) if is_near else source).as_posix()

    def has_source(self, folder: Path, recorded: str | None) -> bool | None:
        """Whether the folder's record names this source; None if the one that it names is gone."""
        if recorded is None or self.source is None:
            return None
        if recorded == self.source_from(folder):
            return True
        path = Path(os.path.normpath(folder.resolve() / recorded))
        return False if is_example(recorded) or path.is_file() else None


def digest(content: bytes) -> str:
    """Line ends do not count, as version control may convert them."""
    return sha256(content.replace(b"\r\n", b"\n")).hexdigest()


def digest_of(path: Path) -> str | None:
    return digest(path.read_bytes()) if path.is_file() else None


def free_path(stem: Path, suffix: str = "") -> Path:
    """The first of NAME, NAME-2, NAME-3, ... that does not exist."""
    return next(path for path in _numbered(stem, suffix) if not os.path.lexists(path))


def _numbered(stem: Path, suffix: str) -> Iterator[Path]:
    return (stem.with_name(stem.name + f"-{n}" * (n > 1) + suffix) for n in count(1))


def default_path(
    source: Path, stem: str, suffix: str, is_own: Callable[[Path], bool | None]
) -> tuple[Path, Path]:
    """The usual place under `results`, and the one to use: there, unless another source has it.

    `is_own` tells this source's place from another's, and gives None for one that is nobody's.
    """
    usual = Path("results", stem + suffix)
    places = [usual]
    parent = source.resolve().parent.name
    for place in _numbered(Path("results", f"{parent}-{stem}"), suffix):
        places.append(place)
        if not os.path.lexists(place):
            break
    owners = [is_own(place) for place in places]
    return usual, places[owners.index(True if True in owners else None)]


def check_folder(folder: Path) -> None:
    """Fail now, rather than after the search, if results cannot be kept there."""
    try:
        folder.resolve().mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(
            f"{folder}: cannot hold results ({error.strerror}); choose another --out"
        ) from None


@contextmanager
def locked(folder: Path, command: str) -> Iterator[None]:
    """Keep the same command out of a folder. The system frees the lock however a process ends."""
    check_folder(folder)
    (folder / HIDDEN).mkdir(exist_ok=True)
    lock = FileLock(folder / HIDDEN / f"{command}.lock", timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(
            f"{folder} is in use by another {command}; wait for it, or choose another folder"
        ) from None
    try:
        yield
    finally:
        lock.release()
