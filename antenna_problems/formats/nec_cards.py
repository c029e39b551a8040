"""The lines of a NEC2 deck, as cards with their numbers."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from antenna_problems.checks import InputError, located, shown

#: How many whole numbers each card takes, and how many real ones after them.
_FIELDS = {
    **dict.fromkeys(["GW", "GM"], (2, 7)),
    **{"GA": (2, 4), "GC": (2, 3), "GS": (2, 1), "GR": (2, 0), "GX": (2, 0), "GE": (1, 0)},
    **dict.fromkeys(["GN", "TL", "NT"], (4, 6)),
    **{"LD": (4, 3), "EX": (3, 0), "FR": (4, 2), "RP": (4, 2), "EK": (1, 0)},
}
_IGNORED = ("CM", "CE", "XQ", "NE", "NH", "PT", "PQ", "PL", "CP", "KH", "WG")
_UNSUPPORTED = {
    "SY": "symbols; write their values in",
    "GH": "helices; write them as GW cards",
    **dict.fromkeys(["SP", "SM", "SC"], "surface patches; use a wire grid"),
    "GD": "a second ground",
    "GF": "a stored Green's function",
    "NX": "a second structure; give it a deck of its own",
}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([ed][+-]?\d+)?", re.IGNORECASE | re.ASCII)
_CELL, _EMPTY_FIELD = re.compile(r"[^\s,;]+"), re.compile(r"[,;]\s*[,;]")
_DECIMAL_COMMA = re.compile(r"\d,\d")
_BLANK_BETWEEN = re.compile(r"[\d.][ \t;]+[-+.\d]")


class Card(NamedTuple):
    line: int
    name: str
    wholes: list[int]
    reals: list[float]


def cards(text: str) -> Iterator[Card]:
    """Those that describe the model, up to EN. Fields left off the end are 0."""
    for number, line in enumerate(text.split("\n"), 1):
        body = re.split(r"['!]|#(?!\d)|^\s*#", line, maxsplit=1)[0].strip(" \t,;")
        name = body[:2].upper()
        if name == "EN" and not body[2:3].isalpha():
            return
        if body and name not in _IGNORED:
            with located(f"line {number}"):
                card = Card(number, name, *_fields(name, body))
            yield card


def _fields(name: str, body: str) -> tuple[list[int], list[float]]:
    if name in _UNSUPPORTED and not body[2:3].isalpha():
        raise InputError(f"{name} cards are not supported ({_UNSUPPORTED[name]})")
    if name not in _FIELDS or body[2:3].isalpha():
        raise InputError(f"{shown(body)} is no NEC2 card; begin a comment with CM")
    if _DECIMAL_COMMA.search(body) and _BLANK_BETWEEN.search(body):
        raise InputError(
            "commas and blanks both stand between digits, so a comma may be a decimal mark; "
            "use decimal points, and one kind of separator"
        )
    wholes, reals = _FIELDS[name]
    if (gap := _EMPTY_FIELD.search(body)) and len(
        _CELL.findall(body[2 : gap.start()])
    ) < wholes + reals:
        raise InputError("a field is empty, which may mean 0 or nothing; write its number")
    cells = _CELL.findall(body[2:])[: wholes + reals]
    values = [_number(name, place, cell) for place, cell in enumerate(cells, 1)]
    values += [0.0] * (wholes + reals - len(values))
    for place, value in enumerate(values[:wholes], 1):
        if value != int(value) or abs(value) > 1e9:
            raise InputError(f"field {place} of {name} must be a whole number, not {value:g}")
    return [int(value) for value in values[:wholes]], values[wholes:]


def _number(name: str, place: int, cell: str) -> float:
    value = float(cell.lower().replace("d", "e")) if _NUMBER.fullmatch(cell) else math.nan
    if not abs(value) < 1e100:
        raise InputError(f"field {place} of {name} must be a finite number, not {shown(cell)}")
    return value
