"""A network known by its scattering matrices."""

from collections.abc import Sequence
from functools import cached_property
from os import PathLike

import numpy as np
from numpy.typing import ArrayLike

from antenna_problems.checks import (
    MAX_PORTS,
    InputError,
    ascending,
    frozen,
    listed,
    located,
    numbers,
    whole,
)
from antenna_problems.declared import digest_of
from antenna_problems.io.sweep import MAX_FREQUENCY_HZ, Sweep
from antenna_problems.io.touchstone.reading import read_touchstone


class Scattering:
    """S in b = S·a, shaped (frequency, port, port), and linear between frequencies.

    `reference_ohms` is one impedance, one for each port, or an array (frequency, port). Waves
    are HFSS's, a = (V + Z₀·I) / (2·√Z₀), which for a real Z₀ are power waves too.

    >>> load = Scattering([1e9, 2e9], [[[0.0]], [[0.4]]])
    >>> load.impedance(1.5e9).real.round(6)
    array([[75.]])
    """

    def __init__(
        self,
        frequencies_hz: ArrayLike,
        s: ArrayLike,
        reference_ohms: ArrayLike = 50,
        port_names: Sequence[str] | None = None,
    ) -> None:
        self.frequencies_hz, order = ascending(
            "frequencies_hz", frequencies_hz, 0, MAX_FREQUENCY_HZ
        )
        given = numbers("s", s, complex)
        matrices = given[None] if given.ndim == 2 else given
        if matrices.ndim != 3 or matrices.shape[:2] != (len(order), matrices.shape[2]):
            raise InputError(
                f"s has the shape {given.shape}, but needs a square matrix for each of "
                f"{len(order)} frequencies"
            )
        self.ports = whole("the number of ports", matrices.shape[1], 1, MAX_PORTS)
        ohms = numbers("reference_ohms", reference_ohms, complex)
        if ohms.shape not in ((), (self.ports,), matrices.shape[:2]):
            raise InputError(
                f"reference_ohms needs one value, or one for each of {self.ports} ports"
            )
        if (ohms.real < -1e-6 * abs(ohms)).any() or not ohms.all():
            raise InputError("reference_ohms must not be zero, nor have a negative real part")
        self.port_names: list[str] | None = None
        if port_names is not None:
            self.port_names = [str(name) for name in listed("port_names", port_names, MAX_PORTS)]
            if len(self.port_names) != self.ports:
                raise InputError(f"there are {len(self.port_names)} names for {self.ports} ports")
        self._s = frozen(matrices[order])
        self._ohms = frozen(np.broadcast_to(ohms, matrices.shape[:2])[order])
        self._sweep = Sweep(self.frequencies_hz)
        self._waves = "traveling"

    @classmethod
    def from_file(cls, path: str | PathLike[str]) -> "Scattering":
        """Read S, Y or Z parameters from a Touchstone file of version 1 or 2."""
        with located(path):
            read = read_touchstone(path)
            self = cls(read.frequencies_hz, read.s, read.reference_ohms, read.port_names)
        self._sweep = Sweep(self.frequencies_hz, f"{path}: line {read.frequency_line}")
        self._waves = read.waves
        return self

    def matrix(self, frequency_hz: float | None = None) -> np.ndarray:
        """S, where [m, n] is the wave out of port m for a unit wave into port n."""
        return self._sweep.at(self._s, frequency_hz)

    def reference_ohms(self, frequency_hz: float | None = None) -> np.ndarray:
        """Each port's complex Z₀."""
        return self._sweep.at(self._ohms, frequency_hz)

    def impedance(self, frequency_hz: float | None = None) -> np.ndarray:
        """Z = √Z₀·(1 - S)⁻¹·(1 + S)·√Z₀, unless the file names other waves."""
        s, ohms = self.matrix(frequency_hz), self.reference_ohms(frequency_hz)
        one = np.eye(self.ports)
        if np.linalg.svd(one - s, compute_uv=False)[-1] < 1e-12:
            raise self._sweep._error("the network has no impedance matrix, as for an open port")
        if self._waves != "traveling":
            from skrf.network import s2z

            return s2z(s[None], ohms[None], s_def=self._waves)[0]
        return np.outer(np.sqrt(ohms), np.sqrt(ohms)) * np.linalg.solve(one - s, one + s)

    @cached_property
    def _digest(self) -> str:
        """SHA-256 of the numbers and port names, whatever file they came from."""
        return digest_of(
            self.frequencies_hz, self._s, self._ohms, self._waves, self.port_names or []
        )

    def __repr__(self) -> str:
        return f"<Scattering of {self.ports} ports {self._sweep.span()}>"
