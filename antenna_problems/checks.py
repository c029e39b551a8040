"""Checks on what users type. Each raises an `InputError` that names the cause."""

import math
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from itertools import islice
from numbers import Real
from typing import Any

import numpy as np

MAX_ELEMENTS = 10_000
MAX_LEVEL_ELEMENTS = 100_000  # at one height, where the factor is read from a table
MAX_APERTURE_WL = 10_000.0
MAX_SPATIAL_WL = 1_000.0
MAX_SPHERE_WL = 500.0
MAX_DIRECTIONS = 2_000
MAX_LEVEL_DB = 400.0
MAX_PORTS = 256

Direction = tuple[float, float]  # θ from the zenith and φ from +x, in degrees


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and, where it can, the remedy."""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Prefix any `InputError` with where it arose: a file, a table or a line."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def shown(value: object) -> str:
    text = repr(value.item() if isinstance(value, np.generic) else value)
    return text if len(text) <= 60 else text[:57] + "..."


def number(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        is_quoted = isinstance(value, str) and re.fullmatch(r"[+-]?\d+([.,]\d+)?", value.strip())
        remedy = "; write it without quotes" if is_quoted else ""
        raise InputError(f"{name} must be a number, not {shown(value)}{remedy}")
    if not value < 1e300 or value <= -1e300:  # an integer may not fit a float
        raise InputError(f"{name} must be a finite number, not {shown(value)}")
    result = float(value)
    if not low <= result <= high:
        allowed = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise InputError(f"{name} must be {allowed}, not {result:.12g}")
    return result


def positive(name: str, value: object, high: float = math.inf) -> float:
    result = number(name, value)
    if result <= 0:
        raise InputError(f"{name} must be above 0, not {result:g}")
    if result > high:
        raise InputError(f"{name} is {result:g}, past the limit of {high:g}")
    return result


def whole(name: str, value: object, low: int, high: int) -> int:
    result = number(name, value, low)
    if result != int(result):
        raise InputError(f"{name} must be a whole number, not {result:g}")
    if result > high:
        raise InputError(f"{name} is {result:.15g}, past the limit of {high}")
    return int(result)


def aperture(wavelengths: float) -> None:
    if wavelengths > MAX_APERTURE_WL:
        raise InputError(
            f"the aperture is {wavelengths:g} wavelengths, past the limit of {MAX_APERTURE_WL:g}"
        )


def spatial_aperture(wavelengths: float) -> None:
    if wavelengths > MAX_SPATIAL_WL:
        raise InputError(
            f"the array is {wavelengths:g} wavelengths across, past the limit of {MAX_SPATIAL_WL:g}"
        )


def angle(name: str, value: object, is_line: bool | None = True) -> float:
    """From broadside on a line, from +z on any other array; with None, as either would take."""
    line, other = "from -90 to 90 degrees from broadside", "from 0 to 180 degrees from +z"
    low, high, allowed = {
        True: (-90, 90, line),
        False: (0, 180, f"{other} on this array, and phi chooses the azimuths"),
        None: (-90, 180, f"{line} on a line, and {other} on other arrays"),
    }[is_line]
    if not low <= (result := number(name, value)) <= high:
        raise InputError(f"{name} has the angle {result:g}; angles run {allowed}")
    return result


def is_list(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def listed(name: str, value: Any, most: int) -> list[Any]:
    if not is_list(value):
        raise InputError(f"{name} must be a list, not {shown(value)}")
    items = list(islice(value, most + 1))  # it may be a vast range, or endless
    if not items:
        raise InputError(f"{name} is empty")
    if len(items) > most:
        count = len(value) if isinstance(value, list | tuple | np.ndarray) else "too many"
        raise InputError(f"{name} has {count} entries, past the limit of {most}")
    return items


def interval(name: str, value: Any) -> tuple[float, float]:
    """Two angles in degrees, the lower first."""
    ends = list(value) if is_list(value) else []
    if len(ends) != 2:
        raise InputError(f"{name} needs two angles, [from, to], not {shown(value)}")
    start, stop = angle(name, ends[0], None), angle(name, ends[1], None)
    if start > stop:
        raise InputError(f"{name} runs backwards; write [{stop:g}, {start:g}]")
    return start, stop


def direction(name: str, value: Any) -> Direction:
    """θ and φ in degrees; a lone θ lies at φ = 0."""
    angles = list(value) if is_list(value) else [value, 0]
    if len(angles) != 2:
        raise InputError(f"{name} needs two angles, [theta, phi], not {shown(value)}")
    theta, phi = number(name, angles[0]), number(f"phi in {name}", angles[1], -360, 360)
    if not 0 <= theta <= 180:
        raise InputError(f"{name} has theta {theta:g}; it runs from 0 at the zenith to 180 degrees")
    return theta, phi


def sectors(name: str, value: object) -> tuple[tuple[float, float], ...]:
    """A list of intervals; a lone interval needs no outer brackets."""
    items = listed(name, value, MAX_DIRECTIONS)
    return tuple(interval(name, item) for item in (items if is_list(items[0]) else [items]))


def azimuths(name: str, value: Any) -> tuple[tuple[float, float], ...]:
    """Ranges that run anticlockwise, through 360 if need be. A lone number is one azimuth."""
    items = listed(name, value if is_list(value) else [value, value], MAX_DIRECTIONS)
    found = []
    for item in items if is_list(items[0]) else [items]:
        ends = [number(name, end, -360, 360) for end in item] if is_list(item) else []
        if len(ends) != 2:
            raise InputError(f"{name} needs two angles, [from, to], not {shown(item)}")
        start, width = ends[0] % 360, ends[1] - ends[0]
        found.append((start, start + (360 if width >= 360 else width % 360)))
    return tuple(found)


def cut(value: object) -> str | float:
    """A plane by its name, or an angle about the look direction."""
    if isinstance(value, str):
        return choice("cut", value, ("xz", "yz", "xy"))
    return number("cut", value, -360, 360)


def unknown(kind: str, given: object, options: Collection[str]) -> InputError:
    """The error for a name that is not among `options`, with the likeliest of them."""
    word = str(given).lower()
    likely = get_close_matches(word, options, n=1) or [
        option
        for option in options
        if len(word) > 2 and (word in option or initials(option) == word)
    ]
    if likely:
        remedy = f"did you mean {likely[0]!r}?"
    else:
        remedy = f"choose from {', '.join(options)}" if options else "none is expected here"
    return InputError(f"unknown {kind} {shown(given)}; {remedy}")


def misspelling(kind: str, given: Iterable[str], options: Collection[str]) -> str | None:
    """The message for the first of some names that looks like a slip for one of `options`."""
    messages = (str(unknown(kind, name, options)) for name in given)
    return next((message for message in messages if "did you mean" in message), None)


def snake_case(name: str) -> str:
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", name).lower()


def initials(name: str) -> str:
    return "".join(part[:1] for part in name.replace("beamwidth", "beam_width").split("_"))


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} is true or false, not {shown(value)}")
    return bool(value)


def choice(kind: str, given: object, options: Collection[str]) -> str:
    """One of `options`, whatever its letter case and whether spaces or dashes join its words."""
    if isinstance(given, str):
        word = given.strip().lower().replace(" ", "_").replace("-", "_")
        if word in options:
            return word
    raise unknown(kind, given, options)


def as_array(name: str, value: object) -> np.ndarray:
    try:
        return np.asarray(value)
    except ValueError:
        raise InputError(f"the rows of {name} differ in length") from None


def numbers(name: str, value: object, kind: type = float) -> np.ndarray:
    """A copy as an array of `kind`, float or complex, whose squares will not overflow."""
    array = as_array(name, value)
    if array.dtype.kind not in ("iufc" if kind is complex else "iuf"):
        wanted = "numbers" if kind is complex else "real numbers"
        raise InputError(f"{name} must hold {wanted}, not {shown(value)}")
    if not (np.abs(array) < 1e100).all():
        raise InputError(f"{name} must hold only finite numbers")
    return array.astype(kind)


def ascending(name: str, value: object, low: float, high: float) -> tuple[np.ndarray, np.ndarray]:
    """An axis in order, and the indices that sort it."""
    axis = np.atleast_1d(numbers(name, value))
    if axis.ndim != 1 or not len(axis):
        raise InputError(f"{name} must be a flat list of numbers, not of shape {axis.shape}")
    order = np.argsort(axis, kind="stable")
    axis = axis[order]
    if axis[0] < low or axis[-1] > high:
        beyond = axis[0] if axis[0] < low else axis[-1]
        raise InputError(f"{name} must be from {low:g} to {high:g}, not {beyond:g}")
    if (is_repeated := np.diff(axis) < 1e-5).any():
        raise InputError(f"{name} has {axis[is_repeated.argmax()]:g} twice")
    return frozen(axis), order


def frozen(array: np.ndarray) -> np.ndarray:
    """Read-only, since digests and splines are cached."""
    array.flags.writeable = False
    return array
