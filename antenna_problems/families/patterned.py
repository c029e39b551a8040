"""What problems on a line, a plane and a sphere share: a beam, and where it must point."""

import math
import warnings
from abc import abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from antenna_problems.checks import InputError
from antenna_problems.declared import is_ours
from antenna_problems.families.compensation import (
    breaks_symmetry,
    can_compensate,
    currents_of,
    voltages_for,
)
from antenna_problems.families.family import Family
from antenna_problems.families.rules import (
    can_cancel,
    cosine_power_matrix,
    packed,
    pointing,
    shaped_beam_rules,
    superdirectivity,
    superdirectivity_losses,
)
from antenna_problems.hardware.excitations import Excitations
from antenna_problems.measures.beam import POINTING_LOSS_DB, PointingLoss
from antenna_problems.measures.clearance import NEAREST_WL
from antenna_problems.measures.feed import LeastSpacing
from antenna_problems.measures.goals import Implied, Objective, Requirement
from antenna_problems.measures.levels import Ripple
from antenna_problems.measures.lobes import SideLobeLevel
from antenna_problems.measures.masks import LowerMask
from antenna_problems.variables.amplitudes import Amplitudes
from antenna_problems.variables.spaced import least_spacing
from antenna_problems.variables.variable import Context


class PatternFamily(Family):
    @cached_property
    @abstractmethod
    def sample(self) -> Any:
        """Any one design, to tell what kind of pattern the variables make."""

    @cached_property
    def is_shaped(self) -> bool:
        """Whether the beam need not be a pencil in the look direction."""
        if self.can_move_beam and not self.problem.pointing_rule:
            return True
        return any(isinstance(m, Ripple | LowerMask) for m in self.problem._coding.context.parts())

    @cached_property
    def can_move_beam(self) -> bool:
        is_free = self.has_phases or self.sample.excitations.is_signed
        return self.array.symmetry != "odd" and is_free

    @cached_property
    def has_phases(self) -> bool:
        """Whether they vary. Those that subarrays leave in a steered beam do not count."""
        return self.sample.excitations.phases is not self.problem._coding.nominal.phases

    @cached_property
    def moves(self) -> bool:
        """Whether the variables move elements."""
        coding = self.problem._coding
        ends = coding.decode(coding.draw(np.random.default_rng(0), 2)).positions
        return bool((ends != coding.nominal.positions).any())

    def nominal(self, context: Context) -> Excitations:
        return replace(super().nominal(context), are_currents=can_compensate(context))

    def finished(self, pattern: Any) -> Any:
        amplitudes = self.problem._coding.context.variable(Amplitudes)
        if amplitudes is None or not pattern.excitations.are_currents:
            return pattern
        return self.array._pattern(voltages_for(pattern, amplitudes.max))

    def searched(self, excitations: Excitations) -> Excitations:
        are_currents = self.problem._coding.nominal.are_currents
        return currents_of(self.array._pattern(excitations)) if are_currents else excitations

    def check(self) -> None:
        self._check_settings()
        array, feed = self.array, self.array._feed
        ties = {
            "subarrays": feed.offsets is not None,
            "a touchstone file": feed.network is not None,
            "embedded patterns": hasattr(array.element, "port_names"),
        }
        for name, is_tied in ties.items():
            if is_tied and self.moves:
                raise InputError(f"with {name} the elements cannot move; vary only the weights")
        if feed.coupling and feed.coupling.can_line_up and array._kind != "linear":
            self._check_room()
        if feed.coupling and self.has_phases and breaks_symmetry(array):
            warnings.warn(
                f"coupling breaks the {array.symmetry} symmetry of this beam, and a symmetric feed "
                'cannot undo that; with the symmetry "none" it can',
                stacklevel=4,
            )

    def _check_settings(self) -> None:
        """Refuse now a limit whose verdict would be refused, as its scan has too many settings."""
        for rule in self.problem.requirements:
            rule.measure._in_verdict()._patterns(self.sample)

    @cached_property
    def must_point(self) -> bool:
        """Whether the variables can move a pencil beam."""
        return bool(self.problem._coding.parts) and not self.is_shaped and self.can_move_beam

    def _check_room(self) -> None:
        """Coupled dipoles that move must not slide into each other."""
        array = self.array
        moved: dict[str, Any] = {variable._name: variable for variable in self.problem._coding}
        free, shifts = moved.get("positions"), moved.get("shifts")
        if free and free._min_spacing.wavelengths(array.frequency_hz) >= 0.5 - 1e-9:
            return
        if shifts:
            slack = 2 * shifts._max.wavelengths(array.frequency_hz)
            array._feed.coupling.check_room(array.positions, " under such shifts", slack)
        elif free:
            raise InputError("coupled dipoles that can line up need a min_spacing of at least 0.5")

    def _survived(self, amplitudes: np.ndarray) -> np.ndarray:
        """A design file's amplitudes, less those of the elements that have failed."""
        is_alive = self.array._feed.is_alive[self.array._mirror.sources]
        if len(amplitudes) != len(is_alive) or not amplitudes[~is_alive].any():
            return amplitudes
        if not amplitudes[is_alive].any():
            raise InputError("the design feeds only elements that have failed")
        warnings.warn("the design feeds elements that have failed; they are off", stacklevel=5)
        return amplitudes * is_alive

    def default_objective(self, rules: list[Requirement]) -> Objective:
        return (
            Objective(rules[0].measure, sign=rules[0].sign) if rules else Objective(SideLobeLevel())
        )

    def implied(self) -> list[Requirement]:
        problem, rules = self.problem, self._room_rules()
        goals: list[Objective | Requirement] = [
            *problem.objectives,
            *problem._coding.context.requirements,
        ]
        if self.wants_robustness:
            losses = superdirectivity_losses(goals, self.array)
            rules += [superdirectivity(loss) for ratio, loss in losses if self._can_cancel(ratio)]
        if problem.pointing_rule:
            rules += shaped_beam_rules(goals, self.array.symmetry == "odd")
        if self.must_point:
            rules.append(pointing(PointingLoss(of_factor=not self.has_phases), POINTING_LOSS_DB))
        return rules

    @abstractmethod
    def _room_rules(self) -> list[Requirement]:
        """Those that keep moving elements apart."""

    def _unless_coincident(self) -> list[Requirement]:
        """Shifts of up to half the spacing could bring two elements into one place."""
        names = {variable._name for variable in self.problem._coding if is_ours(variable)}
        is_unspaced = "shifts" in names and "positions" not in names and self.array.elements > 1
        is_needed = is_unspaced and self._closest_wl < NEAREST_WL
        return [Implied(LeastSpacing(), NEAREST_WL, -1)] if is_needed else []

    def _can_cancel(self, ratio: float) -> bool:
        """Whether weights can be superdirective at so many times the frequency, if in doubt too."""
        is_turned = self.problem._coding.nominal.phases is not None
        is_turned &= self.array._feed.offsets is None  # or else only by the steering
        if not (self.can_move_beam or is_turned or self.array.symmetry == "odd"):
            return False
        element, places = self.array.element, self.array.positions.reshape(self.array.elements, -1)
        if self.moves:
            places = packed(places, self._closest_wl)
        # Elements without such a formula count as cos θ.
        exponent = 0 if self.sample.is_flat else max(getattr(element, "exponent", 1), 0.5)
        return can_cancel(cosine_power_matrix(ratio * places, exponent))

    @property
    def _closest_wl(self) -> float:
        """How near the variables may bring two elements; 0 if that is unknown."""
        coding, hertz = self.problem._coding, self.array.frequency_hz
        if not all(map(is_ours, coding)):
            return 0.0
        moved: dict[str, Any] = {variable._name: variable for variable in coding}
        closest = least_spacing(coding.context)
        if shifts := moved.get("shifts"):
            reach = shifts._max.wavelengths(hertz) * math.sqrt(self.array.positions.ndim)
            closest = max(closest, self.array._pattern(coding.nominal).least_spacing[0] - 2 * reach)
        return max(closest, getattr(moved.get("positions"), "_spacing", 0.0))
