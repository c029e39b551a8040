"""What every array of elements has, whatever its shape: an element, a frequency and a feed."""

from copy import copy
from typing import Any, Self

import numpy as np

from antenna_problems import checks
from antenna_problems.checks import InputError
from antenna_problems.declared import Declared
from antenna_problems.hardware.elements.element import Element
from antenna_problems.hardware.elements.named import element_named
from antenna_problems.hardware.excitations import Excitations
from antenna_problems.hardware.feed import Feed

_KEPT_TUNINGS = 96


class FedArray(Declared):
    element: Any
    elements: int
    positions: np.ndarray
    amplitudes: np.ndarray
    _feed: Feed
    _mirror: Any
    _look: Any

    def __init__(self, frequency_hz: float | None) -> None:
        self.frequency_hz = (
            None if frequency_hz is None else checks.positive("frequency_hz", frequency_hz)
        )

    def _choose(self, element: str | Element) -> None:
        element = element_named(element)
        self.frequency_hz = self.frequency_hz or element._frequency_hz
        self.element = element._tuned(self.frequency_hz)

    def _wire(
        self, failed: Any, subarrays: Any, coupling: Any, source_ohms: Any, touchstone: Any
    ) -> None:
        self.element._check_array(self)
        if touchstone is None:  # an export may name its own
            touchstone = getattr(self.element, "_touchstone", None)
        self._feed = Feed(self, failed, subarrays, coupling, source_ohms, touchstone)
        self.coupling: Any = "induced_emf" if self._feed.coupling else None
        self.source_ohms = self._feed.source_ohms
        network = self._feed.network
        self.port_names = (
            network.port_names if network else getattr(self.element, "port_names", None)
        )
        self._check_data()

    def _check_listed(self, count: int) -> None:
        """Refuse a design with another number of elements."""
        if count != self.elements:
            raise InputError(f"the design has {count} elements, but the spec has {self.elements}")

    def _nominal(self) -> Excitations:
        amplitudes = self._mirror.fold(self.amplitudes)[None]
        declared = Excitations(
            self._mirror.fold(self.positions)[None],
            amplitudes,
            is_signed=bool(amplitudes.min() < 0),
            is_switched=not amplitudes.all(),
        )
        return self._feed.wired(declared, self._look)

    @property
    def _has_pattern_tables(self) -> bool:
        """Whether its elements' fields come from tables, which each frequency makes anew."""
        return self.element._is_sampled

    @property
    def _is_tabulated(self) -> bool:
        """Whether its patterns or its network are tables, which need have no symmetry."""
        return self._has_pattern_tables or self._feed.network is not None

    def _copied(self) -> Self:
        """A copy to alter, without what this one has worked out for itself."""
        twin = copy(self)
        for cache in ("_declared", "_tunings"):
            vars(twin).pop(cache, None)
        return twin

    def _tuned(self, ratio: float) -> Self:
        """Its element, its coupling and its network at `ratio` times its frequency."""
        if ratio == 1:
            return self
        tunings = vars(self).setdefault("_tunings", {})
        if (tuned := tunings.pop(ratio, None)) is None:
            tuned = copy(self)
            vars(tuned)["_tunings"] = {}
            tuned._retune(ratio)
        tunings[ratio] = tuned
        if len(tunings) > _KEPT_TUNINGS:
            del tunings[next(iter(tunings))]  # the one that has lain unused the longest
        return tuned

    def _retune(self, ratio: float) -> None:
        self.frequency_hz = self.frequency_hz and self.frequency_hz * ratio
        self.element = self.element._tuned(self.frequency_hz)._scaled(ratio)
        if coupling := self._feed.coupling:
            self._feed = copy(self._feed)
            self._feed.coupling = coupling.scaled(ratio)

    def _check_data(self) -> None:
        """Refuse a frequency that the data do not reach."""
        for data in self._data():
            data._sweep.shares(self.frequency_hz)

    def _data(self) -> list[Any]:
        network = self._feed.network
        return [*self.element._far_fields, *([network.scattering] if network else [])]

    def _declaration(self) -> dict[str, Any]:
        """A file counts by what it holds, not by its name."""
        declared = super()._declaration()
        if self._feed.network:
            declared["touchstone"] = self._feed.network.scattering._digest
        return declared
