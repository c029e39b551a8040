"""CST's far-field ASCII export: a header with units, then magnitudes and phases of two parts."""

import re

import numpy as np

from antenna_problems.io.patterns.interpolation import fold, is_whole
from antenna_problems.io.patterns.reading import Block, Reading, from_ludwig_3, regridded
from antenna_problems.io.patterns.text import Grid, Text, quoted

SIGNATURE = re.compile(rb"\[\s*+deg\.?\s*+\][^\n]{0,200}?abs\s*+\(")
_COLUMN = re.compile(rb"([a-z.]++)(?:\(([^()]*+)\))?\[([^\[\]]*+)\]")
_GAINS = {b"dir": "directivity", b"gain": "gain", b"grlz": "realised gain"}
_GAINS |= {b"rlzd": "realised gain", b"real": "realised gain"}
_FIELD_UNITS = {b"v": "V", b"v/m": "V/m", b"a/m": "A/m"}
_PREFIXES = {b"": 1.0, b"k": 1e3, b"m": 1e-3, b"u": 1e-6, "µ".encode(): 1e-6}
_OF_FIELD = re.compile(b"(%s)[va](?:/m)?" % b"|".join(_PREFIXES))
_OF_POWER = re.compile(rb"[kmu]?(w|va)|m\^?2")
_SPHERICAL, _CIRCULAR, _COPOLAR = (b"thet", b"phi"), (b"left", b"righ"), (b"cros", b"copo")
# The pairs of parts that go with each kind of grid.
_PAIRS = {
    (b"thet", b"phi"): (_SPHERICAL, _CIRCULAR, _COPOLAR, (b"hori", b"vert")),
    (b"elev", b"azim"): ((b"azim", b"elev"), _CIRCULAR, _COPOLAR),
    (b"alph", b"epsi"): ((b"alph", b"epsi"), _CIRCULAR, _COPOLAR),
}


def read(text: Text) -> Reading:
    found = SIGNATURE.search(text.data)
    header = text.start_of_line(found.start() if found else 0)
    start = text.next_line(header)
    columns = _COLUMN.findall(text.data[header:start][:2000].translate(None, b" \t"))
    angles = tuple(column[0][:4] for column in columns[:2])
    if angles not in _PAIRS or len(columns) < 3:
        raise text.error(
            header, "expected columns such as Theta [deg.], Phi [deg.], Abs(Dir.)[dBi]"
        )
    if (rule := next(text.lines(start), None)) and not rule[1].strip(b'-,;" \t'):
        start = text.next_line(rule[0])
    table = text.rows(start, text.end, len(columns))
    where = {(column[0], column[1][:4]): index for index, column in enumerate(columns)}
    quantity, unit = columns[2][1:]
    kind = next((kind for word, kind in _GAINS.items() if quantity.startswith(word)), None)

    def magnitude(index: int) -> np.ndarray:
        return _magnitudes(text, header, table[:, index], columns[index][2], quantity)

    pair = next((p for p in _PAIRS[angles] if all((b"abs", part) in where for part in p)), None)
    if pair is None and len(columns) > 4:
        raise text.error(header, "the parts must be Theta and Phi, Left and Right, or Ludwig 3")
    if pair is None:
        parts = np.stack([magnitude(2), np.zeros(len(table))], axis=-1)
    else:
        parts = np.stack([magnitude(where[b"abs", part]) for part in pair], axis=-1)
        if kind:  # in volts the total is the ellipse's major axis, and of no use
            parts = _summing_to(magnitude(2), parts)
        if all((b"phase", part) in where for part in pair):
            phases = table[:, [where[b"phase", part] for part in pair]]
            parts = parts * np.exp(1j * np.radians(phases))
    theta, phi, field = text.gridded(text.end, table[:, 0], table[:, 1], parts)
    if pair == _CIRCULAR and np.iscomplexobj(field):
        field = field @ np.array([[1, 1j], [1, -1j]]) / 2**0.5
    if pair == _COPOLAR and np.iscomplexobj(field):
        text.warn(header, "the file does not give the co-polar axis; taking it as y")
    if angles != _SPHERICAL:
        theta, phi, field = _resampled(text, header, angles[0] == b"elev", (theta, phi, field))
    elif (
        np.iscomplexobj(field)
        and pair != _SPHERICAL
        and (pair != _CIRCULAR or _is_on_ludwig_3(text, header, theta, phi, field))
    ):
        field = from_ludwig_3(field, phi)
    block = Block(header, theta, phi, field, gain_scale=1.0 if kind else None)
    plain = unit.removeprefix(b"db").strip(b"()")
    if scaled := _OF_FIELD.fullmatch(unit):
        plain = unit.removeprefix(scaled[1])
    return Reading("CST ASCII", [block], kind, _FIELD_UNITS.get(plain))


def _magnitudes(
    text: Text, header: int, values: np.ndarray, unit: bytes, quantity: bytes
) -> np.ndarray:
    """A linear unit says whether it is of a field or of a power; failing that, the quantity."""
    if unit.startswith(b"db"):
        return text.amplitudes(header, values)
    if values.min(initial=0) < 0:
        raise text.error(header, f"the unit {quoted(unit)} is linear, but a magnitude is negative")
    if scaled := _OF_FIELD.fullmatch(unit):
        return values * _PREFIXES[scaled[1]]
    if _OF_POWER.match(unit) or quantity.startswith(tuple(_GAINS)):
        return np.sqrt(values)
    if not quantity.startswith((b"e", b"h", b"v", b"p", b"rcs")):
        raise text.error(
            header, f"{quoted(quantity)} in {quoted(unit)} may be a field or a power; export dB"
        )
    is_field = quantity.startswith((b"e", b"h", b"v"))
    if unit:
        kind = "field" if is_field else "power"
        text.warn(header, f"the unit {quoted(unit)} is unknown; taking it as a linear {kind}")
    return values if is_field else np.sqrt(values)


def _summing_to(total: np.ndarray, parts: np.ndarray) -> np.ndarray:
    """Parts without the rounding by which they miss their total."""
    norm = np.hypot(parts[:, 0], parts[:, 1])
    is_close = np.abs(total - norm) < 0.01 * norm
    return parts * np.divide(total, norm, out=np.ones(len(norm)), where=is_close)[:, None]


def _is_on_ludwig_3(
    text: Text, header: int, theta: np.ndarray, phi: np.ndarray, field: np.ndarray
) -> bool:
    """The header does not say on which axes circular parts are built.

    Only those on Ludwig's are the same at every azimuth of the zenith.
    """
    zenith = field[theta == 0]
    largest = np.abs(zenith).max(initial=0)
    if (
        largest > 1e-3 * np.abs(field).max()
        and np.abs(np.sin(np.radians(phi - phi[0]) / 2)).max() > 0.1
    ):
        return bool(np.abs(zenith - zenith[:, :1]).max() < 0.05 * largest)
    if phi.any():
        text.warn(header, "taking the circular parts as built on theta and phi, not on Ludwig 3")
    return False


def _resampled(text: Text, header: int, is_on_y: bool, grid: Grid) -> Grid:
    """A Ludwig 2 grid, whose poles lie on y or on x, resampled onto θ and φ.

    `grid` has latitudes, longitudes, and fields whose two parts lie along x and y at +z.
    That is elevation, azimuth and (E azimuth, E elevation) on y; α, ε and (Eα, Eε) on x.
    """
    latitude, longitude, field = grid
    if max(np.abs(latitude).max(), np.abs(longitude).max()) > 720:
        raise text.error(header, "the angles in this table go beyond two turns")
    is_signed = np.iscomplexobj(field)
    # A sphere of its own, whose axes are (z, x, y), or (y, z, x).
    if is_on_y:
        azimuth, parts, axes = longitude, field[::-1, :, ::-1] * [-1, 1], [2, 0, 1]
    else:
        azimuth, parts, axes = 90 - longitude[::-1], -field[::-1, ::-1], [1, 2, 0]
    own = fold(90 - latitude[::-1], azimuth, (parts if is_signed else abs(parts))[None], is_signed)
    if not is_whole(own):
        raise text.error(header, "export part of the sphere on a theta-phi grid instead")
    rows = 180 / np.diff(own.theta).max() + 0.5
    return regridded(own, rows, is_signed, lambda vectors: vectors[..., axes])
