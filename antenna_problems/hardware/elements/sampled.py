"""An element whose pattern comes from a solver or from a measurement."""

import warnings
from copy import copy
from functools import cached_property
from os import PathLike
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline, PchipInterpolator

from antenna_problems import checks
from antenna_problems.checks import InputError
from antenna_problems.directions import angles_deg, frame, unit
from antenna_problems.hardware.elements import splined
from antenna_problems.hardware.elements.element import Element, Host
from antenna_problems.io.patterns.far_field import FarField
from antenna_problems.kernels.series import TABLE

_CUT = np.radians(np.linspace(-90, 90, 721))
_WEAK = 0.1  # of the peak's power: a look direction this weak is probably a slip
_FADE_DEG = 15.0
Pattern = FarField | str | PathLike[str]


def far_field(given: object) -> FarField:
    if isinstance(given, str | PathLike):
        return FarField.from_file(given)
    if not isinstance(given, FarField):
        raise InputError(f"a pattern is a file's name or a FarField, not {checks.shown(given)}")
    return given


class DataElement(Element):
    """An element read from data. Each array takes its own copy, tuned to its frequency."""

    _is_sampled = True
    _hertz: float | None = None

    def _tuned(self, frequency_hz: float | None) -> Self:
        tuned = copy(self)
        for name in list(vars(tuned)):
            if isinstance(getattr(type(self), name, None), cached_property):
                del vars(tuned)[name]
        tuned._hertz = frequency_hz
        return tuned


class Sampled(DataElement):
    """Every element has one pattern g, from a file or a `FarField`; the field is g·(array factor).

    It is read at the array's frequency. An array without one takes the file's only one.

    Args:
        pattern: any that `FarField.from_file` reads.
        boresight: the direction in the file, [θ, φ] in degrees, that faces the array's broadside,
            +z. By default the file's axes are the array's.
        phi: the file's azimuth, about the boresight, that lies along the array's x axis.

    >>> from antenna_problems import Directivity, FarField, LinearArray
    >>> theta, phi = np.arange(0, 181, 5), np.arange(0, 360, 30)
    >>> cardioid = FarField(theta, phi, np.outer(1 + np.cos(np.radians(theta)), np.ones(12)))
    >>> round(LinearArray(1, element=Sampled(cardioid)).design().measure(Directivity()), 3)
    4.771
    """

    _fill: float | None = None

    def __init__(self, pattern: Pattern, boresight: ArrayLike = 0.0, phi: float = 0.0) -> None:
        self.pattern = far_field(pattern)
        self._far_fields = [self.pattern]
        self.boresight = checks.direction("boresight", boresight)
        self.phi = checks.number("phi", phi, -360, 360)
        turn = np.array([unit(90, self.phi), unit(90, self.phi + 90), unit(0, 0)])
        #: Its rows are the array's axes, in the file's.
        self._axes = (turn @ frame(unit(*self.boresight))).round(15)
        self._is_partial = not self.pattern.covers_sphere
        self._has_phase = self.pattern.has_phase
        if len(self.pattern.frequencies_hz) == 1:
            self._frequency_hz = float(self.pattern.frequencies_hz[0])

    def _cut_power(self) -> tuple[float, np.ndarray]:
        power = self._power(unit(np.degrees(_CUT), 0))
        spline = PchipInterpolator if self._is_grounded else CubicSpline  # which rings at a step
        return TABLE, spline(np.arange(len(_CUT)), power).c.T.ravel()

    def _ring_power(self, u: np.ndarray) -> np.ndarray:
        if self._is_partial:
            return np.full(len(u), np.nan)
        return np.maximum(self._rings(np.arcsin(u)), 0)

    @cached_property
    def _table(self) -> splined.Table:
        steps = splined.steps_for(self.pattern, 0.5)
        if np.any(self._axes != np.eye(3)):  # the grid will miss the samples, so it is finer
            steps = max(steps, min(2 * steps, 360))
        return splined.tabulated([self._fields(splined.grid(steps))], steps, np.zeros((1, 3)))

    @property
    def _is_grounded(self) -> bool:
        """Whether it has no field below the file's horizon."""
        below = np.array([[91.0], [120], [150]]), np.arange(0, 360, 60)
        return not (self._is_partial or self.pattern.field(*below, self._hertz).any())

    @cached_property
    def _efficiency(self) -> float:
        """Its gain over its directivity, if the file gives a gain."""
        gain = self.pattern.peak(self._hertz).gain_dbi
        directivity = self.pattern.directivity_dbi(self._hertz)
        return 1.0 if gain is None or directivity is None else 10 ** ((gain - directivity) / 10)

    def _check_array(self, array: Host) -> None:
        peak, is_line = self.pattern.peak(self._hertz), array.positions.ndim == 1
        if not peak.magnitude:
            raise InputError("the element's pattern is 0 everywhere")
        if not is_line and self.boresight[0] and self._is_grounded:
            raise InputError(
                "the element's pattern has no field below its horizon, which must stay level on "
                "this array; leave boresight out, and steer the beam instead"
            )
        look = unit(array.steer, 0) if is_line else np.array(array._look)
        if self._is_partial:
            seen = unit(np.degrees(_CUT), 0) if is_line else splined.grid(36)[:19]
            theta, phi = angles_deg(seen @ self._axes)
            if not self.pattern.covers(theta.round(9), phi.round(9)).all():
                span = "theta {:g} to {:g} and phi {:g} to {:g}".format(
                    *self.pattern.theta_deg[[0, -1]], *self.pattern.phi_deg[[0, -1]]
                )
                _warn(
                    f"the element's pattern has only {span}, so the nearest sample stands in for "
                    "the rest; boresight and phi say which of its directions the array uses"
                )
        elif self.pattern.is_estimate and not is_line:
            _warn("the element's pattern is an estimate from two cuts")
        if self._power(look[None])[0] < _WEAK:
            where = f"[{peak.theta_deg:g}, {peak.phi_deg:g}]"
            key = "steer" if self._is_grounded and not is_line else "boresight"
            _warn(
                "the element is over 10 dB below its peak in the look direction; "
                f"{key} = {where} brings the two together"
            )

    @cached_property
    def _centre(self) -> np.ndarray:
        return splined.phase_centre(self.pattern, self._hertz, np.zeros(3))

    def _fields(self, u: np.ndarray) -> np.ndarray:
        found = splined.vectors(self.pattern, self._hertz, u @ self._axes, self._centre)
        fields = (found @ self._axes.T) / self.pattern.peak(self._hertz).magnitude
        if self._fill is None:
            return fields
        # It sets in smoothly, or splines would ring within the data.
        share = 1 - np.exp(
            -np.square(splined.outside_deg(self.pattern, u @ self._axes) / _FADE_DEG)
        )
        if self._fill:  # behind a flat array, the beam's mirror image would become its peak
            share *= u[..., 2] > -1e-9
        fields[..., 0] += 1e-100  # so that a null has a polarisation
        sizes = np.linalg.norm(fields, axis=-1)
        return fields * (1 + share * (self._fill / sizes - 1))[..., None]

    def _filled(self, level: float) -> Self:
        filled = self._tuned(self._hertz)
        filled._fill = level
        return filled

    def _power(self, u: np.ndarray) -> np.ndarray:
        return np.square(np.abs(self._fields(u))).sum(axis=-1)

    @cached_property
    def _rings(self) -> CubicSpline:
        cones, around = _CUT[::4], np.arange(0.5, 240) * np.pi / 120
        across = np.cos(cones)[:, None]
        along = np.sin(cones)[:, None] + 0 * around
        parts = along, across * np.sin(around), across * np.cos(around)
        return CubicSpline(cones, self._power(np.stack(parts, axis=-1)).mean(axis=1))

    def _declaration(self) -> dict[str, object]:
        return {**super()._declaration(), "pattern": self.pattern._digest}

    def __repr__(self) -> str:
        return f"Sampled({self.pattern!r})"


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=6)
