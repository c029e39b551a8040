"""The field as a linear function of the weights, when only they vary."""

import math
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from antenna_problems.arrays.linear import LinearArray
from antenna_problems.fields.line.pattern import LinePattern
from antenna_problems.fields.linearisation import Frame
from antenna_problems.hardware.excitations import Excitations
from antenna_problems.measures.banded import Ceiling
from antenna_problems.measures.beam import Directivity
from antenna_problems.measures.feed import TaperEfficiency
from antenna_problems.measures.levels import MeanLevel, Ripple
from antenna_problems.measures.widths import HalfPowerBeamwidth
from antenna_problems.reductions.linear.basis import Basis
from antenna_problems.reductions.linear.demands import Demands
from antenna_problems.reductions.program import free_amplitudes
from antenna_problems.variables.amplitudes import Amplitudes
from antenna_problems.variables.phases import Phases

if TYPE_CHECKING:
    from antenna_problems.problem import SynthesisProblem

_LEAST_RADIATION = 1e-3  # of the weakest combination of weights against the strongest, in field


class LinearForm:
    """Channels' weights as a real vector y: their real parts, then any imaginary parts."""

    def __init__(
        self,
        problem: "SynthesisProblem",
        demands: Demands,
        amplitudes: Amplitudes,
        near: np.ndarray,
    ) -> None:
        self.problem, self.demands, self.array = problem, demands, problem.array
        self.sample = problem._family.sample
        self.near = problem._pattern(near[None])
        self.is_complex = problem._family.has_phases
        self.basis = Basis(self.sample, problem._coding.nominal, self.is_complex)
        self._solved = self.array  # the array whose independent elements y feeds
        if (twin := self._even_twin()) is not None:
            self._solved, self.basis = twin, Basis(twin.design()._pattern, twin._nominal(), False)
            amplitudes_near = self.near.excitations.amplitudes
            half = twin._mirror.fold(amplitudes_near + amplitudes_near[:, ::-1])[0] / 2
            self.near = twin._pattern(self.basis.excitations(half, amplitudes.min < 0))
        self.has_real_field = self.basis.pattern.is_real
        self.elements, self.size = self.basis.channels, self.basis.size
        #: Whether y may be negated; if not, the least that an amplitude may be of the largest.
        self.is_sign_free = self.is_complex or amplitudes.min < 0
        self.least_share = max(amplitudes._least, 0) / amplitudes.max
        self.frame = Frame(self.sample.aperture)
        #: The fastest term's rate in v, which bounds the factor's derivatives (Bernstein).
        self.rate = math.pi * max(self.sample.aperture, 1e-3)
        #: Whether its programs have no second-order cones.
        self.is_linear = self.has_real_field and not demands.of(Directivity, TaperEfficiency)
        self.grids: dict[tuple, np.ndarray] = {}  # the rows of sectors that many cases hold
        gaps = np.diff(self.array.positions)
        sees_a_period = bool(np.ptp(gaps) < 1e-9 and gaps[0] >= 0.5 - 1e-12)
        #: Whether the factor nowhere exceeds the visible peak, even out of view.
        self.peak_is_global = self.sample.peaks_at_look or (self.sample.is_flat and sees_a_period)

    @classmethod
    def of(
        cls, problem: "SynthesisProblem", demands: Demands, near: np.ndarray
    ) -> "LinearForm | None":
        amplitudes = free_amplitudes(problem)
        if amplitudes is None or amplitudes._stairs:
            return None
        feed, is_conjugate = problem.array._feed, problem.array.symmetry == "conjugate"
        # Programs take the field at the top to be real, which costs nothing if weights can turn.
        if problem._family.sample.coupling and (is_conjugate or not problem._family.has_phases):
            return None
        phases = problem._coding.context.variable(Phases)
        if phases and not feed.is_plain and phases._slots.count < feed.channels:
            return None
        if demands.aim is None or problem.array.elements < 2:
            return None
        pattern, aim = problem._family.sample, type(demands.aim.measure)
        if problem.array.element._is_partial and demands.of(Directivity):
            return None
        if aim is TaperEfficiency and not pattern.is_flat:
            return None
        if aim is HalfPowerBeamwidth and not (pattern.peaks_at_look and pattern.is_real):
            return None
        return cls(problem, demands, amplitudes, near)

    def _even_twin(self) -> LinearArray | None:
        """The array with even symmetry, if programs lose nothing by it.

        Reversing real weights on a symmetric line conjugates the field. Programs are convex and
        blind to that, so the mean of a solution and its reverse is a solution too.
        """
        array, x = self.array, self.array.positions
        is_plain = array._feed.is_plain and not (self.is_complex or self.sample.coupling)
        if array.symmetry != "none" or not is_plain or np.abs(x + x[::-1]).max() > 1e-10:
            return None
        if array.element._is_sampled:
            return None
        return LinearArray(
            len(x), positions=x, symmetry="even", steer=array.steer, element=array.element
        )

    def norm(self, kind: type) -> np.ndarray:
        """R such that peak²/‖R·y‖² is the directivity, or the taper efficiency."""
        return self._power_root if kind is Directivity else self.basis.taper_root()

    @property
    def is_superdirective(self) -> bool:
        """Whether huge weights can all but cancel, which magnifies a solver's tolerance."""
        is_spread = self.sample.is_flat and np.diff(self.array.positions).min() >= 0.5 - 1e-12
        if is_spread or not self.is_sign_free:
            return False
        sizes = np.linalg.svd(self._power_root, compute_uv=False)
        return bool(sizes[-1 - self.has_real_centre] < _LEAST_RADIATION * sizes[0])

    @cached_property
    def gains_by_a_higher_peak(self) -> bool:
        """Whether a shaped beam's goals are all the better met, the higher it peaks."""
        kinds = (Ceiling, Ripple, MeanLevel, Directivity)
        is_known = all(isinstance(demand.measure, kinds) for demand in self.demands.all)
        return is_known and self.problem._family.is_shaped

    @property
    def has_real_centre(self) -> bool:
        """A central element that is its own conjugate has no imaginary part."""
        phases = self.problem._coding.context.variable(Phases)
        return phases is not None and phases._slots.count < self.elements

    @cached_property
    def _power_root(self) -> np.ndarray:
        return self.basis.power_root()

    def excitations(self, y: np.ndarray) -> Excitations:
        return self.basis.excitations(y, self.is_sign_free)

    def pattern(self, y: np.ndarray) -> LinePattern:
        return self._solved._pattern(self.excitations(y))

    def vector(self, y: np.ndarray) -> np.ndarray:
        """The problem's vector for y, at the largest scale that the amplitudes allow."""
        if self.is_sign_free and self.sample.mirror.has_centre and y[0] < 0:
            y = -y
        amplitudes = self.problem._coding.context.variable(Amplitudes)
        assert amplitudes is not None
        too_large = 2 * amplitudes.max / max(np.abs(y).max(), 1e-150)
        found = self.excitations(y * too_large)
        if self._solved is not self.array:
            whole = self._solved._mirror.unfold_weights(found.amplitudes)
            found = replace(found, positions=self.sample.excitations.positions, amplitudes=whole)
        return self.problem._coding.encode(found)
