"""How far dipoles are from running into each other."""

from typing import cast

import numpy as np
from scipy.spatial import KDTree

from antenna_problems.fields.linearisation import Term
from antenna_problems.fields.pattern import Pattern
from antenna_problems.fields.spatial.linearisation import SpatialLinearisation
from antenna_problems.hardware.elements.dipole import HALF_WAVE, Dipole
from antenna_problems.hardware.excitations import in_space
from antenna_problems.measures.measure import PatternMeasure

NEAREST_WL = 0.05  # between wires that pass each other, and between elements of no known size
_CLEAR_WL = 0.1  # more counts as this much
_ROWS = 8


class DipoleClearance(PatternMeasure):
    """The least gap between the tips of dipoles in line, in wavelengths; below 0 if they overlap.

    Wires that are `beside_wl` apart are not in line, and their clearance is the excess over that.
    """

    unit = "λ"
    larger_is_better, _sees_pattern = True, False

    def __init__(self, beside_wl: float = NEAREST_WL) -> None:
        self._beside = beside_wl

    def evaluate(self, pattern: Pattern) -> np.ndarray:
        axis, places = _axis(pattern), in_space(pattern.positions)
        gaps = (self._gaps(each, self._near(each), axis) for each in places)
        return np.array([each.min(initial=_CLEAR_WL) for each in gaps])

    def _near(self, places: np.ndarray) -> np.ndarray:
        reach = np.hypot(self._beside + _CLEAR_WL, HALF_WAVE + _CLEAR_WL)
        return KDTree(places).query_pairs(reach, output_type="ndarray")

    def _gaps(self, places: np.ndarray, pairs: np.ndarray, axis: np.ndarray) -> np.ndarray:
        ways = places[..., pairs[:, 0], :] - places[..., pairs[:, 1], :]
        across, along = np.linalg.norm(ways * (1 - axis), axis=-1), np.abs(ways @ axis)
        return np.minimum(np.maximum(across - self._beside, along - HALF_WAVE), _CLEAR_WL)

    def _terms(self, local: SpatialLinearisation) -> list[Term]:
        axis, places = _axis(local.pattern), local.pattern.places[0]
        pairs = self._near(places)
        pairs = pairs[np.argsort(self._gaps(places, pairs, axis))[:_ROWS]]
        gaps = local.differenced(lambda near: self._gaps(near.places, pairs, axis))
        rows = local.tracked(self, places[pairs].sum(axis=1), gaps, _ROWS, _CLEAR_WL)
        return [Term(rows.scaled(-1), weight=-1)]


def _axis(pattern: Pattern) -> np.ndarray:
    return np.array(cast(Dipole, pattern.array.element)._axis)
