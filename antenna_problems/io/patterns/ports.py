"""The side file of an HFSS export, which lists each port's pattern file and position."""

import json
import re
from collections.abc import Sequence
from os import PathLike
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

import numpy as np

from antenna_problems import checks
from antenna_problems.checks import MAX_ELEMENTS, InputError, listed, located, shown
from antenna_problems.io.files import parse_xml, read_text
from antenna_problems.io.patterns.far_field import FarField
from antenna_problems.io.sweep import Sweep, parse_frequency
from antenna_problems.units import GAIN_PER_FIELD

SIDE_FILE = re.compile(r'(?i)source\s+name\W+file\s*name|"element_pattern"|<ElementPatterns')


class Port(NamedTuple):
    place: str
    name: str
    file: object
    position: object
    powers: object = None  # by frequency


class PortPatterns(NamedTuple):
    """The ports whose pattern files were found, and the names of the rest."""

    names: list[str]
    patterns: list[FarField]  # each referred to its own position
    positions_m: np.ndarray  # (ports, 3)
    incident_power_w: np.ndarray | None  # (ports,), at the first frequency
    touchstone: Path | None  # if the side file names one that is there
    missing: list[str]


def read_port_patterns(
    path: str | PathLike[str], ports: Sequence[str] | None = None
) -> PortPatterns:
    """Read HFSS's table of positions, its XML or PyAEDT's JSON, and the patterns that it lists.

    `ports` selects and orders them, by whole names or by starts such as `A[1,2]`. Where the
    incident power is given, each pattern's `gain_scale` is that of realised gain. With weights
    w, the array's field is Σ wₙ·Eₙ(u)·exp(+jk·u·rₙ).
    """
    folder = Path(path).parent
    # HFSS's XML gives bare names for files that it puts in a folder below.
    below = [*folder.glob("element_pattern"), *folder.glob("*/element_pattern")]
    with located(path):
        entries, network = _parse_side_file(read_text(path))
        listed("the list of ports", entries, MAX_ELEMENTS)
        if ports is not None:
            entries = [_chosen(name, entries) for name in listed("ports", ports, MAX_ELEMENTS)]
        found, missing, seen = [], [], set()
        for entry in entries:
            with located(entry.place):
                if entry.name in seen:
                    raise InputError(f"the port {shown(entry.name)} comes twice")
                seen.add(entry.name)
                position, powers = _position(entry.position), _powers(entry.powers)
                if file := _beside(folder, entry.file, ".ffd") or _below(below, entry.file):
                    found.append((entry, file, position, powers))
                else:
                    missing.append(entry.name)
        if not found:
            raise InputError(
                f"{entries[0].place}: no pattern file, such as {shown(entries[0].file)}, "
                "is beside this one"
            )
        touchstone = _beside(folder, network, "") if network else None
    patterns = [FarField.from_file(file) for _, file, _, _ in found]
    incident = []
    for (entry, _, _, powers), pattern in zip(found, patterns, strict=True):
        if powers:
            incident.append(_calibrate(pattern, powers, f"{path}: {entry.place}: incident power"))
    return PortPatterns(
        [entry.name for entry, *_ in found],
        patterns,
        np.array([position for _, _, position, _ in found]),
        np.array(incident) if len(incident) == len(found) else None,
        touchstone,
        missing,
    )


def _chosen(name: object, entries: list[Port]) -> Port:
    matches = [entry for entry in entries if entry.name == name]
    matches = matches or [entry for entry in entries if entry.name.startswith(str(name))]
    if len(matches) != 1:
        known = ", ".join(shown(entry.name) for entry in (matches or entries)[:3])
        raise InputError(
            f"{len(matches) or 'no'} ports match {shown(name)}; there are {known}, ..."
        )
    return matches[0]


def _beside(folder: Path, name: object, suffix: str) -> Path | None:
    """A path from another machine is tried by its last part."""
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"expected a file name, not {shown(name)}")
    written = PureWindowsPath(name.strip())
    for stem in (written.as_posix(), written.name):
        for candidate in (folder / (stem + suffix), folder / stem):
            try:
                if candidate.is_file():
                    return candidate
            except OSError:  # no file could have that name
                continue
    return None


def _below(folders: list[Path], name: object) -> Path | None:
    files = [file for folder in folders if (file := _beside(folder, name, ".ffd"))]
    if len(files) > 1:
        raise InputError(f"both {files[0]} and {files[1]} could be its pattern; keep one")
    return files[0] if files else None


def _number(value: object) -> object:
    try:
        return float(value.replace(",", ".")) if isinstance(value, str) else value
    except ValueError:
        return value


def _position(given: object) -> list[float]:
    if not isinstance(given, list) or len(given) != 3:
        raise InputError(f"the position needs x, y and z in metres, not {shown(given)}")
    return [checks.number("a position in metres", _number(value), -1e6, 1e6) for value in given]


def _powers(given: object) -> dict[float, float]:
    if not given:
        return {}
    if not isinstance(given, dict):
        raise InputError(f"the incident power must be listed by frequency, not {shown(given)}")
    return {
        parse_frequency(str(key), "hz"): max(
            checks.positive("the incident power", _number(value)), 1e-50
        )
        for key, value in given.items()
    }


def _calibrate(pattern: FarField, powers: dict[float, float], place: str) -> float:
    """Make the pattern's gain the realised one, and return the power at its first frequency."""
    frequencies, watts = np.array(sorted(powers.items())).T
    sweep = Sweep(frequencies, place)
    is_constant = not np.ptp(watts)
    wanted = pattern.frequencies_hz if len(pattern.frequencies_hz) else frequencies[:1]
    incident = np.array([watts[0] if is_constant else sweep.at(watts, f) for f in wanted])
    pattern._scales = GAIN_PER_FIELD / incident
    pattern._source = pattern._source._replace(gain_kind="realised gain")
    return float(incident[0])


def _parse_side_file(text: str) -> tuple[list[Port], object]:
    """The ports, with values as written, and the name of a Touchstone file if there is one."""
    return {"{": _from_json, "<": _from_xml}.get(text.lstrip()[:1], _from_table)(text)


def _from_table(text: str) -> tuple[list[Port], object]:
    header = SIDE_FILE.search(text)
    if not header:
        raise InputError("line 1: expected the headings Source Name, File Name, X, Y and Z")
    first = text.count("\n", 0, header.start()) + 1
    entries = []
    for index, line in enumerate(text.split("\n")[first:], first + 1):
        if words := [word.strip('"') for word in re.findall(r'"[^"]*"|[^\s;]+', line)]:
            if len(words) < 5:
                raise InputError(f"line {index}: expected a port, a file name, and x, y and z")
            entries.append(Port(f"line {index}", " ".join(words[:-4]), words[-4], words[-3:]))
    return entries, None


def _from_json(text: str) -> tuple[list[Port], object]:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        reason = getattr(error, "msg", "it is too deep or a number too long")
        raise InputError(f"line {getattr(error, 'lineno', 1)}: not valid JSON: {reason}") from None
    table = document.get("element_pattern")
    if not isinstance(table, dict) or not all(isinstance(port, dict) for port in table.values()):
        raise InputError("element_pattern must map each port to its file_name and location")
    keys = ("file_name", "location", "incident_power")
    entries = [Port(f"port {shown(n)}", n, *map(port.get, keys)) for n, port in table.items()]
    return entries, document.get("touchstone_file")


def _from_xml(text: str) -> tuple[list[Port], object]:
    root = parse_xml(text)
    entries = []
    for source in root.iterfind(".//ElementPatterns/Source"):
        name = source.get("name", "")
        position = source.findtext("ReferenceLocation", "").split(",")
        powers = {p.get("Freq"): p.findtext("IncidentPower") for p in source.iter("Power")}
        file = source.findtext("Filename", "").strip()
        entries.append(Port(f"port {shown(name)}", name, file, position, powers))
    texts = [(element.text or "").strip() for element in root.iter()]
    return entries, next((text for text in texts if re.search(r"(?i)\.s\d+p$", text)), None)
