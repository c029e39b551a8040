"""The design file: one row for each element or port."""

from os import PathLike

import numpy as np

from antenna_problems import checks
from antenna_problems.checks import MAX_ELEMENTS, MAX_PORTS, InputError
from antenna_problems.formats.table import read_columns, write_columns

_ELEMENTS, _PORTS = ("x_wl", "amplitude", "phase_deg"), ("port", "amplitude", "phase_deg")


def write_design(
    path: str | PathLike[str], positions: np.ndarray, amplitudes: np.ndarray, phases_deg: np.ndarray
) -> None:
    zeros = np.zeros(len(positions))
    places = {"x_wl": positions, "y_wl": zeros, "z_wl": zeros}
    write_columns(path, {**places, "amplitude": amplitudes, "phase_deg": phases_deg})


def read_design(path: str | PathLike[str]) -> tuple[np.ndarray, tuple[np.ndarray, np.ndarray]]:
    """Ascending positions, with their amplitudes (none negative) and phases in degrees."""
    try:
        table = read_columns(path, [_ELEMENTS], MAX_ELEMENTS, ("y_wl", "z_wl"))
    except InputError:
        if _lists_ports(path):
            raise InputError(
                "these are the currents of a multiport array, which need its spec to be scored"
            ) from None
        raise
    for name in ("y_wl", "z_wl"):
        if name in table and np.any(np.abs(table[name] / 2 - table[name][0] / 2) > 1e-9):
            raise InputError(f"{name} varies, but only arrays along the x axis are supported")
    order = np.argsort(table["x_wl"], kind="stable")
    x, amplitudes, phases = (table[name][order] for name in ("x_wl", "amplitude", "phase_deg"))
    checks.number("the farthest x_wl", np.abs(x).max(), 0, 1e9)
    checks.aperture(x[-1] - x[0])
    _check_size(amplitudes, 1e100)
    return x, (np.abs(amplitudes), np.fmod(phases, 360) + 180 * (amplitudes < 0))


def write_currents(
    path: str | PathLike[str], amplitudes: np.ndarray, phases_deg: np.ndarray
) -> None:
    ports = np.arange(1, len(amplitudes) + 1)
    write_columns(path, dict(zip(_PORTS, (ports, amplitudes, phases_deg), strict=True)))


def read_currents(path: str | PathLike[str], count: int) -> np.ndarray:
    """The complex currents of `count` ports, in amperes."""
    table = read_columns(path, [_PORTS], MAX_PORTS)
    order = np.argsort(table["port"], kind="stable")
    ports, amplitudes, phases = (table[name][order] for name in _PORTS)
    if len(ports) != count:
        raise InputError(f"it has {len(ports)} ports, and the array {count}")
    if missing := sorted(set(range(1, count + 1)) - set(ports.tolist())):
        raise InputError(f"port {missing[0]} is missing; number the ports from 1 to {count}")
    _check_size(amplitudes, 1e40)
    return amplitudes * np.exp(1j * np.radians(np.fmod(phases, 360)))


def _lists_ports(path: str | PathLike[str]) -> bool:
    try:
        return "x_wl" not in read_columns(path, [_PORTS], MAX_PORTS, ["x_wl"])
    except InputError:
        return False


def _check_size(amplitudes: np.ndarray, most: float) -> None:
    if not amplitudes.any():
        raise InputError("every amplitude is 0, so the array radiates nothing")
    checks.number("the largest amplitude", np.abs(amplitudes).max(), 1 / most, most)
