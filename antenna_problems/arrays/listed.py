"""The pattern of a plain list of elements, as a design file gives it."""

import numpy as np

from antenna_problems.arrays.excitations import Excitations
from antenna_problems.arrays.linear import LinearArray
from antenna_problems.arrays.pattern import Pattern
from antenna_problems.arrays.symmetry import Symmetry
from antenna_problems.hardware.steering import unfolded

_PRINTED = 1e-3  # how exactly a table of rounded figures keeps its symmetry
_OFF_CENTRE_WL = 1.0  # shifts can move an array's middle, but not this far


def pattern_of_elements(
    positions: np.ndarray,
    amplitudes: np.ndarray,
    phases_deg: np.ndarray,
    like: Pattern | None = None,
) -> Pattern:
    """Elements in ascending order, with the element and look direction of `like`, if given."""
    count, middle = len(positions), (positions[0] + positions[-1]) / 2
    if like is None or abs(middle) > _OFF_CENTRE_WL or positions[0] == 0:
        positions = positions - middle
    phases = np.radians(phases_deg)
    if like is None:
        is_odd = _is_difference(positions, amplitudes * np.exp(1j * phases))
        array, look = LinearArray(count, symmetry="odd" if is_odd else "none"), np.zeros(1)
    else:
        like.array._check_listed(count)
        array, look = like.array, like.look
        phases = phases + 2 * np.pi * positions * look
    is_switched = like is None or like.excitations.is_switched or like.mirror.size * 2 < count
    is_cophasal = np.abs(np.exp(1j * phases) - 1)[amplitudes > 0].max() < 1e-12
    excitations = Excitations(
        positions[None], amplitudes[None], None if is_cophasal else phases[None], False, is_switched
    )
    if like is not None:
        excitations.lags = unfolded(like.excitations, like.mirror)[0].lags
        excitations.phase_step = like.excitations.phase_step
    return Pattern(array, excitations, Symmetry("none", count), look)


def _is_difference(positions: np.ndarray, weights: np.ndarray) -> bool:
    """Whether the weights are antisymmetric, and not merely steered to endfire."""
    if np.abs(positions + positions[::-1]).max() > _PRINTED:
        return False
    if np.abs(weights + weights[::-1]).max() > _PRINTED * np.abs(weights).max():
        return False
    at_endfire = abs(weights @ np.exp(2j * np.pi * positions))
    return len(weights) == 2 or at_endfire < (1 - _PRINTED) * np.abs(weights).sum()
