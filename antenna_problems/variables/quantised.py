"""Coordinates that are the settings of digital attenuators or phase shifters."""

from typing import NamedTuple

import numpy as np

from algorithms.forms import Subdomain
from antenna_problems.checks import InputError
from antenna_problems.units import DB_PER_NEPER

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
