"""Ways to spread elements over a sphere, by colatitude α and azimuth β in degrees, north first."""

import math
from typing import NamedTuple

import numpy as np

from antenna_problems.arrays.spatial.directions import unit


class Rings(NamedTuple):
    """Element i of a ring of m is at β = offset + 360·i/m. A spiral has rings of one element."""

    alphas: np.ndarray
    counts: np.ndarray
    offsets: np.ndarray

    @property
    def members(self) -> np.ndarray:
        """Each element's ring."""
        return np.arange(len(self.counts)).repeat(self.counts)

    @property
    def firsts(self) -> np.ndarray:
        """Each ring's first element."""
        return np.cumsum(self.counts) - self.counts

    def normals(self) -> np.ndarray:
        ring = self.members
        turns = (np.arange(len(ring)) - self.firsts[ring]) / self.counts[ring]
        return unit(self.alphas[ring], self.offsets[ring] + 360 * turns)


def icosahedral(divisions: int) -> Rings:
    """An icosahedron with each edge in so many parts, as rings 60°/divisions apart."""
    ring = np.arange(3 * divisions + 1)
    counts = np.maximum(5 * np.minimum(np.minimum(ring, ring[::-1]), divisions), 1)
    twist = 36 * np.clip(ring - divisions, 0, divisions)
    # In whole numbers, so that a full step is no offset at all.
    offsets = twist * counts % (360 * divisions) / (counts * divisions)
    return Rings(60 * ring / divisions, counts, offsets * (counts > 1))


def equal_area(elements: int, collars: int | None = None) -> Rings:
    """The centres of Leopardi's partition into two caps and collars of cells of equal area."""
    cap = math.acos(1 - 2 / elements)
    ideal = (math.pi - 2 * cap) / math.sqrt(4 * math.pi / elements)
    edges = np.linspace(cap, math.pi - cap, (collars or max(1, math.floor(ideal + 0.5))) + 1)
    enclosed = np.floor(elements * np.sin(edges / 2) ** 2 + 0.5 + 1e-9)
    edges = np.degrees(np.arccos(1 - 2 * enclosed / elements))
    alphas = np.r_[0, (edges[:-1] + edges[1:]) / 2, 180]
    counts = np.r_[1, np.diff(enclosed), 1].astype(int)
    return Rings(alphas[counts > 0], counts[counts > 0], np.zeros(np.count_nonzero(counts)))


def spiral(elements: int) -> Rings:
    """The spiral of Rakhmanov, Saff and Zhou, wound from the south pole."""
    heights = np.linspace(1, -1, elements)
    steps = 3.6 / np.sqrt(elements * (1 - heights[1:-1] ** 2))
    betas = np.degrees(np.r_[0, np.cumsum(steps[::-1])[::-1], 0]) % 360
    return single(np.degrees(np.arccos(heights)), betas)


def sunflower(elements: int, cone_deg: float) -> Rings:
    """An even spread over a cap, by the golden angle, with one element at the pole."""
    shares = np.arange(elements) / max(elements - (0.5 if cone_deg > 150 else 1), 1)
    alphas = 2 * np.degrees(np.arcsin(np.sqrt(shares) * math.sin(math.radians(cone_deg / 2))))
    return single(alphas, np.arange(elements) * 180 * (3 - math.sqrt(5)) % 360)


def single(alphas: np.ndarray, betas: np.ndarray) -> Rings:
    return Rings(alphas, np.ones(len(alphas), int), betas)
