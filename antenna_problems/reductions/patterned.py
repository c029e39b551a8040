"""What the offers on a line, a plane and a sphere share."""

import warnings
from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from antenna_problems.fields.linearisation import Frame
from antenna_problems.reductions.minimax import Minimax
from antenna_problems.reductions.offers import Offers

_SLOW_SECONDS, _WARM_UP_SECONDS = 5.0, 0.2  # for one design
_WARM_UP_PATTERNS = 500


class PatternOffers(Offers, ABC):
    def warm_up(self) -> None:
        if self._is_slow:  # compiling is nothing beside one design
            warnings.warn(
                f"each design takes about {self.seconds_each:.0f} s to measure, so the search will "
                "be short of designs; cuts, fewer draws, and narrower scans and bands are far "
                "quicker",
                stacklevel=2,
            )
            return
        x = self.starts(np.random.default_rng(0), 1)
        pattern = self._problem._pattern(x)
        patterns = max(goal.measure._patterns(pattern) for goal in self._problem._goals)
        if self.seconds_each > _WARM_UP_SECONDS or patterns > _WARM_UP_PATTERNS:
            # One pattern calls for the same kernels as many.
            for part in self._coding.context.parts():
                part.evaluate(pattern)
            return
        self._problem.evaluate(x)
        if (minimax := self.minimax(x[0])) is not None:
            self._warm_up_rows(minimax, x[0])

    @abstractmethod
    def _warm_up_rows(self, minimax: Minimax, x: np.ndarray) -> None:
        """Compile the kernels that a local search will call for."""

    @property
    def _is_slow(self) -> bool:
        return self.seconds_each > _SLOW_SECONDS

    def _frame(self, aperture: float, reference: float) -> Frame:
        """For a search from a design whose levels are read against `reference`."""
        largest = self._largest_amplitude
        return Frame(aperture, largest, max(reference, 1e-6 * largest))

    @cached_property
    def _largest_amplitude(self) -> float:
        ends = np.array([self._coding.lower, self._coding.upper])
        return float(np.abs(self._coding.decode(ends).amplitudes).max())
