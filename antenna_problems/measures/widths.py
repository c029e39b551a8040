"""The main beam's widths."""

from typing import Any

import numpy as np

from antenna_problems import checks
from antenna_problems.fields.line.linearisation import LineLinearisation
from antenna_problems.fields.line.pattern import LinePattern
from antenna_problems.fields.linearisation import Residuals, stack
from antenna_problems.fields.spatial.cut_residuals import CutResiduals
from antenna_problems.fields.spatial.cuts import Rules
from antenna_problems.fields.spatial.linearisation import SpatialLinearisation
from antenna_problems.fields.spatial.pattern import SpatialPattern
from antenna_problems.measures.measure import PatternMeasure, Term
from antenna_problems.measures.sectors import cut_name
from antenna_problems.units import arcsine_deg


class Width(PatternMeasure):
    """The angle between two points of the main lobe.

    A beam that is above half power at endfire goes on, mirrored, beyond it. One that is so at
    both ends has no width. Off a line it is that of one `cut`, or the wider of two at right angles.
    """

    unit = "°"
    _scans_smoothly = True
    _between_nulls = False
    _power = 0.5  # over the peak's

    def __init__(self, cut: str | float | None = None) -> None:
        self.cut = None if cut is None else checks.cut(cut)
        self._is_round = cut is None

    def _check_array(self, array: Any) -> None:
        super()._check_array(array)
        if self.cut is not None and array._kind == "linear":
            raise checks.InputError("a line has only one cut; leave cut out")

    def _points(self, pattern: LinePattern) -> np.ndarray:
        """The left and right points in v; NaN on a side that is open."""
        if not self._between_nulls:
            return (
                pattern.half_power_points
                if self._power == 0.5
                else pattern.crossings(self._power**0.5)
            )
        (low, high), edges = pattern.window(), pattern.edges
        if (edges[:, 0] > low).all() and (edges[:, 1] < high).all():
            return edges
        return np.where(np.isnan(pattern.half_power_points), np.nan, edges)

    def evaluate(self, pattern: LinePattern | SpatialPattern) -> np.ndarray:
        if isinstance(pattern, SpatialPattern):
            cuts = [
                pattern.cut(p, Rules(self._power, self._power)) for p in pattern.planes(self.cut)
            ]
            return np.max([cut.width(self._between_nulls) for cut in cuts], axis=0)
        left, right = arcsine_deg(self._points(pattern).T + pattern.look)
        width = right - left
        if np.isnan(width).any():
            mirrored = np.where(np.isnan(right), 180 - 2 * left, 180 + 2 * right)
            return np.where(np.isnan(width), mirrored, width)
        return width

    def _terms(self, local: LineLinearisation | SpatialLinearisation) -> list[Term]:
        if isinstance(local, SpatialLinearisation):
            rules = Rules(self._power, self._power)
            cuts = [CutResiduals(local, plane, rules) for plane in local.pattern.planes(self.cut)]
            return [Term(stack([cut.width(self._between_nulls) for cut in cuts]))]
        points = self._points(local.pattern)[0]
        is_closed = ~np.isnan(points)
        signs = np.array([-1.0, 1.0])[is_closed] * (1 if is_closed.all() else 2)
        jacobian = signs @ local.shifts(points[is_closed], self._between_nulls)
        width = self.evaluate(local.pattern) if is_closed.any() else np.array([360.0])
        return [Term(Residuals(width, jacobian[None]))]

    def __str__(self) -> str:
        return self.name + cut_name(self.cut)


class Beamwidth(Width):
    """The angle in degrees between the first points at `level` dB on either side of the peak.

    It is NaN if there are none. -10 and 10 mean the same. `cut` is as for `HalfPowerBeamwidth`.

    >>> from antenna_problems import LinearArray
    >>> round(LinearArray(2).design().measure(Beamwidth(level=-6.0206)), 2)
    83.62
    """

    def __init__(self, level: float = -3.0, cut: str | float | None = None) -> None:
        super().__init__(cut)
        self.level = -checks.number(
            "the depth of level", abs(checks.number("level", level)), 0.001, 200
        )
        self._power = 10 ** (self.level / 10)

    def __str__(self) -> str:
        return f"{self.name} at {self.level:g} dB{cut_name(self.cut)}"


class HalfPowerBeamwidth(Width):
    """The angle in degrees between the main lobe's points at −3.0103 dB; NaN if it has none.

    Off a line it is the wider of two cuts at right angles through the look direction. Or it is that
    of one `cut`: `"xz"`, `"yz"`, `"xy"`, or an angle about the look direction from x towards y.

    >>> from antenna_problems import LinearArray
    >>> round(LinearArray(8, spacing=1).design().measure(HalfPowerBeamwidth()), 2)
    6.39
    """


class FirstNullBeamwidth(Width):
    """The angle in degrees between the main lobe's ends, the first minima below half power.

    For a uniform broadside array it is 2·asin(1/(N·d)). `cut` is as for `HalfPowerBeamwidth`.

    >>> from antenna_problems import LinearArray
    >>> round(LinearArray(4).design().measure(FirstNullBeamwidth()), 6)
    60.0
    """

    _between_nulls = True
