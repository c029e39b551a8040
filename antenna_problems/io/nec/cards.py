"""The lines of a NEC2 or 4nec2 deck, as cards with their numbers."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from antenna_problems.checks import InputError, located, shown
from antenna_problems.io.nec.symbols import NUMBER, Symbols

#: How many whole numbers each card takes, and how many real ones after them.
_FIELDS = {
    **dict.fromkeys(["GW", "GM", "GH"], (2, 7)),
    **{"GA": (2, 4), "GC": (2, 3), "GS": (2, 1), "GR": (2, 0), "GX": (2, 0), "GE": (1, 0)},
    **dict.fromkeys(["GN", "TL", "NT"], (4, 6)),
    **{"LD": (4, 3), "EX": (4, 2), "FR": (4, 2), "RP": (4, 2), "EK": (1, 0), "GD": (4, 4)},
}
_SEGMENT_FIELDS = {"EX": (2,), "LD": (2, 3), "TL": (1, 3), "NT": (1, 3)}
_IGNORED = ("CM", "CE", "XQ", "NE", "NH", "PT", "PQ", "PL", "CP", "KH", "WG", "Z0", "ZO")
_UNSUPPORTED = {
    **dict.fromkeys(["SP", "SM", "SC"], "surface patches; use a wire grid"),
    **dict.fromkeys(["CW", "IS", "JN", "UM", "VC"], "they belong to NEC4"),
    "GF": "a stored Green's function",
    "NX": "a second structure; give it a deck of its own",
}
_PORT_FIELDS = 3  # of EX; the rest give its drive
_LONGEST = 10_000  # characters of a card
_PLAIN = re.compile(rf"[+-]?{NUMBER}", re.IGNORECASE)
_CELL = re.compile(r"([\s,;]*)([^\s,;]+)")
_DECIMAL_COMMA = re.compile(r"\d,\d")
_BLANK_BETWEEN = re.compile(r"[\d.][ \t;]+[-+.\d]")


class Percent(int):
    """A place along a wire, written like 50%, where a segment's number is due."""

    share: float


class Card(NamedTuple):
    line: int
    name: str
    wholes: list[int]
    reals: list[float]
    fault: str | None = None  # why an EX card's drive cannot be read; its port can do without


def cards(text: str) -> Iterator[Card]:
    """The cards that describe the model, up to EN. Fields left off the end are 0."""
    symbols = Symbols()
    for number, line in enumerate(text.split("\n"), 1):
        body = re.split(r"['!\u2018\u2019]|#(?!\d)|^\s*#", line, maxsplit=1)[0].strip(" \t,;")
        name = body[:2].upper()
        if name == "EN" and not body[2:3].isalpha():
            return
        if not body or name in _IGNORED:
            continue
        with located(f"line {number}"):
            if len(body) > _LONGEST:
                raise InputError(f"the card is past the limit of {_LONGEST:,} characters")
            if name == "SY" and (not body[2:3].isalpha() or "=" in body):
                symbols.define(body[2:])
                continue
            card = _card(number, name, body, symbols)
        yield card


def _card(line: int, name: str, body: str, symbols: Symbols) -> Card:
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
    card = Card(line, name, [0] * wholes, [0.0] * reals)
    for index, cell in enumerate(_cells(body[2:], wholes, symbols)[: wholes + reals]):
        try:
            if not cell:
                raise InputError("a field is empty, which may mean 0 or nothing; write its number")
            if index < wholes:
                card.wholes[index] = _whole(name, index, cell, symbols)
            else:
                card.reals[index - wholes] = _number(name, index, cell, symbols)
        except InputError as error:
            if name != "EX" or index < _PORT_FIELDS:
                raise
            return card._replace(fault=str(error))
    return card


def _cells(text: str, wholes: int, symbols: Symbols) -> list[str]:
    """Nothing in brackets splits a field, nor blanks round an operator or before a unit."""
    cells: list[str] = []
    brackets = 0
    for gap, word in _CELL.findall(text):
        marks = gap.count(",") + gap.count(";")
        goes_on = brackets > 0
        if cells and not (goes_on or marks or "\t" in gap):
            has_unit = len(cells) > wholes and symbols.is_unit(word) and _PLAIN.fullmatch(cells[-1])
            is_operator = word in ("+", "-", "%") or word[0] in "*/^" or cells[-1][-1] in "+-*/^"
            goes_on = is_operator or bool(has_unit)
        if goes_on:
            cells[-1] += gap + word
        else:
            cells += [""] * (marks > 1) + [word]
        brackets += word.count("(") - word.count(")")
    return cells


def _whole(name: str, index: int, cell: str, symbols: Symbols) -> int:
    if cell.endswith("%") and index in _SEGMENT_FIELDS.get(name, ()):
        place = Percent(1)
        place.share = _number(name, index, cell[:-1], symbols) / 100
        if not 0 <= place.share <= 1:
            raise InputError(f"a place along a wire runs from 0% to 100%, not {shown(cell)}")
        return place
    value = _number(name, index, cell, symbols)
    # A count that is worked out, such as length/2, is rounded.
    if abs(value) > 1e9 or (value != int(value) and _PLAIN.fullmatch(cell)):
        raise InputError(f"field {index + 1} of {name} must be a whole number, not {value:g}")
    return round(value)


def _number(name: str, index: int, cell: str, symbols: Symbols) -> float:
    if _PLAIN.fullmatch(cell) and abs(value := float(cell.lower().replace("d", "e"))) < 1e100:
        return value
    try:
        return symbols.value(cell)
    except InputError as error:
        raise InputError(
            f"field {index + 1} of {name} must be a finite number, not {shown(cell)}: {error}"
        ) from None
