"""Where a measure looks."""

from numpy.typing import ArrayLike

from antenna_problems import checks
from antenna_problems.arrays.linear import LinearArray
from antenna_problems.checks import InputError
from antenna_problems.fields.region import Region
from antenna_problems.hardware.array import Array
from antenna_problems.measures.measure import PatternMeasure


class Sectors:
    """Angles `over` which to look. Off a line they are θ, narrowed by `phi`, `beyond` and `cut`.

    Without `over`, it is the whole sphere; or the front half, if the back only mirrors it.
    """

    def __init__(
        self,
        over: ArrayLike | None,
        phi: ArrayLike | None = None,
        beyond: float | None = None,
        cut: str | float | None = None,
    ) -> None:
        self.over = None if over is None else checks.sectors("over", over)
        self.phi = None if phi is None else checks.azimuths("phi", phi)
        self.beyond = None if beyond is None else checks.number("beyond", beyond, 0, 180)
        self.cut = None if cut is None else checks.cut(cut)
        checks.whole(
            "over × phi", len(self.over or [0]) * len(self.phi or [0]), 1, checks.MAX_DIRECTIONS
        )

    def __bool__(self) -> bool:
        return any(value is not None for value in vars(self).values())

    def regions(self, is_cosecant: bool = False) -> tuple[Region, ...]:
        return tuple(
            Region(
                start,
                stop,
                phi=phi,
                beyond=self.beyond or 0.0,
                cut=self.cut,
                is_cosecant=is_cosecant,
                is_front=self.over is None,
            )
            for start, stop in self.over or [(0, 180)]
            for phi in self.phi or [None]
        )

    def __str__(self) -> str:
        parts = []
        if self.over:
            parts.append("over " + some([f"{start:g}..{stop:g}°" for start, stop in self.over]))
        if self.phi:
            parts.append("at φ " + some([_azimuths(*ends) for ends in self.phi]))
        if self.beyond is not None:
            parts.append(f"beyond {self.beyond:g}°")
        return "".join(f" {part}" for part in parts) + cut_name(self.cut)


class Regional(PatternMeasure):
    """A measure that may be given a region, as `PeakLevel` describes it."""

    _needs_region, _key = False, "over"

    def __init__(
        self,
        over: ArrayLike | None = None,
        *,
        phi: ArrayLike | None = None,
        beyond: float | None = None,
        cut: str | float | None = None,
    ) -> None:
        self._sectors = Sectors(over, phi, beyond, cut)
        if self._needs_region and not self._sectors:
            raise InputError("over is missing")
        self.over, self._regions = self._sectors.over, self._sectors.regions()
        self._is_round = phi is None and cut is None
        # A region that stays behind is crossed by one lobe after another.
        self._scans_smoothly &= self._is_round and over is None

    def _check_off_line(self, array: Array, remedy: str = "") -> None:
        """For a measure whose region, if it has one, means nothing on a line."""
        if self._sectors and isinstance(array, LinearArray):
            raise InputError(f"on a line, {self.name} takes no region{remedy}")

    def __str__(self) -> str:
        return f"{self.name}{self._sectors}"


def _azimuths(start: float, stop: float) -> str:
    return f"{start:g}°" if start == stop else f"{start:g}..{stop - 360 * (stop > 360):g}°"


def cut_name(cut: str | float | None) -> str:
    return "" if cut is None else f" in the {cut if isinstance(cut, str) else f'{cut:g}°'} cut"


def some(items: list[str]) -> str:
    return ", ".join(items if len(items) <= 4 else [*items[:3], f"and {len(items) - 3} more"])
