"""HFSS .ffd: two ranges, then for each frequency rows of r·Eθ and r·Eφ, with φ running fastest."""

import re
from itertools import islice

import numpy as np

from antenna_problems.io.patterns.reading import Block, Reading, cartesian
from antenna_problems.io.patterns.text import Text, quoted

_RANGE = rb'[ \t",;]*+[-+.\d][-+.\de]*+(?:[ \t",;]++[-+.\de]++){2,4}[ \t",;]*+\n'
SIGNATURE = re.compile(rb"(?m)^" + _RANGE + rb"[\s,;]*+" + _RANGE + rb'(?=[\s",;]*+freq)')
_BARE = re.compile(rb"\s*+(?:[-+.,\de]++[ \t]++[-+.,\de]++[ \t]++\d++[ \t]*+\n\s*+){2}")
_HEADING = re.compile(rb'"?frequenc(y|ies)(.*)')


def is_bare(head: bytes) -> bool:
    """Whether a file starts with the two ranges, as one without frequencies does."""
    return bool(_BARE.match(head))


def read(text: Text) -> Reading:
    found = SIGNATURE.search(text.data, 0, 20_000)
    ranges = [offset for offset, _ in islice(text.lines(found.start() if found else 0), 2)]
    if len(ranges) < 2:
        raise text.error(text.end, "expected start, stop and count for theta, then for phi")
    limits = np.array([text.row(offset, 3) for offset in ranges])
    header = ranges[int(limits[1, 2] > limits[0, 2] or not limits[1, 2] >= 1)]
    rows = text.promised(header, limits[:, 2])
    theta, phi = (np.linspace(start, stop, int(count)) for start, stop, count in limits)

    blocks: list[Block] = []
    expected, stated, position = None, 0, text.next_line(ranges[1])
    while first := next(text.lines(position), None):
        (offset, line), frequency = first, None
        if heading := _HEADING.match(line):
            position = text.next_line(offset)
            if heading[1] == b"ies":
                if not (count := re.fullmatch(rb'[\s:=,;"]*(\d{1,18})[,;"\s]*', heading[2])):
                    raise text.error(offset, f"expected a count of frequencies: {quoted(line)}")
                expected, stated = int(count[1]), offset
                text.promised(offset, limits[:, 2], expected)
                continue
            frequency = text.frequency(offset, heading[2], "hz")
        text.room_for(offset, len(blocks) + 1)
        stop = text.find(b"q", position)  # one letter is found far faster than a word
        field = cartesian(text.counted(position, stop, 4, rows, header))
        blocks.append(Block(offset, theta, phi, field.reshape(len(theta), -1, 2), frequency))
        position = stop
    if not blocks:
        text.counted(position, text.end, 4, rows, header)
    if expected is not None and expected != len(blocks):
        raise text.error(
            text.end,
            f"the file ends after {len(blocks)} frequencies, but line {text.line_number(stated)} "
            f"promises {expected}",
        )
    return Reading("HFSS .ffd", blocks)
