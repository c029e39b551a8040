"""The `element` of an `[array]` table."""

from pathlib import Path
from typing import Any

from antenna_problems import checks
from antenna_problems.checks import InputError, located
from antenna_problems.hardware.elements.embedded import MAX_EMBEDDED, Embedded
from antenna_problems.hardware.elements.named import ELEMENTS
from antenna_problems.hardware.elements.sampled import Sampled
from antenna_problems.io.toml import arguments, call, split_off

_KINDS = (*ELEMENTS, "sampled", "embedded")


def file_in(folder: Path, name: Any, example: str, key: str = "file") -> Path:
    if not isinstance(name, str):
        raise InputError(f'{key} needs a name such as "{example}", not {checks.shown(name)}')
    return folder / name


def is_embedded(given: Any) -> bool:
    return isinstance(given, dict) and str(_completed(given)["kind"]).strip().lower() == "embedded"


def read_element(given: Any, folder: Path) -> Any:
    """A name, a file's name, or a table."""
    if isinstance(given, str) and Path(given).suffix:
        given = {"file": given}
    if not isinstance(given, dict):
        return given
    with located("element"):
        table = _completed(given)
        kind, rest = split_off(given if table["kind"] is None else table, "kind", _KINDS)
        if kind == "sampled":
            options = arguments(lambda: None, rest, ["file", "boresight", "phi"])
            return Sampled(file_in(folder, options.pop("file", None), "patch.ffe"), **options)
        if kind == "embedded":
            return _embedded(rest, folder)
        return call(ELEMENTS[kind], arguments(ELEMENTS[kind], rest))


def _completed(table: dict[str, Any]) -> dict[str, Any]:
    """One file is a pattern that all elements share, and several are one each."""
    keys = {key.strip().lower(): key for key in table}
    likely = "embedded" if "files" in keys else "sampled" if "file" in keys else None
    if "kind" not in keys:
        return {"kind": likely, **table}
    return {"kind" if key == keys["kind"] else key: value for key, value in table.items()}


def _embedded(table: dict[str, Any], folder: Path) -> Embedded:
    shared = ["phase_origin", "incident_power_w"]
    given = arguments(
        lambda: None, table, ["file", "ports", "files", "port_names", "positions_m", *shared]
    )
    if ("file" in given) == ("files" in given):
        raise InputError(
            "give either file, an export's table of ports, or files, one for each port"
        )
    idle = given.keys() & ({"port_names", "positions_m"} if "file" in given else {"ports"})
    if idle:
        raise InputError(f"{min(idle)} goes with {'files' if 'file' in given else 'file'}")
    if "file" in given:
        return Embedded.from_file(file_in(folder, given.pop("file"), "export.txt"), **given)
    if "phase_origin" not in given:
        raise InputError(
            'phase_origin is missing: "element" if each pattern\'s phase is referred to its own '
            'element, or "common" if all are referred to one point'
        )
    names = checks.listed("files", given.pop("files"), MAX_EMBEDDED)
    return Embedded([file_in(folder, name, "port-1.ffd", "files") for name in names], **given)
