"""The lines of a Touchstone file, sorted by role and counted, so that faults have a place."""

import math
import re
import warnings
from dataclasses import dataclass, field

from antenna_problems.checks import InputError, located, shown

_NAME = re.compile(r"port\s*\[?\s*(\d{1,4})\s*\]?\s*[=:]\s*(\S.*)", re.IGNORECASE | re.ASCII)
_IMPEDANCE = re.compile(r"port\s+impedance\s*(?=[-+.\d])", re.IGNORECASE)


@dataclass
class Parts:
    """A file's lines by their role, each with its number."""

    options: tuple[int, list[str]] | None = None
    keywords: dict[str, tuple[int, str]] = field(default_factory=dict)
    rows: list[tuple[int, str]] = field(default_factory=list)
    impedances: list[tuple[int, list[str]]] = field(default_factory=list)
    names: dict[int, tuple[int, str]] = field(default_factory=dict)


def sort_lines(text: str) -> Parts:
    parts, keyword, in_impedances = Parts(), "", False
    has_start = re.search(r"(?i)\[network\s+data", text) if "]" in text else None
    for number, line in enumerate(text.split("\n"), 1):
        if not line:
            continue
        content, _, comment = line.partition("!")
        content, comment = content.strip().lower(), comment.strip()
        if not content:
            if found := _IMPEDANCE.match(comment):
                parts.impedances.append((number, comment[found.end() :].split()))
            elif in_impedances and re.fullmatch(r"[-+.,\deE\s]*", comment):
                parts.impedances[-1][1].extend(comment.split())
                continue
            elif named := _NAME.match(comment):
                parts.names.setdefault(int(named[1]), (number, named[2]))
            in_impedances = bool(found)
            continue
        in_impedances = False
        if content[0] == "#":
            parts.options = parts.options or (number, content[1:].split())
        elif content[0] == "[":
            name, _, value = content[1:].partition("]")
            keyword = " ".join(name.split())
            parts.keywords[keyword] = number, value.strip()
        elif keyword == "reference" and has_start:
            first, value = parts.keywords[keyword]
            parts.keywords[keyword] = first, f"{value} {content}"
        elif keyword not in ("noise data", "begin information", "end"):
            parts.rows.append((number, content))
    return parts


def floats(text: str) -> list[float]:
    text = text.replace(",", " " if "." in text else ".")
    try:
        values = list(map(float, text.split()))
        if values and abs(sum(values)) < math.inf:
            return values
    except ValueError:
        pass
    raise InputError(f"expected finite numbers, not {shown(text)}")


def records_of(
    parts: Parts, size: int, claim: str, may_have_noise: bool, path: object
) -> list[str]:
    """One line of `size` numbers for each frequency."""
    records: list[str] = []
    words: list[str] = []
    start, last = 0, -1.0
    for number, content in parts.rows:
        try:
            values = floats(content)
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
        if not words:
            if may_have_noise and values[0] <= last and len(values) == 5:
                break
            if values[0] < last or not 0 <= values[0] < 1e16:
                raise InputError(f"line {number}: the frequency {values[0]:g} is out of order")
            if values[0] == last:  # where the segments of a sweep meet
                message = f"the frequency {last:g} is repeated; taking its first data"
                warnings.warn(f"{path}: line {number}: {message}", stacklevel=2)
            start, last = number, values[0]
        # Only a frequency's first line has an odd count, which exposes a wrong number of ports.
        if len(words) + len(values) > size or len(values) % 2 == bool(words):
            count = len(words) if len(values) % 2 and words else len(words) + len(values)
            raise InputError(
                f"line {number}: {claim} need {size} numbers for each frequency, but "
                f"{count} start at line {start}"
            )
        words += content.replace(",", " " if "." in content else ".").split()
        if len(words) == size:
            records.append(" ".join(words))
            words = []
    if words:
        raise InputError(
            f"line {number}: {claim} need {size} numbers for each frequency, but the file ends "
            f"after {len(words)}; is it cut short?"
        )
    if stated := parts.keywords.get("number of frequencies"):
        with located(f"line {stated[0]}"):
            if floats(stated[1]) != [len(records)]:
                raise InputError(f"{stated[1]} frequencies are promised, but {len(records)} follow")
    return records
