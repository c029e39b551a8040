"""FEKO .ffe: blocks of `#` headings, each over rows of θ, φ, r·Eθ, r·Eφ and gains in dB."""

import re

import numpy as np

from antenna_problems.io.patterns.reading import (
    Block,
    Reading,
    axes_from,
    cartesian,
    fitted_scale,
    turned,
)
from antenna_problems.io.patterns.text import NUMBER, Text, quoted

SIGNATURE = re.compile(rb"##\s*+file\s++type|#\s*+no\.\s*+of\s++theta\s++samples")
_NEEDED = (b"theta", b"phi", b"re(etheta)", b"im(etheta)", b"re(ephi)", b"im(ephi)")
_COUNTS = (b"no.ofthetasamples", b"no.ofphisamples")
_AXES = {b"u-vector": [1.0, 0, 0], b"v-vector": [0.0, 1, 0]}
_GAINS = {b"directivity": "directivity", b"gain": "gain", b"realisedgain": "realised gain"}
_GAINS[b"realizedgain"] = "realised gain"

Headings = dict[bytes, tuple[int, bytes]]


def read(text: Text) -> Reading:
    blocks: list[Block] = []
    kind, position = None, text.find(b"#", 0)
    while position < text.end:
        headings, start = _headings(text, position)
        if start == text.end and blocks and not headings:
            break
        text.room_for(start, len(blocks) + 1)
        position = text.find(b"#", start)
        comment = text.data.find(b"*", start, position)
        stop = position if comment < 0 else text.start_of_line(comment)
        block, kind = _block(text, headings, start, stop)
        blocks.append(block)
    if not blocks:
        raise text.error(text.end, "the file ends without a table")
    return Reading("FEKO .ffe", blocks, kind, "V" if np.iscomplexobj(blocks[0].field) else None)


def _headings(text: Text, position: int) -> tuple[Headings, int]:
    """Values by key, both without blanks, and the offset of the first row below them."""
    headings: Headings = {}
    for offset, line in text.lines(position):
        if not line.lstrip(b'"').startswith((b"#", b"*", b"theta")):
            return headings, offset
        key, _, value = line.translate(None, b"# \t").partition(b":")
        if b"re(" in key and not key.startswith(b"*"):
            headings[b"columns"] = offset, line
        elif not key.startswith(b"*"):
            headings[key.strip(b'"')] = offset, value.strip(b'",;')
    return headings, text.end


def _block(text: Text, headings: Headings, start: int, stop: int) -> tuple[Block, str | None]:
    for key, wanted in ((b"filetype", b"farfield"), (b"coordinatesystem", b"spherical")):
        offset, value = headings.get(key, (start, wanted))
        if value != wanted:
            raise text.error(offset, f"only spherical far fields are read, not {quoted(value)}")
    offset, line = headings.get(b"columns", (start, b""))
    names = re.findall(rb"[a-z][a-z'_]*+(?:\([^()]*+\))?", re.sub(rb"(?<=reali[sz]ed) ", b"", line))
    names = [name.rstrip(b"'") for name in names]
    if missing := [name for name in _NEEDED if name not in names]:
        raise text.error(offset, f"the column {quoted(missing[0])} is missing")
    table = _table(text, headings, start, stop, len(names))
    theta, phi, *parts = (names.index(name) for name in _NEEDED)
    field = cartesian(table[:, parts])
    scale, kind = None, None
    for word in _GAINS:
        if (total := word + b"(total)") in names:
            gains = text.amplitudes(start, table[:, names.index(total)]) ** 2
            # Converters from other formats fill only the gains.
            field = field if field.any() else np.sqrt(gains)[:, None] * [1, 0]
            scale, kind = fitted_scale(gains, field), _GAINS[word]
    offset, value = headings.get(b"frequency", (start, b""))
    frequency = text.frequency(offset, value, "hz") if b"frequency" in headings else None
    grid = text.gridded(stop, table[:, theta], table[:, phi], field)
    origin = {"origin_m": _vector(text, headings[b"origin"][0])} if b"origin" in headings else {}
    block = Block(offset, *grid, frequency, scale, origin)
    if not (stated := [headings[key][0] for key in _AXES if key in headings]):
        return block, kind
    u, v = (
        np.array(_vector(text, headings[key][0]) if key in headings else axis)
        for key, axis in _AXES.items()
    )
    return turned(text, stated[0], block, axes_from(text, stated[0], u, v)), kind


def _vector(text: Text, offset: int) -> list[float]:
    """From the line itself, as blanks may be all that parts the numbers."""
    line = text.data[offset : text.next_line(offset)].partition(b":")[2][:300]
    words = re.findall(NUMBER, line)
    if len(words) != 3:  # decimal commas
        words = re.findall(NUMBER, re.sub(rb"(?<=\d),(?=\d)", b".", line))
    if len(words) != 3 or not all(abs(float(word)) < 1e50 for word in words):
        raise text.error(offset, f"expected three numbers such as (0, 1, 0), not {quoted(line)}")
    return [float(word) for word in words]


def _table(text: Text, headings: Headings, start: int, stop: int, columns: int) -> np.ndarray:
    counts = [headings[key] for key in _COUNTS if key in headings]
    for offset, value in counts:
        if not re.fullmatch(rb"\d{1,18}", value):
            raise text.error(offset, f"expected a number of samples, not {quoted(value)}")
    if len(counts) < 2:
        return text.rows(start, stop, columns)
    header = max(counts, key=lambda count: int(count[1]))[0]
    rows = text.promised(header, np.array([float(value) for _, value in counts]))
    return text.counted(start, stop, columns, rows, header)
