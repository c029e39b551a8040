"""Solvers by name."""

from collections.abc import Callable
from difflib import get_close_matches

from pymoo.core.algorithm import Algorithm

from algorithms.auto.auto import Auto

SOLVERS: dict[str, tuple[Callable[[], Algorithm], str]] = {
    "auto": (Auto, "picks its methods from the problem's structure (the default)"),
}


def solver(name: str) -> Algorithm:
    """A fresh pymoo Algorithm that runs on any pymoo Problem. `antenna-synth solvers` lists them.

    >>> type(solver("auto")).__name__
    'Auto'
    """
    key = str(name).strip().lower()
    if key not in SOLVERS:
        likely = get_close_matches(key, SOLVERS, n=1)
        remedy = f"did you mean {likely[0]!r}?" if likely else f"choose from {', '.join(SOLVERS)}"
        raise ValueError(f"unknown solver {name!r}; {remedy}")
    return SOLVERS[key][0]()
