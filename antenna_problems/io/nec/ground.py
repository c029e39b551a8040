"""What lies below the plane z = 0."""

from typing import Any, NamedTuple

from antenna_problems import checks
from antenna_problems.checks import InputError

FREE_SPACE, PERFECT, SOMMERFELD = -1, 1, 2  # as on a GN card, where 0 is real ground by reflection
_BEYOND_CLIFF, _WITH_SCREEN = 3, 4  # modes of the RP card


class Ground(NamedTuple):
    kind: int
    permittivity: float = 0.0  # relative
    conductivity: float = 0.0  # S/m
    joins_wires: bool = True  # whether the current of a wire that ends on it flows into it
    reflector: tuple[float, ...] = ()  # a real ground that only the far field meets, as in MININEC
    screen: tuple[float, ...] = ()  # radial wires on it: their count, length and radius

    @property
    def geometry_flag(self) -> int:
        """The field of a GE card."""
        return 0 if self.kind == FREE_SPACE else 1 if self.joins_wires else -1

    @property
    def pattern_mode(self) -> int:
        """The first field of an RP card."""
        return _BEYOND_CLIFF if self.reflector else _WITH_SCREEN if self.screen else 0


GROUNDS = {
    "free_space": Ground(FREE_SPACE),
    "perfect": Ground(PERFECT),
    "poor": Ground(SOMMERFELD, 5, 0.001),
    "average": Ground(SOMMERFELD, 13, 0.005),
    "good": Ground(SOMMERFELD, 20, 0.03),
    "sea": Ground(SOMMERFELD, 81, 5),
}


def named_ground(given: Any) -> Ground:
    """From a name, or from a relative permittivity and a conductivity in S/m."""
    if not checks.is_list(given):
        return GROUNDS[checks.choice("ground", given, GROUNDS)]
    if len(pair := list(given)) != 2:
        raise InputError(
            f"ground needs a name or [permittivity, conductivity], not {checks.shown(given)}"
        )
    return real_ground(SOMMERFELD, *pair)


def real_ground(kind: int, permittivity: object, conductivity: object) -> Ground:
    if (permittivity, conductivity) == (1, 0):
        return GROUNDS["free_space"]
    return Ground(
        kind,
        checks.number("the ground's permittivity", permittivity, 1, 1e4),
        checks.number("the ground's conductivity", conductivity, 0, 1e4),
    )
