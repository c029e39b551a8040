"""What a model radiates when its own sources drive it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from antenna_problems import checks
from antenna_problems.checks import InputError
from antenna_problems.io.nec.geometry import Source
from antenna_problems.io.nec.ground import FREE_SPACE
from antenna_problems.io.nec.nec import Solution


class Radiation(NamedTuple):
    """r·E in peak volts, with a row for each θ and a column for each φ."""

    theta_deg: np.ndarray
    phi_deg: np.ndarray
    e_theta: np.ndarray
    e_phi: np.ndarray
    input_power_w: float
    active_impedances: np.ndarray  # of each port, with all of them driven
    frequency_hz: float


def far_field(
    solution: Solution, sources: Sequence[Source], step_deg: float, frequency_hz: float
) -> Radiation:
    steps = round(90 / checks.number("step_deg", step_deg, 0.25, 90))
    reach = 2 if solution.ground.kind == FREE_SPACE else 1
    theta, phi = (np.linspace(0, 90 * n, steps * n + 1) for n in (reach, 4))
    voltages = _voltages(solution, sources)
    currents = solution.currents(voltages)
    power = 0.5 * float(np.vdot(currents, voltages).real)
    if not power > 0:
        raise InputError(
            "NEC2 finds that the sources deliver no power; look for a port that is open or "
            "shorted, and for wires too close to each other or to the ground"
        )
    grid = np.meshgrid(theta, phi, indexing="ij")
    field = solution.fields(voltages, grid[0].ravel(), grid[1].ravel()).reshape(len(theta), -1, 2)
    if not np.isfinite(field).all():
        raise InputError("NEC2 finds no far field; check the ground and the model's size")
    impedances = np.full(len(voltages), complex(np.inf))
    np.divide(voltages, currents, out=impedances, where=currents != 0)
    return Radiation(theta, phi, field[..., 0], field[..., 1], power, impedances, frequency_hz)


def _voltages(solution: Solution, sources: Sequence[Source]) -> np.ndarray:
    """Those given, and at the sources of current, those that make it flow."""
    if fault := next((source.fault for source in sources if source.fault), None):
        raise InputError(fault)
    drives = np.array([source.value for source in sources], complex)
    if not drives.any():
        raise InputError("every source is 0 A; give the EX cards their currents")
    forced = np.array([source.is_current for source in sources])
    if not forced.any():
        return drives
    # Each port's row of V = Z·i where the voltage is known, and of i = i where the current is.
    rows = np.where(forced[:, None], np.eye(len(drives)), solution.impedance)
    return solution.impedance @ np.linalg.lstsq(rows, drives)[0]
