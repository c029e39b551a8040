"""Coupled dipoles whose feed can give them any currents.

Voltages (Z + R·I)·i give the currents i. So if amplitudes and phases are both quite free, and the
goals see only the pattern, the coordinates stand for the currents. The search is then that of
ideal elements, with its speed and its proofs, and only a finished design needs its voltages.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from antenna_problems.declared import is_ours
from antenna_problems.hardware.excitations import Excitations
from antenna_problems.hardware.steering import steering
from antenna_problems.measures.feed import LeastSpacing, MovedElements
from antenna_problems.measures.scope import reads_one_pattern
from antenna_problems.variables.amplitudes import Amplitudes
from antenna_problems.variables.phases import Phases
from antenna_problems.variables.variable import Context

_OF_PLACES = (LeastSpacing, MovedElements)
_FREE = {"amplitudes", "phases", "positions", "shifts"}


def breaks_symmetry(array: Any) -> bool:
    """Whether coupling makes mirrored weights give currents that are not mirrored."""
    kind = array._mirror.kind
    return kind == "conjugate" or (kind != "none" and bool(np.any(array._look[:2])))


def can_compensate(context: Context) -> bool:
    array, amplitudes, phases = (
        context.array,
        context.variable(Amplitudes),
        context.variable(Phases),
    )
    if not (array._feed.coupling and array._feed.is_plain and amplitudes and phases):
        return False
    limits = amplitudes.min > 0, amplitudes.steps, amplitudes.bits, amplitudes.fixed
    if any((*limits, phases.bits, phases.fixed, breaks_symmetry(array))):
        return False
    goals: list[Any] = [*context.objectives, *context.requirements]
    are_free = all(is_ours(v) and v._name in _FREE for v in context.variables)
    return are_free and all(reads_one_pattern(goal.measure, _OF_PLACES) for goal in goals)


def voltages_for(pattern: Any, largest: float) -> Excitations:
    """The feed of one design whose excitations are its currents."""
    loaded = pattern.array._feed.coupling.loaded(pattern.positions)[0]
    weights = loaded @ pattern.weights[0] / loaded[0, 0]
    return _reweighted(pattern, weights * largest / np.abs(weights).max(), are_currents=False)


def currents_of(pattern: Any) -> Excitations:
    return _reweighted(pattern, pattern.currents[0], are_currents=True)


def _reweighted(pattern: Any, weights: np.ndarray, are_currents: bool) -> Excitations:
    unsteered = weights * np.exp(1j * steering(pattern.positions, pattern.look)[0])
    own = pattern.mirror.fold(unsteered)[None]
    found = replace(pattern.excitations, amplitudes=np.abs(own), phases=np.angle(own))
    return replace(found, is_signed=False, are_currents=are_currents)
