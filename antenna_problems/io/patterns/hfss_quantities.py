"""The far field behind the quantities of an HFSS report, such as dB(GainTotal) or re(rETheta)."""

import re
from typing import NamedTuple

import numpy as np

from antenna_problems.io.patterns.reading import amplitudes, fitted_scale
from antenna_problems.io.patterns.text import Text

QUANTITY = re.compile(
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


def field_of(text: Text, header: int, columns: Columns) -> Field:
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
            size = amplitudes(text, header, values * usual / factor)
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
