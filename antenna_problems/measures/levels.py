"""Levels in given directions and sectors, in dB from the beam's peak."""

from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from antenna_problems import checks
from antenna_problems.arrays.bands import Band
from antenna_problems.arrays.pattern import Pattern
from antenna_problems.arrays.tangent import Tangent, stack
from antenna_problems.checks import InputError
from antenna_problems.measures.measure import PatternMeasure, Term
from antenna_problems.units import DB_PER_NEPER, decibels

_BINS_PER_MEASURE = 8  # a narrow, quiet sector gathers several nulls, with a lobe between each


class Banded(PatternMeasure):
    """A measure that reads the pattern's extremes in some bands."""

    unit = "dB"
    _bands: tuple[Band, ...]

    def _highest(self, pattern: Pattern) -> np.ndarray:
        return decibels(reduce(np.maximum, map(pattern.highest, self._bands)))

    def _lowest(self, pattern: Pattern) -> np.ndarray:
        return decibels(reduce(np.minimum, map(pattern.lowest, self._bands)))

    def _ceiling(self, tangent: Tangent) -> Term:
        least = max(1, _BINS_PER_MEASURE // len(self._bands))
        return Term(stack([tangent.highest(band, least) for band in self._bands]), DB_PER_NEPER)

    def _floor(self, tangent: Tangent) -> Term:
        least = max(1, _BINS_PER_MEASURE // len(self._bands))
        rows = stack([tangent.lowest(band, least) for band in self._bands])
        return Term(rows.scaled(-1), -DB_PER_NEPER)


class Ceiling(Banded):
    """The highest level in some bands, over their reference."""

    _is_level = True

    def evaluate(self, pattern: Pattern) -> np.ndarray:
        return self._highest(pattern)

    def _terms(self, tangent: Tangent) -> list[Term]:
        return [self._ceiling(tangent)]


def _describe(name: str, over: tuple[tuple[float, float], ...]) -> str:
    return f"{name} over " + _some([f"{start:g}..{stop:g}°" for start, stop in over])


def _some(items: list[str]) -> str:
    return ", ".join(items if len(items) <= 4 else [*items[:3], f"and {len(items) - 3} more"])


class PeakLevel(Ceiling):
    """20·log₁₀ of the highest level `over` a list of sectors [from, to] in degrees, in dB.

    >>> from antenna_problems import LinearArray
    >>> round(LinearArray(20).design().measure(PeakLevel(over=[[30, 90]])), 2)
    -23.63
    """

    _is_from_peak = _sweeps = True

    def __init__(self, over: ArrayLike) -> None:
        self.over = checks.sectors("over", over)
        self._bands = tuple(Band(*sector) for sector in self.over)

    def __str__(self) -> str:
        return _describe(self.name, self.over)


class Level(Ceiling):
    """20·log₁₀ of the highest level `at` a list of directions in degrees, in dB: a null's depth.

    >>> from antenna_problems import LinearArray
    >>> round(LinearArray(2).design().measure(Level(at=[30])), 2)
    -3.01
    """

    _is_from_peak = _sweeps = True

    def __init__(self, at: ArrayLike) -> None:
        angles = checks.listed("at", at if checks.is_list(at) else [at], checks.MAX_DIRECTIONS)
        self.at = tuple(checks.angle("at", angle) for angle in angles)
        self._bands = tuple(Band(angle, angle) for angle in self.at)
        self._sines = np.sin(np.radians(self.at))

    def evaluate(self, pattern: Pattern) -> np.ndarray:
        if pattern.sweep:
            return self._highest(pattern)
        return decibels(np.abs(pattern.field_at_sines(self._sines)).max(axis=1) / pattern.peak)

    def _terms(self, tangent: Tangent) -> list[Term]:
        if tangent.pattern.sweep:
            return [self._ceiling(tangent)]
        rows = tangent.at(self._sines - tangent.look, tangent.pattern.envelope)
        return [Term(rows, DB_PER_NEPER)]

    def __str__(self) -> str:
        return f"{self.name} at " + _some([f"{angle:g}°" for angle in self.at])


class MeanLevel(PatternMeasure):
    """20·log₁₀ of the mean field magnitude `over` a list of sectors, uniformly in angle, in dB.

    >>> from antenna_problems import LinearArray
    >>> round(LinearArray(20).design().measure(MeanLevel(over=[[30, 90]])), 1)
    -30.1
    """

    unit = "dB"
    _is_level = _is_from_peak = True

    def __init__(self, over: ArrayLike) -> None:
        self.over = checks.sectors("over", over)
        if any(np.subtract(*Band(*sector).sines) > -1e-12 for sector in self.over):
            raise InputError("over needs sectors with a width; for one direction, use level")

    def evaluate(self, pattern: Pattern) -> np.ndarray:
        return decibels(pattern.mean_level(self._windows(pattern)))

    def _windows(self, pattern: Pattern) -> list[tuple[np.ndarray, np.ndarray]]:
        return [pattern.window(*Band(*sector).sines) for sector in self.over]

    def _terms(self, tangent: Tangent) -> list[Term]:
        windows = self._windows(tangent.pattern)
        lobes = sum(np.ptp(Band(*sector).sines) for sector in self.over) * tangent.frame.aperture
        return [Term(tangent.mean_level(windows, 2 + int(1.5 * lobes)), DB_PER_NEPER)]

    def __str__(self) -> str:
        return _describe(self.name, self.over)


class Ripple(Banded):
    """The spread in dB, highest less lowest, of field/shape `over` a list of sectors.

    `shape` is `"flat"`, or `"cosecant"` for a field that should follow 1/sin θ.

    >>> from antenna_problems import LinearArray
    >>> round(LinearArray(2).design().measure(Ripple(over=[[-30, 30]])), 2)
    3.01
    """

    def __init__(self, over: ArrayLike, shape: str = "flat") -> None:
        self.over = checks.sectors("over", over)
        self.shape = checks.choice("shape", shape, ("flat", "cosecant"))
        is_cosecant = self.shape == "cosecant"
        if is_cosecant and any(start <= 0 <= stop for start, stop in self.over):
            raise InputError("a cosecant is infinite at 0 degrees; keep its sectors to one side")
        self._bands = tuple(Band(*sector, is_cosecant=is_cosecant) for sector in self.over)

    def evaluate(self, pattern: Pattern) -> np.ndarray:
        return self._highest(pattern) - self._lowest(pattern)

    def _terms(self, tangent: Tangent) -> list[Term]:
        # The peak cancels, and on an equiripple top it would put a corner in every row.
        absolute = tangent.without_peak()
        return [self._ceiling(absolute), self._floor(absolute)]

    def __str__(self) -> str:
        return _describe(self.name if self.shape == "flat" else f"cosecant {self.name}", self.over)
