"""The design file: one row for each element."""

from os import PathLike

import numpy as np

from antenna_problems import checks
from antenna_problems.checks import MAX_ELEMENTS, InputError
from antenna_problems.formats.files import write_atomically
from antenna_problems.formats.table import read_columns


def write_design(
    path: str | PathLike[str], positions: np.ndarray, amplitudes: np.ndarray, phases_deg: np.ndarray
) -> None:
    rows = zip(positions.tolist(), amplitudes.tolist(), phases_deg.tolist(), strict=True)
    lines = [f"{x!r},0.0,0.0,{amplitude!r},{phase!r}\n" for x, amplitude, phase in rows]
    write_atomically(path, "".join(["x_wl,y_wl,z_wl,amplitude,phase_deg\n", *lines]))


def read_design(path: str | PathLike[str]) -> tuple[np.ndarray, tuple[np.ndarray, np.ndarray]]:
    """Ascending positions, with their amplitudes (none negative) and phases in degrees."""
    table = read_columns(path, [("x_wl", "amplitude", "phase_deg")], MAX_ELEMENTS, ("y_wl", "z_wl"))
    for name in ("y_wl", "z_wl"):
        if name in table and np.any(np.abs(table[name] / 2 - table[name][0] / 2) > 1e-9):
            raise InputError(f"{name} varies, but only arrays along the x axis are supported")
    order = np.argsort(table["x_wl"], kind="stable")
    x, amplitudes, phases = (table[name][order] for name in ("x_wl", "amplitude", "phase_deg"))
    checks.number("the farthest x_wl", np.abs(x).max(), 0, 1e9)
    checks.aperture(x[-1] - x[0])
    if not amplitudes.any():
        raise InputError("every amplitude is 0, so the array radiates nothing")
    checks.number("the largest amplitude", np.abs(amplitudes).max(), 1e-100, 1e100)
    return x, (np.abs(amplitudes), np.fmod(phases, 360) + 180 * (amplitudes < 0))
