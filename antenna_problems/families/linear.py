"""Problems on a line array."""

from functools import cached_property

import numpy as np

from antenna_problems.arrays.linear import pattern_of_elements
from antenna_problems.checks import InputError
from antenna_problems.declared import is_ours
from antenna_problems.families.family import are_proportional, without_common_phase
from antenna_problems.families.patterned import PatternFamily
from antenna_problems.fields.line.pattern import LinePattern
from antenna_problems.hardware.elements.dipole import length_along_line
from antenna_problems.hardware.excitations import Excitations
from antenna_problems.io.tables.design_file import DesignFile
from antenna_problems.measures.feed import LeastSpacing
from antenna_problems.measures.goals import Implied, Requirement
from antenna_problems.reductions.linear.offers import LinearOffers
from antenna_problems.results.linear import LinearDesign

_MOST_WORK = 1e8  # as much as one pattern of the largest array
_BLOCK = 1024  # designs: enough to outweigh Python's share, which threads cannot divide


class LinearFamily(PatternFamily):
    design = LinearDesign

    @cached_property
    def sample(self) -> LinePattern:
        """Any one design, to tell what kind of pattern the variables make."""
        return self.problem._pattern(self.problem._coding.upper[None])

    @cached_property
    def work(self) -> float:
        """What one evaluation costs: elements × aperture × the patterns that are computed."""
        patterns = max(goal.measure._patterns(self.sample) for goal in self.problem._goals)
        return self.array.elements * self.sample.aperture * patterns

    @cached_property
    def batch(self) -> int:
        return min(super().batch, _BLOCK)

    @cached_property
    def is_thread_safe(self) -> bool:
        """Users' own code is never called from another thread."""
        problem = self.problem
        measures = [goal.measure for goal in problem._goals]
        parts = [problem, self.array, self.array.element, *problem._coding, *measures]
        parts += problem._coding.context.parts()
        return all(map(is_ours, parts)) and all(
            measure._patterns(self.sample) == 1 for measure in measures
        )

    def check(self) -> None:
        super().check()
        if self.work > _MOST_WORK * 1.001:
            raise InputError(
                f"a goal is too large to sample: elements × aperture × patterns is "
                f"{self.work:.2g}, past the limit of {_MOST_WORK:.0g}; narrow the scan or the "
                "band, or take fewer draws"
            )

    def _room_rules(self) -> list[Requirement]:
        length = length_along_line(self.array.element)
        if not (length and self.moves):
            return self._unless_coincident()
        if all(map(is_ours, self.problem._coding)) and self._closest_wl < length - 1e-9:
            raise InputError(
                "the dipoles would overlap under such shifts: in line, they must stay half a "
                "wavelength apart; lower the shifts' max, widen the spacing, or vary positions too"
            )
        return [Implied(LeastSpacing(), length, -1)]

    def offers(self) -> LinearOffers:
        return LinearOffers(self.problem)

    def read(self, file: DesignFile) -> LinearDesign:
        positions, weights = file.elements(self.array).on_line()
        amplitudes, phases = weights
        pattern = pattern_of_elements(positions, self._survived(amplitudes), phases, self.sample)
        return LinearDesign(pattern, self.problem.objectives, self.problem.requirements)

    def excitations(self, design: LinearDesign) -> Excitations:
        """The independent elements, without the array's steering."""
        mirror, like = self.array._mirror, self.sample
        listed = pattern_of_elements(design.positions, design.amplitudes, design.phases_deg, like)
        x, weights = (mirror.fold(t) for t in (listed.positions, listed.excitations.weights))
        if not self.has_phases:
            weights = weights * np.exp(-1j * like.excitations.phase_table)
            return Excitations(x, without_common_phase(weights), is_signed=True)
        if self.array.symmetry == "conjugate" and like.excitations.steers_ideally:
            # A common phase hides the symmetry.
            whole = listed.excitations.weights[0]
            weights = weights * np.exp(-0.5j * np.angle(whole @ whole[::-1]))
            weights = -weights if mirror.has_centre and weights[0, 0].real < 0 else weights
        return Excitations(x, np.abs(weights), np.angle(weights))

    def are_alike(self, given: LinearDesign, made: LinearDesign) -> bool:
        is_placed = np.abs(given.positions - made.positions).max() < 2e-3
        return bool(is_placed) and are_proportional(given.weights, made.weights)
