"""XML, and the array layouts that Antenna Magus, FEKO and acoular write in it."""

import re
from os import PathLike
from xml.etree import ElementTree

from antenna_problems.checks import InputError
from antenna_problems.io.tables.cells import heading
from antenna_problems.io.tables.table import Table


def parse_xml(text: str) -> ElementTree.Element:
    if "<!ENTITY" in text:  # they can expand without limit
        raise InputError("the XML declares entities, which antenna programs never do")
    try:
        return ElementTree.fromstring(text.strip())
    except ElementTree.ParseError as error:
        raise InputError(f"line {error.position[0]}: not valid XML; is it cut short?") from None


def layout_table(path: str | PathLike[str], text: str, most_rows: int) -> Table:
    """A row for each tag that has an `x`, with the unit and frequency as Antenna Magus's titles."""
    root = parse_xml(text)
    tags = [{heading(key): value.strip() for key, value in t.attrib.items()} for t in root.iter()]
    stated, elements = tags[0], [tag for tag in tags if "x" in tag]
    if not elements:
        raise InputError('no tag places an element, as <Element X="0" Y="0.5"/> would')
    if len(elements) > most_rows:
        raise InputError(f"the table is past the limit of {most_rows} rows")
    is_acoular = root.tag.lower() == "micarray"  # whose lengths are always metres
    titles = []
    if unit := stated.get("coordinateunit", "m" if is_acoular else ""):
        titles.append(f"unit: {unit}")
    if frequency := stated.get("designfrequency"):
        titles.append(f"design frequency: {frequency} {stated.get('frequencyunit', 'Hz')}")
    header = list(dict.fromkeys(name for element in elements for name in element))
    lines = _lines_with_x(text)
    lines = lines if len(lines) == len(elements) else [1] * len(elements)
    rows = [[element.get(name, "") for name in header] for element in elements]
    return Table(path, titles, lines[0], header, list(zip(lines, rows, strict=True)))


def _lines_with_x(text: str) -> list[int]:
    """ElementTree keeps no line numbers."""
    lines = enumerate(text.split("\n"), 1)
    return [number for number, line in lines for _ in re.findall(r"(?i)(?:^|\s)x\s*=", line)]
