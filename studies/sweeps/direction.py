"""Eight verticals, steered in azimuth and in elevation. Each frequency is factored once."""

from functools import partial

from antenna_problems import MultiportArray
from studies.sweeps.sweep import LOOK, Sweep, main, verticals

_MODEL = verticals()
_TITLE = "Eight 15 m verticals on a ring of radius 20 m"
_MEGAHERTZ = (5, 10, 15)


def _around(megahertz: float, phi: float) -> MultiportArray:
    return _MODEL.array(1e6 * megahertz, (LOOK[0], phi))


def _above(megahertz: float, theta: float) -> MultiportArray:
    return _MODEL.array(1e6 * megahertz, (theta, LOOK[1]))


SWEEPS = [
    Sweep(
        "phi_deg",
        "azimuth φ (degrees); the ring repeats every 45",
        f"{_TITLE}, at θ 70°",
        [2.5 * step for step in range(19)],
        {f"{f} MHz": partial(_around, f) for f in _MEGAHERTZ},
    ),
    Sweep(
        "theta_deg",
        "θ (degrees from the zenith)",
        f"{_TITLE}, at φ 45°",
        range(15, 86, 5),
        {f"{f} MHz": partial(_above, f) for f in _MEGAHERTZ},
    ),
]

if __name__ == "__main__":
    main(SWEEPS, __doc__)
