"""Who is writing, and which files it may replace."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from antenna_problems import InputError


@dataclass(frozen=True)
class Writer:
    """A command at work on `source`. With `force`, it may replace any file but its `inputs`."""

    command: str
    source: Path | None = None
    inputs: Collection[Path] = ()
    force: bool = False

    def check(self, path: Path) -> None:
        if path.is_file() and any(e.exists() and e.samefile(path) for e in self.inputs):
            raise InputError(f"{path}: the {self.command} would replace its input")
