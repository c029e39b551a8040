"""Lines of numbers as an array, however their cells and decimals are marked."""

import csv
import io
import re
import warnings
from collections.abc import Iterator

import numpy as np

from antenna_problems.checks import shown

NUMBER = rb"[+-]?(?:\d++(?:\.\d*+)?|\.\d++)(?:e[+-]?\d++)?"
_LONGEST = 5000  # bytes in a first line, for whose every number the parsers make a column
_TOUCHING = re.compile(rb"(?<=\d)(?=[+-]\d*\.)")
# Decimal commas, or commas between cells: only one reading gives the right number of columns.
_READINGS = bytes.maketrans(b',;"d', b".  e"), bytes.maketrans(b',;"d', b"   e")


def as_table(chunk: bytes, columns: int, is_vast: bool = False) -> np.ndarray | None:
    """None unless every line that is not blank has that many finite numbers."""
    if not (first := re.search(rb'[^\s,;"]', chunk)):
        return np.empty((0, columns))
    if len(chunk[first.start() : first.start() + _LONGEST].partition(b"\n")[0]) == _LONGEST:
        return None
    for text in _spellings(chunk):
        try:
            with warnings.catch_warnings(action="ignore"):  # a faulty line is reported later
                table = _parsed(text, is_vast)
        except ValueError:
            continue
        if table.shape[1] == columns and (np.abs(table) < 1e50).all():
            return table
    return None


def _parsed(text: bytes, is_vast: bool) -> np.ndarray:
    if not is_vast:
        return np.loadtxt(io.BytesIO(text), ndmin=2, comments=None, encoding="latin1")
    import pandas  # up to three times as fast, which for a vast file repays its import

    return pandas.read_csv(
        io.BytesIO(text),
        sep=r"\s+",
        header=None,
        dtype=float,
        quoting=csv.QUOTE_NONE,
        encoding="latin1",
    ).to_numpy()


def _spellings(chunk: bytes) -> Iterator[bytes]:
    yield chunk
    yield from (chunk.translate(reading) for reading in _READINGS)
    yield _TOUCHING.sub(b" ", chunk)


def fault(line: bytes, columns: int) -> str:
    words = line.translate(_READINGS[b"." in line]).split()
    for word in words[:100]:
        if not re.fullmatch(NUMBER, word) or not abs(float(word)) < 1e50:
            return f"expected {columns} finite numbers, not {quoted(line)}"
    return f"expected {columns} numbers, not {len(words)}"


def quoted(text: bytes) -> str:
    return shown(" ".join(text[:400].decode(errors="replace").split()))
