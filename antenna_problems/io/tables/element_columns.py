"""What each column of a table of elements means, under the headings that people give them."""

import re
from difflib import get_close_matches
from typing import NamedTuple

from antenna_problems.io.tables.cells import is_number, quantity_and_unit
from antenna_problems.io.tables.table import Table

METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "in": 0.0254, "ft": 0.3048}
LENGTHS = ("wl", *METRES)
AXES = ("x", "y", "z")
#: The headings of each role, the surest first, and the units that it may have.
_ROLES = {
    "x": ("x east easting", (*LENGTHS, "")),
    "y": ("y north northing", (*LENGTHS, "")),
    "z": ("z height up altitude", (*LENGTHS, "")),
    "amplitude": ("amplitude magnitude amp ampl mag abs", ("", "db")),
    "real": ("real re", ("",)),
    "imaginary": ("imaginary imag im", ("",)),
    "attenuation": ("attenuation atten att", ("db",)),
    "power_share": ("power_share", ("",)),
    # These may mean something else, so they count only where none of the above is there.
    "weight": (
        "taper weight weights weighting w excitation coefficient coeff apodization window "
        "current voltage gain level",
        ("", "db"),
    ),
    "phase": ("phase phase_shift phase_angle phs pha", ("deg", "rad", "")),
    "state": ("state on active enabled", ("",)),
    "rotation": ("rotation", ("deg",)),
}
_MEANINGS = {
    name: (role, rank)
    for role, (names, _) in _ROLES.items()
    for rank, name in enumerate(names.split())
}
#: Without dB, these may as well be decibels, ratios of power, storeys or widths.
_ONLY_IN_DB = ("gain", "level", "w")
MAGNITUDES = ("amplitude", "real", "attenuation", "power_share", "weight")
_PREFIX = r"^((element|pos|position|coord|location|weight|w|excitation|rel|relative|norm\w+?ed)_)+"
_SUFFIX = r"_(pos|position|coord|coordinate|location|weight|taper|norm|normali[sz]ed)$"
_USUAL = {"amplitude": "amplitude", "phase": "phase_deg", "rotation": "rotation_deg"}


class Column(NamedTuple):
    role: str
    rank: int
    place: int
    heading: str
    unit: str


def meanings(header: list[str]) -> list[Column]:
    """The columns whose headings are known, whatever their units."""
    found = []
    for place, heading in enumerate(header):
        if meaning := _MEANINGS.get(_word(heading)):
            found.append(Column(*meaning, place, heading, quantity_and_unit(heading)[1]))
    return found


def _word(heading: str) -> str:
    return re.sub(_SUFFIX, "", re.sub(_PREFIX, "", quantity_and_unit(heading)[0]))


def count_known(header: list[str]) -> int:
    """How many columns are known, or 0 if they make neither a layout nor a list of weights."""
    roles = {column.role for column in meanings(header)}
    is_weighted = not roles.isdisjoint(MAGNITUDES)
    is_enough = (
        ("y" in roles or is_weighted or "phase" in roles)
        if "x" in roles
        else is_weighted and not roles.isdisjoint(("phase", "imaginary"))
    )
    return len(roles) if is_enough else 0


def columns_of(table: Table, has_rotations: bool) -> list[Column]:
    """The columns to read, the surest first: one for each role, but every one of amplitudes."""
    known = [c for c in meanings(table.header) if has_rotations or c.role != "rotation"]
    known = [column for column in known if not _is_ambiguous(table, column)]
    known.sort(key=lambda c: (list(_ROLES).index(c.role), c.rank, _unit_rank(c)))
    roles = {column.role for column in known}
    if not {"real", "imaginary"} <= roles:
        roles -= {"real", "imaginary"}
    if not roles.isdisjoint(MAGNITUDES[:-1]):
        roles.discard("weight")
    unit = next((column.unit for column in known if column.role == "x"), "")
    chosen: list[Column] = []
    for column in (column for column in known if column.role in roles):
        is_first = all(other.role != column.role for other in chosen)
        units = (unit,) if column.role in AXES and unit in LENGTHS else _ROLES[column.role][1]
        if column.role in AXES[1:]:  # a table in two units has more likely a slip in a heading
            twins = (c for c in known if c.role == column.role and c.unit == unit)
            column, units = next(twins, column), (unit,)
        if column.unit in units and (is_first or column.role == "amplitude"):
            table.index(column.heading)
            chosen.append(column)
        elif is_first and column.role not in ("weight", "state"):
            wanted = f"{quantity_and_unit(column.heading)[0]}_{units[0]}".rstrip("_")
            raise table.error(
                f"the column {column.heading} would not be read; give it as {wanted}, or delete it"
            )
    _refuse_misspelt(table, known, unit, has_rotations)
    return chosen


def may_be_decibels(table: Table, column: Column) -> bool:
    """Whether amplitudes without a unit vary, and none is positive, as in a taper in dB."""
    cells = table.column(column.place)
    if not any(cell.startswith("-") for cell in cells):
        return False
    found = {cell for cell in cells if is_number(cell)}
    sizes = [cell for cell in found if re.match(r"[^eE]*[1-9]", cell)]
    is_negative = bool(sizes) and all(cell.startswith("-") for cell in sizes)
    return not column.unit and len(found) > 1 and is_negative


def _is_ambiguous(table: Table, column: Column) -> bool:
    if column.role != "weight" or column.unit:
        return False
    return _word(column.heading) in _ONLY_IN_DB or may_be_decibels(table, column)


def _unit_rank(column: Column) -> int:
    units = _ROLES[column.role][1]
    return units.index(column.unit) if column.unit in units else len(units)


def _refuse_misspelt(table: Table, known: list[Column], unit: str, has_rotations: bool) -> None:
    usual = _USUAL | {axis: f"{axis}_{unit}" for axis in AXES if unit}
    roles = {column.role for column in known} | (set() if has_rotations else {"rotation"})
    absent = [name for role, name in usual.items() if role not in roles]
    absent += ["amplitude_db"] * ("amplitude" in absent)
    places = {column.place for column in known}
    for name in (name for place, name in enumerate(table.header) if place not in places):
        if meant := get_close_matches(name, absent, n=1, cutoff=0.85):
            raise table.error(
                f"the column {name} would not be read; did you mean {meant[0]!r}? "
                "Rename it, or delete it"
            )
