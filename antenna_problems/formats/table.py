"""Columns of numbers in a CSV file, read as people and spreadsheets really save one."""

import csv
import math
import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from operator import eq
from os import PathLike

import numpy as np
from numpy.typing import ArrayLike

from antenna_problems.checks import InputError, located, unknown
from antenna_problems.formats import cells
from antenna_problems.formats.files import read_text
from antenna_problems.formats.writing import write_atomically

_SEPARATORS = (",", ";", "\t", "|", " ")
# A spreadsheet's errors, such as #N/A and #REF!, stand where numbers should: they are no comments.
_COMMENT = re.compile(r'[ "]*(#(?!N/[AD]|NV\b|[A-Z/0]+[!?]|#+[,;\t])|```)')
_MOST_TITLE_LINES = 200


def as_csv(columns: Mapping[str, ArrayLike]) -> str:
    """At full precision, with an empty cell for NaN."""
    rows = zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True)
    lines = [",".join("" if math.isnan(cell) else repr(cell) for cell in row) for row in rows]
    return "\n".join([",".join(columns), *lines, ""])


def write_columns(path: str | PathLike[str], columns: Mapping[str, ArrayLike]) -> None:
    write_atomically(path, as_csv(columns))


def read_columns(
    path: str | PathLike[str],
    layouts: Sequence[Sequence[str]],
    most_rows: int,
    optional: Sequence[str] = (),
) -> dict[str, np.ndarray]:
    """The columns of the first of `layouts` that a header names, and any `optional` ones.

    Titles above the header, empty rows, lines that start with `#` and other columns are skipped.
    """
    lines = [(n, line) for n, line in enumerate(read_text(path).split("\n"), 1) if line.strip()]
    start, separator, header, layout = _find_header(lines, layouts)
    wanted = [name for name in (*layout, *optional) if name in header]
    with located(f"line {lines[start][0]}"):
        _check_header(header, wanted, optional)
    places = {name: header.index(name) for name in wanted}
    rows: list[tuple[int, dict[str, str]]] = []
    for number, line in lines[start + 1 :]:
        found = _split(line, separator)
        if not any(found) or _COMMENT.match(line) or _repeats(found, header):
            continue
        row = {name: found[at] if at < len(found) else "" for name, at in places.items()}
        if not rows and cells.are_units(row.values()) and not re.search(r"\d", line):
            with located(f"line {number}"):
                for name, unit in row.items():
                    cells.check_unit(name, unit)
            continue
        if len(rows) == most_rows:
            raise InputError(f"the table is past the limit of {most_rows} rows")
        if any(found[len(header) :]):
            raise InputError(
                f"line {number} has {len(found)} cells under {len(header)} headings; "
                "with decimal commas, separate the cells by semicolons"
            )
        rows.append((number, row))
    if not rows:
        raise InputError("there are no rows below the header")
    cells.settle_doubtful(rows, separator)
    table = np.empty((len(wanted), len(rows)))
    for index, (number, row) in enumerate(rows):
        with located(f"line {number}"):
            table[:, index] = [cells.number(*pair) for pair in row.items()]
    return dict(zip(wanted, table, strict=True))


def _repeats(row: list[str], header: list[str]) -> bool:
    return len(row) == len(header) and all(map(eq, map(cells.heading, row), header))


def _check_header(header: list[str], wanted: list[str], optional: Sequence[str]) -> None:
    """An optional column that is misspelt, or in another unit, must not pass for a spare one."""
    if twice := [name for name in wanted if header.count(name) > 1]:
        raise InputError(f"there are two columns named {twice[0]}; delete or rename one")
    read = {cells.quantity_and_unit(name)[0] for name in wanted}
    absent = [name for name in optional if cells.quantity_and_unit(name)[0] not in read]
    for name in dict.fromkeys(name for name in header if name not in wanted):
        quantity = cells.quantity_and_unit(name)[0]
        meant = [other for other in absent if cells.quantity_and_unit(other)[0] == quantity]
        if meant := meant or get_close_matches(name, absent, n=1, cutoff=0.85):
            raise InputError(
                f"the column {name} would not be read; give it as {' or '.join(meant)}, "
                "or delete it"
            )


def _split(line: str, separator: str) -> list[str]:
    try:
        text = line.strip() if separator == " " else line
        found = next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:  # a cell too long to be a number or a heading
        return [line[:60]]
    return [cell.strip() for cell in found]


def _find_header(
    lines: list[tuple[int, str]], layouts: Sequence[Sequence[str]]
) -> tuple[int, str, list[str], Sequence[str]]:
    nearest: tuple[int, int, list[str], Sequence[str]] = (0, 0, [], layouts[0])
    for index, (number, line) in enumerate(lines[:_MOST_TITLE_LINES]):
        for separator in _SEPARATORS:
            header = [cells.heading(cell) for cell in _split(line.lstrip("# "), separator)]
            for layout in layouts:
                found = len(set(layout) & set(header))
                is_prose = separator == " " and "," in line
                if found == len(layout) and not is_prose:
                    return index, separator, header, layout
                if found > nearest[0] and not is_prose:
                    nearest = (found, number, header, layout)
    found, number, header, layout = nearest
    expected = " or ".join(",".join(names) for names in layouts)
    if not found:
        raise InputError(f"no header was found; the table needs the columns {expected}")
    missing = [name for name in layout if name not in header]
    hints = [str(unknown("column", name, missing)) for name in header if name not in layout]
    hint = next((f" ({hint})" for hint in hints if "did you mean" in hint), "")
    raise InputError(
        f"line {number}: the column {missing[0]} is missing{hint}; expected {expected}"
    )
