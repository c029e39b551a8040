"""The cells of a table: headings, units, and numbers as different countries write them."""

import csv
import math
import re
from collections.abc import Iterable

import numpy as np

from antenna_problems.checks import InputError, shown

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
_DOUBTFUL = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([., '’])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?")
_WITH_UNIT = re.compile(r"(.*[\d.])\s*([a-zλ°]+)", re.IGNORECASE)
_FIGURE = re.compile(r"['(\[<>~≈± ]*[+-]?[ij]?[.,]?\d")
#: Whether each word means that an element is on.
STATES = dict.fromkeys(("on", "1", "true", "yes"), True)
STATES |= dict.fromkeys(("off", "0", "false", "no"), False)
_DECIMAL_MARKS = {",": ".", ";": ","}  # by the separator of cells
_BELOW_A_THOUSAND = ("_wl", "_deg", "_db")
_UNITS = {
    **{unit: unit for unit in ("wl", "m", "cm", "mm", "in", "ft", "deg", "rad", "db")},
    **dict.fromkeys(("λ", "lambda", "wavelength", "wavelengths"), "wl"),
    **{
        f"{prefix}{name}": f"{prefix[:1]}m"
        for prefix in ("", "centi", "milli")
        for name in ("meter", "meters", "metre", "metres")
    },
    **dict.fromkeys(("inch", "inches"), "in"),
    **dict.fromkeys(("foot", "feet"), "ft"),
    **dict.fromkeys(("degree", "degrees"), "deg"),
    **dict.fromkeys(("radian", "radians"), "rad"),
    **dict.fromkeys(("", "lin", "linear", "a", "v"), ""),
}


def split_cells(line: str, separator: str) -> list[str]:
    try:
        text = line.strip().replace("\t", " ") if separator == " " else line
        found = next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:  # a cell too long to be a number or a heading
        return [line[:60]]
    return [cell.strip() for cell in found]


def heading(cell: str) -> str:
    """`Phase (deg)` and `PHASE-DEG` are both `phase_deg`, and `x [λ]` is `x_wl`."""
    name = re.sub(r"[\W_]+", "_", cell.lower().replace("°", " deg")).strip("_")
    quantity, unit = quantity_and_unit(name)
    return f"{quantity}_{unit}".rstrip("_")


def quantity_and_unit(name: str) -> tuple[str, str]:
    quantity, _, unit = name.rpartition("_")
    return (quantity, _UNITS[unit]) if quantity and unit in _UNITS else (name, "")


def unit_named(word: str) -> str:
    """`Meters` is `m`. Any other word stays itself."""
    return _UNITS.get(heading(word), word)


def are_units(row: Iterable[str]) -> bool:
    """A dash, or nothing, stands for no unit."""
    return all(heading(cell) in _UNITS for cell in row)


def check_unit(column: str, given: str) -> None:
    """A unit under a heading or beside a number must be the heading's own."""
    (quantity, own), unit = quantity_and_unit(column), _UNITS[heading(given)]
    if heading(given) and unit != own and (own, unit) != ("", "wl"):
        raise InputError(
            f"{column} is not in {shown(given)}; convert its numbers"
            + (f", or head it {quantity}_{unit} if the file may have that column" if unit else "")
        )


def settle_doubtful(rows: list[tuple[int, dict[str, str]]], separator: str) -> None:
    """1,234 may be about one or about a thousand, unless other cells or the separator decide.

    A cell that means thousands loses its mark, in place. One that nothing decides is refused.
    """
    cells = [(line, name, _bare(cell)[0]) for line, row in rows for name, cell in row.items()]
    doubtful = [(line, name, cell) for line, name, cell in cells if _DOUBTFUL.fullmatch(cell)]
    clear = "".join(_ungrouped(cell) for _, _, cell in cells if not _DOUBTFUL.fullmatch(cell))
    decimal, usual = set(",.") & set(clear), _DECIMAL_MARKS.get(separator)
    is_mixed = len(decimal | {cell[-4] for _, _, cell in doubtful}) > 1
    grouped = (_THOUSANDS.fullmatch(cell) for _, _, cell in cells if not _DOUBTFUL.fullmatch(cell))
    thousands, by_line = {found[1] for found in grouped if found} - decimal, dict(rows)
    for line, name, cell in doubtful:
        mark = cell[-4]
        if mark in thousands and mark != usual and not name.endswith(_BELOW_A_THOUSAND):
            by_line[line][name] = by_line[line][name].replace(mark, "")
            continue
        is_usual = mark == usual and (mark in decimal or not decimal)
        is_small = not is_mixed and name.endswith(_BELOW_A_THOUSAND)
        if not (decimal == {mark} or is_usual or is_small):
            raise InputError(
                f"line {line}: {shown(cell)} is ambiguous in {name}; write "
                f"{cell.replace(mark, '')} for thousands, or else {cell}0, and keep to one "
                "decimal mark"
            )


def plain_numbers(column: list[str], separator: str) -> np.ndarray | None:
    """A column at once, if its cells are bare numbers that can mean only one thing."""
    if not all(map(_NUMBER.fullmatch, column)):
        return None
    is_clear = separator == "," or not any(map(_DOUBTFUL.fullmatch, column))
    numbers = np.array(column, float)
    return numbers if is_clear and np.isfinite(numbers).all() else None


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(_ungrouped(_bare(cell)[0]).replace(",", ".")))


def is_figure(cell: str) -> bool:
    """A number in any notation, even one that is not read: `20%`, `1/2` or `(0.2+0.1j)`."""
    return bool(_FIGURE.match(cell))


def number(column: str, cell: str) -> float:
    text, unit = _bare(cell)
    text = _ungrouped(text).replace(",", ".")
    if not _NUMBER.fullmatch(text) or not math.isfinite(float(text)):
        raise InputError(
            f"{column} must be a finite number, not {shown(cell) if cell else 'empty'}; "
            "write one such as -0.25, or delete the row"
        )
    check_unit(column, unit)
    return float(text)


def _bare(cell: str) -> tuple[str, str]:
    """The number and its unit. A spreadsheet marks text with an apostrophe."""
    text = cell.removeprefix("'").strip()
    parts = _WITH_UNIT.fullmatch(text)
    return (parts[1], parts[2]) if parts and are_units([parts[2]]) else (text, "")


def _ungrouped(text: str) -> str:
    """Without the marks between thousands, where that is all they can be."""
    grouped = _THOUSANDS.fullmatch(text)
    return text.replace(grouped[1], "") if grouped and not _DOUBTFUL.fullmatch(text) else text
