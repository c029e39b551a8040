"""What befalls a design once it is built: another frequency, and errors in its parts."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from antenna_problems.hardware.excitations import Excitations
from antenna_problems.hardware.steering import Look, steering, unfolded
from antenna_problems.hardware.symmetry import AnySymmetry


class Change(NamedTuple):
    """Tables have a row for each design or one for all, and errors a column for every element."""

    ratios: np.ndarray = np.ones(1)  # of the frequency to the design's
    is_delayed: bool = False  # whether the steering is by true time delay
    retunes: bool = False  # whether elements and networks follow the one ratio too
    gains: np.ndarray | None = None
    turns: np.ndarray | None = None  # radians
    shifts: np.ndarray | None = None  # wavelengths

    @property
    def draws(self) -> int:
        return max(len(table) for table in self[3:] if table is not None)

    @property
    def tuning(self) -> float:
        return float(self.ratios[0]) if self.retunes else 1.0

    def take(self, rows: np.ndarray | list[int]) -> "Change":
        ratios, gains, turns, shifts = (
            t if t is None or len(t) == 1 else t[rows] for t in (self.ratios, *self[3:])
        )
        return Change(np.asarray(ratios), self.is_delayed, self.retunes, gains, turns, shifts)


def changed(
    excitations: Excitations, mirror: AnySymmetry, look: Look, change: Change
) -> tuple[Excitations, AnySymmetry]:
    """A batch whose feed goes on applying what it did, and the mirror that is still true of it."""
    given = excitations
    has_errors = any(table is not None for table in change[3:])
    lags_behind = not change.is_delayed or given.lags is not None
    if has_errors or (np.any(look) and lags_behind and mirror.kind != "conjugate"):
        given, mirror = unfolded(given, mirror)
    ratios = change.ratios.reshape(-1, *[1] * (given.positions.ndim - 1))
    places = given.positions if change.shifts is None else given.positions + change.shifts
    found = replace(given, positions=ratios * places, full_scale=given.largest)
    if lags_behind or change.shifts is not None:
        before = 0 * given.positions[:1] if given.lags is None else given.lags
        followed = (given.positions - before) * (ratios if change.is_delayed else 1)
        found.lags = found.positions - followed
        if np.any(look):
            found.phases = given.phase_table + steering(found.lags - before, look)
    if change.gains is not None:
        found.amplitudes, found.law = given.amplitudes * change.gains, None
    if change.turns is not None:
        found.phases = found.phase_table + change.turns
        found.drifts = change.turns + (0 if given.drifts is None else given.drifts)
    return found, mirror
