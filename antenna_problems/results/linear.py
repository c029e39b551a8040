"""A finished design of a line array."""

from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from antenna_problems.fields.line.pattern import LinePattern
from antenna_problems.io.tables.design_csv import Elements
from antenna_problems.results.design import Design
from antenna_problems.results.linear_report import figures, summary
from antenna_problems.results.report import Page

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class LinearDesign(Design):
    """Where every element is on the line, and what its feed applies."""

    _pattern: LinePattern

    def _columns(self) -> dict[str, np.ndarray]:
        places = np.pad(self.positions[:, None], ((0, 0), (0, 2)))
        return Elements(places, self.amplitudes, self.phases_deg).columns()

    @property
    def positions(self) -> np.ndarray:
        """Each element's place on the axis, ascending, in wavelengths."""
        return self._pattern.positions[0].copy()

    @property
    def amplitudes(self) -> np.ndarray:
        """The weights' magnitudes; 0 for an element that is off."""
        pattern = self._pattern
        return np.abs(pattern.mirror.unfold_weights(pattern.excitations.amplitudes[0]))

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

    def _figures(self) -> dict[str, Any]:
        return figures(self)

    def _page(self) -> Page:
        return summary(self)

    def _one_line(self) -> str:
        aperture = np.ptp(self.positions)
        return f"<Design: {len(self.positions)} elements over {aperture:.4g} wavelengths>"
