"""`antenna-synth inspect`."""

import json
import re
from argparse import Namespace
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from antenna_problems.checks import located
from antenna_problems.io.files import read_start
from antenna_problems.io.patterns.ports import SIDE_FILE
from antenna_problems.io.sweep import parse_frequency, spoken
from antenna_problems.io.touchstone import reading as touchstone
from studies.cli.summaries import Summary, of_deck, of_network, of_pattern, of_ports

_ALWAYS = ("format", "frequency_hz", "peak_theta_deg", "peak_phi_deg", "directivity_dbi")
_UNITS = {"deg": "°", "dbi": " dBi", "db": " dB", "w": " W", "m": " m", "ohm": " ohm"}
_MOST_ITEMS = 8


def inspect(options: Namespace) -> bool:
    with located("--frequency"):
        frequency = None if options.frequency is None else parse_frequency(options.frequency, None)
    facts, draw = _summariser(options.file)(options.file, frequency)
    if options.json:
        print(json.dumps({**dict.fromkeys(_ALWAYS), **facts}, indent=2, allow_nan=False))
    else:
        print(options.file, *_lines(facts), sep="\n")
    if options.out:
        from antenna_problems.results.plots.canvas import save

        save(draw(), options.out)
        if not options.json:
            print(f"Plotted in {options.out}")
    return True


def _summariser(path: Path) -> Callable[[Path, float | None], Summary]:
    if touchstone.SUFFIX.fullmatch(path.suffix) or path.suffix.lower() == ".ts":
        return of_network
    with located(path):
        head = read_start(path, 20_000).replace("\r", "\n")
    if SIDE_FILE.search(head) or head.lstrip().startswith(("{", "<")):
        return of_ports
    if re.search(r"(?im)^[ \t]*(\[version\]|#[ \t]*[kmg]?hz\s)", head):
        return of_network
    is_listing = re.search(r"(?i)numerical\s+electromagnetics|structure\s+specification", head)
    has_wires = re.search(r"(?im)^[ \t]*G[WAH][ \t,]+\d", head) and not is_listing
    return of_deck if has_wires or path.suffix.lower() == ".nec" else of_pattern


def _lines(facts: dict[str, Any]) -> Iterator[str]:
    """One line for each fact that is known, with the unit that its key names."""
    for key, value in facts.items():
        name, _, suffix = key.rpartition("_")
        if suffix != "hz" and suffix not in _UNITS:
            name = key
        is_implied = key in ("field_unit", "gain_kind") or (key == "is_estimate" and not value)
        if value in (None, []) or is_implied or (key == "frequencies_hz" and len(value) == 1):
            continue
        unit = f" {facts['field_unit']}" if key == "peak_field" else _UNITS.get(suffix, "")
        name = f"peak {facts['gain_kind']}" if key == "peak_gain_dbi" else name
        items = value if isinstance(value, list) else [value]
        words = [spoken(item) if suffix == "hz" else _worded(item) for item in items]
        if len(words) > _MOST_ITEMS:
            words = [*words[:3], "...", words[-1]]
            unit += f" ({len(items)} in all)"
        joint = " to " if name.endswith("range") else ", "
        yield f"  {name.replace('_', ' '):<26}{joint.join(words)}{unit}"


def _worded(value: Any) -> str:
    if value is None:
        return "undefined"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):  # a complex number
        return f"{value[0]:.4g} {'-' if value[1] < 0 else '+'} j{abs(value[1]):.4g}"
    if isinstance(value, float):
        return f"{value:.4g}"
    return "".join(letter if letter.isprintable() else "?" for letter in str(value))
