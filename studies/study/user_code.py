"""Telling the user's code from a library's, and finding what a function depends on."""

import dis
import sys
import sysconfig
from collections.abc import Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path, PurePath
from types import CodeType

_LIBRARIES = ("antenna_problems", "algorithms", "studies", "builtins")


@cache
def is_installed(module: str | None) -> bool:
    """Whether code is a library's, whose version a run records, rather than the user's own."""
    package = (module or "builtins").partition(".")[0]
    if package == "__main__":
        return False
    if package in _LIBRARIES or package in sys.stdlib_module_names:
        return True
    file = PurePath(getattr(sys.modules.get(package), "__file__", None) or _origin(package) or "")
    is_in_site = {"site-packages", "dist-packages"} & set(file.parts)
    return bool(is_in_site or file.is_relative_to(sysconfig.get_path("purelib")))


def nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested(constant)


def global_names(code: CodeType) -> list[str]:
    return _operands(code, "LOAD_GLOBAL", "LOAD_NAME")


def imported_sources(code: CodeType) -> list[bytes]:
    """The text of the user's own modules that it imports as it runs."""
    own = (name for name in _operands(code, "IMPORT_NAME") if not is_installed(name))
    paths = (Path(origin) for name in own if (origin := _origin(name)))
    return [path.read_bytes() for path in paths if path.is_file()]


def _operands(code: CodeType, *operations: str) -> list[str]:
    steps = (step for part in nested(code) for step in dis.get_instructions(part))
    return list(dict.fromkeys(step.argval for step in steps if step.opname in operations))


def _origin(module: str) -> str | None:
    try:
        return getattr(find_spec(module), "origin", None)
    except (ImportError, ValueError):
        return None
