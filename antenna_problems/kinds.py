"""The kinds of array, by their names in specs, and what applies to which."""

from typing import Any

from antenna_problems.checks import InputError

LINE, SPHERE, MULTIPORT = ("linear",), ("spherical",), ("multiport",)
POINTS = ("planar", "ring", "arbitrary")
SPATIAL = POINTS + SPHERE


def check_kind(array: Any, kinds: tuple[str, ...] | None, needs: str, remedy: str) -> None:
    if kinds is not None and array._kind not in kinds:
        names = " or ".join(filter(None, [", ".join(kinds[:-1]), kinds[-1]]))
        raise InputError(f"{needs} a {names} array; on this one, {remedy}")
