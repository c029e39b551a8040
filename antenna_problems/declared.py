"""Objects that remember how they were declared, to print so and for a study to see a change."""

import inspect
from collections.abc import Callable, Iterator
from functools import wraps
from hashlib import sha256
from typing import Any, TypeGuard, TypeVar

import numpy as np
from numpy.typing import ArrayLike

_MOST_ITEMS = 6
_T = TypeVar("_T")


class Declared:
    """Keeps its constructor's arguments, which unlike its attributes stay the same."""

    _arguments: tuple[Callable[..., None], list[object], dict[str, object]] | None = None

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "__init__" in vars(cls) and cls.__module__.startswith("antenna_problems."):
            cls.__init__ = _remembering(vars(cls)["__init__"])  # type: ignore[method-assign]

    def _declaration(self) -> dict[str, Any]:
        """The arguments by name, but for those left at their defaults."""
        if self._arguments is None:
            return {}
        init, values, options = self._arguments
        signature = inspect.signature(init)
        given = list(signature.bind(self, *values, **options).arguments.items())[1:]
        return {n: v for n, v in given if not _is_default(v, signature.parameters[n].default)}

    def __repr__(self) -> str:
        """The call that made it, with long lists cut short."""
        if not is_ours(self):
            return f"<{type(self).__name__}>"
        given = (f"{name}={_brief(value)}" for name, value in self._declaration().items())
        return f"{type(self).__name__}({', '.join(given)})"


def _brief(value: object, depth: int = 3) -> str:
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    if isinstance(value, float):
        return f"{value:.6g}"
    if not isinstance(value, list):
        return repr(value)
    shown = value if len(value) <= _MOST_ITEMS else value[:2]
    words = [_brief(item, depth - 1) for item in shown] if depth else []
    return f"[{', '.join(words + ['...'] * (len(words) < len(value)))}]"


def is_ours(thing: object) -> bool:
    """Whether its class is the library's own. A user's subclass may read or set anything."""
    return type(thing).__module__.startswith("antenna_problems.")


def _remembering(init: Callable[..., None]) -> Callable[..., None]:
    @wraps(init)
    def remembering(self: Declared, *values: object, **options: object) -> None:
        if self._arguments is None:  # otherwise a subclass is calling its base
            values = tuple(map(_listed, values))
            options = {name: _listed(value) for name, value in options.items()}
            copies = {name: _copied(value) for name, value in options.items()}
            self._arguments = remembering, [_copied(value, 3) for value in values], copies
        init(self, *values, **options)

    return remembering


def _listed(value: object) -> object:
    """An iterator can be read only once."""
    return list(value) if isinstance(value, Iterator) else value


def _copied(value: object, depth: int = 4) -> object:
    if isinstance(value, np.ndarray):
        return value.copy()
    if depth and isinstance(value, list | tuple | type({}.values())):
        return [_copied(item, depth - 1) for item in value]
    return value


def _is_default(value: object, default: object) -> bool:
    if isinstance(value, list):
        return not value and default == ()
    return isinstance(value, str | int | float | None) and bool(value == default)


def is_stock(thing: object) -> bool:
    """Whether it works as a class of the library's own does.

    A subclass that only presets arguments, or changes how it prints, replaces no method, and does.
    """
    replaced = set(vars(thing))
    for kind in type(thing).__mro__:
        if kind.__module__.startswith("antenna_problems."):
            return not any(
                callable(getattr(kind, name, None)) for name in replaced if name[:2] != "__"
            )
        replaced |= set(vars(kind))
    return False


def is_a(thing: object, kind: type[_T]) -> TypeGuard[_T]:
    """Whether it is of one of the library's classes, and still works as that does."""
    return isinstance(thing, kind) and is_stock(thing)


def digest_of(*parts: ArrayLike) -> str:
    """SHA-256 of arrays, by which a declaration names the data that a file held."""
    digest = sha256()
    for part in map(np.ascontiguousarray, parts):
        digest.update(f"{part.dtype}{part.shape}".encode())
        digest.update(part.tobytes())
    return digest.hexdigest()
