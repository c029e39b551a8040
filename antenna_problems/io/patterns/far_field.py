"""A far field known by its samples."""

import math
import warnings
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import NdBSpline

from antenna_problems.checks import InputError, ascending, frozen, located, numbers
from antenna_problems.declared import digest_of
from antenna_problems.io.patterns import (
    cst_ascii,
    cst_source,
    feko,
    grasp,
    hfss,
    hfss_report,
    levels,
    msi,
    nec_listing,
)
from antenna_problems.io.patterns.interpolation import Belt, Rectangle, fold, is_whole, mean_power
from antenna_problems.io.patterns.reading import Reading, one_sweep
from antenna_problems.io.patterns.text import MAX_SAMPLES, Text
from antenna_problems.io.sweep import MAX_FREQUENCY_HZ, Sweep

_GRID_ERROR_DB = 0.3  # by which an integral of samples may miss a solver's own
_READERS = (cst_source, feko, cst_ascii, nec_listing, msi, hfss, hfss_report, grasp)
# For a file so damaged that only its own reader can say what is wrong.
_SUFFIXES = {".ffd": hfss, ".ffs": cst_source, ".ffe": feko, ".msi": msi, ".pln": msi}
_SUFFIXES |= {".out": nec_listing, ".cut": grasp}


class Peak(NamedTuple):
    theta_deg: float
    phi_deg: float
    magnitude: float  # √(|Eθ|² + |Eφ|²), in the data's own unit
    gain_dbi: float | None


class FarField:
    """Eθ and Eφ, as r·E under exp(+jωt), on a grid of θ and φ at one frequency or several.

    Each part is shaped (θ, φ) or (frequency, θ, φ). The grid may be uneven, and θ may be
    negative. Real parts with no negative value are magnitudes, without phase. Data that end at
    θ = 90° are a half space over ground, with no field below.

    >>> theta, phi = np.arange(0, 181, 10), np.arange(0, 360, 30)
    >>> cardioid = FarField(theta, phi, np.outer(1 + np.cos(np.radians(theta)), np.ones(12)))
    >>> round(cardioid.directivity_dbi(), 3)
    4.771
    >>> abs(cardioid.field(45, 100)).round(4)
    array([1.7071, 0.    ])
    """

    def __init__(
        self,
        theta_deg: ArrayLike,
        phi_deg: ArrayLike,
        e_theta: ArrayLike,
        e_phi: ArrayLike | None = None,
        frequencies_hz: ArrayLike | None = None,
    ) -> None:
        theta, rows = ascending("theta_deg", theta_deg, -360, 360)
        phi, columns = ascending("phi_deg", phi_deg, -720, 720)
        self.frequencies_hz, layers = np.empty(0), np.zeros(1, int)
        if frequencies_hz is not None and numbers("frequencies_hz", frequencies_hz).size:
            self.frequencies_hz, layers = ascending(
                "frequencies_hz", frequencies_hz, 1, MAX_FREQUENCY_HZ
            )
        samples = _stacked(e_theta, e_phi, (len(layers), len(rows), len(columns)))
        is_complex = any(np.iscomplexobj(np.asarray(part)) for part in (e_theta, e_phi))
        self.has_phase = bool(is_complex or (samples.real < 0).any())
        self._folded = fold(theta, phi, samples[np.ix_(layers, rows, columns)], self.has_phase)
        self.theta_deg, self.phi_deg = frozen(self._folded.theta), frozen(self._folded.phi)

        region = self._folded.region
        is_cap = isinstance(region, Belt) and region.north
        self._is_half = is_cap and self.theta_deg[-1] == 90
        self.covers_sphere = bool(self._is_half or is_whole(self._folded))
        # Between principal planes there is little to go on.
        self.is_estimate = self.covers_sphere and len(self.phi_deg) <= 4
        self._given_axes = theta, phi
        self._sweep = Sweep(self.frequencies_hz)
        self._scales: np.ndarray | None = None
        self._source = Reading("arrays", [])
        self._prefix = ""
        self._splines: dict[int, tuple[Rectangle, NdBSpline]] = {}

    @classmethod
    def from_file(cls, path: str | PathLike[str]) -> "FarField":
        """Read a pattern of HFSS, CST, FEKO, GRASP, NEC2 or MSI/Planet, or a measured cut.

        The format is recognised by its content.
        """
        with located(path):
            reading = _read_pattern(path)
            blocks = reading.blocks
            self = cls(
                blocks[0].theta,
                blocks[0].phi,
                np.stack([block.field[..., 0] for block in blocks]),
                np.stack([block.field[..., 1] for block in blocks]),
                [block.frequency_hz for block in blocks if block.frequency_hz],
            )
        self._source, self._prefix = reading._replace(blocks=[]), f"{path}: "
        self._sweep = Sweep(self.frequencies_hz, f"{path}: line {reading.frequency_line}")
        self.is_estimate |= reading.is_estimate
        if all(block.gain_scale for block in blocks):
            self._scales = np.array([block.gain_scale for block in blocks])
        if self._is_half and (reading.has_ground is False or self._radiates_below()):
            self._is_half = self.covers_sphere = False
        elif self._is_half and reading.has_ground is None:
            warnings.warn(f"{path}: theta ends at 90°; taking no field below", stacklevel=2)
        return self

    def _radiates_below(self) -> bool:
        """Whether a file's own directivity shows that its half space lacks some of the power."""
        if self._source.gain_kind != "directivity" or self._source.has_ground or self.is_estimate:
            return False
        frequency = next(iter(self.frequencies_hz), None)
        stated, above = self.peak(frequency).gain_dbi, self.directivity_dbi(frequency)
        return stated is not None and above is not None and above - stated > _GRID_ERROR_DB

    def field(
        self, theta_deg: ArrayLike, phi_deg: ArrayLike, frequency_hz: float | None = None
    ) -> np.ndarray:
        """Eθ and Eφ along a last axis: bicubic in direction, and linear between frequencies."""
        theta, phi, sign = _directions(theta_deg, phi_deg)
        if not self.covers_sphere and not (is_inside := self.covers(theta, phi)).all():
            first, region = np.argmin(is_inside), self._folded.region
            raise InputError(
                f"{self._prefix}there are no data at theta {theta.flat[first]:g}, phi "
                f"{phi.flat[first]:g}, only for theta {region.theta[0]:g} to {region.theta[-1]:g} "
                f"and phi {region.phi[0]:g} to {region.phi[-1]:g}; export the whole sphere"
            )
        total = np.zeros((theta.size, 2), complex)
        for index, share in self._sweep.shares(frequency_hz):
            region, spline = self._spline(index)
            total += share * region.read(spline, theta.ravel(), phi.ravel(), self.has_phase)
        total = total.reshape(*theta.shape, 2)
        return total * sign[..., None] if self.has_phase else np.maximum(total.real, 0) + 0j

    def covers(self, theta_deg: ArrayLike, phi_deg: ArrayLike) -> np.ndarray:
        """Whether `field` can answer in each direction."""
        theta, phi, _ = _directions(theta_deg, phi_deg)
        if self.covers_sphere:
            return np.ones(theta.shape, bool)
        return self._folded.region.locate(theta.ravel(), phi.ravel())[2].reshape(theta.shape) != 0

    def _gain_scale(self, frequency_hz: float | None = None) -> float | None:
        """s in gain = s·(|Eθ|² + |Eφ|²), or None if the data do not say.

        The gain is linear. It is realised where the incident power is known, and otherwise is
        the gain or directivity that the file lists.
        """
        self._sweep.shares(frequency_hz)
        return None if self._scales is None else float(self._sweep.at(self._scales, frequency_hz))

    def peak(self, frequency_hz: float | None = None) -> Peak:
        """The largest sample."""
        magnitudes = self._magnitudes(frequency_hz)
        row, column = np.unravel_index(magnitudes.argmax(), magnitudes.shape)
        size, scale = float(magnitudes[row, column]), self._gain_scale(frequency_hz)
        theta = float(self.theta_deg[row])
        phi = float(self.phi_deg[column if theta % 180 else 0])  # at a pole only rounding differs
        gain = 10 * math.log10(scale) + 20 * math.log10(size) if scale and size else None
        return Peak(theta, phi, size, gain)

    def directivity_dbi(self, frequency_hz: float | None = None) -> float | None:
        """4π·|E|² at the largest sample over ∮|E|² dΩ; None for a sector or a cut."""
        magnitudes, region = self._magnitudes(frequency_hz), self._folded.region
        if not (self.covers_sphere and isinstance(region, Belt) and magnitudes.any()):
            return None
        mean = mean_power(region, (magnitudes / magnitudes.max()) ** 2)
        return -10 * math.log10(mean) if mean else None

    @cached_property
    def _digest(self) -> str:
        """SHA-256 of the numbers, whatever file they came from."""
        scales = np.empty(0) if self._scales is None else self._scales
        axes = self.theta_deg, self.phi_deg, self.frequencies_hz
        return digest_of(*axes, self._folded.samples, scales, [self.has_phase, self.covers_sphere])

    def __repr__(self) -> str:
        grid = f"{len(self.theta_deg)} x {len(self.phi_deg)} directions"
        return f"<FarField {self._prefix}{grid} {self._sweep.span()}>"

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_splines": {}}

    def _magnitudes(self, frequency_hz: float | None) -> np.ndarray:
        parts = np.abs(self._sweep.at(self._folded.samples, frequency_hz))
        return np.hypot(parts[..., 0], parts[..., 1])

    def _spline(self, index: int) -> tuple[Rectangle, NdBSpline]:
        if index not in self._splines:
            region, samples = self._folded.region, self._folded.region_samples[index]
            above = int(np.searchsorted(region.theta, 90, side="right"))
            # Through the step at a ground plane, a spline would ring.
            is_grounded = self.covers_sphere and 90 in region.theta and not samples[above:].any()
            if is_grounded:
                region, samples = Belt(region.theta[:above], region.phi), samples[:above]
            self._splines[index] = region, region.spline(samples)
        return self._splines[index]


def _read_pattern(path: str | PathLike[str]) -> Reading:
    text = Text(path)
    head = text.data[:20_000]
    if not text.data or text.data.isspace():
        raise InputError("the file is empty")
    reader = next((reader for reader in _READERS if reader.SIGNATURE.search(head)), None)
    reader = reader or (hfss if hfss.is_bare(head) else _SUFFIXES.get(Path(path).suffix.lower()))
    if reader is None and (table := levels.find(text)):
        return one_sweep(text, levels.read(text, table))
    if reader is None:
        raise InputError(
            "line 1: this is not a pattern in a known format: HFSS .ffd or report, CST .ffs or "
            "ASCII, FEKO .ffe, GRASP cuts, a NEC2 listing, MSI/Planet, or a table such as "
            "angle_deg,level_db"
        )
    return one_sweep(text, reader.read(text))


def _stacked(e_theta: ArrayLike, e_phi: ArrayLike | None, shape: tuple[int, ...]) -> np.ndarray:
    """Both parts as one array (frequency, θ, φ, 2)."""
    if math.prod(shape) > MAX_SAMPLES:
        raise InputError(f"{math.prod(shape):,} samples are past the limit of {MAX_SAMPLES:,}")
    samples = np.zeros((*shape, 2), complex)
    for index, (name, given) in enumerate([("e_theta", e_theta), ("e_phi", e_phi)]):
        if given is not None:
            part = numbers(name, given, complex)
            if np.squeeze(part).shape != tuple(count for count in shape if count > 1):
                raise InputError(
                    f"{name} has the shape {part.shape}, but (frequency, theta, phi) is {shape}"
                )
            samples[..., index] = part.reshape(shape)
    if not samples.any():
        raise InputError("the field is zero everywhere")
    return samples


def _directions(theta_deg: ArrayLike, phi_deg: ArrayLike) -> tuple[np.ndarray, ...]:
    """θ within 0 to 180°, its φ, and -1 where folding reversed the unit vectors."""
    theta, phi = numbers("theta_deg", theta_deg), numbers("phi_deg", phi_deg)
    try:
        theta, phi = np.broadcast_arrays(theta % 360, phi)
    except ValueError:
        raise InputError(f"theta_deg {theta.shape} and phi_deg {phi.shape} do not match") from None
    is_back = theta > 180
    return np.where(is_back, 360 - theta, theta), phi + 180 * is_back, np.where(is_back, -1, 1)
