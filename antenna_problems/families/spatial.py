"""Problems on planar, ring and arbitrary arrays."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from antenna_problems.checks import spatial_aperture
from antenna_problems.families.family import are_proportional, without_common_phase
from antenna_problems.families.patterned import PatternFamily
from antenna_problems.fields.spatial.neighbours import refuse_duplicates
from antenna_problems.hardware.elements.dipole import HALF_WAVE, Dipole
from antenna_problems.hardware.excitations import Excitations
from antenna_problems.hardware.steering import unfolded
from antenna_problems.hardware.symmetry import Mirror
from antenna_problems.io.tables.design_csv import Elements
from antenna_problems.io.tables.design_file import DesignFile
from antenna_problems.measures.clearance import NEAREST_WL, DipoleClearance
from antenna_problems.measures.feed import LeastSpacing
from antenna_problems.measures.goals import Implied, Objective, Requirement
from antenna_problems.measures.widths import HalfPowerBeamwidth
from antenna_problems.reductions.spatial.offers import SpatialOffers
from antenna_problems.results.spatial import SpatialDesign
from antenna_problems.variables.spaced import least_spacing

_PRINTED_WL = 2e-3
_MOST_ELEMENTS = 300_000  # of all designs that are decoded at once
_MOST_CELLS = 3e6  # designs × samples of their grids, held at once


class SpatialFamily(PatternFamily):
    design: Any = SpatialDesign

    @cached_property
    def sample(self) -> Any:
        """Any one design of the usual size, to tell what kind of pattern the variables make."""
        return self.problem._pattern(self.problem._coding.draw(np.random.default_rng(0), 1))

    @cached_property
    def spacing(self) -> float:
        return least_spacing(self.problem._coding.context)

    @cached_property
    def batch(self) -> int:
        return min(
            _MOST_ELEMENTS // self.array.elements,
            max(1, int(_MOST_CELLS / (12 * self.sample.aperture) ** 2)),
        )

    def default_objective(self, rules: list[Requirement]) -> Objective:
        if rules or self.array._declared.is_quick:
            return super().default_objective(rules)
        return Objective(HalfPowerBeamwidth())

    def _room_rules(self) -> list[Requirement]:
        array, rules = self.array, list[Requirement]()
        if self.spacing > 0 and array.elements > 1:
            rules.append(LeastSpacing() >= self.spacing)
        if not isinstance(array.element, Dipole):
            return rules + self._unless_coincident()
        if self.moves and not array._feed.coupling:
            can_line_up = np.ptp(array.positions, axis=0) @ array.element._axis > 0
            if self._closest_wl < (HALF_WAVE if can_line_up else NEAREST_WL):
                rules.append(Implied(DipoleClearance(), 0.0, -1))
        return rules

    def offers(self) -> SpatialOffers:
        return SpatialOffers(self.problem)

    def read(self, file: DesignFile) -> SpatialDesign:
        pattern = self._listed(file.elements(self.array))
        return self.design(pattern, self.problem.objectives, self.problem.requirements)

    def _listed(self, table: Elements) -> Any:
        """The pattern of a plain list of elements, with this problem's element and steering."""
        positions, array, like = table.positions, self.array, self.sample
        array._check_listed(len(positions))
        spatial_aperture(float(np.ptp(positions, axis=0).max()))
        refuse_duplicates(positions)
        if not array._feed.is_plain or (array._is_tabulated and array._kind != "spherical"):
            order = _order(positions, array.positions)  # each element has hardware of its own
            table = Elements(*(column[order] for column in table[:3]))
            positions = table.positions
        phases = np.radians(table.phases_deg) + 2 * np.pi * positions @ array._look
        is_cophasal = np.abs(np.exp(1j * phases) - 1)[table.amplitudes > 0].max() < 1e-10
        excitations = Excitations(
            positions[None],
            self._survived(table.amplitudes)[None],
            None if is_cophasal else phases[None],
            is_switched=like.excitations.is_switched,
            lags=unfolded(like.excitations, like.mirror)[0].lags,
            phase_step=like.excitations.phase_step,
            rotations=None
            if table.rotations_deg is None
            else np.radians(table.rotations_deg)[None],
        )
        return type(like)(array, excitations, Mirror("none", positions), array._look)

    def excitations(self, design: SpatialDesign) -> Excitations:
        """The independent elements, in the array's order and without its steering."""
        array, positions = self.array, design.positions
        array._check_listed(len(positions))
        own = array._mirror.fold(_order(positions, array.positions))
        weights = (design.weights * np.exp(2j * np.pi * positions @ array._look))[own]
        turns = design._pattern.excitations.rotations
        found = Excitations(positions[own][None], np.abs(weights)[None], np.angle(weights)[None])
        found.rotations = None if turns is None else turns[:, own]
        if self.has_phases:
            return found
        real = without_common_phase(weights * np.exp(-1j * self.sample.excitations.phase_table[0]))
        return replace(found, amplitudes=real[None], phases=None, is_signed=True)

    def are_alike(self, given: SpatialDesign, made: SpatialDesign) -> bool:
        gaps, order = KDTree(given.positions).query(made.positions)
        return bool(gaps.max() < _PRINTED_WL) and self._are_fed_alike(given, made, order)

    def _are_fed_alike(self, given: Any, made: Any, order: np.ndarray) -> bool:
        return are_proportional(given.weights[order], made.weights)


def _order(positions: np.ndarray, declared: np.ndarray) -> np.ndarray:
    """Rows may have been sorted, which shows as long as no element has moved."""
    gaps, order = KDTree(positions).query(declared)
    return order if gaps.max() < _PRINTED_WL else np.arange(len(positions))
