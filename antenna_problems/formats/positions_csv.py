"""A table of element positions."""

import warnings
from os import PathLike

import numpy as np

from antenna_problems.checks import MAX_ELEMENTS, InputError
from antenna_problems.formats.table import read_columns
from antenna_problems.units import wavelength_m

_METRES = {"_m": 1.0, "_cm": 1e-2, "_mm": 1e-3}
_SUFFIXES = ("_wl", *_METRES, "")


def read_positions(
    path: str | PathLike[str], frequency_hz: float | None
) -> tuple[np.ndarray, np.ndarray | None]:
    """Rows of x, y and z in wavelengths, and the amplitudes if the table has them."""
    layouts = [(f"x{suffix}", f"y{suffix}") for suffix in _SUFFIXES]
    optional = [*(f"z{suffix}" for suffix in _SUFFIXES), "amplitude", "amplitude_db", "phase_deg"]
    table = read_columns(path, layouts, MAX_ELEMENTS, optional)
    suffix = next(iter(table))[1:]
    heights = [name for name in table if name.startswith("z")]
    if heights and f"z{suffix}" not in heights:
        raise InputError(f"the columns x{suffix} and {heights[0]} differ in unit; use one")
    if not suffix:
        if frequency_hz is not None:
            raise InputError(
                "x and y have no unit, and with a frequency they might be lengths; "
                "name them x_wl and y_wl, or x_m, x_cm or x_mm"
            )
        warnings.warn(f"{path}: x and y have no unit, and are taken as wavelengths", stacklevel=3)
    x, y = table[f"x{suffix}"], table[f"y{suffix}"]
    positions = np.column_stack([x, y, table.get(f"z{suffix}", 0 * x)])
    if suffix in _METRES:
        positions *= _METRES[suffix] / wavelength_m(f"x{suffix}", frequency_hz)
    if "phase_deg" in table and np.ptp(table["phase_deg"]) > 0:
        warnings.warn(
            f"{path}: phase_deg is not read, as an array is phased by steer; "
            "to judge these weights, score the file as a design",
            stacklevel=3,
        )
    if "amplitude_db" in table and "amplitude" not in table:
        return positions, 10 ** (np.clip(table["amplitude_db"], -2000, 2000) / 20)
    return positions, table.get("amplitude")
