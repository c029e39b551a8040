"""The weights of an array in space as the real unknowns of a cone program."""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from antenna_problems.directions import ZENITH
from antenna_problems.fields.region import Region
from antenna_problems.fields.spatial.sampled import EmbeddedPattern
from antenna_problems.hardware.excitations import Excitations
from antenna_problems.reductions.program import free_amplitudes
from antenna_problems.reductions.spatial.basis import columns, combined, gram_root
from antenna_problems.variables.amplitudes import Amplitudes

if TYPE_CHECKING:
    from antenna_problems.problem import SynthesisProblem

_MOST_UNKNOWNS = {True: 1_300, False: 300}  # by whether the field is real
_MIRRORS = (np.diag([-1, 1, 1]), np.diag([1, -1, 1]), np.eye(3)[[1, 0, 2]])
_LEAST_RADIATION = 1e-3  # of the weakest combination of weights against the strongest, in field


class Weights:
    """The independent elements' weights are `spread @ y`, for a real y. Scale is free.

    If every element has an opposite, giving it the conjugate of that one's weight conjugates the
    factor. The mean of the two designs has a real factor and no level higher, so nothing is lost
    by asking for that: half the unknowns, and linear constraints in place of cones. In the same
    way, elements that mirror each other share a weight if the goals are the same at every azimuth.
    """

    def __init__(
        self, problem: "SynthesisProblem", amplitudes: Amplitudes, near: np.ndarray, is_round: bool
    ) -> None:
        self.problem, self._largest = problem, amplitudes.max
        self.near: Any = problem._pattern(near[None])
        self.is_complex = self.near.excitations.phases is not None
        #: Whether y may be negated; if not, the least that an amplitude may be of the largest.
        self.is_sign_free = self.is_complex or amplitudes.min < 0
        self.least_share = max(amplitudes._least, 0) / amplitudes.max
        opposite, own = self._image(-np.eye(3)), np.arange(self.near.mirror.size)
        self.is_real = opposite is not None
        identity = imaginary = sparse.eye_array(len(own), format="csc")
        images = [] if opposite is None else [opposite]
        if opposite is not None:
            imaginary = (identity - identity[:, opposite])[:, own < opposite]
        is_plain = not (self.is_complex or problem.array._is_tabulated)
        if is_round and self.near.look == ZENITH and is_plain:
            # A dipole's pattern changes when x and y are exchanged.
            mirrors = _MIRRORS[: 2 + (getattr(self.near, "axis", None) in (None, ZENITH))]
            images += [image for each in mirrors if (image := self._image(each)) is not None]
        orbits = connected_components(sum((identity[:, i] for i in images), identity))[1]
        real = sparse.csc_array((np.ones(len(own)), (own, orbits)))
        if not problem.array._feed.is_plain:
            turns = np.exp(1j * problem._coding.nominal.phase_table[0, :, None])
            real = imaginary = problem.array._feed.spread * turns
        self._reals = real.shape[1]
        self.spread = sparse.hstack([real, 1j * imaginary][: 1 + self.is_complex], format="csc")
        self.size = self.spread.shape[1]

    @classmethod
    def of(cls, problem: "SynthesisProblem", near: np.ndarray, is_round: bool) -> "Weights | None":
        if (amplitudes := free_amplitudes(problem)) is None:
            return None
        found = cls(problem, amplitudes, near, is_round)
        is_lit = found.size <= _MOST_UNKNOWNS[found.is_real] and np.abs(found.at_look).max() > 1e-6
        return found if is_lit and problem.array.elements > 1 else None

    @property
    def is_expensive(self) -> bool:
        return self.size > _MOST_UNKNOWNS[self.is_real] / 3

    @property
    def has_polarisations(self) -> bool:
        """Whether the weights can turn the polarisation, which the programs take as given."""
        return self.near.is_read_at_look or isinstance(self.near, EmbeddedPattern)

    def _image(self, matrix: np.ndarray) -> np.ndarray | None:
        """Which independent element each becomes, if a matrix maps the array onto itself."""
        if not (self.near.are_alike and self.problem.array._feed.is_plain):
            return None
        places, mirror = self.near.places[0] - self.near.places[0].mean(axis=0), self.near.mirror
        gaps, images = KDTree(places).query(places @ matrix)
        if gaps.max() > 1e-9:
            return None
        return mirror.fold(mirror.unfold_weights(np.arange(mirror.size))[images])

    def basis(
        self, directions: np.ndarray, region: Region | None = None, is_cross: bool = False
    ) -> np.ndarray:
        """A table of (direction, component, unknown)."""
        return combined(columns(self.near, directions, region, is_cross), self.spread)

    @cached_property
    def at_look(self) -> np.ndarray:
        """The row of the field in the look direction; of unlike elements, its co-phased part."""
        rows = self.basis(np.array([self.near.look]))[0]
        field = np.ones(1) if self.near.are_alike else rows[:, : self._reals].sum(axis=1)
        return (field.conj() @ rows).real[None] / max(np.linalg.norm(field), 1e-300)

    def norm(self, of_power: bool) -> np.ndarray:
        """R such that peak²/‖R·y‖² is the directivity, or else the taper efficiency."""
        if of_power:
            return self._power_root
        sizes = self.near.mirror.count @ abs(self.spread)
        return np.diag(np.sqrt(self.problem.array.elements * sizes))

    @cached_property
    def is_superdirective(self) -> bool:
        """Whether huge weights can all but cancel, which magnifies a solver's tolerance."""
        if not self.is_sign_free:
            return False
        sizes = np.linalg.svd(self._power_root, compute_uv=False)
        return bool(sizes[-1] < _LEAST_RADIATION * sizes[0])

    @cached_property
    def _power_root(self) -> np.ndarray:
        return gram_root(self.near, self.basis, is_real=True)

    def excitations(self, y: np.ndarray) -> Excitations:
        weights, given = (self.spread @ y)[None], self.near.excitations
        if self.is_complex:
            return replace(given, amplitudes=np.abs(weights), phases=np.angle(weights))
        return replace(given, amplitudes=weights.real)

    def pattern(self, y: np.ndarray) -> Any:
        return self.problem.array._pattern(self.excitations(y))

    def vector(self, y: np.ndarray) -> np.ndarray:
        """The problem's vector for y, at the largest scale that the amplitudes allow."""
        too_large = 2 * self._largest / max(np.abs(y).max(), 1e-150)
        return self.problem._coding.encode(self.excitations(y * too_large))
