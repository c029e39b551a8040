"""The rule that averages a line array's power over the sphere."""

import math
from functools import lru_cache

import numpy as np

from antenna_problems.elements.element import Element

_NODES = 32
_PANELS_PER_WAVELENGTH = 0.4  # 8 periods of the fastest ripple a panel: exact to 1e-14
_SAMPLED_WL = 15  # the detail that is allowed for in a sampled element


def sphere_rule(element: Element, aperture_wl: float) -> tuple[np.ndarray, np.ndarray]:
    """Nodes in sin θ, and weights, such that Σ weight·|factor|² is the mean power density."""
    aperture_wl += _SAMPLED_WL * element._is_sampled
    return _rule(element, 2 * math.ceil(aperture_wl * _PANELS_PER_WAVELENGTH / 2 + 0.5))


@lru_cache(maxsize=64)
def _rule(element: Element, panels: int) -> tuple[np.ndarray, np.ndarray]:
    # Gauss's rule in θ rather than sin θ, where an element's pattern has steep ends.
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    theta = ((np.arange(panels)[:, None] + (nodes + 1) / 2) / panels - 0.5).ravel() * np.pi
    sines = np.sin(theta)
    share = np.tile(weights, panels) * np.pi / (4 * panels) * np.cos(theta)
    return sines, share * element._ring_power(sines)
