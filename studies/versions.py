"""The packages that a result depends on."""

import platform
import sys
from functools import cache
from importlib.metadata import version
from typing import Any

_PACKAGES = ("antenna-synth", "pymoo", "numpy", "scipy", "numba", "clarabel", "finufft")
_version = cache(version)


def versions(problem: Any = None, solver: str = "") -> dict[str, str]:
    """Those of every run, and any that this problem or this solver's name adds."""
    found = {"python": platform.python_version(), **{name: _version(name) for name in _PACKAGES}}
    if getattr(getattr(problem, "array", None), "_model", None) and "PyNEC" in sys.modules:
        found["pynec"] = _version("pynec")
    if "pygmo" in solver.lower() and "pygmo" in sys.modules:
        found["pygmo"] = sys.modules["pygmo"].__version__
    return found
