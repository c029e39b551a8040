"""The multiport file: an impedance matrix and partial fields, in JSON."""

import json
from os import PathLike

import numpy as np

from antenna_problems import checks
from antenna_problems.checks import Direction, InputError, located
from antenna_problems.io.files import read_text
from antenna_problems.io.writing import write_atomically

FORMAT = 1


def write_multiport(
    path: str | PathLike[str],
    impedance: np.ndarray,
    field: np.ndarray,
    frequency_hz: float | None,
    steer: Direction | None,
) -> None:
    record: dict[str, object] = {"format": FORMAT}
    if frequency_hz is not None:
        record["frequency_mhz"] = frequency_hz / 1e6
    if steer is not None:
        record["theta_deg"], record["phi_deg"] = steer
    for name, table in (("impedance", impedance), ("field", field)):
        record[name] = {"re": table.real.tolist(), "im": table.imag.tolist()}
    lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in record.items())
    write_atomically(path, "{\n" + ",\n".join(lines) + "\n}\n")


def read_multiport(
    path: str | PathLike[str],
) -> tuple[np.ndarray, np.ndarray, float | None, Direction | None]:
    """The impedance, the field, and if they are given the frequency in hertz and the direction."""
    text = read_text(path)
    try:
        record = json.loads(text, object_pairs_hook=_keyed, parse_int=float)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: broken JSON ({error.msg.lower()})") from None
    except RecursionError:
        raise InputError("broken JSON: brackets are nested too deeply") from None
    # First, as a later format may have other keys.
    if isinstance(record, dict) and (stated := record.get("format", FORMAT)) != FORMAT:
        raise InputError(
            f"it has format {checks.number('format', stated):g}, and this release reads "
            f"{FORMAT}; upgrade to a later version"
        )
    impedance, field = (_complex(name, _entry(record, name)) for name in ("impedance", "field"))
    megahertz, theta = record.get("frequency_mhz"), record.get("theta_deg")
    return (
        impedance,
        field,
        None if megahertz is None else 1e6 * checks.positive("frequency_mhz", megahertz),
        None if theta is None else checks.direction("theta_deg", [theta, record.get("phi_deg", 0)]),
    )


def _keyed(pairs: list[tuple[str, object]]) -> dict[str, object]:
    found: dict[str, object] = {}
    for key, value in pairs:
        if (name := key.strip().lower()) in found:
            raise InputError(f"{checks.shown(name)} is given twice")
        found[name] = value
    return found


def _entry(table: object, key: str) -> object:
    if not isinstance(table, dict):
        raise InputError(f"expected an object with the key {key}, not {checks.shown(table)}")
    if key not in table:
        raise InputError(checks.misspelling("key", table, [key]) or f"{key} is missing")
    return table[key]


def _complex(name: str, parts: object) -> np.ndarray:
    with located(name):
        real, imaginary = (_numbers(part, _entry(parts, part)) for part in ("re", "im"))
        if real.shape != imaginary.shape:
            raise InputError(
                "re has {} rows of {}, but im has {} of {}".format(*real.shape, *imaginary.shape)
            )
    table = real.astype(complex)
    table.imag = imaginary
    return table


def _numbers(name: str, given: object) -> np.ndarray:
    items = checks.listed(name, given, checks.MAX_PORTS)
    rows = [checks.listed(name, row, checks.MAX_PORTS) for row in items if isinstance(row, list)]
    rows = rows if len(rows) == len(items) else [items]
    for number, row in enumerate(rows, 1):
        if len(row) != len(rows[0]):
            raise InputError(
                f"row {number} of {name} has {len(row)} entries, but the first has {len(rows[0])}"
            )
        if faults := [cell for cell in row if not isinstance(cell, float)]:
            raise InputError(
                f"row {number} of {name} has {checks.shown(faults[0])}, which is no finite number"
            )
    return np.array(rows)
