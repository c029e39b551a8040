"""A cone program over the weights, whose sectors are sampled by exchange."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from antenna_problems.fields.line.linearisation import LineLinearisation
from antenna_problems.fields.line.pattern import LinePattern
from antenna_problems.kernels.sectors import HIGH, HIGH_AT, LOW, LOW_AT
from antenna_problems.reductions.linear.linear_form import LinearForm
from antenna_problems.reductions.program import NEGLIGIBLE, Program, Share, cancelling_excess

_SAMPLES_PER_LOBE = 2
_STRETCHES_PER_LOBE = 3
_FEW_WEIGHTS = 30  # up to here, extra rows cost less than extra rounds
_DENSER, _KEPT_ROUNDS, _KEPT_GRIDS = 8, 4, 64
_TOLERANCE = 3e-7  # of a limit


class Sector(NamedTuple):
    """|field| ≤ `bound` over a window of v; or, as a floor, Re field ≥ `bound`."""

    window: tuple[float, float]
    shape: np.ndarray
    bound: Share
    is_floor: bool = False

    @property
    def key(self) -> tuple:
        """Sectors that differ only in their bounds are sampled alike."""
        return self.window, self.shape.tobytes(), self.is_floor


class Lead(NamedTuple):
    """What one program passes on to a similar one: its solution, and each sector's rows."""

    guide: LinePattern
    samples: dict[tuple, list[np.ndarray]]


class ConeProgram(Program):
    """Implements `algorithms.forms.Program` for a line.

    A sector is held at finitely many places, which only relaxes it, so every round's optimum is
    a bound. Each round adds the exact places where the last solution broke it.
    """

    def __init__(
        self, form: LinearForm, scalars: int, unit: int, aim: int | None, lead: Lead, is_exact: bool
    ) -> None:
        self.form, self._given, self.guide = form, lead.samples, lead.guide
        self._is_exact = is_exact
        self._samples: dict[tuple, list[np.ndarray]] = {}
        super().__init__(form.size, scalars, unit, aim)
        self._sectors: list[Sector] = []
        self._stretches: list[tuple[tuple, int]] = []  # each with the scalar that bounds its mean

    @property
    def lead(self) -> Lead:
        return Lead(self.guide, self._given | self._samples)

    def vector(self, solution: np.ndarray) -> np.ndarray:
        return self.form.vector(solution[: self.form.size])

    def hold(self, sector: Sector) -> None:
        """Hold a sector at the guide's lobes, and on a grid unless those are enough."""
        low, high = sector.window
        if low == high:
            self._sample(sector, np.array([low]))
        if not low < high:
            return
        self._sectors.append(sector)
        if self.form.is_linear and self.form.size <= _FEW_WEIGHTS:
            return self._hold_densely(sector)
        places, _, signs = self._extremes(sector, self.guide)
        grid = np.linspace(low, high, self._bins(sector) + 1)
        is_lobe = np.abs(((places - low) / (grid[1] - low) + 0.5) % 1 - 0.5) > 1e-9
        is_enough = self.form.size > _FEW_WEIGHTS and is_lobe.sum() > 0.4 * len(grid)
        self._sample(sector, grid[[0, -1]] if is_enough else grid)
        self._sample(sector, places[is_lobe], signs[is_lobe])

    def _hold_densely(self, sector: Sector) -> None:
        """Rows cost the simplex method little, so keep a fine grid and the latest exchanges."""
        if (key := sector.key) not in (grids := self.form.grids):
            places = np.linspace(*sector.window, _DENSER * self._bins(sector) + 1)
            if len(grids) > _KEPT_GRIDS:
                grids.clear()
            grids[key] = self._field_rows(sector, places, None)
        latest = self._samples[key] = self._given.get(key, [])[-_KEPT_ROUNDS:]
        self._bound(sector, np.concatenate([grids[key], *latest]))

    def hold_mean(self, windows: list, bound: Share) -> None:
        """Hold a mean level as the sum of its parts over short stretches, each its own unknown.

        ∫|F| ≥ ∫Re(s·F) for any |s| ≤ 1. A constant s is exact unless the stretch holds a null,
        and each round adds the s that follows the last solution's sign.
        """
        sample, first = self.form.sample, self.width - self.form.size
        spans = [np.radians(sample.angle(np.ravel(window))) for window in windows]
        parts: list[tuple] = []
        for start, stop in spans:
            count = 4 + math.ceil((stop - start) * sample.aperture * _STRETCHES_PER_LOBE)
            ends = np.sin(np.linspace(start, stop, count + 1))[:, None] - self.form.demands.look
            parts += pairwise(ends)
        new = [(window, scalar) for scalar, window in enumerate(parts, first)]
        self._stretches += new
        self._widen(len(new))
        total = self._rows(np.zeros((1, self.form.size)), bound)
        width = sum(stop - start for start, stop in spans)
        for index, (window, scalar) in enumerate(new, -len(new)):
            total[0, index] = -np.radians(np.ptp(sample.angle(np.ravel(window)))) / width
            row = self._stretch_rows(self.guide, window).sum(axis=0)
            if self.form.has_real_field:
                self.at_most(np.array([row.real, -row.real]), Share(scalar))
            else:
                self.norm_at_most(np.array([row.real, row.imag]), Share(scalar))
        self._positive.append(total)

    def tighten(self, solution: np.ndarray) -> bool:
        y, scalars = solution[: self.form.size], solution[self.form.size :]
        pattern = self.guide = self.form.pattern(y)
        excess = cancelling_excess(self.form.problem, pattern) if self._is_exact else 0.0
        is_broken = excess > 1 and self.hold_cancelling(
            excess, self.form.basis.taper_root(), solution
        )
        for sector in self._sectors:
            limit = scalars[sector.bound.scalar] * sector.bound.factor
            places, heights, signs = self._extremes(sector, pattern)
            excess = limit - heights if sector.is_floor else heights - limit
            if (broken := excess > _TOLERANCE * limit + NEGLIGIBLE).any():
                is_broken = True
                self._sample(sector, places[broken], signs[broken])
        for window, scalar in self._stretches:
            rows = self._stretch_rows(pattern, window)
            values = rows @ y
            if np.abs(values).sum() > scalars[scalar] * (1 + 1e-4) + NEGLIGIBLE:
                is_broken = True
                signs = values.conj() / np.maximum(np.abs(values), 1e-150)
                self.at_most((signs @ rows).real[None], Share(scalar))
        return is_broken

    def _bins(self, sector: Sector) -> int:
        lobes = (sector.window[1] - sector.window[0]) * self.form.sample.aperture
        return max(4, math.ceil(lobes * _SAMPLES_PER_LOBE))

    def _extremes(self, sector: Sector, pattern: LinePattern) -> tuple[np.ndarray, ...]:
        """Bin by bin, where a pattern comes nearest to breaking a sector, its height and sign."""
        window, bins = sector.window, self._bins(sector)
        found = pattern.extremes(sector.shape, window, window, bins, pattern.is_real)[0]
        is_low = sector.is_floor | (-found[:, LOW] > found[:, HIGH])
        places, first = np.unique(np.where(is_low, found[:, LOW_AT], found[:, HIGH_AT]), True)
        signs = np.where(is_low & (not sector.is_floor), -1.0, 1.0)
        return (
            places,
            (signs * np.where(is_low, found[:, LOW], found[:, HIGH]))[first],
            signs[first],
        )

    def _sample(self, sector: Sector, places: np.ndarray, signs: np.ndarray | None = None) -> None:
        self._bound(sector, rows := self._field_rows(sector, places, signs))
        if sector.key in self._samples:
            self._samples[sector.key].append(rows)

    def _field_rows(
        self, sector: Sector, places: np.ndarray, signs: np.ndarray | None
    ) -> np.ndarray:
        """A real field is held on the side of its sign, or without one, on both."""
        rows = self.form.basis(places, sector.shape)
        if sector.is_floor:
            return rows.real
        if not self.form.has_real_field:
            return rows
        return np.vstack([rows, -rows]).real if signs is None else signs[:, None] * rows.real

    def _bound(self, sector: Sector, rows: np.ndarray) -> None:
        # Rows in units of their limit keep a deep null from drowning in the solver's tolerance.
        size = min(1.0, max(sector.bound.factor or 1.0, 1e-6))
        rows, bound = rows / size, Share(sector.bound.scalar, sector.bound.factor / size)
        if sector.is_floor:
            self.at_least(rows, bound)
        elif self.form.has_real_field:
            self.at_most(rows, bound)
        else:
            for row in rows:
                self.norm_at_most(np.array([row.real, row.imag]), bound)

    def _stretch_rows(self, pattern: LinePattern, window: tuple) -> np.ndarray:
        """The terms of a stretch's mean field, by a rule that breaks at a pattern's nulls."""
        places, weights = LineLinearisation(pattern, self.form.frame).mean_rule([window])
        return weights[:, None] * self.form.basis(places, pattern.envelope)
