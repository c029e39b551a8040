"""An array's S-parameters, with its ports in the order of its elements."""

import warnings
from os import PathLike

import numpy as np

from antenna_problems import checks
from antenna_problems.checks import InputError
from antenna_problems.io.touchstone.scattering import Scattering

Touchstone = str | PathLike[str] | Scattering


class Network:
    """Ports are matched to embedded patterns by name where both have names, and else by order."""

    def __init__(self, given: Touchstone, count: int, names: list[str] | None) -> None:
        if not isinstance(given, str | PathLike | Scattering):
            raise InputError(f"expected a file's name or a Scattering, not {checks.shown(given)}")
        self.scattering = given if isinstance(given, Scattering) else Scattering.from_file(given)
        place = "" if isinstance(given, Scattering) else f"{given}: "
        own, self.ports = self.scattering.port_names, np.arange(count)
        if own and names and (found := _matched(names, own, place)) is not None:
            self.ports = found
        elif self.scattering.ports != count:
            raise InputError(
                f"{self.scattering._sweep.place or 'the network'}: its matrices have "
                f"{self.scattering.ports} ports, but the array has {count} elements"
            )
        self.port_names = names or own

    def matrix(self, frequency_hz: float | None) -> np.ndarray:
        """S. Ports that are not the array's stay matched, as they were for its patterns."""
        return self.scattering.matrix(frequency_hz)[np.ix_(self.ports, self.ports)]


def _matched(names: list[str], own: list[str], place: str) -> np.ndarray | None:
    """None if the two sets of names have nothing to do with each other."""

    def bare(name: str) -> str:
        return name.strip().lower().removesuffix(":1")  # HFSS may add the mode

    index = {bare(name): port for port, name in enumerate(own)}
    absent = [name for name in names if bare(name) not in index]
    if 0 < len(absent) < len(names):
        raise InputError(f"{place}it has no port {checks.shown(absent[0])}, as the patterns have")
    if absent and len(own) == len(names):
        warnings.warn(
            f"{place}its ports have other names than the patterns, so they are matched in order",
            stacklevel=7,
        )
    return None if absent else np.array([index[bare(name)] for name in names])
