"""A finished design of a planar, ring, arbitrary or spherical array."""

from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from antenna_problems.checks import InputError
from antenna_problems.directions import angles_deg
from antenna_problems.fields.spatial.pattern import SpatialPattern
from antenna_problems.fields.sphere import SpherePattern
from antenna_problems.hardware.elements.conformal import Aperture
from antenna_problems.io.tables.design_csv import Elements
from antenna_problems.results.design import Design
from antenna_problems.results.report import Page
from antenna_problems.results.spatial_report import figures, summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class SpatialDesign(Design):
    """Where every element is in space, and what its feed applies."""

    _pattern: SpatialPattern

    def _columns(self) -> dict[str, np.ndarray]:
        turns = getattr(self, "rotations_deg", None)
        return Elements(self.positions, self.amplitudes, self.phases_deg, turns).columns()

    @property
    def positions(self) -> np.ndarray:
        """A row of x, y and z for each element, in wavelengths."""
        return self._pattern.positions[0] + 0.0

    @property
    def amplitudes(self) -> np.ndarray:
        """The weights' magnitudes; 0 for an element that is off."""
        pattern = self._pattern
        return np.abs(pattern.mirror.unfold_weights(pattern.excitations.amplitudes[0]))

    @property
    def peak_deg(self) -> tuple[float, float]:
        """θ and φ of the beam's peak. Of equal peaks, that of the look direction's own lobe."""
        theta, phi = angles_deg(self._pattern.beam_peak[0, 1:4])
        return float(theta), float(phi if 1e-4 < theta < 180 - 1e-4 and phi < 360 - 1e-4 else 0)

    def field(self, theta_deg: ArrayLike, phi_deg: ArrayLike = 0.0) -> np.ndarray:
        """The complex field g(u)·Σ wₙ·exp(j2π·rₙ·u), shaped like the angles, which broadcast.

        On a sphere it is the vector r·exp(jkr)·E, with x, y and z along a last axis.
        """
        return self._pattern.field(theta_deg, phi_deg)[0]

    def plot(self, path: str | PathLike[str] | None = None, view: str | None = None) -> "Figure":
        """Draw the cuts, the u-v map, the 3-D pattern and the layout.

        `view` chooses one of them: `"cuts"`, `"uv"`, `"3d"` or `"layout"`.
        """
        from antenna_problems.results.plots.spatial import plot_design

        return plot_design(self, path, view)

    def _figures(self) -> dict[str, Any]:
        return figures(self)

    def _page(self) -> Page:
        return summary(self)

    def _one_line(self) -> str:
        sides = " × ".join(f"{side:.4g}" for side in np.ptp(self.positions, axis=0))
        return f"<Design: {len(self.positions)} elements over {sides} wavelengths>"


class SphericalDesign(SpatialDesign):
    """The fed elements of a sphere. Their weights are what the feed applies, before coupling."""

    _pattern: SpherePattern

    @property
    def radius(self) -> float:
        """The sphere's, in wavelengths."""
        return float(self._pattern.radii[0])

    @property
    def rotations_deg(self) -> np.ndarray:
        """Each element's right-handed turn about its normal, from -180 to 180 degrees."""
        turns = self._pattern.excitations.rotations
        degrees = np.zeros(len(self.positions)) if turns is None else np.degrees(turns[0])
        return np.where(np.abs(degrees) <= 180, degrees, (degrees + 180) % 360 - 180)

    @property
    def admittances(self) -> np.ndarray:
        """The apertures' matrix of self and mutual admittances, times η₀ = 376.73 Ω."""
        if not isinstance(self._pattern.array.element, Aperture):
            raise InputError("admittances are modelled only for apertures, not for patches")
        return self._pattern.admittances[0].copy()
