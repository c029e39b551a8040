"""MSI/Planet: keywords, then a horizontal and a vertical cut in dB below the peak."""

import re

import numpy as np

from antenna_problems.checks import MAX_LEVEL_DB
from antenna_problems.io.patterns.reading import Block, Reading
from antenna_problems.io.patterns.text import NUMBER, Text, quoted

SIGNATURE = re.compile(rb'(?m)^[ \t"]*+(horizontal|vertical)[ \t,;:"]*+(\d{1,18})?[ \t,;"]*+$')
DIPOLE_DBI = 2.15
_KEYWORD = re.compile(rb'(?m)^[ \t"]*+(frequency|gain)\b[ \t,;:="]*+([^\n]*+)')
_WORDS = re.compile(rb'\n[ \t"]*+[a-z]')
_MOST_POINTS = 3601

Cut = tuple[np.ndarray, np.ndarray]  # ascending angles from 0 up to 360°, and losses in dB


def read(text: Text) -> Reading:
    cuts = {}
    for heading in SIGNATURE.finditer(text.data):
        if heading[1] in cuts:
            raise text.error(heading.start(), "this cut comes twice; give one pattern a file")
        cuts[heading[1]] = _cut(text, heading)
    for name in (b"horizontal", b"vertical"):
        if name not in cuts:
            raise text.error(text.end, f"the file ends without a {name.decode().upper()} cut")
    frequency, gain, offset = None, None, 0
    for keyword in _KEYWORD.finditer(text.data):
        text.step(keyword.start(), 3000)  # a warning counts the lines above it
        if keyword[1] == b"gain" and keyword[2].strip():
            gain = _gain_dbi(text, keyword.start(), keyword[2])
        elif keyword[2].strip():
            frequency, offset = _frequency(text, keyword.start(), keyword[2]), keyword.start()
    facts: dict[str, object] = {}
    for name, (angles, losses) in cuts.items():
        facts[f"{name.decode()}_peak_deg"] = float(angles[losses.argmin()])
        facts[f"{name.decode()}_beamwidth_deg"] = _beamwidth(angles, losses)
    theta, phi, loss = _sphere(cuts[b"horizontal"], cuts[b"vertical"])
    field = np.stack([10 ** (((gain or 0) - loss) / 20), np.zeros(loss.shape)], axis=-1)
    block = Block(offset, theta, phi, field, frequency, None if gain is None else 1.0, facts)
    return Reading("MSI/Planet", [block], "gain", None, is_estimate=True)


def _cut(text: Text, heading: re.Match[bytes]) -> Cut:
    offset = heading.start()
    rows = text.promised(offset, np.array([float(heading[2] or 360)]))
    if not 3 <= rows <= _MOST_POINTS:
        raise text.error(offset, f"a cut needs from 3 to {_MOST_POINTS} points, not {rows}")
    words = _WORDS.search(text.data, heading.end())
    stop = words.start() + 1 if words else text.end
    table = text.rows(heading.end(), stop, 2)
    if len(table) != rows + 1 or abs(table[-1, 0] - table[0, 0]) != 360:  # some repeat the first
        table = text.counted(heading.end(), stop, 2, rows, offset)
    angles, firsts = np.unique(np.round(table[:, 0] % 360, 4) % 360, return_index=True)
    losses = table[firsts, 1]
    if len(angles) < rows - 1:
        raise text.error(offset, "this cut repeats an angle")
    if -losses.min() > max(losses.max(), 0):
        text.warn(offset, "the losses are negative; taking them as levels relative to the peak")
        losses = -losses
    return angles, np.minimum(losses - losses.min(), MAX_LEVEL_DB)


def _gain_dbi(text: Text, offset: int, value: bytes) -> float:
    found = re.fullmatch(
        rb'(%s)[\s.;"(\[]*+(db[id]?)?[\s.;")\]]*+' % NUMBER, value.replace(b",", b".")
    )
    if not found or not abs(float(found[1])) <= 100:
        raise text.error(offset, f"expected a gain such as 15.2 dBi, not {quoted(value)}")
    if found[2] not in (b"dbi", b"dbd"):
        text.warn(offset, "the gain is in neither dBi nor dBd; taking it as dBd, as is customary")
    return float(found[1]) + (0 if found[2] == b"dbi" else DIPOLE_DBI)


def _frequency(text: Text, offset: int, value: bytes) -> float | None:
    if re.match(rb"[\d.,]++\s*+(?:[mg]hz)?\s*+(?:-|to|/|~)\s*+\d", value):
        text.warn(offset, f"{quoted(value)} is a band; the pattern will serve at any frequency")
        return None
    frequency = text.frequency(offset, value, "mhz")
    if frequency < 30e6 and b"hz" not in value:
        text.warn(
            offset, f"taking the frequency {quoted(value)} as MHz; write GHz if that is meant"
        )
    return frequency


def _beamwidth(angles: np.ndarray, losses: np.ndarray) -> float | None:
    """Between the points 3 dB below the cut's own peak, if it falls that far."""
    if losses.max() <= 3:
        return None
    width = 0.0
    for way in (1, -1):
        order = (losses.argmin() + way * np.arange(len(losses))) % len(losses)
        past = int(np.argmax(losses[order] > 3))
        edge = order[past - 1 : past + 1]
        width += float(np.interp(3, losses[edge], way * (angles[edge] - angles[order[0]]) % 360))
    return width


def _sphere(horizontal: Cut, vertical: Cut) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Loss over θ and φ: the sum of the cuts in dB, where φ is the horizontal angle.

    The vertical cut is taken through the horizontal peak. Its rear half takes over behind the
    antenna, and the horizontal cut fades towards the poles, where azimuth means nothing.
    """
    folded = np.abs((vertical[0] + 270) % 360 - 180)  # vertical angles grow down from the horizon
    theta = np.unique(np.round(np.concatenate([folded, np.arange(0, 181, 5)]), 4))
    phi = np.union1d(horizontal[0], np.arange(0, 360, 5))
    ahead = horizontal[0][horizontal[1].argmin()]
    front, rear = (np.interp(a, *vertical, period=360)[:, None] for a in (theta - 90, 270 - theta))
    rear += 1e-9  # of two equal peaks, the one in front
    around, behind = (np.interp(a, *horizontal, period=360) for a in (phi, ahead + 180))
    share = np.minimum(np.cos(np.radians(phi - ahead)), 0) ** 2
    fade = 1 - np.cos(np.radians(theta))[:, None] ** 8
    return (
        theta,
        phi,
        front + share * (rear - front) + fade * np.maximum(around - share * behind, 0),
    )
