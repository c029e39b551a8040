"""An HFSS report as CSV: angles and quantities in columns, whose headings give their units.

A sweep is a column of its own, or is fixed in each trace's heading, or in a `Variation` cell.
"""

import re
from collections import defaultdict
from typing import NamedTuple, TypeVar

import numpy as np

from antenna_problems.io.patterns.reading import Block, Reading, fitted_scale
from antenna_problems.io.patterns.text import NUMBER, Text, quoted
from antenna_problems.io.sweep import HERTZ
from antenna_problems.io.tables.cells import is_number, split_cells

SIGNATURE = re.compile(
    rb"(?m)^(?=[^\n]{0,999}?\b(?:theta|phi) *+[\[(](?:deg|rad)[\])])[^\n]{0,999}?"
    rb"\b(?:realizedgain|gain|dir|re)(?:total|theta|phi|[lr]hcp|l3[xy])\b"
)
_SETTING = re.compile(rb"([\w$]++)='([^'\n]*+)'")
_SWEEP = re.compile(rb"([\w$]++) *+(?:[\[(](\w*+)[\])])?")
_FACTORS = {b"theta": {b"deg": 1.0, b"rad": 180 / np.pi}}
_FACTORS |= {b"phi": _FACTORS[b"theta"], b"freq": {u.encode(): f for u, f in HERTZ.items()}}

_Key = TypeVar("_Key")
Settings = dict[bytes, bytes]
_QUANTITY = re.compile(
    rb"(?:(db|db10|db20|db10normalize|db20normalize|normalize|mag|abs|re|im|c?ang_deg|c?ang_rad)\()?"
    rb"(realizedgain|gain|dir|re)(total|theta|phi|[lr]hcp|l3[xy])\)?"
    rb" *+(?:[\[(]([\w ]*+)[\])])?"
)
_GAINS = {b"realizedgain": "realised gain", b"gain": "gain", b"dir": "directivity"}
_VOLTS = {b"": 1.0, b"v": 1.0, b"kv": 1e3, b"mv": 1e-3, b"uv": 1e-6, b"nv": 1e-9}
_PAIRS = ((b"theta", b"phi"), (b"lhcp", b"rhcp"), (b"l3x", b"l3y"))


class Quantity(NamedTuple):
    function: bytes
    name: bytes
    part: bytes
    unit: bytes


class Field(NamedTuple):
    parts: np.ndarray  # (rows, 2)
    gain_scale: float | None
    gain_kind: str | None
    unit: str | None


Columns = dict[Quantity, np.ndarray]


class _Trace(NamedTuple):
    sweeps: dict[bytes, np.ndarray]  # in degrees and hertz, for each row
    quantities: dict[Quantity, np.ndarray]


def read(text: Text) -> Reading:
    found = SIGNATURE.search(text.data)
    header = found.start() if found else 0
    start = text.next_line(header)
    line = text.data[header:start]
    separator = chr(max(b"\t;,", key=re.sub(rb'"[^"]*+"', b"", line).count))
    headings = [cell.encode() for cell in _cells(line, separator)]
    variations = _only_numbers(text, start, headings, separator)
    table = text.rows(start, text.end, sum(map(_width, headings)))
    if not len(table):
        raise text.error(text.end, "the table has no rows; is the file cut short?")
    traces = _traces(text, header, headings, table, variations)
    if any(trace.quantities.keys() != traces[0].quantities.keys() for trace in traces):
        raise text.error(header, "the traces hold different quantities; export the same for each")
    sweeps = _joined([trace.sweeps for trace in traces])
    quantities = _joined([trace.quantities for trace in traces])
    for name in (b"theta", b"phi"):
        if name not in sweeps:
            raise text.error(
                header,
                f"the report does not say at which {name.decode()} it was taken; add a column "
                f"such as {name.decode().title()} [deg]",
            )
    frequencies, blocks = sweeps.get(b"freq", np.zeros(len(sweeps[b"phi"]))), []
    text.room_for(header, len(distinct := np.unique(frequencies)))
    for frequency in distinct:
        rows = frequencies == frequency
        field = _field_of(text, header, {key: values[rows] for key, values in quantities.items()})
        grid = text.gridded(text.end, sweeps[b"theta"][rows], sweeps[b"phi"][rows], field.parts)
        blocks.append(Block(header, *grid, float(frequency) or None, field.gain_scale))
    return Reading("HFSS report", blocks, field.gain_kind, field.unit)


def _cells(line: bytes, separator: str) -> list[str]:
    return split_cells(line.decode().strip().rstrip(separator), separator)


def _width(heading: bytes) -> int:
    """How many numbers each of its cells holds."""
    return 2 if heading.endswith((b"(mag ang)", b"(real imag)", b"(re im)")) else 1


def _only_numbers(text: Text, start: int, headings: list[bytes], separator: str) -> list[Settings]:
    """Puts 0 for each remark and a number for each variation, and returns the variations."""
    _, first = next(text.lines(start), (start, b""))
    cells = _cells(first, separator)
    words = [
        place
        for place, (heading, cell) in enumerate(zip(headings, cells, strict=False))
        if not (_QUANTITY.match(heading) or heading.startswith(tuple(_FACTORS)) or is_number(cell))
    ]
    if not words and b'"' not in first:
        return []
    numbers: dict[str, int] = {}
    lines = []
    for line in text.data[start:].split(b"\n"):
        cells = _cells(line, separator)
        for place in (place for place in words if place < len(cells)):
            is_variation = headings[place] == b"variation"
            cells[place] = str(
                numbers.setdefault(cells[place], len(numbers)) if is_variation else 0
            )
        lines.append(" ".join(cells).replace(",", "."))
    text.replace_from(start, "\n".join(lines).encode())
    text.room_for(start, len(numbers))
    return [dict(_SETTING.findall(variation.encode())) for variation in numbers]


def _traces(
    text: Text, header: int, headings: list[bytes], table: np.ndarray, variations: list[Settings]
) -> list[_Trace]:
    shared: dict[bytes, np.ndarray] = {}
    columns: dict[tuple[tuple[bytes, bytes], ...], dict[Quantity, np.ndarray]] = defaultdict(dict)
    starts = np.cumsum([0, *map(_width, headings)])
    for heading, values in zip(headings, np.split(table, starts[1:-1], axis=1), strict=True):
        name = re.split(rb" +- +", heading, maxsplit=1)[0]
        if heading == b"variation":
            if not np.isin(values, range(len(variations))).all():
                raise text.error(header, "each variation must be such as Freq='3GHz'")
            rows = values[:, 0].astype(int)
            shared |= {n: v[rows] for n, v in _settled(text, header, variations).items()}
        elif quantity := _QUANTITY.fullmatch(name):
            key, trace = Quantity(*quantity.groups(b"")), columns[tuple(_SETTING.findall(heading))]
            if trace.setdefault(key, values) is not values:
                raise text.error(header, f"the column {quoted(name)} comes twice; keep one")
        elif (sweep := _SWEEP.fullmatch(name)) and sweep[1] in _FACTORS:
            shared[sweep[1]] = _scaled(text, header, sweep[1], values[:, 0], sweep[2] or b"")
        elif np.ptp(values):
            text.warn(header, f"the column {quoted(name)} is not read")
    if not columns:
        raise text.error(header, "expected a column such as dB(GainTotal) [] or re(rETheta) [V]")
    fixed = _settled(text, header, [dict(settings) for settings in columns])
    return [
        _Trace({n: np.full(len(table), v[index]) for n, v in fixed.items()} | shared, quantities)
        for index, quantities in enumerate(columns.values())
    ]


def _settled(text: Text, header: int, settings: list[Settings]) -> dict[bytes, np.ndarray]:
    """Each sweep's value in each of `settings`. The design's own variables must not vary."""
    found = {}
    for name in dict.fromkeys(name for each in settings for name in each):
        values = [each.get(name, b"") for each in settings]
        if name in _FACTORS:
            parts = [
                re.fullmatch(rb"(%s) *+(\w*+)" % NUMBER, v.replace(b",", b".")) for v in values
            ]
            if not all(parts):
                raise text.error(header, f"each trace needs a number and a unit for {quoted(name)}")
            found[name] = np.array(
                [_scaled(text, header, name, float(p[1]), p[2]) for p in parts if p]
            )
        elif len(set(values)) > 1:
            raise text.error(
                header, f"the report sweeps the variable {quoted(name)}; export one variation"
            )
    return found


def _scaled(
    text: Text, header: int, name: bytes, values: np.ndarray | float, unit: bytes
) -> np.ndarray:
    if unit not in _FACTORS[name]:
        known = " or ".join(word.decode() for word in _FACTORS[name])
        raise text.error(header, f"{quoted(name)} must be in {known}, not {quoted(unit)}")
    return np.round(np.multiply(values, _FACTORS[name][unit]), 3 if unit == b"rad" else 6)


def _joined(tables: list[dict[_Key, np.ndarray]]) -> dict[_Key, np.ndarray]:
    return {key: np.concatenate([table[key] for table in tables]) for key in tables[0]}


def _field_of(text: Text, header: int, columns: Columns) -> Field:
    """From r·E if the report has all of it, with its gain from the fullest kind that is listed."""
    found = {name: _whole(text, header, columns, name) for name in (b"re", *_GAINS)}
    wholes = {name: parts for name, parts in found.items() if parts is not None}
    if not wholes:
        raise text.error(
            header,
            "the report has only a part of the field; add a total such as dB(GainTotal), or both "
            "polarisations",
        )
    name, parts = next(iter(wholes.items()))
    relative = {quantity.name for quantity in columns if b"normalize" in quantity.function}
    gain = next((other for other in _GAINS if other in wholes.keys() - relative), None)
    unit = "V" if name == b"re" and name not in relative else None
    if gain is None:
        return Field(parts, None, None, unit)
    return Field(parts, fitted_scale(np.abs(wholes[gain]) ** 2, parts), _GAINS[gain], unit)


def _whole(text: Text, header: int, columns: Columns, name: bytes) -> np.ndarray | None:
    """Eθ and Eφ if both have a phase, and otherwise magnitudes whose squares add up."""
    sizes: dict[bytes, np.ndarray] = {}
    phasors: dict[bytes, np.ndarray] = {}
    for part in {quantity.part for quantity in columns if quantity.name == name}:
        own = {q: values for q, values in columns.items() if (q.name, q.part) == (name, part)}
        if (found := _part(text, header, own)) is not None:
            sizes[part] = np.abs(found)
            phasors |= {part: found} if np.iscomplexobj(found) else {}
    if phasors.keys() >= set(_PAIRS[0]):
        return np.stack([phasors[part] for part in _PAIRS[0]], axis=-1)
    if b"total" in sizes:
        return sizes[b"total"][:, None] * [1, 0]
    # Parts that were normalised apart have lost their ratio.
    if not any(b"normalize" in q.function for q in columns if q.name == name):
        for pair in (pair for pair in _PAIRS if sizes.keys() >= set(pair)):
            return np.stack([sizes[part] for part in pair], axis=-1)
    return None


def _part(text: Text, header: int, columns: Columns) -> np.ndarray | None:
    """One polarisation in volts or as the root of a gain: complex if its phase is known."""
    real = imaginary = size = phase = None
    for (function, name, _, unit), table in columns.items():
        values, is_field = table[:, 0], name == b"re"
        if table.shape[1] == 2:
            is_polar = unit == b"mag ang"
            return values * np.exp(1j * table[:, 1]) if is_polar else values + 1j * table[:, 1]
        if b"ang_" in function:
            is_in_degrees = unit == b"deg" or (unit != b"rad" and function.endswith(b"deg"))
            phase = np.radians(values) if is_in_degrees else values
        elif function.startswith(b"db") or unit == b"db":
            usual = 20 if is_field else 10
            factor = int(function[2:4]) if function[2:4].isdigit() else usual
            size = text.amplitudes(header, values * usual / factor)
        elif unit not in _VOLTS:
            raise text.error(header, f"the unit {unit.decode()!r} is unknown; export V or mV")
        elif function == b"re":
            real = values * _VOLTS[unit]
        elif function == b"im":
            imaginary = values * _VOLTS[unit]
        elif values.min() < 0:
            raise text.error(header, "a magnitude is negative; head a column of dB with dB(...)")
        else:
            size = values * _VOLTS[unit] if is_field else np.sqrt(values)
    if real is not None and imaginary is not None:
        return real + 1j * imaginary
    return size if size is None or phase is None else size * np.exp(1j * phase)
