"""Changing several files of a folder in one step, without moving the folder.

No system call does that, but one can turn a link. So each entry that changes is first made a link
to itself, through the link `shown`:

    design.csv -> CHANGE/shown/design.csv       CHANGE/shown -> old
    front      -> CHANGE/shown/front            CHANGE/old/..., CHANGE/new/...

Then `shown` is turned from `old` to `new`, and each entry is made a plain file or folder again.
Only the turn changes what a reader sees, so a kill at any step leaves the old files or the new.
"""

import ctypes
import errno
import json
import os
import shutil
import sys
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path

from antenna_problems.io.writing import is_stream, write_draft, write_file
from studies.outputs.writer import HIDDEN, free_path

_CHANGE = Path(HIDDEN, "change")
_AT_FDCWD, _RENAME_EXCHANGE = -100, 2
# How systems say that they lack links, or the exchange.
_UNSUPPORTED = (errno.ENOSYS, errno.EINVAL, errno.ENOTSUP, errno.EPERM, errno.EACCES, errno.EXDEV)


def switch(folder: Path, files: Mapping[str, bytes], dropped: Collection[str], index: str) -> None:
    """Write `files` and delete `dropped`, which lie at most one folder down. Hold its lock.

    Where links cannot do it, the files change one by one, and `index`, which lists the others,
    is empty meanwhile.
    """
    names = [*files, *dropped]
    entries = sorted({Path(name).parts[0] for name in names})
    paths = [folder / name for name in (*entries, *names)]
    change = folder / _CHANGE
    try:
        (change / "old").mkdir(parents=True)
        for name in names:
            (change / "new" / name).parent.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            write_draft(change / "new" / name, content, folder / name)
        (change / "dropped.json").write_text(json.dumps(list(dropped)))
        if not any(path.is_symlink() or is_stream(path) for path in paths):
            try:
                _turn(folder, entries, names)
                return
            except OSError as error:
                if error.errno not in _UNSUPPORTED:
                    raise
    finally:
        settle(folder)
    _one_by_one(folder, files, dropped, index)


def settle(folder: Path) -> None:
    """Make plain files of what an unfinished change shows, be it the old or the new."""
    change = folder / _CHANGE
    if not change.exists():
        return
    shown = change / "shown"
    for entry in sorted(folder.iterdir()):
        if not entry.is_symlink() or entry.readlink() != _CHANGE / "shown" / entry.name:
            continue
        if (change / "old" / entry.name).is_dir():
            if shown.readlink() == Path("new"):
                _update(change, entry.name)
            _exchange(change / "old" / entry.name, entry)
            with suppress(OSError):
                entry.rmdir()  # if it is empty
        elif entry.exists():
            os.replace(shown / entry.name, entry)
        else:
            entry.unlink()
    for parked in change.glob("old/*"):
        if parked.is_dir() and not parked.is_symlink():  # the user has since moved its link
            parked.rename(free_path(folder / f"{parked.name}-recovered"))
    shutil.rmtree(change)


def _turn(folder: Path, entries: list[str], names: list[str]) -> None:
    change = folder / _CHANGE
    spare = change / "spare"
    (change / "shown").symlink_to("old", target_is_directory=True)
    for name in entries:
        entry, old, new = folder / name, change / "old" / name, change / "new" / name
        if new.is_dir():
            entry.mkdir(exist_ok=True)
            for other in os.listdir(entry):
                if f"{name}/{other}" not in names:  # the user's own stay in view
                    (new / other).symlink_to(Path("../../old", name, other))
            old.symlink_to(_CHANGE / "shown" / name)
            _exchange(old, entry)
        else:
            if entry.exists():
                os.link(entry, old)
            spare.symlink_to(_CHANGE / "shown" / name)
            os.replace(spare, entry)
    spare.symlink_to("new", target_is_directory=True)
    os.replace(spare, change / "shown")


def _update(change: Path, name: str) -> None:
    """Bring a parked folder up to date out of sight. It is kept, as a shell may be inside it."""
    parked, spare = change / "old" / name, change / "spare"
    for dropped in map(Path, json.loads((change / "dropped.json").read_text())):
        if dropped.parent.name == name:
            (parked / dropped.name).unlink(missing_ok=True)
    for new in (change / "new" / name).iterdir():
        if new.is_file() and not new.is_symlink():
            spare.unlink(missing_ok=True)
            os.link(new, spare)
            os.replace(spare, parked / new.name)
        elif not os.path.lexists(parked / new.name):
            if new.is_symlink() and new.readlink() == Path("../../old", name, new.name):
                continue
            new.rename(parked / new.name)  # the user's, made after a kill


def _exchange(first: Path, second: Path) -> None:
    """Swap two entries in one step. `os.replace` cannot put a link in a folder's place."""
    swap = sys.platform == "linux" and getattr(ctypes.CDLL(None, use_errno=True), "renameat2", None)
    if not swap or swap(_AT_FDCWD, bytes(first), _AT_FDCWD, bytes(second), _RENAME_EXCHANGE):
        number = ctypes.get_errno() if swap else errno.ENOSYS
        raise OSError(number, os.strerror(number), str(second))


def _one_by_one(
    folder: Path, files: Mapping[str, bytes], dropped: Collection[str], index: str
) -> None:
    if (folder / index).is_file():
        write_file(folder / index, b"")
    for name in dropped:
        (folder / name).unlink(missing_ok=True)
    for name in sorted(files, key=index.__eq__):
        (folder / name).parent.mkdir(exist_ok=True)
        write_file(folder / name, files[name])
