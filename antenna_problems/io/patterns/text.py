"""A large text file as bytes: its headings by search, its numbers in bulk, and faults by line."""

import re
import warnings
from collections.abc import Iterator
from os import PathLike

import numpy as np

from antenna_problems.checks import InputError
from antenna_problems.io.files import read_bytes
from antenna_problems.io.patterns.tables import as_table, fault
from antenna_problems.io.sweep import parse_frequency

MAX_DATA_BYTES = 250_000_000
_CHUNK = 1 << 20
_MOST_STEPS = 300_000
_FILLED = re.compile(rb"[^\s,;]")


def read_data(path: str | PathLike[str], limit: int = MAX_DATA_BYTES) -> bytes:
    return read_bytes(path, limit, "; export fewer frequencies")


class Text:
    """In lower case. Places in it are offsets, which become line numbers only for messages."""

    def __init__(self, path: str | PathLike[str]) -> None:
        self.path = path
        self.data = read_data(path).lower()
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
            table = as_table(chunk, columns, self.end > 20 * _CHUNK)
            parts.append(self._by_line(start, chunk, columns) if table is None else table)
            start = end
        if stop == self.end and len(parts) > 1:
            self._refuse_cut_number()
        return np.concatenate(parts)

    def _by_line(self, start: int, chunk: bytes, columns: int) -> np.ndarray:
        """Halves the chunk until a faulty line stands alone."""
        tables, pending = [], [(0, chunk.split(b"\n"))]
        while pending:
            first, lines = pending.pop()
            self.step(start, 30)
            if (table := as_table(b"\n".join(lines), columns)) is not None:
                tables.append(table)
            elif middle := len(lines) // 2:
                pending += [(first + middle, lines[middle:]), (first, lines[:middle])]
            else:
                number = self.line_number(start) + first
                is_last = number == self.line_number(self.end)
                hint = "; is the file cut short?" if is_last else ""
                raise InputError(f"line {number}: {fault(lines[0], columns)}{hint}")
        return np.concatenate(tables)

    def _refuse_cut_number(self) -> None:
        """Cut before its exponent, the last number of a file would still be a number."""
        forms = [re.sub(rb"\d", b"0", w).translate(None, b"+-") for w in self.data[-400:].split()]
        if len(forms) > 5 and not self.data[-1:].isspace() and len(set(forms[-5:-1])) == 1:
            usual, last = forms[-2:]
            if b"e" in usual and last != usual and usual.startswith(last):
                raise self.error(self.end, "the last number is incomplete; is the file cut short?")
