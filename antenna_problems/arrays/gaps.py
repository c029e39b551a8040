"""Figures that depend on directions in which an element's pattern has no data."""

import math
import warnings
from collections.abc import Callable
from typing import Any

_ALIKE = 0.05  # in the figure's own unit, such as dB or degrees


def figure_from_data(figure: Callable[[Any], float], pattern: Any) -> float:
    """A design's figure, or NaN if it changes with what the element does outside its data.

    It is taken again with the element falling to nothing there, and rising to its peak.
    """
    value, element = figure(pattern), getattr(pattern.array, "element", None)
    if element is None or not element._is_partial or math.isnan(value):
        return value
    for level in (0.0, 1.0):
        array = pattern.array._copied()
        array.element = element._filled(level)
        other = figure(type(pattern)(array, pattern.excitations, pattern.mirror, pattern.look))
        if not (abs(other - value) <= _ALIKE or other == value or max(other, value) < -150):
            warnings.warn(
                "a figure that depends on directions outside the element's data is undefined, "
                "and meets no requirement; give a pattern that covers them",
                stacklevel=2,
            )
            return math.nan
    return value
