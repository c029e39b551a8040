"""The far fields of a batch of arrays over the whole sphere: all that a measure sees."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from antenna_problems.checks import InputError
from antenna_problems.directions import frame, unit, vector
from antenna_problems.fields.region import FRONT, Region
from antenna_problems.fields.spatial import grids
from antenna_problems.fields.spatial.caps import CapSet, View, cap_sets
from antenna_problems.fields.spatial.cuts import Cut, Rules
from antenna_problems.fields.spatial.neighbours import least_chords
from antenna_problems.fields.spatial.packing import probe_rows
from antenna_problems.fields.spatial.peaks import lobe_peaks, probe_for, tops
from antenna_problems.fields.spatial.quadrature import Rule, mean_rule
from antenna_problems.hardware.change import Change, changed
from antenna_problems.hardware.excitations import Excitations
from antenna_problems.hardware.steering import resteered
from antenna_problems.hardware.symmetry import Mirror
from antenna_problems.kernels import sources
from antenna_problems.kernels.arcs import SCORE
from antenna_problems.kernels.runtime import launch
from antenna_problems.kernels.sources import Probe, Source, Vector
from antenna_problems.lazy import cached_property

NO_FIELD = 1e-150  # keeps a design that radiates nothing from dividing by zero
_MOST_VALUES = 3_000_000  # designs × directions held at once
_PATIENCE_SECONDS, _LONGEST_SECONDS = 2, 300
_ROUNDING = 1e-11  # of the peak: anything lower is not a lobe


class SpatialPattern(ABC):
    """A batch of designs that share a look direction. Every result has a row per design.

    Users' measures may rely on `positions`, `weights`, `field`, `level` and `peak`. The rest
    serves the built-in measures, and works in unit vectors.
    """

    #: Nanoseconds for one element in one direction, roughly.
    cost: float
    #: How many complex numbers make a field.
    components = 3
    #: Whether the element is isotropic, and whether the peak is known to be in the look direction.
    is_flat = peaks_at_look = False
    #: Whether levels are from the field in the look direction, rather than from the peak.
    is_read_at_look = False
    #: Whether it is a ring whose elements radiate along its plane.
    is_ring = False
    #: How many mirrors the pattern is known to have: one through the zenith, or x = 0 and y = 0.
    folds = 0
    #: Whether each element's field is another's but for its place, and is what the feed asks for.
    are_alike = False
    #: The normal of the plane that holds every element, if one does.
    normal: Vector = (0.0, 0.0, 0.0)

    def __init__(self, array: Any, excitations: Excitations, mirror: Mirror, look: Vector) -> None:
        self.array, self.excitations, self.mirror, self.look = array, excitations, mirror, look
        self.size = len(excitations)
        self.is_cophasal = excitations.phases is None and not excitations.is_signed
        self.searched: dict[tuple, np.ndarray] = {}
        self._cuts: dict[tuple, Cut] = {}

    def __len__(self) -> int:
        return self.size

    @property
    def positions(self) -> np.ndarray:
        """Every element's x, y and z, in wavelengths."""
        return self.each(self.places)

    @property
    def weights(self) -> np.ndarray:
        """Every element's complex weight, steering included."""
        return self.each(self._fed)

    def field(self, theta_deg: ArrayLike, phi_deg: ArrayLike = 0.0) -> np.ndarray:
        """The complex field, shaped like the angles; on a sphere, with x, y and z last."""
        u = unit(theta_deg, phi_deg)
        found = self._plain(self.fields(u.reshape(-1, 3)), u.reshape(-1, 3))
        return found.reshape(self.size, *u.shape[:-1], *found.shape[2:])

    def level(self, theta_deg: ArrayLike, phi_deg: ArrayLike = 0.0) -> np.ndarray:
        """The field's magnitude over the peak; on a sphere, over that in the look direction."""
        u = unit(theta_deg, phi_deg)
        return self.levels(u.reshape(-1, 3)).reshape(self.size, *u.shape[:-1])

    @cached_property
    def peak(self) -> np.ndarray:
        """The field magnitude at the top of the beam."""
        return np.maximum(np.sqrt(self.tops[:, SCORE]), NO_FIELD)

    @cached_property
    def places(self) -> np.ndarray:
        """The positions, in one table if designs share them."""
        return self.mirror.unfold_positions(self.excitations.positions)

    @cached_property
    def _fed(self) -> np.ndarray:
        steering = np.exp(-2j * np.pi * (self.places @ self.look))
        return self.mirror.unfold_weights(self.excitations.weights) * steering

    @property
    @abstractmethod
    def source(self) -> Source:
        """The batch as the kernels take it."""

    @property
    @abstractmethod
    def aperture(self) -> float:
        """In wavelengths: no lobe is narrower than its inverse, in radians."""

    @property
    @abstractmethod
    def view(self) -> View: ...

    @abstractmethod
    def changes(self) -> np.ndarray:
        """After the first design, which elements differ between the batch's two halves."""

    @abstractmethod
    def acting_axes(self, directions: np.ndarray, axes: np.ndarray) -> np.ndarray:
        """Axes for the field, as `kernels.sources.differences` takes them."""

    @abstractmethod
    def tiles(self, part: CapSet, folds: int) -> Iterable[grids.Tile]: ...

    @abstractmethod
    def power_rule(self) -> Rule: ...

    @abstractmethod
    def polarisation(self) -> np.ndarray:
        """The co-polar axis in the look direction."""

    @abstractmethod
    def _plain(self, fields: np.ndarray, directions: np.ndarray) -> np.ndarray:
        """Fields as users get them."""

    @property
    def lies_flat(self) -> bool:
        """Whether every element is at one height."""
        return not np.ptp(self.places[..., 2])

    @property
    def lobe(self) -> float:
        return 1 / self.aperture

    @property
    def work(self) -> float:
        """Nanoseconds for one design in one direction."""
        return 20 + self.cost * self.places.shape[1]

    @property
    def search_seconds(self) -> float:
        """What a search of the whole sphere costs, roughly."""
        each = 60 if self.view.is_level else self.work
        return 1e-9 * (250 * self.aperture**2 * each + 100 * self.aperture * self.work)

    @property
    def is_quick(self) -> bool:
        """Whether such a search is worth making for a figure that nobody asked for."""
        return self.search_seconds <= _PATIENCE_SECONDS

    def check_work(self, share: float = 1.0) -> None:
        if share * self.search_seconds > _LONGEST_SECONDS:
            raise InputError(
                f"{self.places.shape[1]} elements over {self.aperture:.4g} wavelengths have too "
                f"many lobes to search so widely: about {share * self.search_seconds / 60:.0f} "
                f"minutes a design, past the limit of {_LONGEST_SECONDS / 60:.0f}; "
                "use cuts, or a narrower range of θ"
            )

    @property
    def reference(self) -> np.ndarray:
        """The field that levels are read against."""
        return self.at_look if self.is_read_at_look else self.peak

    @cached_property
    def at_look(self) -> np.ndarray:
        return np.maximum(np.sqrt(self.scores(np.array([self.look]))[:, 0]), NO_FIELD)

    def each(self, values: np.ndarray) -> np.ndarray:
        """Repeat a shared row, so that each design has one."""
        return values if len(values) == self.size else values.repeat(self.size, axis=0)

    def take(self, rows: Any) -> Self:
        taken = self.excitations.take(rows)
        if len(taken) < (count := len(np.arange(self.size)[rows])):
            taken.amplitudes = taken.amplitudes.repeat(count, axis=0)
        return type(self)(self.array, taken, self.mirror, self.look)

    def steered(self, look: Vector) -> Self:
        feed = resteered(self.excitations, self.mirror, self.look, look)
        return type(self)(self.array, *feed, look)

    def steered_alike(self, look: Vector) -> Self:
        """Steered, with the first design's choice of fed elements for all, so that none jumps."""
        return self.steered(look)

    def changed(self, change: Change) -> Self:
        feed = changed(self.excitations, self.mirror, self.look, change)
        return type(self)(self.array._tuned(change.tuning), *feed, self.look)

    def tilted(self, theta_deg: float) -> Self:
        """Steered to some θ, in the plane of the array's own steering."""
        return self.steered(vector(unit(theta_deg, self.array.steer[1])))

    def parts(self, values_each: int) -> Iterator[tuple[slice, Self]]:
        """The batch in parts that each hold few enough values."""
        step = max(1, _MOST_VALUES // max(values_each, 1))
        for first in range(0, self.size, step):
            rows = slice(first, first + step)
            yield rows, self if step >= self.size else self.take(rows)

    def fields(self, directions: np.ndarray) -> np.ndarray:
        out = np.empty((self.size * len(directions), self.components), complex)
        launch(sources.fields, (self.source, np.ascontiguousarray(directions)), out, self.work)
        return out.reshape(self.size, len(directions), self.components)

    def scores(self, directions: np.ndarray, probe: Probe | None = None) -> np.ndarray:
        """|field|², or what a probe makes of it, with a column per direction."""
        inputs = (self.source, probe or Probe(), np.ascontiguousarray(directions))
        out = launch(sources.scores, inputs, np.empty(self.size * len(directions)), self.work)
        return out.reshape(self.size, len(directions))

    def rises(
        self, first: "SpatialPattern", directions: np.ndarray, axes: np.ndarray
    ) -> np.ndarray:
        """Re(axis·field) of each design in the batch's first half, less its twin's in the second.

        The halves follow the `first` design. There is a row for each direction.
        """
        probes = probe_rows(directions, first.acting_axes(directions, axes))
        out = np.zeros((self.size // 2, probes.shape[1]))
        if out.size:
            work = 10 * len(axes) * self._changes.sum() / len(out)
            launch(sources.differences, (self.source, self._changes, probes), out, work)
        return out.T[: len(axes)]

    @cached_property
    def _changes(self) -> np.ndarray:
        return self.changes()

    def tile_scores(self, tile: grids.Tile, probe: Probe) -> np.ndarray:
        u = grids.directions(tile)
        return self.scores(u.reshape(-1, 3), probe).reshape(self.size, *u.shape[:2])

    def levels(self, directions: np.ndarray) -> np.ndarray:
        return np.sqrt(self.scores(directions)) / self.reference[:, None]

    def cap_sets(self, region: Region) -> tuple[CapSet, ...]:
        return cap_sets(region, self.view)

    @cached_property
    def beam_region(self) -> Region:
        """Where the peak is sought: a ring that looks along its plane has its beam there."""
        is_edgeways = self.is_ring and abs(self.look[2]) < 1e-9
        return Region(0, 180, cut="xy", is_front=True) if is_edgeways else FRONT

    @cached_property
    def tops(self) -> np.ndarray:
        """Where the beam peaks, as a summit. Of equal peaks, that of the look direction's lobe."""
        return tops(self)

    def highest(self, region: Region, is_cross: bool = False) -> np.ndarray:
        """The largest level in a region, over the region's reference."""
        found = lobe_peaks(self, region, probe_for(self, region, 1, is_cross), 1)[:, 0, SCORE]
        return np.sqrt(np.maximum(found, 0)) * region.scale / self.reference

    def lowest(self, region: Region) -> np.ndarray:
        """The smallest level in a region, over the region's reference."""
        found = lobe_peaks(self, region, probe_for(self, region, -1), 1)[:, 0, SCORE]
        return np.sqrt(-found) * region.scale / self.reference

    def side_lobe_in(self, region: Region = FRONT) -> np.ndarray:
        """The highest lobe in a region outside the main lobe, over the peak; or 0."""
        found = lobe_peaks(self, region, probe_for(self, region, 1), 1, self.tops)[:, 0, SCORE]
        levels = np.sqrt(np.maximum(found, 0)) / self.peak
        return levels * (levels > _ROUNDING)

    def mean_level(self, regions: Sequence[Region]) -> np.ndarray:
        """The mean level over some regions, uniformly in solid angle."""
        self.check_work(sum(region.lobes(self.aperture) for region in regions) / self.aperture**2)
        return self._integral(mean_rule(regions, self.lobe), 0.5) / self.reference

    @cached_property
    def mean_power(self) -> np.ndarray:
        """|field|² averaged over the sphere."""
        self.check_work(0.1)
        return self._integral(self.power_rule(), 1.0)

    def _integral(self, rule: Rule, exponent: float) -> np.ndarray:
        total = np.zeros(self.size)
        for directions, weights in rule:
            for rows, part in self.parts(len(weights)):
                total[rows] += part.scores(directions) ** exponent @ weights
        return total

    def cut(self, plane: str | float, rules: Rules) -> Cut:
        if (plane, rules) not in self._cuts:
            self._cuts[plane, rules] = Cut(self, plane, rules)
        return self._cuts[plane, rules]

    def planes(self, cut: str | float | None) -> tuple[str | float, ...]:
        """A chosen cut, or two at right angles; a flat array that looks along its plane has one."""
        if cut is not None:
            return (cut,)
        if not any(self.normal) or abs(np.dot(self.normal, self.look)) > 1e-9:
            return 0.0, 90.0
        x, y, _ = frame(self.look) @ np.cross(self.normal, self.look)
        return (math.degrees(math.atan2(y, x)),)

    @cached_property
    def least_spacing(self) -> np.ndarray:
        """Between any two elements, in wavelengths."""
        chords = least_chords(self.places)
        return self.each(self.distances(chords[:, None])[:, 0])

    def distances(self, chords: np.ndarray) -> np.ndarray:
        """How far apart elements count, for straight lines between them; a row per design."""
        return chords
