"""The table of Edit Sources in HFSS, read back: each port's incident power and phase."""

import re
from collections.abc import Sequence
from os import PathLike

import numpy as np

from antenna_problems.checks import MAX_LEVEL_ELEMENTS, InputError, shown
from antenna_problems.io.tables.table import Table, find_table

_HEADER = {"source", "magnitude", "phase"}
_FORMULA_MARKS = ("=", "+", "-", "@")  # with which a spreadsheet would run a cell
_WATTS = {"w": 1.0, "kw": 1e3, "mw": 1e-3, "uw": 1e-6}
_QUANTITY = re.compile(r"(.*?[\d.])\s*([a-z]+|°)", re.IGNORECASE)


def find_sources(path: str | PathLike[str], text: str) -> Table | None:
    return find_table(path, text, lambda header: set(header) >= _HEADER, MAX_LEVEL_ELEMENTS)


def incident_waves(table: Table, count: int, names: Sequence[str] | None) -> np.ndarray:
    """√(power)·exp(j·phase) for `count` ports, matched by their `names` or else their numbers."""
    source, magnitude, phase = map(table.index, ("source", "magnitude", "phase"))
    watts = _units(table, magnitude, _WATTS, "a power such as 0.25W")
    radians = _units(
        table, phase, {"deg": np.pi / 180, "°": np.pi / 180, "rad": 1}, "such as 45deg"
    )
    numbers = table.numbers({"magnitude": magnitude, "phase": phase})
    lines = [line for line, _ in table.rows]
    if len(lines) != count:
        raise InputError(f"it has {len(lines)} sources, and the spec's array {count} ports")
    powers = numbers["magnitude"] * [watts[line] for line in lines]
    if powers.min() < 0:
        raise InputError(f"line {lines[powers.argmin()]}: a power cannot be negative")
    table.tell_unread([source, magnitude, phase], "source, magnitude and phase")
    waves = np.sqrt(powers) * np.exp(1j * numbers["phase"] * [radians[line] for line in lines])
    return waves[_order(table.column(source), names)]


def _units(table: Table, column: int, factors: dict[str, float], wanted: str) -> dict[int, float]:
    """Takes each cell's unit off it, and returns the unit's factor for each line."""
    found = {}
    for (line, row), cell in zip(table.rows, table.column(column), strict=True):
        parts = _QUANTITY.fullmatch(cell[:100])
        if not parts or parts[2].lower() not in factors or parts[2] == "MW":
            raise InputError(f"line {line}: expected {wanted}, not {shown(cell)}")
        row[column], found[line] = parts[1], factors[parts[2].lower()]
    return found


def _order(sources: list[str], names: Sequence[str] | None) -> list[int]:
    """Rows count in their own order if neither the array nor the table numbers or names them."""
    rows = {_key(source): row for row, source in enumerate(sources)}
    numbered = [_key(number) for number in range(1, len(sources) + 1)]
    named = [_key(name) for name in names or []]
    for keys in (named, numbered):
        if keys and sorted(keys) == sorted(rows):
            return [rows[key] for key in keys]
    if missing := [name for name in names or [] if _key(name) not in rows]:
        raise InputError(f"no source is named {shown(missing[0])}, as a port of the array is")
    if len(rows) < len(sources):
        raise InputError("a source comes twice; give each port one row")
    return list(range(len(sources)))


def source_name(port: object) -> str:
    name = " ".join(str(port).split())
    name += "" if re.search(r":\d+$", name) else ":1"
    return f"'{name}" if name.startswith(_FORMULA_MARKS) else name


def _key(name: object) -> str:
    return source_name(name).removeprefix("'").lower()
