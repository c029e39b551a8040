"""A study's folder: one file a run, at a path that changes with its spec, solver and budget."""

import errno
import json
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from antenna_problems import InputError
from antenna_problems.formats.writing import write_atomically
from studies.outputs.writer import Writer
from studies.results import check_folder
from studies.study.plan import Cell, Plan
from studies.study.record import Newer, Record, from_json
from studies.text import slug

_PLAN = "study.json"


def read_plan(folder: Path) -> Plan:
    path = folder / _PLAN
    try:
        return Plan.from_json(path.read_bytes())
    except OSError as error:
        raise InputError(f"{folder} is no study's folder: {_PLAN}: {error.strerror}") from None
    except Newer as error:
        raise InputError(f"{path}: {error}") from None
    except ValueError as error:
        raise InputError(f"{path} is damaged ({error}); run the study again to mend it") from None


class Folder:
    def __init__(self, path: Path, plan: Plan) -> None:
        self.path, self._plan = path, plan
        budget = json.dumps(plan.budget)
        self._problems = [slug(entry.name, entry.identity) for entry in plan.problems]
        self._solvers = [slug(entry.name, entry.identity + budget) for entry in plan.solvers]

    def file(self, cell: Cell) -> Path:
        problem, solver = self._problems[cell.problem], self._solvers[cell.solver]
        return self.path / "runs" / problem / solver / f"seed-{cell.seed}.json"

    @contextmanager
    def held(self, writer: Writer, has_report: bool) -> Iterator[None]:
        """Keep other processes out. The system frees the lock however this one ends."""
        for name in (_PLAN, "runs.csv", *["report.html"] * has_report):
            writer.check(self.path / name)
        check_folder(self.path)
        lock = FileLock(self.path / ".lock", timeout=0)
        try:
            lock.acquire()
        except Timeout:
            raise InputError(
                f"{self.path} is in use by another study; wait for it, or choose another folder"
            ) from None
        try:
            self._refuse_newer()
            for draft in self.path.glob(
                f"**/.{'[0-9a-f]' * 12}.tmp"
            ):  # of a process that was killed
                draft.unlink()
            with _room():
                write_atomically(self.path / _PLAN, self._plan.to_json())
            yield
        finally:
            lock.release()

    def load(self, is_mending: bool) -> dict[Cell, Record]:
        """The stored runs. A damaged one is left out with a warning, and perhaps set aside."""
        found = {}
        for cell in self._plan.cells():
            path = self.file(cell)
            try:
                found[cell] = parse(self._plan, cell, path.read_bytes())
            except FileNotFoundError:
                pass
            except Newer as error:
                raise InputError(f"{path}: {error}") from None
            except ValueError as error:
                fate = "it is kept as .damaged, and run again" if is_mending else "it is left out"
                warnings.warn(f"{path} is truncated or damaged ({error}); {fate}", stacklevel=3)
                if is_mending:
                    path.replace(path.with_suffix(".damaged"))
        return found

    def strangers(self) -> int:
        """How many stored runs are of a spec, a solver or a budget that the study does not have."""
        problems, solvers = set(self._problems), set(self._solvers)
        return sum(
            path.parts[-3] not in problems or path.parts[-2] not in solvers
            for path in self.path.glob("runs/*/*/seed-*.json")
        )

    def store(self, cell: Cell, text: str) -> None:
        with _room():
            self.file(cell).parent.mkdir(parents=True, exist_ok=True)
            write_atomically(self.file(cell), text)

    def export(self, files: Iterator[tuple[str, str | bytes]]) -> None:
        """Write what is made from the runs, and drop what only an earlier report made."""
        ledger, names = self.path / ".exports", []
        with _room():
            for name, content in files:
                (self.path / name).parent.mkdir(exist_ok=True)
                write_atomically(self.path / name, content)
                names.append(name)
            earlier = ledger.read_text(errors="replace").split("\n") if ledger.exists() else []
            for kind in ("tables", "figures", "designs"):
                for path in self.path.glob(f"{kind}/*"):
                    if f"{kind}/{path.name}" in set(earlier) - set(names):
                        path.unlink()
            write_atomically(ledger, "\n".join(names))

    def _refuse_newer(self) -> None:
        try:
            with suppress(FileNotFoundError, ValueError):
                Plan.from_json((self.path / _PLAN).read_bytes())
        except Newer as error:
            raise InputError(f"{self.path / _PLAN}: {error}") from None


def parse(plan: Plan, cell: Cell, text: str | bytes) -> Record:
    problem = plan.problems[cell.problem]
    record = from_json(text, len(problem.aims))
    if record.seed != cell.seed:
        raise ValueError(f"it holds the run of seed {record.seed}")
    if problem.value is not None:
        record.designs = None  # the problem decodes them, in less memory
    return record


@contextmanager
def _room() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        is_full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        remedy = "free some space" if is_full else "mend that"
        message = f"{error.strerror}; the stored runs are safe, so {remedy} and start again"
        raise OSError(error.errno, message, error.filename) from None
