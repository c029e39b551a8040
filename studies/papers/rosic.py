"""Žarko M. Rosić, "Optimization Methods in Problems of the Linear Antenna Array Synthesis".

2GO against the thesis's rivals, on tapers and on positions. The reports show convergence.
"""

import numpy as np

from algorithms import TwoGO
from antenna_problems import Amplitudes, Level, LinearArray, PeakLevel, SynthesisProblem
from studies.papers.parts.script import Race, main, spec

# TACO stands for its ant colony, which it does not specify.
RIVALS = {name: name for name in ("2go+", "pymoo:ga", "pymoo:pso", "taco", "cat-swarm", "gps")}


def taper(elements: int, nulls: tuple[float, ...] = ()) -> SynthesisProblem:
    """Only the region for 16 elements is known, so the others' shrink with the beam."""
    edge = np.degrees(np.arcsin(np.sin(np.radians(15.4)) * 16 / elements))
    line, deep = LinearArray(elements, symmetry="even"), [Level(at) <= -80 for at in nulls]
    return SynthesisProblem(line, [Amplitudes()], [PeakLevel([edge, 90])], deep)


PARTS = {
    "tapers": Race(
        {
            "taper-16": spec("taper-16"),
            "taper-24": taper(24),
            "taper-32": taper(32),
            "taper-16, two nulls": taper(16, (25, 40)),  # formulated there, and never run
        },
        {"2go": "2go", **RIVALS},
        {"taper-16": -47.99, "taper-24": None, "taper-32": None, "taper-16, two nulls": None},
    ),
    "linear-cost": Race(
        {name: spec(name) for name in ("null-20", "deep-nulls-28")},
        {**{f"2go, R {r}": TwoGO(radius=r) for r in (0.05, 0.1)}, **RIVALS},
        {"null-20": -28.5, "deep-nulls-28": -18.41},
    ),
    "weighted-cost": Race(
        {name: spec(name) for name in ("null-32", "wide-null-28")},
        {**{f"2go, α {a}": TwoGO(cost="weighted", weights=(a, 1)) for a in (1000, 700)}, **RIVALS},
        {"null-32": -24.16, "wide-null-28": -22.24},
    ),
}

if __name__ == "__main__":
    main("rosic", PARTS, __doc__)
