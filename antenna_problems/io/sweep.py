"""The frequencies of a data set, and where another falls among them."""

import re
from typing import NamedTuple

import numpy as np

from antenna_problems.checks import InputError, positive, shown

HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}
MAX_FREQUENCY_HZ = 1e16
_SLACK = 1e-3  # files round their frequencies
_SPELLED = re.compile(r"\+?((?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)\s*([kmgt]?hz)?", re.ASCII)


class Sweep(NamedTuple):
    frequencies_hz: np.ndarray  # ascending; empty if the data serve at any
    place: str = ""  # the file and line that state them

    def shares(self, frequency_hz: float | None) -> list[tuple[int, float]]:
        """The one or two indices about a frequency, with their linear weights."""
        known = self.frequencies_hz
        if frequency_hz is None:
            if len(known) > 1:
                raise self._error(f"there are data {self.span()}; choose one with frequency_hz")
            return [(0, 1.0)]
        wanted = positive("frequency_hz", frequency_hz)
        if not len(known):
            return [(0, 1.0)]
        if not known[0] * (1 - _SLACK) <= wanted <= known[-1] * (1 + _SLACK):
            raise self._error(f"{spoken(wanted)} is outside the data, which are {self.span()}")
        position = float(np.interp(wanted, known, np.arange(len(known))))
        if abs(position - round(position)) < 1e-9:
            return [(round(position), 1.0)]
        return [(int(position), 1 - position % 1), (int(position) + 1, position % 1)]

    def at(self, values: np.ndarray, frequency_hz: float | None) -> np.ndarray:
        parts = (share * values[index] for index, share in self.shares(frequency_hz))
        return sum(parts, np.zeros(()))

    def span(self) -> str:
        known = self.frequencies_hz
        if len(known) < 2:
            return f"at {spoken(known[0])}" if len(known) else "at no stated frequency"
        return f"at {len(known)} frequencies from {spoken(known[0])} to {spoken(known[-1])}"

    def _error(self, message: str) -> InputError:
        return InputError(f"{self.place}: {message}" if self.place else message)


def spoken(frequency_hz: float) -> str:
    unit = next((u for u in ("GHz", "MHz", "kHz") if frequency_hz >= HERTZ[u.lower()]), "Hz")
    return f"{frequency_hz / HERTZ[unit.lower()]:.7g} {unit}"


def parse_frequency(text: str, unit: str | None) -> float:
    """Hertz from text such as `2.4 GHz`. A bare number is in `unit`, or is refused without one."""
    match = _SPELLED.fullmatch(text.strip().lower().replace(",", "."))
    if not match:
        raise InputError(f"{shown(text.strip())} is not a frequency, such as 2.4GHz")
    if re.match(r"\s*[1-9]\d{0,2},\d{3}(?![\de])", text.lower()):
        raise InputError(f"the comma in {shown(text.strip())} is ambiguous; use a decimal point")
    if not (unit := match[2] or unit):
        raise InputError(f"the frequency {match[1]} needs a unit: Hz, kHz, MHz or GHz")
    return positive("the frequency in Hz", float(match[1]) * HERTZ[unit], MAX_FREQUENCY_HZ)
