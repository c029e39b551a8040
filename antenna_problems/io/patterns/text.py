"""A large text file as bytes: its headings by search, its numbers in bulk, and faults by line."""

import csv
import io
import re
import warnings
from collections.abc import Iterator
from os import PathLike

import numpy as np

from antenna_problems.checks import MAX_LEVEL_DB, InputError, shown
from antenna_problems.io.files import read_data
from antenna_problems.io.sweep import parse_frequency

MAX_DATA_BYTES = 250_000_000
MAX_SAMPLES = 10_000_000
_MOST_BLOCKS = 10_000
_CHUNK = 1 << 20
_MOST_STEPS = 300_000
_FILLED = re.compile(rb"[^\s,;]")
NUMBER = rb"[+-]?(?:\d++(?:\.\d*+)?|\.\d++)(?:e[+-]?\d++)?"
_LONGEST = 5000  # bytes in a first line, for whose every number the parsers make a column
_TOUCHING = re.compile(rb"(?<=\d)(?=[+-]\d*\.)")
# Decimal commas, or commas between cells: only one reading gives the right number of columns.
_READINGS = bytes.maketrans(b',;"d', b".  e"), bytes.maketrans(b',;"d', b"   e")


Grid = tuple[np.ndarray, np.ndarray, np.ndarray]  # θ, φ and a field (θ, φ, 2)


class Text:
    """In lower case. Places in it are offsets, which become line numbers only for messages."""

    def __init__(self, path: str | PathLike[str]) -> None:
        self.path = path
        self.data = read_data(path, MAX_DATA_BYTES).lower()
        self.end = len(self.data)
        self._warned: set[str] = set()
        self._steps = 0

    def step(self, offset: int, cost: int = 1) -> None:
        """Count work done line by line, so that no file keeps a reader busy for long."""
        self._steps += cost
        if self._steps > _MOST_STEPS:
            raise self.error(offset, "the file has too many headings or irregular lines")

    def replace_from(self, start: int, data: bytes) -> None:
        """Put other text, on as many lines, in place of all from `start` on."""
        self.data = self.data[:start] + data
        self.end = len(self.data)

    def line_number(self, offset: int) -> int:
        return self.data.count(b"\n", 0, min(offset, self.end - 1)) + 1

    def error(self, offset: int, message: str) -> InputError:
        return InputError(f"line {self.line_number(offset)}: {message}")

    def warn(self, offset: int, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            warnings.warn(f"{self.path}: line {self.line_number(offset)}: {message}", stacklevel=2)

    def start_of_line(self, offset: int) -> int:
        return self.data.rfind(b"\n", 0, offset) + 1

    def next_line(self, offset: int) -> int:
        return self.data.find(b"\n", offset) + 1 or self.end

    def find(self, word: bytes, start: int) -> int:
        """The start of the next line that holds `word`, or the end of the file."""
        found = self.data.find(word, start)
        return self.end if found < 0 else max(start, self.start_of_line(found))

    def lines(self, start: int, stop: int | None = None) -> Iterator[tuple[int, bytes]]:
        """The offset and text of each line that is not blank."""
        while filled := _FILLED.search(self.data, start, self.end if stop is None else stop):
            offset, start = max(start, self.start_of_line(filled.start())), filled.start()
            self.step(offset)
            yield offset, self.data[offset : (start := self.next_line(start))].strip()

    def frequency(self, offset: int, text: bytes, unit: str) -> float:
        try:
            return parse_frequency(text.strip(b' \t:=;,"').decode(errors="replace"), unit)
        except InputError as error:
            raise self.error(offset, str(error)) from None

    def row(self, offset: int, columns: int) -> np.ndarray:
        """The numbers on the line that starts at `offset`."""
        rows = self.rows(offset, self.next_line(offset), columns)
        if not len(rows):
            raise self.error(offset, "the file ends too soon; is it cut short?")
        return rows[0]

    def rows(
        self, start: int, stop: int, columns: int, without: tuple[bytes, ...] = ()
    ) -> np.ndarray:
        """The table between two offsets, once the words `without` are struck from it."""
        parts = [np.empty((0, columns))]
        while start < stop:
            end = min(stop, self.next_line(min(start + _CHUNK, stop - 1)))
            chunk = self.data[start:end]
            for word in without:
                chunk = chunk.replace(word, b" ")
            table = _as_table(chunk, columns, self.end > 20 * _CHUNK)
            parts.append(self._by_line(start, chunk, columns) if table is None else table)
            start = end
        if stop == self.end and len(parts) > 1:
            self._refuse_cut_number()
        return np.concatenate(parts)

    def promised(self, offset: int, counts: np.ndarray, blocks: int = 1) -> int:
        """The rows that a header promises, checked before anything is allocated for them."""
        if not all(count >= 1 and count == int(count) for count in counts):
            listed = " and ".join(f"{count:g}" for count in counts)
            raise self.error(offset, f"counts must be whole numbers above 0, not {listed}")
        rows = int(np.prod(counts))
        if rows * blocks > MAX_SAMPLES:
            raise self.error(
                offset,
                f"the header promises {rows * blocks:,} rows, past the limit of {MAX_SAMPLES:,}",
            )
        return rows

    def counted(self, start: int, stop: int, columns: int, rows: int, header: int) -> np.ndarray:
        """A table whose length the line at `header` states."""
        table = self.rows(start, stop, columns)
        if len(table) != rows:
            hint = "; is the file cut short?" if len(table) < rows and stop == self.end else ""
            raise self.error(
                stop,
                f"the table ends after {len(table):,} rows, but line {self.line_number(header)} "
                f"promises {rows:,}{hint}",
            )
        return table

    def room_for(self, offset: int, count: float) -> None:
        if count > _MOST_BLOCKS:
            raise self.error(offset, f"{count:,.0f} tables are past the limit of {_MOST_BLOCKS:,}")

    def gridded(self, stop: int, theta: np.ndarray, phi: np.ndarray, field: np.ndarray) -> Grid:
        """Rows in any order, which end at `stop`, as axes and a field (θ, φ, 2)."""
        if not len(theta):
            raise self.error(stop, "the table has no rows; is the file cut short?")
        (thetas, row), (phis, column) = (np.unique(a, return_inverse=True) for a in (theta, phi))
        cells, firsts = np.unique(row * len(phis) + column, return_index=True)
        if len(cells) < len(thetas) * len(phis):
            gap = int(np.argmax(np.append(cells, -1) != np.arange(len(cells) + 1)))
            raise self.error(
                stop,
                f"the table ends without a row for theta {thetas[gap // len(phis)]:g}, phi "
                f"{phis[gap % len(phis)]:g}; is it cut short, or not a grid?",
            )
        grid = field[firsts].reshape(len(thetas), len(phis), 2)
        if (
            len(cells) < len(theta)
            and np.abs(grid[row, column] - field).max() > 1e-3 * abs(grid).max()
        ):
            raise self.error(stop, "the table that ends here gives two fields for one direction")
        return thetas, phis, grid

    def amplitudes(self, offset: int, levels_db: np.ndarray) -> np.ndarray:
        """Field from dB, whether of field or of power. Programs write -200 or less for none."""
        if levels_db.max(initial=0) > MAX_LEVEL_DB:
            raise self.error(offset, f"this table has a level of {levels_db.max():g} dB")
        return np.where(levels_db <= -200, 0, 10 ** (levels_db / 20))

    def _by_line(self, start: int, chunk: bytes, columns: int) -> np.ndarray:
        """Halves the chunk until a faulty line stands alone."""
        tables, pending = [], [(0, chunk.split(b"\n"))]
        while pending:
            first, lines = pending.pop()
            self.step(start, 30)
            if (table := _as_table(b"\n".join(lines), columns)) is not None:
                tables.append(table)
            elif middle := len(lines) // 2:
                pending += [(first + middle, lines[middle:]), (first, lines[:middle])]
            else:
                number = self.line_number(start) + first
                is_last = number == self.line_number(self.end)
                hint = "; is the file cut short?" if is_last else ""
                raise InputError(f"line {number}: {_fault(lines[0], columns)}{hint}")
        return np.concatenate(tables)

    def _refuse_cut_number(self) -> None:
        """Cut before its exponent, the last number of a file would still be a number."""
        forms = [re.sub(rb"\d", b"0", w).translate(None, b"+-") for w in self.data[-400:].split()]
        if len(forms) > 5 and not self.data[-1:].isspace() and len(set(forms[-5:-1])) == 1:
            usual, last = forms[-2:]
            if b"e" in usual and last != usual and usual.startswith(last):
                raise self.error(self.end, "the last number is incomplete; is the file cut short?")


def _as_table(chunk: bytes, columns: int, is_vast: bool = False) -> np.ndarray | None:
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


def _fault(line: bytes, columns: int) -> str:
    words = line.translate(_READINGS[b"." in line]).split()
    for word in words[:100]:
        if not re.fullmatch(NUMBER, word) or not abs(float(word)) < 1e50:
            return f"expected {columns} finite numbers, not {quoted(line)}"
    return f"expected {columns} numbers, not {len(words)}"


def quoted(text: bytes) -> str:
    return shown(" ".join(text[:400].decode(errors="replace").split()))
