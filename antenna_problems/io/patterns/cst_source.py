"""CST .ffs: sections under `//` headings, and rows of φ, θ, r·Eθ and r·Eφ."""

import re
from collections.abc import Iterator

import numpy as np

from antenna_problems.io.patterns.reading import (
    Block,
    Reading,
    axes_from,
    cartesian,
    mean_square,
    turned,
)
from antenna_problems.io.patterns.text import NUMBER, Text
from antenna_problems.units import GAIN_PER_FIELD

SIGNATURE = re.compile(rb"//\s*+(?:cst\s++farfield\s++source|>>\s*+total\s*+#\s*+phi)")
_AXES = {b"zaxis": (0, 0, 1), b"xaxis": (1, 0, 0)}
_ALLOWED_MISS = 0.1  # of the radiated power, by the integral on a coarse grid
_POWERS = (b"radiated", b"accepted", b"stimulated", b"frequency")


def read(text: Text) -> Reading:
    powers, stated = np.empty((0, 4)), 0
    expected, rows, header = None, 0, 0
    facts: dict[str, list[float]] = {}
    blocks: list[Block] = []
    axes, frame = {name: np.array(axis, float) for name, axis in _AXES.items()}, 0
    for heading, start, stop in _sections(text):
        # Converters word the headings freely, so the count of numbers decides where it can.
        first = text.data[start : min(text.next_line(start), stop)]
        width = len(re.findall(NUMBER, first[:500]))
        if b"e_theta" in heading or width == 6:
            text.room_for(start, len(blocks) + 1)
            if rows:
                table = text.counted(start, stop, 6, rows, header)
            else:
                table = text.rows(start, stop, 6)
            grid = text.gridded(stop, table[:, 1], table[:, 0], cartesian(table[:, 2:]))
            blocks.append(Block(stated or start, *grid, facts=facts))
        elif re.search(rb"#freq|numberoffreq", heading):
            expected = text.promised(start, text.rows(start, stop, 1)[:1, 0]), start
            text.room_for(start, expected[0])
        elif b"position" in heading:
            facts["origin_m"] = text.rows(start, stop, 3)[:1].ravel().tolist()
        elif heading in _AXES:
            axes[heading], frame = text.row(start, 3), start
        elif any(word in heading for word in _POWERS):
            powers, stated = _powers(text, heading, start, stop, powers), start
        elif b"#phi" in heading or (width == 2 and b"version" not in heading):
            rows, header = text.promised(start, text.row(start, 2), len(powers) or 1), start
    count, place = expected or (len(powers) or 1, stated)
    if len(blocks) != count or len(powers) not in (0, count):
        raise text.error(
            text.end,
            f"the file ends with {len(blocks)} tables and {len(powers)} sets of powers, but line "
            f"{text.line_number(place)} promises {count}",
        )
    # A source made by hand may leave its powers at -1, for unknown.
    column = next((c for c in (2, 1, 0) if (powers[:, c] > 1e-50).all()), None)
    names = ("radiated_power_w", "accepted_power_w", "incident_power_w")
    for index, row in enumerate(powers):
        watts = _watts(text, stated, row[:3], blocks[index])
        known = {name: float(value) for name, value in zip(names, watts, strict=True) if value > 0}
        has_gain = column is not None and watts[column] > 0
        blocks[index] = blocks[index]._replace(
            frequency_hz=float(row[3]) or None,
            gain_scale=GAIN_PER_FIELD / watts[column] if has_gain else None,
            facts={**facts, **known},
        )
    own = axes_from(text, frame, axes[b"zaxis"], axes[b"xaxis"])[[1, 2, 0]]
    blocks = [turned(text, frame, block, own) for block in blocks]
    return Reading("CST .ffs", blocks, ("directivity", "gain", "realised gain")[column or 0])


def _watts(text: Text, offset: int, stated: np.ndarray, block: Block) -> np.ndarray:
    """Radiated, accepted and stimulated power, in the scale of the field; 0 or less if unknown.

    A radiated power of 1 makes the other two the efficiencies' inverses. Where it is anything
    else that the field does not bear out, only the ratios can be trusted either.
    """
    if not (is_known := stated > 1e-50).any():
        return stated
    if not (mean := mean_square(block)):
        return stated * (stated[0] != 1)
    integral = GAIN_PER_FIELD * mean
    radiated = stated[0] if is_known[0] else min(integral, stated[is_known].min())
    if abs(integral / radiated - 1) < (0.01 if stated[0] == 1 else _ALLOWED_MISS):
        return stated
    if stated[0] != 1:
        text.warn(
            offset, "the field radiates another power; taking only the efficiencies from here"
        )
    ratios = np.where(is_known, stated, 1) / radiated
    if stated[0] == 1:  # no efficiency is above 1, so a number below it is not an inverse
        ratios = np.maximum(ratios, 1 / ratios)
    return integral * ratios * is_known


def _sections(text: Text) -> Iterator[tuple[bytes, int, int]]:
    """Each heading without its blanks, and the offsets of what stands under it."""
    offset = text.data.find(b"//")
    while offset >= 0:
        text.step(offset)
        start = text.next_line(offset)
        heading = text.data[offset:start].translate(None, b' \t\n/:,;"-')
        offset = text.data.find(b"/", start)
        stop = text.end if offset < 0 else offset
        if first := next(text.lines(start, stop), None):
            yield heading, first[0], stop
        elif b"e_theta" in heading:
            yield heading, start, stop


def _powers(text: Text, heading: bytes, start: int, stop: int, known: np.ndarray) -> np.ndarray:
    """Radiated, accepted and stimulated power, and frequency. Some files head each apart."""
    values = text.rows(start, stop, 1)[:, 0]
    columns = [index for index, word in enumerate(_POWERS) if word in heading]
    if len(values) % len(columns):
        raise text.error(stop, "expected three powers and a frequency for each table")
    table = values.reshape(-1, len(columns))
    powers = known.copy() if len(known) == len(table) else np.zeros((len(table), 4))
    powers[:, columns] = table
    if 3 in columns and not (powers[:, 3] >= 1).all():
        raise text.error(start, f"this list has a frequency of {powers[:, 3].min():g} Hz")
    return powers
