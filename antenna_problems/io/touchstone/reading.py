"""Touchstone 1 and 2. Each line is checked here, and scikit-rf's parser gets a tidy copy.

`skrf.Network(path)` is never used: it first tries the file as a pickle, which can run code.
"""

import io
import math
import re
import warnings
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np

from antenna_problems.checks import MAX_PORTS, InputError, located, shown, whole
from antenna_problems.io.files import read_data
from antenna_problems.io.sweep import HERTZ

MAX_TOUCHSTONE_BYTES = 100_000_000
SUFFIX = re.compile(r"\.[syzgh](\d{1,9})p", re.IGNORECASE | re.ASCII)
_WAVES = re.compile(r"uses the (power|pseudo|traveling) definition")
_NAME = re.compile(r"port\s*\[?\s*(\d{1,4})\s*\]?\s*[=:]\s*(\S.*)", re.IGNORECASE | re.ASCII)
_IMPEDANCE = re.compile(r"port\s+impedance\s*(?=[-+.\d])", re.IGNORECASE)


class Network(NamedTuple):
    frequencies_hz: np.ndarray
    s: np.ndarray
    reference_ohms: np.ndarray  # (frequency, port)
    port_names: list[str] | None
    waves: str  # scikit-rf's name for their definition, which matters for complex references
    frequency_line: int


@dataclass
class Parts:
    """A file's lines by their role, each with its number."""

    options: tuple[int, list[str]] | None = None
    keywords: dict[str, tuple[int, str]] = field(default_factory=dict)
    rows: list[tuple[int, str]] = field(default_factory=list)
    impedances: list[tuple[int, list[str]]] = field(default_factory=list)
    names: dict[int, tuple[int, str]] = field(default_factory=dict)


def read_touchstone(path: str | PathLike[str]) -> Network:
    from skrf.io.touchstone import Touchstone

    text = read_data(path, MAX_TOUCHSTONE_BYTES).decode()
    parts = _sort_lines(text)
    if not parts.rows:
        raise InputError(f"line {text.rstrip().count(chr(10)) + 1}: the file ends without data")
    ports, source = _ports(parts, Path(path))
    layout = parts.keywords.get("matrix format", (0, "full"))
    if layout[1] not in ("full", "lower", "upper") or "mixed-mode order" in parts.keywords:
        line = parts.keywords.get("mixed-mode order", layout)[0]
        raise InputError(f"line {line}: only full, lower and upper single-ended matrices are read")
    unit, kind, form, reference = _options(parts, path)
    values = 2 * ports**2 if layout[1] == "full" else ports * (ports + 1)
    records = _records_of(parts, 1 + values, f"{ports} ports, as {source} says,", ports == 2, path)
    order = parts.keywords.get("two-port data order", (0, "21_12"))[1]
    order = "21_12" if "21_12" in order and layout[1] == "full" else "12_21"
    tidy = io.StringIO(
        f"[Version] 2.0\n# {unit} s {form} r 50\n[Number of Ports] {ports}\n"
        f"[Two-Port Data Order] {order}\n[Matrix Format] {layout[1]}\n[Network Data]\n"
        + "\n".join(records)
    )
    tidy.name = "tidy.ts"
    with np.errstate(all="ignore"):
        frequencies, matrices = Touchstone(tidy).get_sparameter_arrays()
    if not (is_sane := (np.abs(matrices) < 1e50).all(axis=(1, 2))).all():
        raise InputError(f"the data at {frequencies[is_sane.argmin()]:g} Hz are too large")
    ohms = np.broadcast_to(_references(parts, reference, ports, len(records)), matrices.shape[:2])
    waves = found[1] if (found := _WAVES.search(text[:5000])) else None
    waves = waves or ("traveling" if parts.impedances or not ohms.imag.any() else "power")
    try:
        if kind != "s" and "version" in parts.keywords and ohms.imag.any():
            matrices, waves = _power_waves(matrices, kind, ohms), "power"
        elif kind != "s":
            matrices = _scattering(matrices, kind, ohms, "version" not in parts.keywords)
    except np.linalg.LinAlgError:
        raise InputError(f"these {kind.upper()} parameters have no scattering matrix") from None
    frequencies, firsts = np.unique(frequencies, return_index=True)
    names = _names(parts, ports)
    return Network(frequencies, matrices[firsts], ohms[firsts], names, waves, parts.rows[0][0])


def _ports(parts: Parts, path: Path) -> tuple[int, str]:
    suffix = SUFFIX.fullmatch(path.suffix)
    if stated := parts.keywords.get("number of ports"):
        with located(f"line {stated[0]}"):
            ports = whole("[Number of Ports]", _floats(stated[1] or "?")[0], 1, MAX_PORTS)
            if suffix and int(suffix[1]) != ports:
                raise InputError(f"there are {ports} ports, but the name ends in {path.suffix}")
        return ports, f"line {stated[0]}"
    if not suffix:
        raise InputError("the name must give the number of ports, as .s4p does for four")
    return whole("the number of ports", int(suffix[1]), 1, MAX_PORTS), f"the suffix {path.suffix}"


def _options(parts: Parts, path: object) -> tuple[str, str, str, list[complex]]:
    """The frequency unit, kind of parameter, form of number and references, in any order."""
    number, words = parts.options or (parts.rows[0][0], [])
    unit, kind, form = "", "s", ""
    ohms: list[complex] = []
    with located(f"line {number}"):
        for word in words:
            if word in HERTZ and word != "thz":
                unit = word
            elif word in ("s", "y", "z"):
                kind = word
            elif word in ("ma", "db", "ri"):
                form = word
            elif pair := re.fullmatch(r"\(([\d.]+)([-+][\d.]+)j\)", word):  # as scikit-rf writes
                ohms.append(complex(*_floats(f"{pair[1]} {pair[2]}")))
            elif word in ("g", "h"):
                raise InputError("hybrid parameters are not read; export S, Y or Z")
            elif re.match(r"r?[-+.\d]", word):
                ohms += _floats(word.removeprefix("r"))
            elif word not in ("r", "ohm", "ohms"):
                raise InputError(f"unknown option {shown(word)}; write such as # GHz S MA R 50")
    if guesses := ["GHz"] * (not unit) + ["magnitude and angle"] * (not form):
        message = f"no # line gives the units; taking Touchstone's default, {' and '.join(guesses)}"
        warnings.warn(f"{path}: line {number}: {message}", stacklevel=2)
    return unit or "ghz", kind, form or "ma", ohms or [50.0]


def _references(parts: Parts, ohms: list[complex], ports: int, frequencies: int) -> np.ndarray:
    rows = []
    for number, words in parts.impedances:
        with located(f"line {number}"):
            values = np.array(_floats(" ".join(words)))
            if len(values) not in (2 * ports, 2 * ports**2) or len(parts.impedances) != frequencies:
                raise InputError(f"expected {ports} complex port impedances after each frequency")
            pairs = values.view(complex)  # for terminals, HFSS writes a whole matrix
            rows.append(pairs if len(pairs) == ports else pairs[:: ports + 1])
    if rows:
        return np.array(rows)
    number, stated = parts.keywords.get("reference", (parts.options[0] if parts.options else 1, ""))
    with located(f"line {number}"):
        given = np.array(_floats(stated) if stated else ohms, complex)
        if len(given) not in (1, ports) or given.real.min() < 1e-9 or abs(given).max() > 1e12:
            raise InputError(f"expected a reference above 0 ohms, or one for each of {ports} ports")
    return given


def _names(parts: Parts, ports: int) -> list[str] | None:
    if sorted(parts.names) != list(range(1, ports + 1)):
        return None
    return [parts.names[port][1] for port in range(1, ports + 1)]


def _scattering(matrices: np.ndarray, kind: str, ohms: np.ndarray, is_scaled: bool) -> np.ndarray:
    """S = (z + 1)⁻¹(z - 1), with z relative to the references, as version 1 writes it already."""
    if not is_scaled:
        roots = np.sqrt(ohms[:, :, None] * ohms[:, None, :])
        matrices = matrices / roots if kind == "z" else matrices * roots
    one = np.eye(matrices.shape[1])
    return np.linalg.solve(matrices + one, matrices - one) * (1 if kind == "z" else -1)


def _power_waves(matrices: np.ndarray, kind: str, ohms: np.ndarray) -> np.ndarray:
    """Ohms or siemens hold no waves, so S is Kurokawa's, as when scikit-rf reads them."""
    from skrf.network import y2s, z2s

    return (z2s if kind == "z" else y2s)(matrices, ohms.copy(), s_def="power")


def _sort_lines(text: str) -> Parts:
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


def _floats(text: str) -> list[float]:
    text = text.replace(",", " " if "." in text else ".")
    try:
        values = list(map(float, text.split()))
        if values and abs(sum(values)) < math.inf:
            return values
    except ValueError:
        pass
    raise InputError(f"expected finite numbers, not {shown(text)}")


def _records_of(
    parts: Parts, size: int, claim: str, may_have_noise: bool, path: object
) -> list[str]:
    """One line of `size` numbers for each frequency."""
    records: list[str] = []
    words: list[str] = []
    start, last = 0, -1.0
    for number, content in parts.rows:
        try:  # `located` would be slow over so many lines
            values = _floats(content)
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
            if _floats(stated[1]) != [len(records)]:
                raise InputError(f"{stated[1]} frequencies are promised, but {len(records)} follow")
    return records
