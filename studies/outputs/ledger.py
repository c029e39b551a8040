"""A folder's record of which command wrote which file, with what content."""

import json
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock

from antenna_problems.io.writing import write_file
from studies.outputs.writer import HIDDEN, Writer, digest


class Entry(NamedTuple):
    command: str
    source: str | None
    sha256: list[str]  # two while a file is being replaced, so that a kill leaves it known


class Ledger:
    """The files that one command has written in a folder, by their paths within it."""

    def __init__(self, folder: Path, writer: Writer) -> None:
        self._folder, self._writer = folder, writer
        self._path = folder / HIDDEN / "written.json"

    def entries(self) -> dict[str, Entry]:
        return {n: e for n, e in self._everyones().items() if e.command == self._writer.command}

    def digests(self) -> dict[str, list[str]]:
        return {name: entry.sha256 for name, entry in self.entries().items()}

    def check(self, names: Iterable[str]) -> None:
        known = self.digests()
        for name in names:
            self._writer.check(self._folder / name, known.get(name, ()))

    def write(self, files: Mapping[str, bytes], harmless: Collection[str] = ()) -> None:
        """Write them all; or raise `Conflict`, and write none. An equal file is no conflict."""
        known, new = self.digests(), {name: [digest(data)] for name, data in files.items()}
        for name in files:
            self._writer.check(self._folder / name, known.get(name, ()), [*new[name], *harmless])
        self.record({name: [*known.get(name, ()), *new[name]] for name in files})
        for name, content in files.items():
            (self._folder / name).parent.mkdir(parents=True, exist_ok=True)
            write_file(self._folder / name, content)
        self.record(new)

    def drop(self, names: Collection[str]) -> None:
        """Delete those that may be, and leave the others to the user."""
        known = self.digests()
        for name in names:
            if self._writer.may_delete(self._folder / name, known[name]):
                (self._folder / name).unlink()
        self.record({name: [] for name in names})

    def record(self, digests: Mapping[str, list[str]]) -> None:
        """Note these contents as the command's own. A file with none is forgotten."""
        source = self._writer.source_from(self._folder)
        # In a shared folder the ledger may be another user's. The file is then merely not ours.
        with suppress(PermissionError):
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with FileLock(self._path.with_suffix(".lock")):
                before = self._everyones()
                entries = before | {
                    name: Entry(
                        self._writer.command,
                        source or (before[name].source if name in before else None),
                        list(dict.fromkeys(each)),
                    )
                    for name, each in digests.items()
                }
                if entries != before:
                    kept = {name: e._asdict() for name, e in entries.items() if e.sha256}
                    write_file(self._path, json.dumps(kept, indent=1).encode())

    def _everyones(self) -> dict[str, Entry]:
        try:
            return {name: Entry(**e) for name, e in json.loads(self._path.read_bytes()).items()}
        except (OSError, ValueError, TypeError, AttributeError):  # without one, no file is ours
            return {}
