"""Nurhan Karaboğa, Kerim Güney, Ali Akdağlı and Derviş Karaboğa, "Using Ant Colony Optimization
Algorithm for Optimum Beam Shaping of Linear Antenna Arrays".

TACO on 20 elements: with the masks as requirements, and then under the paper's own weighted cost.
"""

from typing import Any

import numpy as np

import antenna_problems as ap
from studies.papers.parts.script import Race, main, spec

U = np.linspace(-1, 1, 201)  # sin θ
# Any floor marks a beam as shaped, so that it need not peak at broadside.
SHAPED = ap.LowerMask([[9.9, 10.1, -100]]) <= 0


class MaskCost(ap.Measure):
    """Σ A₁·|level − target| + 1000·(dB above the mask), where A₁ is 10 on the target, else 1."""

    def __init__(self, target: np.ndarray, mask_db: np.ndarray) -> None:
        self.target, self.mask_db = target, mask_db

    def evaluate(self, pattern: Any) -> np.ndarray:
        levels = pattern.level(np.degrees(np.arcsin(U)))
        above = np.maximum(20 * np.log10(levels + 1e-15) - self.mask_db, 0)
        misfit = np.where(self.target > 0, 10, 1) * np.abs(levels - self.target)
        return (misfit + 1000 * above).sum(axis=1)


def weighted(symmetry: str, target: np.ndarray, *mask: tuple[float, float, float]) -> Any:
    """The mask has rows of (from u, to u, dB)."""
    ceiling = np.min([np.where(within(low, high), db, 0) for low, high, db in mask], axis=0)
    vary: Any = [ap.Amplitudes(-1)] if symmetry == "even" else [ap.Amplitudes(), ap.Phases()]
    line = ap.LinearArray(20, symmetry=symmetry)
    return ap.SynthesisProblem(line, vary, [MaskCost(target, ceiling)], [SHAPED])


def within(low: float, high: float) -> np.ndarray:
    return (low - 1e-9 <= U) & (high + 1e-9 >= U)


COSECANT, FLAT = within(0.1, 0.5) * 0.1 / U.clip(0.1), 1.0 * within(-0.25, 0.25)
WEIGHTED = {
    "cosecant-20, cost": weighted("conjugate", COSECANT, (-1, 0, -25), (0.6, 1, -25)),
    "cosecant-mask-20, cost": weighted(
        "conjugate", COSECANT, (-1, -0.5, -35), (-0.5, 0, -25), (0.6, 1, -40)
    ),
    "sector-20, cost": weighted("even", FLAT, (-1, -0.4, -20), (0.4, 1, -20)),
}
# The cosecants' figures are the ripple of the printed designs, which miss their masks.
PUBLISHED = {
    "cosecant-20": 4.34,
    "cosecant-mask-20": 4.82,
    "sector-20": -20.24,
    "pencil-20": -20.53,
    "sector-spaced-20": -24.57,
    "spaced-20": -15.7,
}
SPACED_PENCIL = ap.SynthesisProblem(
    ap.LinearArray(20, symmetry="even"),
    [ap.Amplitudes(), ap.Positions(0.43, 15)],
    [ap.SideLobeLevel()],
    [ap.FirstNullBeamwidth() <= 14.3],
)
PARTS = {
    "masks": Race(
        {name: spec(name) for name in PUBLISHED} | {"pencil-spaced-20": SPACED_PENCIL},
        ["taco", "taco+"],
        {**PUBLISHED, "pencil-spaced-20": None},
    ),
    "weighted-cost": Race(WEIGHTED, ["taco", "taco-basic", "taco+"], dict.fromkeys(WEIGHTED)),
}

if __name__ == "__main__":
    main("karaboga", PARTS, __doc__)
