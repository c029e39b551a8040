"""Steering as a real feed does it: by subarray, with stuck shifters, and in steps."""

from dataclasses import replace

import numpy as np

from antenna_problems.hardware.excitations import Excitations
from antenna_problems.hardware.symmetry import AnySymmetry

#: A look direction: on a line its sine, for all designs or for each; and else a unit vector.
Look = np.ndarray | tuple[float, float, float]


def steering(places: np.ndarray, look: Look) -> np.ndarray:
    """2π·r·u₀, in radians."""
    if places.ndim == 2:
        return 2 * np.pi * places * np.reshape(look, (-1, 1))
    return 2 * np.pi * (places @ np.asarray(look))


def nearest_steps(radians: np.ndarray, step: float) -> np.ndarray:
    """Whole steps. Rounding errors do not decide a tie, so equal phases get equal steps."""
    return np.rint(np.round(radians / step, 9))


def unfolded(excitations: Excitations, mirror: AnySymmetry) -> tuple[Excitations, AnySymmetry]:
    """A batch with a column for every element, and the mirror that goes with that."""
    if not mirror.is_mirrored:
        return excitations, mirror
    given, is_odd = excitations, mirror.kind == "odd"
    whole = replace(
        given,
        positions=mirror.unfold_positions(given.positions),
        amplitudes=mirror.unfold_weights(given.amplitudes),
        phases=None if given.phases is None else mirror.unfold_phases(given.phases),
        lags=None if given.lags is None else mirror.unfold_positions(given.lags),
        is_signed=given.is_signed or is_odd,
        is_switched=given.is_switched or bool(mirror.sources.min() < 0),
    )
    return whole, mirror.whole


def resteered(
    excitations: Excitations, mirror: AnySymmetry, look: Look, to: Look
) -> tuple[Excitations, AnySymmetry]:
    """A batch that was steered to `look`, as its feed would steer it `to` another direction."""
    if excitations.steers_ideally:
        return excitations, mirror
    given, mirror = unfolded(excitations, mirror)
    phases = given.phase_table
    if given.lags is not None:
        phases = phases + steering(given.lags, to) - steering(given.lags, look)
    if given.phase_step:
        unset = steering(given.positions, to) + (0 if given.drifts is None else given.drifts)
        phases = unset + given.phase_step * nearest_steps(phases - unset, given.phase_step)
    return replace(given, phases=phases), mirror
