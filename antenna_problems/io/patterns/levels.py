"""A plain table of levels in dB, as a measured cut is: by one angle, or by θ and φ."""

import re

import numpy as np

from antenna_problems.checks import InputError
from antenna_problems.io.patterns.reading import Block, Reading
from antenna_problems.io.patterns.text import Text
from antenna_problems.io.sweep import HERTZ
from antenna_problems.io.tables.table import Table, find_bare_table, find_table

MAX_TABLE_ROWS = 300_000
_MOST_BYTES = 30_000_000
_ANGLE = re.compile(
    r"(theta|θ|phi|φ|az|azimuth|el|elevation|angle|position|deg|degrees)(_angle)?(_deg|_rad)?"
)
_LEVEL = re.compile(r"(\w+_)?db[imd]?|gain|level|amplitude|amp|magnitude|mag|power|pattern|s21")
_PHASE = re.compile(r"(\w+_)?phase_(deg|rad)")
_FREQUENCY = re.compile(r"(?:f|freq|frequency)(?:_([kmg]?hz))?")
_DBI = {"dbi": 0.0, "dbd": 2.15}  # what makes each an absolute gain


def find(text: Text) -> Table | None:
    """Two columns without a header are an angle and dB."""
    if text.end > _MOST_BYTES:
        return None
    content = text.data.decode()
    if table := find_table(text.path, content, _count_known, MAX_TABLE_ROWS):
        return table
    try:
        table = find_bare_table(text.path, content, MAX_TABLE_ROWS)
    except InputError:  # ragged rows are of some other format
        return None
    if table and len(table.header) == 2:
        table.header = ["angle_deg", "level"]
        return table
    return None


def read(text: Text, table: Table) -> Reading:
    """A lone angle is θ in the x-z plane, unless it is called φ: then it runs round the horizon."""
    angles, levels, phases, sweeps = (
        [name for name in table.header if kind.fullmatch(name)]
        for kind in (_ANGLE, _LEVEL, _PHASE, _FREQUENCY)
    )
    level = min(levels, key=lambda name: ("total" not in name, bool(re.search("cross|xp", name))))
    names = [*angles, level, *phases[:1] * (len(levels) == 1), *sweeps[:1]]
    values = table.numbers({name: table.index(name) for name in names})
    if "db" not in level and values[level].min() >= 0:
        raise table.error(
            f"{level} may be linear or in dB, so this is not a pattern in a known format; "
            "give it in dB, under a heading such as level_db or gain_dbi"
        )
    theta, phi = _directions(table, {name: values[name] for name in angles})
    unit = level.rpartition("_")[2]
    field = text.amplitudes(0, values[level] + _DBI.get(unit, 0))[:, None] * [1, 0]
    if phases and phases[0] in names and not (np.ptp(theta) and np.ptp(phi)):
        field = field * np.exp(1j * np.radians(_degrees(phases[0], values[phases[0]])))[:, None]
    elif phases and phases[0] in names:  # of a part whose polarisation is unknown
        names.remove(phases[0])
    table.tell_unread([table.index(name) for name in names], ", ".join(names))
    hertz = _hertz(table, sweeps[0], values[sweeps[0]]) if sweeps else np.zeros(len(theta))
    text.room_for(0, len(distinct := np.unique(hertz)))
    blocks, scale = [], 1.0 if unit in _DBI else None
    for frequency in distinct:
        rows = hertz == frequency
        grid = text.gridded(text.end, theta[rows], phi[rows], field[rows])
        blocks.append(Block(0, *grid, float(frequency) or None, scale))
    return Reading("table of levels", blocks, "gain", None)


def _count_known(header: list[str]) -> int:
    counts = [sum(bool(kind.fullmatch(name)) for name in header) for kind in (_ANGLE, _LEVEL)]
    return sum(counts) if all(counts) else 0


def _directions(table: Table, columns: dict[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    degrees = {name.partition("_")[0]: _degrees(name, values) for name, values in columns.items()}
    theta, phi = (degrees.get(a, degrees.get(b)) for a, b in (("theta", "θ"), ("phi", "φ")))
    if theta is not None and phi is not None:
        return theta, phi
    swept = [name for name, values in degrees.items() if np.ptp(values)]
    if len(swept) != 1:
        raise table.error("a cut needs one angle that varies, and a grid theta_deg and phi_deg")
    angle = degrees[swept[0]]
    if np.ptp(angle) < 6.3 and not any(name.endswith(("deg", "rad")) for name in columns):
        raise table.error(f"{swept[0]} may be in radians; end its heading in _deg or _rad")
    if angle is phi:
        return np.full(len(angle), 90.0), angle
    return angle, np.zeros(len(angle)) if phi is None else phi


def _degrees(name: str, values: np.ndarray) -> np.ndarray:
    return np.degrees(values).round(3) if name.endswith("_rad") else values


def _hertz(table: Table, name: str, values: np.ndarray) -> np.ndarray:
    unit = name.partition("_")[2] or ("hz" if values.min() >= 1e6 else None)
    if unit is None:
        raise table.error(f"{name} needs a unit, as in frequency_ghz")
    if values.min() <= 0:
        raise InputError(f"{name} must be above 0, not {values.min():g}")
    return values * HERTZ[unit]
