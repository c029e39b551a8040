"""Nikolai N. Tyunin, "Анализ и решение задач оптимизации направленности фазированных антенных
решеток коротковолнового диапазона".

The strongest field under port power limits: the thesis's two methods, its census of optima, its
symmetries and its sweeps, which need the extra `nec`. The abstract omits its geometries, so they
are ours, and none of its figures compare.
"""

from functools import partial
from pathlib import Path

from algorithms import census, continuous_symmetries
from antenna_problems import MultiportArray, WireModel
from studies.papers.parts.ring_sweep import LOOK, Sweep, verticals
from studies.papers.parts.script import Part, Race, main, spec, write_rows

_NAMES = (
    *("grid-2x2", "grid-3x3", "grid-3x3-close", "grid-5x5"),
    *("ring-8-dipoles", "ring-8-monopoles", "ring-8-slanted", "ring-16-dipoles"),
)
PROBLEMS = {name: spec(f"power/{name}") for name in _NAMES}


def optima(folder: Path, is_quick: bool) -> None:
    rows = []
    for name, problem in list(PROBLEMS.items())[: 1 if is_quick else None]:
        found = census(problem, 10 if is_quick else 200, value_tolerance=2e-4, seed=1)
        is_small = problem.array.ports <= 9
        symmetries = len(continuous_symmetries(problem)) if is_small else None
        rows.append({"problem": name, **vars(found.values), "symmetries": symmetries})
    write_rows(folder / "optima.csv", rows)


def ring(
    megahertz: float = 5, theta: float = LOOK[0], phi: float = LOOK[1], **sizes: float
) -> MultiportArray:
    return verticals(**sizes).array(1e6 * megahertz, (theta, phi))


def dipoles(radius_m: float, theta: float = LOOK[0]) -> MultiportArray:
    upright = WireModel.dipole(30, height_m=17, slant_deg=90).over("average")
    return upright.ring(8, radius_m).array(5e6, (theta, LOOK[1]))


_TITLE = "Eight 15 m verticals on a ring of radius"
PARTS: dict[str, Part] = {
    "methods": Race(
        PROBLEMS, ["penalty-gradient", "de-gradient"], {"grid-5x5": None, "ring-16-dipoles": None}
    ),
    "optima": optima,
    "frequency": Sweep(
        "megahertz",
        "frequency (MHz)",
        f"{_TITLE} 20 m, towards θ 70°, φ 45°",
        [5 + 1.25 * step for step in range(21)],
        {
            f"density {r}:{c}": partial(ring, radials=r, cross_wires=c)
            for r, c in ((3, 3), (5, 7), (6, 9))
        },
    ),
    "azimuth": Sweep(
        "phi",
        "azimuth φ (degrees); the ring repeats every 45",
        f"{_TITLE} 20 m, at θ 70°",
        [2.5 * step for step in range(19)],
        {f"{f} MHz": partial(ring, f) for f in (5, 10, 15)},
    ),
    "elevation": Sweep(
        "theta",
        "θ (degrees from the zenith)",
        f"{_TITLE} 20 m, at φ 45°",
        range(15, 86, 5),
        {f"{f} MHz": partial(ring, f) for f in (5, 10, 15)},
    ),
    "ring-radius": Sweep(
        "radius_m",
        "ring radius (m)",
        "Rings of eight at 5 MHz, towards θ 70°, φ 45° unless stated",
        [5 + 2.5 * step for step in range(31)],
        {
            "upright 30 m dipoles": dipoles,
            "the same at θ 85°": partial(dipoles, theta=85),
            # Longer radials would cross in the smallest ring.
            "15 m verticals on 1.8 m radials": partial(
                ring, radials=6, cross_wires=1, radial_length_m=1.8
            ),
        },
    ),
    "radials": Sweep(
        "radials",
        "radials under each vertical",
        f"{_TITLE} 20 m at 5 MHz, with 5 m radials",
        range(3, 13),
        {f"{count} cross wires": partial(ring, cross_wires=count) for count in (0, 3, 7)},
    ),
    "radial-length": Sweep(
        "radial_length_m",
        "length of the radials (m)",
        f"{_TITLE} 55 m at 5 MHz",
        range(3, 21),
        {
            f"density {r}:{c}": partial(ring, radius_m=55, radials=r, cross_wires=c)
            for r, c in ((4, 0), (5, 3))
        },
    ),
}

if __name__ == "__main__":
    main("tyunin", PARTS, __doc__)
