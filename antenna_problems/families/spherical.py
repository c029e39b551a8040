"""Problems on a conducting sphere."""

from contextlib import nullcontext
from functools import cached_property
from typing import Any

import numpy as np

from antenna_problems.checks import InputError, located
from antenna_problems.families.spatial import SpatialFamily
from antenna_problems.io.tables.design_csv import Elements
from antenna_problems.results.spatial import SphericalDesign
from antenna_problems.variables.phases import Rotations
from antenna_problems.variables.rings import OnRings
from antenna_problems.variables.spaced import Radius, Spaced, check_room, room_on_cap, room_on_ring

_ON_SPHERE_WL = 5e-3


class SphericalFamily(SpatialFamily):
    design = SphericalDesign

    @cached_property
    def spacing(self) -> float:
        """A user's variable that moves elements keeps them apart too."""
        return super().spacing or 2 * self.array.element.radius * self.moves

    @cached_property
    def can_move_beam(self) -> bool:
        """A law's negative amplitudes lie in rings about the beam, and leave it where it is."""
        given, context = self.sample.excitations, self.problem._coding.context
        is_signed = given.is_signed and given.law is None
        return given.phases is not None or is_signed or context.variable(Rotations) is not None

    def check(self) -> None:
        self._check_settings()
        if not self.spacing:
            return
        is_given = any(isinstance(v, Spaced) and v._min_spacing for v in self.problem._coding)
        why = (
            f"elements that move stay their diameter of {self.spacing:.4g} apart, unless a smaller "
            "min_spacing lets them overlap"
        )
        with nullcontext() if is_given else located(why):
            self._check_fit()

    def _check_fit(self) -> None:
        array, context, spacing = self.array, self.problem._coding.context, self.spacing
        sphere = context.variable(Radius)
        rings = next((v for v in context.variables if isinstance(v, OnRings)), None)
        radius = sphere._upper[0] if sphere else array.radius
        most = room_on_cap(radius, array.cone_deg, spacing)
        check_room(array.elements, most, spacing, "within the cone", "widen the cone or the sphere")
        moved = {part for variable in context.variables for part in variable._sets}
        if rings and len(rings._counts):
            widest = np.full(len(rings._counts), min(array.cone_deg, 90))
            alphas = widest if "colatitudes" in moved else rings._alphas
            room = room_on_ring(radius, alphas, spacing)
            worst = np.argmax(rings._counts - room)
            where = f"on the ring at {alphas[worst]:.4g}°"
            check_room(rings._counts[worst], room[worst], spacing, where, "widen the sphere")
        gap = array._declared.least_spacing[0]
        if not moved & {"colatitudes", "azimuths"} and gap * radius / array.radius < spacing:
            raise InputError(
                f"{array.elements} elements are more than a min_spacing of {spacing:.4g} admits in "
                f"this layout; it needs a radius of {array.radius * spacing / gap:.4g} wavelengths"
            )

    def _listed(self, table: Elements) -> Any:
        radii, declared = np.linalg.norm(table.positions, axis=1), self.array.radius
        is_free = self.problem._coding.context.variable(Radius) is not None
        radius = float(radii.mean()) if is_free else declared
        if (off := np.abs(radii - radius)).max() > _ON_SPHERE_WL:
            raise InputError(
                f"element {off.argmax() + 1} is {radii[off.argmax()]:.5g} wavelengths from the "
                f"centre, but the sphere's radius is {radius:.5g}"
            )
        self.array._checked_radius("the radius", radius)
        pattern = super()._listed(
            table._replace(positions=table.positions * (radius / radii)[:, None])
        )
        if self.sample.excitations.law is not None:  # in a scan, the law goes with the beam
            given = self.design(pattern)
            made = self.problem.design(self.problem.encode(given))
            if self.are_alike(given, made):
                pattern.excitations.law = made._pattern.excitations.law
        return pattern

    def _are_fed_alike(self, given: Any, made: Any, order: np.ndarray) -> bool:
        turns = np.radians(given.rotations_deg[order] - made.rotations_deg)
        return bool(np.abs(np.sin(turns / 2)).max() < 1e-3) and super()._are_fed_alike(
            given, made, order
        )
