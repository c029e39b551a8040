"""Eight verticals at 5 MHz, with more radials, more cross wires and longer radials."""

from functools import partial

from antenna_problems import MultiportArray
from studies.sweeps.sweep import LOOK, Sweep, main, verticals

_HERTZ = 5e6


def _denser(cross_wires: int, radials: int) -> MultiportArray:
    return verticals(radials=radials, cross_wires=cross_wires).array(_HERTZ, LOOK)


def _longer(radials: int, cross_wires: int, length_m: float) -> MultiportArray:
    return verticals(55, radials, cross_wires, length_m).array(_HERTZ, LOOK)


SWEEPS = [
    Sweep(
        "radials",
        "radials under each vertical",
        "Eight 15 m verticals on a ring of radius 20 m at 5 MHz, with 5 m radials",
        range(3, 13),
        {f"{count} cross wires": partial(_denser, count) for count in (0, 3, 7)},
    ),
    Sweep(
        "radial_length_m",
        "length of the radials (m)",
        "Eight 15 m verticals on a ring of radius 55 m at 5 MHz",
        range(3, 21),
        {f"density {r}:{c}": partial(_longer, r, c) for r, c in ((4, 0), (5, 3))},
    ),
]

if __name__ == "__main__":
    main(SWEEPS, __doc__)
