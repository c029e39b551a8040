"""Telling from their content whether files that were stored without digests are unchanged.

Version 0.1 kept none, so its folders depend on these proofs.
"""

import csv
import io
import json
import re
import warnings
from base64 import b64decode
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from antenna_problems import Design, InputError, SynthesisProblem
from antenna_problems.io.tables.table import as_csv
from studies.outputs.writer import UNPROVED, digest, digest_of
from studies.text import csv_text

_COPYING_S = 0.5  # a copy of a folder has new times, in any order
_DRAWING_S = 120
_ROUNDING_DB = -150  # the depth of a null below this is rounding error
_RESULT_KEYS = {
    *("format", "objectives", "feasible", "requirements", "measures", "bound", "ports", "rises_db"),
    *("designs", "evaluations", "seconds", "interrupted", "solver", "seed", "budget", "spec"),
    "versions",
}
_RUN_COLUMNS = {
    *("problem", "solver", "seed", "feasible", "objective", "evaluations", "seconds"),
    *("violation", "bound", "hypervolume", "igd_plus", "points", "error"),
}
_DAMAGED = (OSError, ValueError, LookupError, TypeError, AttributeError, csv.Error, InputError)


def is_newer(path: Path, record: Path, by_s: float = _COPYING_S) -> bool:
    """Whether it was written after the record that should have followed it."""
    return path.stat().st_mtime > record.stat().st_mtime + by_s


def remeasured(path: Path, problem: SynthesisProblem) -> tuple[list[float], bool]:
    """A design file's objectives, and whether it meets the requirements."""
    with warnings.catch_warnings(action="ignore"):
        design = Design.from_csv(path, problem)
        return [design.measure(goal.measure) for goal in problem.objectives], design.feasible


def agree(measured: list[float], stored: list[float | None] | np.ndarray) -> bool:
    first, second = (np.array(each, float) for each in (measured, stored))
    first, second = (np.where(np.isfinite(v) & (v > _ROUNDING_DB), v, 0) for v in (first, second))
    return first.shape == second.shape and bool(np.allclose(first, second, 1e-6, 1e-4))


def result_digests(
    folder: Path, result: dict[str, Any], problem: SynthesisProblem | None
) -> dict[str, str]:
    """Of the files that `solve` wrote with this result. Without its problem, none is proved."""
    is_front = result["designs"] != ["design.csv"]
    figures = ["front.png" if is_front else "design.png", "convergence.png"]
    names = [*result["designs"], *["ports.csv"] * ("ports" in result), *figures, "result.json"]
    found = dict.fromkeys(names, UNPROVED)
    for name in names:
        with suppress(*_DAMAGED):
            if problem is not None and _is_as_solved(folder, name, result, problem):
                found[name] = digest_of(folder / name) or UNPROVED
    return found


def _is_as_solved(
    folder: Path, name: str, result: dict[str, Any], problem: SynthesisProblem
) -> bool:
    path, record = folder / name, folder / "result.json"
    if path.suffix == ".png":
        picture = path.read_bytes()
        is_ours = b"Software\0Matplotlib" in picture[:200] and picture.endswith(b"IEND\xaeB`\x82")
        return is_ours and not is_newer(path, record, _DRAWING_S)
    text = path.read_text(encoding="utf-8")
    if path == record:
        return result.keys() <= _RESULT_KEYS and text == json.dumps(result, indent=2) + "\n"
    if name == "ports.csv":
        rows = [[np.nan if v is None else v for v in port.values()] for port in result["ports"]]
        return text == as_csv(dict(zip(result["ports"][0], zip(*rows, strict=True), strict=True)))
    stored = np.array(result["objectives"], float, ndmin=2)[result["designs"].index(name)]
    is_plain = re.fullmatch(
        r"(x_wl,y_wl,z_wl|port),amplitude,phase_deg(,rotation_deg)?\n[-+.,e\d\n]+", text
    )
    return (
        bool(is_plain)
        and not is_newer(path, record)
        and agree(remeasured(path, problem)[0], stored)
    )


def study_digests(folder: Path, parameters: set[str]) -> dict[str, list[str]]:
    """Of the files that a study made from its runs. `parameters` are those that it swept."""
    found: dict[str, list[str]] = {}
    listing, page, table = folder / ".exports", folder / "report.html", folder / "runs.csv"
    with suppress(*_DAMAGED):
        found |= {name: [UNPROVED] for name in listing.read_text(encoding="utf-8").split("\n")}
    with suppress(*_DAMAGED):
        text = page.read_text(encoding="utf-8")
        inside = dict(_downloads(text))
        found |= {n: [inside[Path(n).name]] for n in found if "/" in n and Path(n).name in inside}
        if "runs.csv" in inside and text.endswith("</html>") and not is_newer(page, listing):
            found[page.name] = [digest(page.read_bytes())]
        if page.name in found:
            return found | {table.name: [inside[table.name]]}
    with suppress(*_DAMAGED):
        is_late = listing.exists() and is_newer(table, listing)
        if not is_late and _lists_stored_runs(folder, table.read_text("utf-8"), parameters):
            found[table.name] = [digest(table.read_bytes())]
    return found


def _downloads(page: str) -> Iterator[tuple[str, str]]:
    """A report holds a copy of each of its files."""
    for name, data in re.findall(r'download="([^"]+)" href="data:[^,"]+,([^"]*)"', page):
        yield name, digest(b64decode(data))


def _lists_stored_runs(folder: Path, text: str, parameters: set[str]) -> bool:
    header, *rows = csv.reader(io.StringIO(text))
    if not rows or set(header) != _RUN_COLUMNS | parameters:
        return False
    stored = set()
    for path in folder.glob("runs/*/*/seed-*.json"):
        with suppress(*_DAMAGED):
            run = json.loads(path.read_bytes())
            stored.add(csv_text([[run[key] for key in ("seed", "evaluations", "seconds")]]))
    runs = (dict(zip(header, row, strict=True)) for row in rows)
    return all(
        run["error"] or "{seed},{evaluations},{seconds}\n".format_map(run) in stored for run in runs
    )
