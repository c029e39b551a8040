"""Columns of numbers in a CSV file, read as people and spreadsheets really save one."""

import csv
import math
import re
from collections.abc import Mapping, Sequence
from os import PathLike

import numpy as np
from numpy.typing import ArrayLike

from antenna_problems.checks import InputError, located, shown, unknown
from antenna_problems.formats.files import read_text, write_atomically

_SEPARATORS = (",", ";", "\t", "|", " ")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
# A spreadsheet's errors, such as #N/A and #REF!, stand where numbers should: they are no comments.
_COMMENT = re.compile(r'[ "]*(#(?!N/[AD]|NV\b|[A-Z/0]+[!?]|#+[,;\t])|```)')
_UNITS = {"", "wl", "λ", "wavelengths", "deg", "degrees", "db", "linear", "a"}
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
    if twice := [name for name in wanted if header.count(name) > 1]:
        raise InputError(f"line {lines[start][0]}: there are two columns named {twice[0]}")
    rows: list[tuple[int, list[str]]] = []
    for number, line in lines[start + 1 :]:
        cells = _split(line, separator)
        names = [_name(cell) for cell in cells]
        is_units = not rows and set(names) <= _UNITS
        if not any(cells) or _COMMENT.match(line) or names == header or is_units:
            continue
        if len(rows) == most_rows:
            raise InputError(f"the table is past the limit of {most_rows} rows")
        if any(cells[len(header) :]):
            raise InputError(
                f"line {number} has {len(cells)} cells under {len(header)} headings; "
                "with decimal commas, separate the cells by semicolons"
            )
        cells += [""] * len(header)
        rows.append((number, [cells[header.index(name)] for name in wanted]))
    if not rows:
        raise InputError("there are no rows below the header")
    _refuse_mixed_marks(rows)
    table = np.empty((len(wanted), len(rows)))
    for index, (number, cells) in enumerate(rows):
        with located(f"line {number}"):
            table[:, index] = [_number(*pair) for pair in zip(wanted, cells, strict=True)]
    return dict(zip(wanted, table, strict=True))


def _split(line: str, separator: str) -> list[str]:
    try:
        text = line.strip() if separator == " " else line
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:  # a cell too long to be a number or a heading
        return [line[:60]]
    return [cell.strip() for cell in cells]


def _name(heading: str) -> str:
    """`Phase (deg)` and `PHASE-DEG` are both `phase_deg`."""
    return re.sub(r"[\W_]+", "_", heading.lower().replace("°", " deg")).strip("_")


def _find_header(
    lines: list[tuple[int, str]], layouts: Sequence[Sequence[str]]
) -> tuple[int, str, list[str], Sequence[str]]:
    nearest: tuple[int, int, list[str], Sequence[str]] = (0, 0, [], layouts[0])
    for index, (number, line) in enumerate(lines[:_MOST_TITLE_LINES]):
        for separator in _SEPARATORS:
            header = [_name(cell) for cell in _split(line.lstrip("# "), separator)]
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


def _refuse_mixed_marks(rows: list[tuple[int, list[str]]]) -> None:
    """Where both marks occur, 1,234 may be about one or about a thousand."""
    cells = [(number, cell) for number, row in rows for cell in row]
    if all(any(mark in cell for _, cell in cells) for mark in ",."):
        doubtful = [(number, cell) for number, cell in cells if _GROUPED.fullmatch(cell)]
        plain = {mark for pair in set(cells) - set(doubtful) for mark in ",." if mark in pair[1]}
        for number, cell in doubtful:
            if plain != {cell[-4]}:
                raise InputError(
                    f"line {number}: {shown(cell)} is ambiguous, as the file has both decimal "
                    "points and commas; use one, and no thousands separators"
                )


def _number(column: str, cell: str) -> float:
    text = cell.removeprefix("'").removesuffix("°").replace(",", ".").strip()
    if not _NUMBER.fullmatch(text) or not math.isfinite(float(text)):
        raise InputError(
            f"{column} must be a finite number, not {shown(cell) if cell else 'empty'}"
        )
    return float(text)
