"""What planar, ring, arbitrary and spherical arrays share."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from antenna_problems import checks
from antenna_problems.checks import MAX_ELEMENTS, InputError
from antenna_problems.directions import unit, vector
from antenna_problems.fields.spatial.neighbours import refuse_duplicates
from antenna_problems.hardware.array import FedArray
from antenna_problems.hardware.excitations import Excitations
from antenna_problems.hardware.symmetry import PLANAR_SYMMETRIES, Mirror
from antenna_problems.lazy import cached_property

if TYPE_CHECKING:
    from antenna_problems.fields.spatial.pattern import SpatialPattern
    from antenna_problems.results.spatial import SpatialDesign


class SpatialArray(FedArray, ABC):
    """Elements anywhere in space. θ is from +z, and φ from +x towards +y."""

    _kind: str
    _variables: str
    _measures = "peak_level, side_lobe_level, directivity or another measure of its pattern"
    #: How far out each independent element lies, from 0 to nearly 1, for random tapers.
    _radial: np.ndarray

    def __init__(self, steer: ArrayLike, frequency_hz: float | None) -> None:
        self.steer = checks.direction("steer", steer)
        self._look = vector(unit(*self.steer))
        super().__init__(frequency_hz)

    def design(self) -> "SpatialDesign":
        """The array as declared, with nothing varied: the baseline for any synthesis."""
        from antenna_problems.results.spatial import SpatialDesign

        return SpatialDesign(self._pattern(self._nominal()))

    @abstractmethod
    def _pattern(self, excitations: Excitations) -> "SpatialPattern": ...

    @cached_property
    def _declared(self) -> "SpatialPattern":
        return self._pattern(self._nominal())

    def _place(self, positions: np.ndarray, amplitudes: Any, symmetry: str = "none") -> None:
        refuse_duplicates(positions)
        self.symmetry = checks.choice("symmetry", symmetry, PLANAR_SYMMETRIES)
        self._mirror = mirror = Mirror(self.symmetry, positions)
        self.positions = mirror.unfold_positions(mirror.fold(positions))
        self.elements = self._count = len(positions)
        self._size = mirror.size
        self.amplitudes = np.ones(self.elements)
        if amplitudes is not None:
            self.amplitudes = one_each("amplitudes", amplitudes, self.elements)
        if not self.amplitudes.any():
            raise InputError("amplitudes are all 0, so the array radiates nothing")
        largest = checks.number("the largest amplitude", np.abs(self.amplitudes).max(), 1e-50, 1e50)
        mirrored = mirror.unfold_weights(mirror.fold(self.amplitudes))
        if np.abs(mirrored - self.amplitudes).max() > 1e-9 * largest:
            raise InputError(
                'amplitudes must mirror about both axes for quadrant symmetry; or set it to "none"'
            )


def one_each(name: str, values: Any, count: int, of: str = "elements") -> np.ndarray:
    """A list of so many numbers; a table is read row by row."""
    is_plain = isinstance(values, np.ndarray) and values.dtype == float and values.size == count
    if is_plain and np.abs(values).max() < 1e300:
        return values.flatten()
    items = checks.listed(name, values, MAX_ELEMENTS)
    if checks.is_list(items[0]):
        items = [item for row in items for item in checks.listed(name, row, MAX_ELEMENTS)]
    if len(items) != count:
        raise InputError(f"{name} has {len(items)} entries for {count} {of}")
    return np.array([checks.number(name, item) for item in items])
