"""NEC2 output: a table of radiation patterns for each frequency, among much else."""

import re

import numpy as np

from antenna_problems.io.patterns.reading import Block, Reading, fitted_scale
from antenna_problems.io.patterns.text import NUMBER, Text

SIGNATURE = re.compile(rb"numerical\s++electromagnetics\s++code|-\s*+radiation\s++patterns\s*+-")
_TITLE = re.compile(rb"radiation[ \t]++patterns[ \t]*+-")
_FREQUENCY = re.compile(rb"frequency[ \t]*+[=:][ \t]*+([-+.,\de]++[ \t]*+mhz)")
_CARD = re.compile(rb"card\s++no[.:]\s*+\d++\s++rp\s++\d++\s++\d++\s++(\d{1,9})")
_RANGE = re.compile(
    rb"exp\(-jkr\)/r\s*+[=:]\s*+(%s)\s*+at\s++phase\s*+[=:]?\s*+(%s)" % (NUMBER, NUMBER)
)
_ROW = rb"[ \t]*+-?\d*+[.,]\d"
_FIRST_ROW, _NO_ROW = re.compile(rb"\n" + _ROW), re.compile(rb"\n(?!" + _ROW + rb"|[ \t]*+\n)")
_SENSES = (b"linear", b"right", b"left")


def read(text: Text) -> Reading:
    blocks: list[Block] = []
    stated, asked, position = None, set(), 0
    kind, has_ground = "gain", None
    facts: dict[str, object] = {}
    while title := _TITLE.search(text.data, position):
        text.step(title.start(), 10)
        before = text.data[position : title.start()]
        for stated in _FREQUENCY.finditer(text.data, position, title.start()):  # noqa: B007
            pass
        asked |= {int(count) or 1 for count in _CARD.findall(before)}
        if b"antenna environment" in before:
            has_ground = b"free space" not in before.rpartition(b"antenna environment")[2][:200]
        facts = _inputs(before) or facts
        first = _FIRST_ROW.search(text.data, title.end(), title.end() + 1500)
        position = title.end()
        if not first or _TITLE.search(text.data, position, first.start()):
            continue  # only the average gain was asked for
        heading = text.data[position : first.start()]
        if b"average" in heading:
            continue
        last = _NO_ROW.search(text.data, first.end())
        position = last.end() if last else text.end
        text.room_for(title.start(), len(blocks) + 1)
        table = text.rows(first.start() + 1, position, 11, _SENSES)
        field = table[:, 7::2] * np.exp(1j * np.radians(table[:, 8::2]))
        if (at_range := _RANGE.search(heading)) and 1e-50 < float(at_range[1]) < 1e50:
            field /= float(at_range[1]) * np.exp(1j * np.radians(float(at_range[2]) % 360))
        scale = fitted_scale(text.amplitudes(title.start(), table[:, 4]) ** 2, field)
        theta, phi, field = text.gridded(position, table[:, 0], table[:, 1], field)
        # Rows below a ground are left out, so only the count of azimuths can be held to the card.
        if asked and len(phi) not in asked and (len(phi) > 1 or position == text.end):
            raise text.error(
                position,
                f"the table ends after {len(phi)} values of phi, but the RP card asks for "
                f"{max(asked)}; is the file cut short?",
            )
        kind = "directivity" if b"directive" in heading else "gain"
        offset = stated.start() if stated else title.start()
        frequency = text.frequency(offset, stated[1], "mhz") if stated else None
        scale = None if b"cross section" in heading else scale
        blocks.append(Block(offset, theta, phi, field, frequency, scale, facts))
    if not blocks:
        raise text.error(
            text.end, "the listing ends without a radiation pattern; does its deck have an RP card?"
        )
    return Reading("NEC2 listing", blocks, kind, has_ground=has_ground)


def _inputs(before: bytes) -> dict[str, object]:
    """Each source's impedance and their power, from the last table of input parameters."""
    _, found, rest = before.rpartition(b"antenna input parameters")
    rows = []
    for line in rest[:200_000].split(b"\n")[1:] if found else []:
        values = [float(word) for word in re.findall(NUMBER, line)]
        if len(values) == 11 and np.isfinite(values).all():
            rows.append(values)
        elif rows and line.strip():
            break
    if not rows:
        return {}
    return {
        "input_impedances_ohm": [row[6:8] for row in rows],
        "accepted_power_w": sum(row[10] for row in rows),
    }
