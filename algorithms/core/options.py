"""Checks of an algorithm's options."""

import math
from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Integral, Real


def remedy(name: object, known: Iterable[str], otherwise: str = "") -> str:
    """What to say about a name that is not one of the known ones."""
    names = list(known)
    likely = get_close_matches(str(name).lower(), names, n=1)
    otherwise = otherwise or f"choose from {', '.join(names)}"
    return f"did you mean {likely[0]!r}?" if likely else otherwise


def choice(name: str, value: object, known: tuple[str, ...]) -> str:
    if (text := str(value).strip().lower()) not in known:
        raise ValueError(f"unknown {name} {value!r}; {remedy(value, known)}")
    return text


def count(
    name: str, value: object, least: int = 1, most: float = math.inf, is_optional: bool = False
) -> None:
    if value is None and is_optional:
        return
    if not isinstance(value, Integral) or not least <= int(value) <= most:
        wanted = f"at least {least}" if most == math.inf else f"from {least} to {most:,}"
        raise ValueError(f"{name} must be a whole number, {wanted}, not {value!r}")


def number(name: str, value: object, least: float = -math.inf, most: float = math.inf) -> None:
    if not isinstance(value, Real) or not least <= float(value) <= most:
        span = f" from {least:g} to {most:g}" if math.isfinite(most) else ""
        raise ValueError(f"{name} must be a number{span}, not {value!r}")


def positive(name: str, value: object) -> None:
    if not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise ValueError(f"{name} must be a number above 0, not {value!r}")
