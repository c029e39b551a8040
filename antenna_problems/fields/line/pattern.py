"""The far fields of a batch of line arrays: all that a measure sees."""

import math
from copy import copy
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from antenna_problems.fields.line.sums import LineKernels
from antenna_problems.fields.region import Region, envelope
from antenna_problems.hardware.change import Change, changed
from antenna_problems.hardware.elements.element import Element
from antenna_problems.hardware.excitations import Excitations
from antenna_problems.hardware.steering import resteered
from antenna_problems.hardware.symmetry import Symmetry
from antenna_problems.kernels import fields, lobes, sectors
from antenna_problems.kernels.lobes import LEFT, PEAK, RIGHT, SIDE_LOBE, TOP
from antenna_problems.kernels.series import CELLS_PER_LOBE
from antenna_problems.lazy import cached_property
from antenna_problems.units import arcsine_deg, sine

if TYPE_CHECKING:
    from antenna_problems.arrays.linear import LinearArray

_NO_ENVELOPE = np.empty(0)
_NO_FIELD = 1e-300  # keeps a design that radiates nothing from dividing by zero


class LinePattern:
    """A batch of designs and their fields. Every result has a row per design.

    Users' measures may rely on `positions`, `weights`, `field`, `level` and `peak`. The rest
    serves the built-in measures, and works in v = sin θ − sin θ₀.
    """

    def __init__(
        self,
        array: "LinearArray",
        excitations: Excitations,
        mirror: Symmetry,
        look: np.ndarray,
        sweep: float = 0.0,
    ) -> None:
        self.array, self.excitations, self.mirror = array, excitations, mirror
        self.look = look  # sin θ₀: one for all designs, or one each
        self.sweep = sweep  # windows widen to hold every sin θ₀ up to `look + sweep`
        self.size = max(len(excitations), len(look))
        self.envelope = envelope(array.element)
        self.is_difference = array.symmetry == "odd"
        self.is_flat = len(self.envelope) == 0
        self.coupling = None if excitations.are_currents else array._feed.coupling
        is_complex = excitations.phases is not None or self.coupling is not None
        is_broadside = sweep == 0 and not look.any()
        is_mirrored = not self.coupling or (is_broadside and mirror.kind != "conjugate")
        #: The symmetry of the currents, which coupling can take from those of the feed.
        self.radiating = mirror if is_mirrored else mirror.whole
        self.mix = self.radiating.mix(is_complex)
        self.is_real = len(self.mix) == 2
        self.is_cophasal = not (is_complex or excitations.is_signed or self.is_difference)
        is_broadside &= not array.element._is_sampled
        #: Whether the peak is known to be at v = 0, and whether the magnitude mirrors about it.
        self.peaks_at_look = self.is_cophasal and (self.is_flat or is_broadside)
        self.is_even = (not is_complex or self.radiating.kind in ("even", "odd")) and (
            self.is_flat or is_broadside
        )
        self.is_centred = self.is_cophasal and is_broadside
        #: Whether steering only slides the pattern along sin θ.
        self.slides = self.is_flat and excitations.steers_ideally and not self.coupling

    def __len__(self) -> int:
        return self.size

    @property
    def positions(self) -> np.ndarray:
        """Every element's place on the axis, in wavelengths."""
        return self.each(self.mirror.unfold_positions(self.excitations.positions))

    @property
    def weights(self) -> np.ndarray:
        """Every element's complex weight, steering included."""
        steering = np.exp(-2j * np.pi * self.positions * self.look[:, None])
        return self.mirror.unfold_weights(self.excitations.weights) * steering

    @cached_property
    def currents(self) -> np.ndarray:
        """What radiates: the weights, as coupling leaves them."""
        if not self.coupling:
            return self.weights
        places = self.mirror.unfold_positions(self.excitations.positions)
        return self.coupling.currents(places, self.weights)

    def field(self, angles_deg: ArrayLike) -> np.ndarray:
        """The complex field g(θ)·Σ wₙ·exp(j2π·xₙ·sin θ), with a column per angle."""
        sines = np.sin(np.radians(np.ravel(np.asarray(angles_deg, float))))
        return self.field_at_sines(sines) * (1j if self.radiating.kind == "odd" else 1)

    def level(self, angles_deg: ArrayLike) -> np.ndarray:
        """The field's magnitude over its peak, with a column per angle."""
        return np.abs(self.field(angles_deg)) / self.peak[:, None]

    @cached_property
    def peak(self) -> np.ndarray:
        """The largest field magnitude in any direction."""
        if self.peaks_at_look:
            return self.each(np.maximum(self.excitations.amplitudes @ self.mirror.count, _NO_FIELD))
        return np.maximum(self.lobes[:, PEAK], _NO_FIELD)

    def each(self, values: np.ndarray) -> np.ndarray:
        """Repeat a shared row, so that each design has one."""
        return values if len(values) == self.size else values.repeat(self.size, axis=0)

    def take(self, rows: np.ndarray) -> "LinePattern":
        look = self.look if len(self.look) == 1 else self.look[rows]
        return LinePattern(self.array, self.excitations.take(rows), self.mirror, look, self.sweep)

    def steered(self, look: ArrayLike, sweep: float = 0.0) -> "LinePattern":
        sines = np.atleast_1d(np.asarray(look, float))
        feed = resteered(self.excitations, self.mirror, self.look, sines)
        return LinePattern(self.array, *feed, sines, sweep)

    def changed(self, change: Change) -> "LinePattern":
        feed = changed(self.excitations, self.mirror, self.look, change)
        return LinePattern(self.array._tuned(change.tuning), *feed, self.look, self.sweep)

    def tilted(self, angle_deg: float) -> "LinePattern":
        return self.steered(sine(angle_deg))

    def uniform(self) -> "LinePattern":
        """The uniform array, equally spaced, that fills each design's aperture."""
        count, ends = self.array.elements, self.positions[:, [0, -1]]
        x = np.linspace(ends[:, 0], ends[:, 1], count, axis=1)
        mirror = Symmetry("odd" if self.is_difference else "even", count)
        uniform = Excitations(mirror.fold(x), np.ones((1, mirror.size)))
        return LinePattern(self.array, uniform, mirror, self.look)

    def with_element(self, element: Element) -> "LinePattern":
        array = copy(self.array)
        array.element = element
        return LinePattern(array, self.excitations, self.mirror, self.look, self.sweep)

    def window(self, low: float = -1.0, high: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
        """The values of v that the sines from `low` to `high` take."""
        return low - self.sweep - self.look, high - self.look

    def angle(self, v: np.ndarray) -> np.ndarray:
        return arcsine_deg(v + self.look)

    def field_at_sines(self, sines: np.ndarray, bare: bool = False) -> np.ndarray:
        out = np.empty((self.size, len(sines)), complex)
        shape = _NO_ENVELOPE if bare else self.envelope
        return self._run(fields.fields, shape, (), out, 8 * len(sines), (sines,))

    @cached_property
    def lobes(self) -> np.ndarray:
        given = (*self.window(), self.is_centred, self.is_difference)
        return self._run(lobes.main_lobes, self.envelope, given, np.empty((self.size, 5)))

    @property
    def top(self) -> np.ndarray:
        """Where the beam peaks."""
        return np.zeros(self.size) if self.peaks_at_look else self.lobes[:, TOP]

    @property
    def edges(self) -> np.ndarray:
        """The main lobe's left and right ends."""
        return self.lobes[:, LEFT : RIGHT + 1]

    @property
    def side_lobe(self) -> np.ndarray:
        """The highest level outside the main lobe, or 0."""
        return self.lobes[:, SIDE_LOBE] / self.peak

    @cached_property
    def half_power_points(self) -> np.ndarray:
        return self.crossings(math.sqrt(0.5))

    def crossings(self, level: float) -> np.ndarray:
        """Where the pattern first falls to a level, left and right; NaN if not before endfire."""
        out, given = np.empty((self.size, 2)), (*self.lobes.T, level, *self.window())
        samples = 200 if level == math.sqrt(0.5) else 0  # the main lobe's ends bracket those
        return self._run(lobes.crossings, self.envelope, given, out, samples)

    @property
    def at_look(self) -> np.ndarray:
        return np.abs(self.field_at_sines(self.look[:1])[:, 0])

    @property
    def peak_factor(self) -> np.ndarray:
        """The array factor where the beam peaks."""
        return self.peak / fields.envelope_gains(self.envelope, self.top + self.look)

    @property
    def least_spacing(self) -> np.ndarray:
        return np.diff(self.positions).min(axis=1, initial=np.inf)

    def side_lobe_windows(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """What lies outside the main lobe or lobes. A window may be empty."""
        low, high = self.window()
        left, right = self.edges.T
        if not self.is_difference:
            return [(low, left), (right, high)]
        near, far = np.where(self.top > 0, [left, right], [-right, -left])
        return [(low, -far), (np.maximum(low, -near), np.minimum(high, near)), (far, high)]

    def highest(self, region: Region) -> np.ndarray:
        """The largest level in a region, over the region's reference."""
        shape, window = envelope(self.array.element, region), self.window(*region.sines)
        found = self._run(sectors.highest, shape, window, np.empty(self.size))
        return found * region.scale / self.peak

    def lowest(self, region: Region) -> np.ndarray:
        """The smallest level in a region, over the region's reference."""
        window = self.window(*region.sines)
        found = self.extremes(envelope(self.array.element, region), window, window, 1, False)
        return found[:, 0, sectors.LOW] * region.scale / self.peak

    def extremes(
        self, shape: np.ndarray, window: tuple, counted: tuple, bins: int, signed: bool
    ) -> np.ndarray:
        out = np.empty((self.size, bins, 4))
        return self._run(sectors.bin_extremes, shape, (*window, *counted, signed), out)

    def integrals(self, window: tuple, nodes: int = 0) -> np.ndarray:
        """∫|field| dθ over a window, as `sectors.integrals` lays it out."""
        out = np.empty((self.size, 1 + nodes, 2))
        return self._run(sectors.integrals, self.envelope, window, out)

    def mean_level(self, windows: list[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
        """The mean level over some windows, uniformly in angle; 0 if they are empty."""
        area = sum(self.integrals(window)[:, 0, 0] for window in windows)
        width = sum(np.maximum(self.angle(high) - self.angle(low), 0) for low, high in windows)
        return area / np.maximum(np.radians(width), _NO_FIELD) / self.peak

    @cached_property
    def mean_power(self) -> np.ndarray:
        """|field|² averaged over the sphere."""
        rule = sphere_rule(self.array.element, self.aperture)
        out = np.empty(self.size)
        return self._run(fields.mean_powers, _NO_ENVELOPE, (), out, 8 * len(rule[0]), rule)

    @cached_property
    def aperture(self) -> float:
        """The largest in the batch, in wavelengths."""
        x = self.excitations.positions
        return 2 * float(max(x[:, -1].max(), -x[:, 0].min()))

    @cached_property
    def _kernels(self) -> LineKernels:
        mirror, x, weights = self.radiating, self.excitations.positions, self.excitations.weights
        if self.coupling:
            x, weights = mirror.fold(self.mirror.unfold_positions(x)), mirror.fold(self.currents)
            if self.look.any():
                weights = weights * np.exp(2j * np.pi * x * self.look[:, None])
        farthest = abs(self.look[0]) if len(self.look) == 1 else np.abs(self.look).max()
        return LineKernels(mirror, x, weights, self.mix, 1 + self.sweep + farthest)

    def _run(
        self,
        kernel: Any,
        shape: np.ndarray,
        arguments: tuple,
        out: np.ndarray,
        samples: int = 0,
        extra: tuple = (),
    ) -> np.ndarray:
        """`samples` is what a design costs, if the kernel does not search a window."""
        columns = (self.look, *arguments)
        rows = 1 if self.size == 1 else max(np.size(column) for column in columns)
        given = np.empty((rows, len(columns)))
        for index, column in enumerate(columns):
            given[:, index] = column
        is_dense = not samples or (samples > 500 and samples > 2 * self.aperture)
        if self.size > 1 and not samples:
            samples = 200 + math.ceil(2 * CELLS_PER_LOBE * self.aperture)
        return self._kernels.run(kernel, shape, given, extra, out, samples, is_dense)


_NODES = 32
_PANELS_PER_WAVELENGTH = 0.4  # 8 periods of the fastest ripple a panel: exact to 1e-14
_SAMPLED_WL = 15  # the detail that is allowed for in a sampled element


def sphere_rule(element: Element, aperture_wl: float) -> tuple[np.ndarray, np.ndarray]:
    """Nodes in sin θ, and weights, such that Σ weight·|factor|² is the mean power density."""
    aperture_wl += _SAMPLED_WL * element._is_sampled
    return _rule(element, 2 * math.ceil(aperture_wl * _PANELS_PER_WAVELENGTH / 2 + 0.5))


@lru_cache(maxsize=64)
def _rule(element: Element, panels: int) -> tuple[np.ndarray, np.ndarray]:
    # Gauss's rule in θ rather than sin θ, where an element's pattern has steep ends.
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    theta = ((np.arange(panels)[:, None] + (nodes + 1) / 2) / panels - 0.5).ravel() * np.pi
    sines = np.sin(theta)
    share = np.tile(weights, panels) * np.pi / (4 * panels) * np.cos(theta)
    return sines, share * element._ring_power(sines)
