"""Levels in given directions and sectors, in dB from the beam's peak."""

import warnings
from copy import copy
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from antenna_problems import checks
from antenna_problems.checks import InputError
from antenna_problems.directions import unit
from antenna_problems.fields.line.linearisation import LineLinearisation
from antenna_problems.fields.line.pattern import LinePattern
from antenna_problems.fields.linearisation import stack
from antenna_problems.fields.region import Region
from antenna_problems.fields.spatial.linearisation import SpatialLinearisation
from antenna_problems.fields.spatial.pattern import SpatialPattern
from antenna_problems.hardware.elements.dipole import Dipole
from antenna_problems.kinds import SPATIAL
from antenna_problems.measures.banded import Banded, Ceiling
from antenna_problems.measures.measure import Term
from antenna_problems.measures.sectors import Regional, Sectors, some
from antenna_problems.units import DB_PER_NEPER, decibels


class PeakLevel(Regional, Ceiling):
    """20·log₁₀ of the highest level `over` a list of sectors [from, to] in degrees, in dB.

    Off a line the angles are θ from +z, at every azimuth. The region is narrowed by `phi`, ranges
    of azimuth; by `beyond`, an angle from the look direction; and by `cut`, a great circle: `"xz"`,
    `"yz"`, `"xy"`, or an angle about the look direction. Any of these can stand without `over`.

    >>> from antenna_problems import LinearArray, PlanarArray
    >>> round(LinearArray(20).design().measure(PeakLevel(over=[[30, 90]])), 2)
    -23.63
    >>> round(PlanarArray(20, steer=[20, 45]).design().measure(PeakLevel(beyond=7)), 2)
    -13.19
    """

    _is_from_peak = _sweeps = _scans_smoothly = _needs_region = True


class CrossPolarLevel(Regional, Ceiling):
    """20·log₁₀ of the highest cross-polar level, in dB, everywhere or in a region as `PeakLevel`'s.

    The axes are Ludwig's third, about the look direction. There the co-polar one lies along the
    dipoles; on a sphere, along the polarisation of an element that has not been turned.

    >>> from antenna_problems import SphericalArray
    >>> design = SphericalArray(3, 12, layout="free", cone_deg=50).design()
    >>> round(design.measure(CrossPolarLevel(over=[[0, 90]])))
    -20
    """

    _is_from_peak = True
    _kinds = SPATIAL

    def _check_array(self, array: Any) -> None:
        super()._check_array(array)
        has_axis = isinstance(array.element, Dipole) or getattr(array.element, "_has_phase", False)
        if array._kind != "spherical" and not has_axis:
            raise InputError(f"{self.name} needs elements with a polarisation, such as dipoles")

    def evaluate(self, pattern: Any) -> np.ndarray:
        return self._each_band(pattern, 1).max(axis=1)

    def _each_band(self, pattern: Any, sign: int) -> np.ndarray:
        return decibels(
            np.column_stack([pattern.highest(region, True) for region in self._regions])
        )

    def _terms(self, local: Any) -> list[Term]:
        rows = [local.highest(region, is_cross=True) for region in self._regions]
        return [Term(stack(rows), DB_PER_NEPER)]


class Level(Ceiling):
    """20·log₁₀ of the highest level `at` a list of directions in degrees, in dB: a null's depth.

    Over a floor, or when it is maximised, it is the lowest, so a limit holds in every direction.
    Off a line a direction is a pair, [θ, φ], and a lone θ stands for every azimuth.

    >>> from antenna_problems import LinearArray, PlanarArray
    >>> round(LinearArray(2).design().measure(Level(at=[30])), 2)
    -3.01
    >>> round(PlanarArray(2).design().measure(Level(at=[[30, 90]])), 2)
    -3.01
    """

    _is_from_peak = _sweeps = True
    _key, _sign = "at", 1

    def __init__(self, at: ArrayLike) -> None:
        given = checks.listed("at", at if checks.is_list(at) else [at], checks.MAX_DIRECTIONS)
        self.at = tuple(
            checks.direction("at", a) if checks.is_list(a) else checks.angle("at", a, None)
            for a in given
        )
        pairs = [a for a in self.at if isinstance(a, tuple)]
        self._cones = tuple(Region(a, a) for a in self.at if not isinstance(a, tuple))
        self._regions = self._cones + tuple(Region(a, a, phi=(b, b)) for a, b in pairs)
        self._sines = np.sin(np.radians([region.start for region in self._cones]))
        self._points, self._is_round = unit(*np.reshape(pairs, (-1, 2)).T), not pairs

    def _check_array(self, array: Any) -> None:
        super()._check_array(array)
        if array._kind != "linear" and len(self.at) == len(self._cones) == 2:
            pair = "[{:g}, {:g}]".format(*self.at)
            warnings.warn(
                f"at = {pair} is two values of theta, at every azimuth; "
                f"for one direction, write at = [{pair}]",
                stacklevel=2,
            )

    def _worst(self, sign: int) -> Self:
        if sign == self._sign:
            return self
        twin = copy(self)
        twin._sign = sign
        return twin

    def evaluate(self, pattern: LinePattern | SpatialPattern) -> np.ndarray:
        if isinstance(pattern, LinePattern) and pattern.sweep:
            return self._highest(pattern)
        levels = self._levels(pattern)
        return decibels(levels.max(axis=1) if self._sign > 0 else levels.min(axis=1))

    def _levels(self, pattern: LinePattern | SpatialPattern) -> np.ndarray:
        if isinstance(pattern, LinePattern):
            return np.abs(pattern.field_at_sines(self._sines)) / pattern.peak[:, None]
        cones = map(pattern.highest if self._sign > 0 else pattern.lowest, self._cones)
        return np.column_stack([pattern.levels(self._points), *cones])

    def _columns(self, pattern: LinePattern | SpatialPattern, sign: int) -> np.ndarray:
        if sign == self._sign:
            return sign * decibels(self._levels(pattern))
        return sign * self.evaluate(pattern)[:, None]

    def _lowest_term(self, local: LineLinearisation | SpatialLinearisation) -> Term:
        if isinstance(local, SpatialLinearisation):
            points = [local.magnitudes(self._points)] if len(self._points) else []
            rows = stack([*map(local.relative, points), *map(local.lowest, self._cones)])
        else:
            places, shape = self._sines - local.look, local.pattern.envelope
            rows = local.relative(local.magnitudes(places, shape))
        return Term(rows.scaled(-1), -DB_PER_NEPER, -1)

    def _terms(self, local: LineLinearisation | SpatialLinearisation) -> list[Term]:
        if self._sign < 0:
            return [self._lowest_term(local)]
        if isinstance(local, SpatialLinearisation):
            points = [local.at(self._points)] if len(self._points) else []
            rows = stack([*points, *map(local.highest, self._cones)])
        elif local.pattern.sweep:
            return [self._ceiling(local)]
        else:
            rows = local.at(self._sines - local.look, local.pattern.envelope)
        return [Term(rows, DB_PER_NEPER)]

    def __str__(self) -> str:
        names = [
            "({:g}°, {:g}°)".format(*a) if isinstance(a, tuple) else f"{a:g}°" for a in self.at
        ]
        return "lowest " * (self._sign < 0 and len(names) > 1) + f"{self.name} at {some(names)}"


class MeanLevel(Banded):
    """20·log₁₀ of the mean field magnitude `over` a list of sectors, uniformly in angle, in dB.

    Off a line it is uniform in solid angle, at every azimuth or at the ranges `phi`.

    >>> from antenna_problems import LinearArray
    >>> round(LinearArray(20).design().measure(MeanLevel(over=[[30, 90]])), 1)
    -30.1
    """

    _is_level = _is_from_peak = True

    def __init__(self, over: ArrayLike, *, phi: ArrayLike | None = None) -> None:
        self._sectors = Sectors(checks.sectors("over", over), phi)
        self.over, self._regions = self._sectors.over, self._sectors.regions()

    def _check_array(self, array: Any) -> None:
        super()._check_array(array)
        for region in self._regions:
            if array._kind == "linear":
                is_point = np.subtract(*region.sines) > -1e-12
            else:
                is_narrow = region.start % 180 == 0 or np.ptp(region.phi or (0, 360)) == 0
                is_point = region.start == region.stop and is_narrow
            if is_point:
                raise InputError("over needs sectors with a width; for one direction, use level")

    def evaluate(self, pattern: Any) -> np.ndarray:
        is_spatial = isinstance(pattern, SpatialPattern)
        return decibels(pattern.mean_level(self._regions if is_spatial else self._windows(pattern)))

    def _windows(self, pattern: LinePattern) -> list[tuple[np.ndarray, np.ndarray]]:
        return [pattern.window(*region.sines) for region in self._regions]

    def _terms(self, local: LineLinearisation | SpatialLinearisation) -> list[Term]:
        if isinstance(local, SpatialLinearisation):
            return [Term(local.mean_level(self._regions), DB_PER_NEPER)]
        windows = self._windows(local.pattern)
        lobes = sum(np.ptp(region.sines) for region in self._regions) * local.frame.aperture
        return [Term(local.mean_level(windows, 2 + int(1.5 * lobes)), DB_PER_NEPER)]

    def __str__(self) -> str:
        return f"{self.name}{self._sectors}"


class Ripple(Banded):
    """The spread in dB, highest less lowest, of field/shape `over` a list of sectors.

    `shape` is `"flat"`, or `"cosecant"` for a field that should follow 1/sin θ. Off a line, `phi`
    limits the azimuths.

    >>> from antenna_problems import LinearArray
    >>> round(LinearArray(2).design().measure(Ripple(over=[[-30, 30]])), 2)
    3.01
    """

    def __init__(
        self, over: ArrayLike, shape: str = "flat", *, phi: ArrayLike | None = None
    ) -> None:
        self.over = checks.sectors("over", over)
        self._sectors = Sectors(self.over, phi)
        self.shape = checks.choice("shape", shape, ("flat", "cosecant"))
        is_cosecant = self.shape == "cosecant"
        if is_cosecant and any(start <= 0 <= stop for start, stop in self.over):
            raise InputError("a cosecant is infinite at 0 degrees; keep its sectors to one side")
        self._regions = self._sectors.regions(is_cosecant)

    def evaluate(self, pattern: LinePattern) -> np.ndarray:
        return self._highest(pattern) - self._lowest(pattern)

    def _terms(self, local: LineLinearisation) -> list[Term]:
        # The peak cancels, and on an equiripple top it would put a corner in every row.
        absolute = local.without_peak()
        return [self._ceiling(absolute), self._floor(absolute)]

    def __str__(self) -> str:
        return "cosecant " * (self.shape != "flat") + f"{self.name}{self._sectors}"
