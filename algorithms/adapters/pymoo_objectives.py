"""Telling whether a configured pymoo algorithm runs on several objectives."""

import re

from pymoo.core.algorithm import Algorithm

from algorithms.adapters.pymoo_driver import is_of_pymoo, lineage

_OF_ONE_OBJECTIVE = ("pymoo.algorithms.soo", "pymoo.core.mixed")
_TAKE_ANY_NUMBER = {"BRKGA", "RandomSearch"}  # though pymoo files them under one objective
_REFUSAL = re.compile(r"(single|one)[ -]objective", re.IGNORECASE)
_WRONG_SHAPE = (AssertionError, IndexError, TypeError, ValueError)
_TRIAL_GENERATIONS = 2  # by then each of its hooks has run


def finds_fronts(solver: Algorithm) -> bool | None:
    """None if only running it can show whether it takes several objectives."""
    survival = getattr(solver, "survival", None)
    if (lineage(solver.output) | lineage(survival)) & {"MultiObjectiveOutput", "RankAndCrowding"}:
        return True
    if any(_descends(part, "pymoo.algorithms.moo") for part in (solver, survival)):
        return True
    if not _descends(solver, *_OF_ONE_OBJECTIVE) or lineage(solver) & _TAKE_ANY_NUMBER:
        return None
    # One of pymoo's, unless the user's own code has a say in who survives.
    is_stock = type(solver)._advance.__module__.startswith("pymoo.")
    return False if is_stock and (survival is None or is_of_pymoo(survival)) else None


def refuses_several(solver: Algorithm, error: Exception) -> bool:
    """Whether the error says so, or is how one that looks to be of one objective fails at once."""
    if _REFUSAL.search(str(error)):
        return True
    parts = (solver, getattr(solver, "survival", None))
    looks_so = "SingleObjectiveOutput" in lineage(solver.output) or any(
        _descends(part, *_OF_ONE_OBJECTIVE) for part in parts
    )
    is_early = (solver.n_iter or 1) <= _TRIAL_GENERATIONS
    return looks_so and is_early and isinstance(error, _WRONG_SHAPE)


def _descends(thing: object, *packages: str) -> bool:
    return any(kind.__module__.startswith(packages) for kind in type(thing).__mro__)
