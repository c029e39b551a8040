"""Eight verticals from 5 to 30 MHz, with three densities of counterpoise."""

from collections.abc import Callable

from antenna_problems import MultiportArray
from studies.sweeps.sweep import LOOK, Sweep, main, verticals


def _curve(radials: int, cross_wires: int) -> Callable[[float], MultiportArray]:
    model = verticals(radials=radials, cross_wires=cross_wires)
    return lambda megahertz: model.array(1e6 * megahertz, LOOK)


SWEEPS = [
    Sweep(
        "frequency_mhz",
        "frequency (MHz)",
        "Eight 15 m verticals on a ring of radius 20 m, towards θ 70°, φ 45°",
        [5 + 1.25 * step for step in range(21)],
        {
            f"density {long}:{across}": _curve(long, across)
            for long, across in ((3, 3), (5, 7), (6, 9))
        },
    )
]

if __name__ == "__main__":
    main(SWEEPS, __doc__)
