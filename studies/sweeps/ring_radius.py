"""Rings of eight radiators at 5 MHz, from 5 to 80 m in radius."""

from antenna_problems import WireModel
from studies.sweeps.sweep import LOOK, Sweep, main, verticals

_HERTZ = 5e6
_DIPOLE = WireModel.dipole(30, height_m=17, slant_deg=90).over("average")

SWEEPS = [
    Sweep(
        "ring_radius_m",
        "ring radius (m)",
        "Rings of eight at 5 MHz, towards θ 70°, φ 45° unless stated",
        [5 + 2.5 * step for step in range(31)],
        {
            "upright 30 m dipoles": lambda r: _DIPOLE.ring(8, r).array(_HERTZ, LOOK),
            "the same at θ 85°": lambda r: _DIPOLE.ring(8, r).array(_HERTZ, (85, LOOK[1])),
            # Longer radials would cross in the smallest ring.
            "15 m verticals on 1.8 m radials": lambda r: verticals(r, 6, 1, 1.8).array(
                _HERTZ, LOOK
            ),
        },
    )
]

if __name__ == "__main__":
    main(SWEEPS, __doc__)
