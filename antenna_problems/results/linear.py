"""A finished design of a line array."""

from os import PathLike
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from antenna_problems.fields.line.pattern import LinePattern
from antenna_problems.kernels.sectors import HIGH, HIGH_AT
from antenna_problems.measures.beam import Directivity, FirstNullBeamwidth, HalfPowerBeamwidth
from antenna_problems.measures.feed import ActiveElements, DynamicRangeRatio, TaperEfficiency
from antenna_problems.measures.levels import MeanSideLobeLevel, SideLobeLevel
from antenna_problems.results.design import FedDesign
from antenna_problems.results.report import (
    Page,
    goal_table,
    grating_note,
    named_values,
    notes,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_HEADLINE = (SideLobeLevel(), HalfPowerBeamwidth(), FirstNullBeamwidth(), Directivity())
_USUAL = (*_HEADLINE, MeanSideLobeLevel(), TaperEfficiency(), DynamicRangeRatio(), ActiveElements())
_GRATING_LEVEL = 10 ** (-1 / 20)


class LinearDesign(FedDesign):
    """Where every element is on the line, and what its feed applies."""

    _pattern: LinePattern

    @property
    def positions(self) -> np.ndarray:
        """Each element's place on the axis, ascending, in wavelengths."""
        return self._pattern.positions[0].copy()

    @property
    def peak_deg(self) -> float:
        """Where the beam peaks. Of equal peaks, the one nearest to the look direction."""
        return float(self._pattern.angle(self._pattern.top)[0])

    def field(self, angles_deg: ArrayLike) -> np.ndarray:
        """The complex field g(θ)·Σ wₙ·exp(j2π·xₙ·sin θ), at degrees from broadside."""
        return self._pattern.field(angles_deg)[0].reshape(np.shape(angles_deg))

    def plot(self, path: str | PathLike[str] | None = None) -> "Figure":
        """Draw the pattern under its mask, the layout and the weights."""
        from antenna_problems.results.plots.linear import plot_design

        return plot_design(self, path)

    def _figures(self) -> dict[str, object]:
        return {
            **named_values(self, _USUAL),
            "peak_deg": self.peak_deg,
            "grating_lobes_deg": _grating_lobes_deg(self._pattern),
            "gain_cost_db": None if np.isnan(cost := self._gain_cost_db()) else cost,
        }

    def _page(self) -> Page:
        """Each goal against its value, then the beam's other figures and the cost in gain."""
        table = goal_table(self, _HEADLINE if self._goals else _USUAL)
        cost = round(self._gain_cost_db(), 2) + 0.0
        sentence = f"The beam peaks at {round(self.peak_deg, 2) + 0.0:.2f}°."
        if not np.isnan(cost):  # as it is for an element that is known only in a cut
            sentence += (
                f" It {'costs' if cost >= 0 else 'adds'} {abs(cost):.2f} dB of gain against a "
                "uniform array of the same aperture."
            )
        lobes = [f"{angle:.2f}°" for angle in _grating_lobes_deg(self._pattern)]
        return [table, "", sentence, *grating_note(lobes, 6), *notes(self)]

    def _gain_cost_db(self) -> float:
        """The directivity given up against a uniform array of the same count and aperture."""
        uniform = Directivity().evaluate(self._pattern.uniform())[0]
        return float(uniform) - self.measure(Directivity())

    def _one_line(self) -> str:
        aperture = np.ptp(self.positions)
        return f"<Design: {len(self.positions)} elements over {aperture:.4g} wavelengths>"


def _grating_lobes_deg(pattern: LinePattern) -> list[float]:
    """Where the array factor comes within 1 dB of its peak again, outside the main lobe."""
    if not pattern.side_lobe[0] or (pattern.is_flat and pattern.side_lobe[0] < _GRATING_LEVEL):
        return []
    top = abs(pattern.field_at_sines(pattern.top + pattern.look, bare=True)[0, 0])
    found = []
    for low, high in pattern.side_lobe_windows():
        if high[0] - low[0] > 1e-9:
            bins = 2 + int(4 * (high[0] - low[0]) * pattern.aperture)
            extremes = pattern.bin_extremes(np.empty(0), (low, high), (low, high), bins, False)[0]
            heights = np.pad(extremes[:, HIGH], 1)
            is_lobe = (heights[1:-1] >= heights[:-2]) & (heights[1:-1] > heights[2:])
            places = extremes[is_lobe & (extremes[:, HIGH] >= _GRATING_LEVEL * top), HIGH_AT]
            found += pattern.angle(places).tolist()
    return found
