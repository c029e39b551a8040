"""Mandrić's laws, each of which sets every element from one number k."""

from collections.abc import Callable

import numpy as np

Law = Callable[[np.ndarray, np.ndarray | float], np.ndarray]

#: Amplitude at α degrees from the cone's axis.
AMPLITUDE: dict[str, Law] = {
    "exponential": lambda alpha, k: np.exp(-0.001 * k * alpha),
    "linear": lambda alpha, k: 1 - 0.001 * k * alpha,
    "inverse_exponential": lambda alpha, k: 2 - np.exp(0.0007 * k * alpha),
}

#: Where a ring moves to, from where it is; both as shares of the outermost ring's colatitude.
#: The thesis counts the six rings of a hemisphere inwards, and gives degrees.
DENSITY: dict[str, Law] = {
    "power": lambda share, k: share**k,
    "exponential": lambda share, k: (1229.16784 * np.exp(6 * (share - 1) / k) - 1171.17046) / 90,
    "linear": lambda share, k: (60 - (10 - k) * 6 * (1 - share)) / 90,
    "inverse_exponential": lambda share, k: (
        (974.45287 - 914.44424 * np.exp(6 * (share - 1) / k)) / 90
    ),
}

#: Rotation in radians of the ring, or the element, with the index i; k includes the step.
POLARISATION: dict[str, Law] = {
    "linear": lambda index, k: k * index,
    "exponential": lambda index, k: np.exp(k * index),
    "inverse_exponential": lambda index, k: -np.exp(k * index),
}
