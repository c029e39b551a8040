"""The three layouts in which HFSS lists an array's ports: a table, XML, and PyAEDT's JSON."""

import json
import re
from typing import Any, NamedTuple

from antenna_problems.checks import InputError, shown
from antenna_problems.io.tables.xml_tables import parse_xml

SIGNATURE = re.compile(r'(?i)source\s+name\W+file\s*name|"element_pattern"|<ElementPatterns')


class Port(NamedTuple):
    place: str
    name: str
    file: Any
    position: Any
    powers: Any = None  # by frequency


def parse_side_file(text: str) -> tuple[list[Port], Any]:
    """The ports, with values as written, and the name of a Touchstone file if there is one."""
    return {"{": _from_json, "<": _from_xml}.get(text.lstrip()[:1], _from_table)(text)


def _from_table(text: str) -> tuple[list[Port], Any]:
    header = SIGNATURE.search(text)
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


def _from_json(text: str) -> tuple[list[Port], Any]:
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


def _from_xml(text: str) -> tuple[list[Port], Any]:
    root = parse_xml(text)
    entries = []
    for source in root.iterfind(".//ElementPatterns/Source"):
        name = source.get("name", "")
        position = source.findtext("ReferenceLocation", "").split(",")
        powers = {p.get("Freq"): p.findtext("IncidentPower") for p in source.iter("Power")}
        entries.append(
            Port(
                f"port {shown(name)}",
                name,
                source.findtext("Filename", "").strip(),
                position,
                powers,
            )
        )
    texts = [(element.text or "").strip() for element in root.iter()]
    return entries, next((text for text in texts if re.search(r"(?i)\.s\d+p$", text)), None)
