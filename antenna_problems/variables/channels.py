"""A feed's channels as coordinates: which are free, which are held, and their digital codes."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from algorithms.forms import Subdomain
from antenna_problems import checks
from antenna_problems.checks import MAX_LEVEL_ELEMENTS, InputError
from antenna_problems.hardware.array import FedArray
from antenna_problems.hardware.feed import element_indices
from antenna_problems.units import DB_PER_NEPER

Fixed = ArrayLike | Mapping[int, float | None] | Mapping[str, float]


def held_values(given: Fixed | None) -> dict[int, float | None]:
    """By element number, the value that it is stuck at; None if it stays as declared."""
    if given is None or (isinstance(given, list | tuple | Mapping) and not given):
        return {}
    items: object = given if checks.is_list(given) else [given]
    if isinstance(given, Mapping):  # a table's keys are text
        items = [[int(key) if str(key).isdecimal() else key, v] for key, v in given.items()]
    found: dict[int, float | None] = {}
    for item in checks.listed("fixed", items, MAX_LEVEL_ELEMENTS):
        if checks.is_list(item) and len(item) != 2:
            raise InputError(f"fixed needs elements or [element, value], not {checks.shown(item)}")
        number, value = item if checks.is_list(item) else (item, None)
        number = checks.whole("an element in fixed", number, 1, MAX_LEVEL_ELEMENTS)
        found[number] = None if value is None else checks.number("a value in fixed", value)
    return found


class Slots:
    """Coordinates to independent elements and back. An element without one keeps a given value."""

    def __init__(
        self, array: FedArray, fixed: Mapping[int, float | None], pinned: np.ndarray | None = None
    ) -> None:
        channel_of = array._feed.channel_of
        self._of_elements = channel_of[array._mirror.sources]
        is_free = np.ones(array._feed.channels + 1, bool)
        is_free[-1] = False  # that of the failed elements
        if pinned is not None:
            is_free[channel_of[pinned]] = False
        #: For each independent element, the number of an element that it is stuck with, or 0.
        self.stuck_with = np.zeros(len(channel_of), int)
        for element in element_indices("fixed", list(fixed), array.elements) if fixed else ():
            if (own := array._mirror.sources[element]) >= 0 and channel_of[own] >= 0:
                is_free[channel_of[own]] = False
                if fixed[element + 1] is not None:
                    self.stuck_with[channel_of == channel_of[own]] = element + 1
        self.channels = np.flatnonzero(is_free)
        self.count, self.is_free = len(self.channels), is_free[channel_of]
        self._column = (np.cumsum(is_free) - 1)[channel_of]
        self._is_plain = self.count == len(channel_of)
        labels, firsts = np.unique(channel_of, return_index=True)
        self._firsts = firsts[is_free[labels]]

    def refuse_conflicts(self, values: Mapping[int, complex]) -> None:
        """Elements that mirror each other, or share a subarray, can be stuck at one value only."""
        firsts: dict[int, int] = {}
        for number, value in values.items():
            first = firsts.setdefault(channel := self._of_elements[number - 1], number)
            if channel >= 0 and abs(values[first] - value) > 1e-9:
                raise InputError(
                    f"elements {first} and {number} share a weight, by symmetry or as a subarray, "
                    "but are fixed at different values"
                )

    def spread(self, x: np.ndarray, others: np.ndarray | float) -> np.ndarray:
        if self._is_plain:
            return x
        if not self.count:
            return others + np.zeros((len(x), len(self.is_free)))
        return np.where(self.is_free, x[:, self._column], others)

    def sums(self, table: np.ndarray) -> np.ndarray:
        """The adjoint of `spread`."""
        if self._is_plain:
            return table
        sums = np.zeros((self.count, len(table)))
        np.add.at(sums, self._column[self.is_free], table.T[self.is_free])
        return sums.T

    def gather(self, table: np.ndarray) -> np.ndarray:
        """The columns of one element for each coordinate."""
        return table if self._is_plain else table[..., self._firsts]


MAX_BITS = 12


class Attenuator(NamedTuple):
    """Code 0 passes `largest`, and each further code takes off a step: in dB, or of amplitude."""

    largest: float
    step: float
    is_in_db: bool
    codes: int

    @classmethod
    def of(cls, least: float, largest: float, bits: int, step_db: float | None) -> "Attenuator":
        if step_db is None:
            return cls(largest, (largest - least) / (2**bits - 1), False, 2**bits)
        if least < 0:
            raise InputError("an attenuator with step_db cannot reverse a sign; leave min out")
        return cls(largest, step_db, True, 2**bits).down_to(least)

    def down_to(self, least: float) -> "Attenuator":
        passed = self.amplitudes(np.arange(self.codes))
        return self._replace(codes=max(1, int(np.sum(passed >= least - 1e-12 * abs(least)))))

    def amplitudes(self, codes: np.ndarray) -> np.ndarray:
        if self.is_in_db:
            return self.largest * 10 ** (-self.step / 20 * codes)
        found = self.largest - self.step * codes
        return np.where(np.abs(found) < 1e-14 * self.largest, 0.0, found)

    def rates(self, codes: np.ndarray) -> np.ndarray | float:
        """The derivatives of `amplitudes`."""
        return -self.step * (self.amplitudes(codes) / DB_PER_NEPER if self.is_in_db else 1)

    def settings(self, amplitudes: np.ndarray) -> np.ndarray:
        """The codes, before they are rounded."""
        if self.is_in_db:
            return -20 / self.step * np.log10(np.maximum(amplitudes / self.largest, 1e-300))
        return (self.largest - amplitudes) / (self.step or 1)


def nudged(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A step up or down on a few coordinates."""
    x = x.copy()
    chosen = rng.permutation(len(x))[: rng.geometric(0.45)]
    x[chosen] += rng.choice([-1, 1], len(chosen))
    return x


def loosened(
    subdomain: Subdomain, lower: np.ndarray, upper: np.ndarray, freed: np.ndarray
) -> Subdomain:
    """A subdomain in which some settings may lie between their codes."""
    return Subdomain(
        subdomain.x,
        np.where(freed, lower, subdomain.lower),
        np.where(freed, upper, subdomain.upper),
    )
