"""What problems on a line, a plane and a sphere share: a beam, and where it must point."""

from abc import abstractmethod
from functools import cached_property
from typing import Any

from antenna_problems.families.family import Family
from antenna_problems.measures.beam import POINTING_LOSS_DB, PointingLoss
from antenna_problems.measures.goals import Objective, Requirement
from antenna_problems.measures.levels import Ripple
from antenna_problems.measures.lobes import SideLobeLevel
from antenna_problems.measures.masks import LowerMask


class PatternFamily(Family):
    @cached_property
    @abstractmethod
    def sample(self) -> Any:
        """Any one design, to tell what kind of pattern the variables make."""

    @cached_property
    def is_shaped(self) -> bool:
        return any(isinstance(m, Ripple | LowerMask) for m in self.problem._coding.brief.parts())

    @cached_property
    def can_move_beam(self) -> bool:
        return self.array.symmetry != "odd" and not self.sample.is_cophasal

    @cached_property
    def must_point(self) -> bool:
        """Whether the variables can move a pencil beam."""
        return bool(self.problem._coding.parts) and not self.is_shaped and self.can_move_beam

    def default_objective(self, rules: list[Requirement]) -> Objective:
        return (
            Objective(rules[0].measure, sign=rules[0].sign) if rules else Objective(SideLobeLevel())
        )

    def implied(self) -> list[Requirement]:
        if not self.must_point:
            return []
        has_phases = self.sample.excitations.phases is not None
        return [PointingLoss(of_factor=not has_phases) <= POINTING_LOSS_DB]
