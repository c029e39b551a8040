"""GRASP .cut: for each cut a line of text, a line of seven numbers, and rows of two parts."""

import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from antenna_problems.io.patterns.reading import (
    Block,
    Reading,
    cartesian,
    from_ludwig_3,
    mean_square,
)
from antenna_problems.io.patterns.text import NUMBER, Text

_REAL, _GAP = rb"[-+.,\d][-+.,\de]*", rb'[ \t,;"]++'
_FIELDS = (_REAL, _REAL, rb"\d++", _REAL, rb"-?[1-9]", rb"[12]", rb"[23]")
SIGNATURE = re.compile(rb'(?m)^(?=[^\n]{13,200}$)[ \t"]*+' + _GAP.join(_FIELDS) + rb'[ \t,;"]*+$')
_FREQUENCY = re.compile(rb"(?<![\w.,])%s[ \t]*+[kmgt]hz\b" % NUMBER)
_SPHERICAL, _CIRCULAR, _LUDWIG_3, _ELLIPSE, _TOTAL = 1, 2, 3, 4, 9  # values of ICOMP
_POLAR = 1  # of ICUT; the other is conical
_MOST_GAIN = 1.1  # on average over the sphere, with room for a coarse grid


class _Cut(NamedTuple):
    offset: int
    stop: int
    frequency_hz: float | None
    constant: float  # φ of a polar cut, θ of a conical one
    theta: np.ndarray
    phi: np.ndarray
    field: np.ndarray


def read(text: Text) -> Reading:
    """Fields are scaled so that |E|² is the gain, if GRASP's sources radiate their usual 4π W."""
    headers = [found.start() for found in SIGNATURE.finditer(text.data)]
    if not headers:
        raise text.error(0, "expected a cut's V_INI, V_INC, V_NUM, C, ICOMP, ICUT and NCOMP")
    sets: list[list[_Cut]] = []
    position, constants = 0, set[float]()
    for header, following in pairwise([*headers, text.end]):
        cut = _cut(text, position, header, following)
        # Each frequency or beam goes through the same cuts again.
        if not sets or cut.constant in constants:
            text.room_for(header, len(sets) + 1)
            sets.append([])
            constants.clear()
        sets[-1].append(cut)
        constants.add(cut.constant)
        position = cut.stop
    return Reading("GRASP cuts", [_block(text, cuts) for cuts in sets], "gain", None)


def _cut(text: Text, title: int, header: int, following: int) -> _Cut:
    first, step, count, constant, parts, kind, components = text.row(header, 7)
    rows, start, stop = text.promised(header, np.array([count])), text.next_line(header), following
    if following < text.end:  # the line above the next header is its text, which may be blank
        last = text.start_of_line(start + len(text.data[start:following].rstrip(b' \t\n,;"')))
        is_row = len(re.findall(NUMBER, line := text.data[last:following][:500])) >= 4
        stop = following if is_row and not re.search(rb"[a-cf-z]", line) else max(start, last)
    table = cartesian(text.counted(start, stop, 2 * int(components), rows, header))
    if table[:, 2:].any():
        raise text.error(header, "this cut has three components, and so is of a near field")
    swept, fixed = first + step * np.arange(rows), np.full(rows, constant)
    theta, phi = (swept.round(6), fixed) if kind == _POLAR else (fixed, swept.round(6))
    stated = _FREQUENCY.search(text.data[title:header][-500:])
    frequency = text.frequency(header, stated[0], "hz") if stated else None
    if parts == _SPHERICAL and kind != _POLAR and constant == 0 and (table == table[0]).all():
        parts = _LUDWIG_3  # GRASP takes φ as 0 all round the zenith
    field = _spherical(text, header, table[:, :2], int(parts), phi)
    return _Cut(header, stop, frequency, constant, theta, phi, field)


def _spherical(text: Text, header: int, pair: np.ndarray, kind: int, phi: np.ndarray) -> np.ndarray:
    """Eθ and Eφ. A negative `kind` has its parts on axes that the file does not give."""
    if abs(kind) == _TOTAL:
        return np.abs(pair) * [1, 0]
    if abs(kind) > _ELLIPSE:
        raise text.error(header, f"ICOMP {kind} is a ratio of parts; export the field itself")
    if kind < 0 or kind == _ELLIPSE:
        return np.abs(pair)
    if kind == _CIRCULAR:  # right-handed first
        pair = pair @ np.array([[1, -1j], [1, 1j]]) / 2**0.5
    return pair if kind == _SPHERICAL else from_ludwig_3(pair, phi)


def _block(text: Text, cuts: list[_Cut]) -> Block:
    columns = (np.concatenate(parts) for parts in zip(*(cut[-3:] for cut in cuts), strict=True))
    block = Block(cuts[0].offset, *text.gridded(cuts[-1].stop, *columns), cuts[0].frequency_hz)
    is_gain = (mean_square(block) or 0) < _MOST_GAIN
    return block._replace(gain_scale=1.0 if is_gain else None)
