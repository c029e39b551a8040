"""The worst case of a measure as the beam is steered."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from antenna_problems import checks
from antenna_problems.arrays.pattern import Pattern
from antenna_problems.arrays.spatial.pattern import SpatialPattern
from antenna_problems.checks import InputError
from antenna_problems.elements.cosine import Cosine
from antenna_problems.measures.measure import Measure, Term
from antenna_problems.measures.scan_tour import Tour
from antenna_problems.measures.sectors import Sectors
from antenna_problems.measures.worst import PLACES_PER_LOBE, ROWS, WorstCase
from antenna_problems.units import sine

_MOST_SETTINGS = 5000  # of digital shifters; beyond that, their scan is only sampled


class WorstOverScan(WorstCase):
    """Made by `Measure.over_scan`. Sectors stay fixed while the beam moves.

    With an element that is flat in the cut, steering only slides the pattern along sin θ, so the
    worst level in a sector is the highest in a wider one. Otherwise the scan is sampled, four
    times a lobe, and its local worsts are refined by golden section.
    """

    def __init__(self, measure: Measure, scan: tuple[float, float], phi: Any = None) -> None:
        if not measure._sees_pattern:
            raise InputError(f"{measure.name} does not change with steering, so it takes no scan")
        if isinstance(measure, WorstOverScan):
            raise InputError(f"{measure.name} already has a scan")
        super().__init__(measure)
        self.scan = scan
        azimuths = None if phi is None else checks.azimuths("the scan's phi", phi)
        if azimuths and len(azimuths) > 1:
            raise InputError("the scan's phi is one azimuth, or one range [from, to]")
        self.phi = azimuths[0] if azimuths else None
        self._first, self._last = sine(scan[0]), sine(scan[1])

    def _check_array(self, array: Any) -> None:
        super()._check_array(array)
        if array._kind == "linear":
            if self.phi:
                raise InputError("a line scans in one plane; leave the scan's phi out")
            for angle in self.scan:
                checks.angle("scan", angle)
        elif isinstance(array.element, Cosine) and self.scan[1] > 90:
            raise InputError("the scan goes beyond 90 degrees, where cosine elements are dark")

    def _tour(self, pattern: Any) -> Tour | None:
        """Off a line, a look direction is a distance along this, rather than a sine."""
        if not isinstance(pattern, SpatialPattern):
            return None
        return Tour(self.scan, self.phi or (pattern.array.steer[1],) * 2)

    def evaluate(self, pattern: Pattern) -> np.ndarray:
        values, todo = np.empty(len(pattern)), np.arange(len(pattern))
        if self._slides(pattern):
            swept = pattern.steered(self._first, self._last - self._first)
            values[:] = self.measure.evaluate(swept)
            # Levels are from the peak, so the same peak must be in view throughout.
            in_view = (swept.top >= -1 - self._first) & (swept.top <= 1 - self._last)
            todo = todo[~swept.each(in_view)]
        if len(todo):
            values[todo] = self._worsts(pattern, todo)
        return values

    def _patterns(self, pattern: Pattern) -> int:
        return 1 if self._slides(pattern) else super()._patterns(pattern)

    def _slides(self, pattern: Pattern) -> bool:
        return isinstance(pattern, Pattern) and self.measure._sweeps and pattern.slides

    def _places(self, pattern: Pattern) -> np.ndarray:
        if (settings := self._settings(pattern)) is not None:
            return settings
        tour = self._tour(pattern)
        first, last = (0, tour.length) if tour else (self._first, self._last)
        is_smooth = self.measure._scans_smoothly and not pattern.excitations.phase_step
        aperture = self._aperture(pattern, is_smooth)
        return np.linspace(first, last, 3 + math.ceil((last - first) * aperture * PLACES_PER_LOBE))

    def _settings(self, pattern: Any) -> np.ndarray | None:
        """A look direction for each setting that a line's digital shifters pass through."""
        given = pattern.excitations
        if not (given.phase_step and isinstance(pattern, Pattern) and len(pattern.look) == 1):
            return None
        followed = given.positions - (0 if given.lags is None else given.lags)
        if np.ptp(followed, axis=0).max() > 1e-9:
            return None
        scan, look = (self._first, self._last), float(pattern.look[0])
        return _setting_sines(followed[0].astype(float).tobytes(), given.phase_step, look, scan)

    def _effort(self, pattern: Any) -> tuple[int, int]:
        if self._settings(pattern) is not None:
            return ROWS, 0
        return super()._effort(pattern)

    def _values(self, pattern: Any, designs: np.ndarray, places: np.ndarray) -> np.ndarray:
        if not (tour := self._tour(pattern)):
            return self.measure.evaluate(pattern.take(designs).steered(places))
        return self._place_by_place(
            pattern, designs, places, lambda some, place: some.steered(tour.look(place))
        )

    def _moved(self, tangent: Any, place: float) -> Any:
        # Exact broadside would fold the rows in half, and they must keep their number.
        tour = self._tour(tangent.pattern)
        return tangent.steered(tour.look(place) if tour else place or 1e-300)

    def _terms(self, tangent: Any) -> list[Term] | None:
        if self._slides(tangent.pattern):
            return self.measure._terms(tangent.steered(self._first, self._last - self._first))
        return super()._terms(tangent)

    def _banded(self, band: Any, steering: str, in_hertz: bool) -> Measure:
        """A beam is steered at the array's own frequency, so the scan comes first."""
        return WorstOverScan(self.measure._banded(band, steering, in_hertz), self.scan, self.phi)

    def __str__(self) -> str:
        azimuths = Sectors(None, self.phi and (self.phi[0] - 360, self.phi[1] - 360))
        return f"{self.measure}, scanning {self.scan[0]:g}..{self.scan[1]:g}°{azimuths}"


@lru_cache(maxsize=16)
def _setting_sines(
    positions: bytes, phase_step: float, look: float, scan: tuple[float, float]
) -> np.ndarray | None:
    """The scan's ends, and a sine between each two at which some shifter changes its code."""
    first, last = ends = np.array(scan)
    rates = np.unique(np.abs(np.frombuffer(positions)).round(9)) * 2 * np.pi / phase_step
    if rates.sum() * (last - first) > _MOST_SETTINGS:
        return None
    turns = [ends]
    for rate in rates[rates > 0]:  # a code changes half a step from where it is exact
        low, high = (ends - look) * rate - 0.5
        turns.append(look + (np.arange(math.ceil(low), high) + 0.5) / rate)
    edges = np.unique(np.concatenate(turns).round(9))
    return np.r_[first, (edges[1:] + edges[:-1]) / 2, last]
