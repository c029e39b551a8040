"""Users' text as text: in file names, spreadsheets and LaTeX."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from hashlib import sha256
from typing import Any

_LATEX = str.maketrans(
    {
        **{sign: "\\" + sign for sign in "&%$#_{}"},
        **{sign: f"{{{sign}}}" for sign in "[]*`"},  # after a row's end they would be its options
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r"\texttt{\char34}",
        "°": r"\textdegree{}",
        "−": "$-$",
        "×": r"$\times$",
        "≤": r"$\leq$",
        "≥": r"$\geq$",
        "∞": r"$\infty$",
    }
)
_GREEK = re.compile("[α-ξπρσ-ω]")


def slug(name: str, identity: str | None = None) -> str:
    """A file name that is safe anywhere, and differs for names that differ, even only in case."""
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    plain = re.sub(r"[^a-z0-9]+", "-", letters).strip("-")[:40].strip("-")
    is_device = re.fullmatch(r"con|prn|aux|nul|com\d|lpt\d", plain)  # on Windows
    if identity is None and plain == name and not is_device:
        return plain
    digest = sha256(f"{name}\n{identity or ''}".encode()).hexdigest()
    return f"{plain or 'x'}-{digest[: 8 if identity is None else 16]}"


def csv_text(rows: Iterable[Sequence[Any]]) -> str:
    """Numbers at full precision, and an apostrophe before text that would pass for a formula."""
    return "".join(",".join(map(_cell, row)) + "\n" for row in rows)


def _cell(value: Any) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, int | float):
        return str(value)
    text = str(value)
    text = "'" * text.lstrip().startswith(tuple("=+-@")) + text
    return '"' + text.replace('"', '""') + '"' if re.search(r'[,;"\t\r\n]', text) else text


def latex_text(text: str) -> str:
    escaped = text.translate(_LATEX).replace("--", "-{}-")
    return _GREEK.sub(_greek, escaped)


def _greek(letter: re.Match[str]) -> str:
    name = unicodedata.name(letter[0]).split()[-1].lower()
    return f"$\\{name.replace('lamda', 'lambda')}$"
