"""How much of a problem's structure still holds, once a user has changed the problem."""

from typing import Any

import numpy as np
from pymoo.core.meta import Meta
from pymoo.core.problem import Problem

from algorithms.core.space import Space
from algorithms.forms import Forms, Subdomain

_EVALUATION = {"evaluate", "do", "_evaluate", "_evaluate_vectorized", "_format_dict"}


def offered_by(problem: Problem, space: Space | None = None) -> Any:
    """A problem's `Forms` within its present bounds; None if it has none that is still true."""
    if not is_described(problem):
        return None
    structure, space = problem.forms, space or Space(problem)
    lower, upper = getattr(structure, "box", (-np.inf, np.inf))
    is_narrowed = (space.lower > lower) | (space.upper < upper)
    return Narrowed(structure, space, is_narrowed) if is_narrowed.any() else structure


def is_described(problem: Problem) -> bool:
    """Whether it has a structure, and that is of the F and G that it gives."""
    if _is_evaluated_anew(problem):
        return False
    structure = getattr(problem, "forms", None)
    if structure is None or not hasattr(structure, "minimax"):
        return False
    counts = len(structure.floors), len(structure.limits), 0
    return counts == (problem.n_obj, problem.n_ieq_constr, problem.n_eq_constr)


def base_of(problem: Problem, space: Space) -> Problem | None:
    """What a subclass that evaluates in its own way would be without that, if it has its shape."""
    structure = None if isinstance(problem, Meta) else getattr(problem, "forms", None)
    if structure is None or not hasattr(structure, "box") or len(structure.floors) != problem.n_obj:
        return None
    lower, upper = structure.box
    if len(lower) != len(space.lower) or np.any(space.lower < lower):
        return None
    if not np.all((space.upper < upper) | np.isclose(space.upper, upper)):
        return None
    base: Problem = object.__new__(_describing_class(problem))
    vars(base).update({name: v for name, v in vars(problem).items() if name not in _EVALUATION})
    base.n_ieq_constr, base.n_eq_constr, base.callback = len(structure.limits), 0, None
    return base if is_described(base) else None


def warm_up(problem: Problem, structure: Forms) -> None:
    """Have it compile what it needs. The problem's callback hears only of the run's own points."""
    callback, problem.callback = problem.callback, None
    try:
        structure.warm_up()
    finally:
        problem.callback = callback


def _is_evaluated_anew(problem: Problem) -> bool:
    """Whether a wrapper or a subclass has put its own evaluation over the one described."""
    if isinstance(problem, Meta) or not _EVALUATION.isdisjoint(vars(problem)):
        return True
    classes = type(problem).__mro__
    below = classes[: classes.index(_describing_class(problem))]
    return any(not _EVALUATION.isdisjoint(vars(kind)) for kind in below)


def _describing_class(problem: Problem) -> type:
    return next((kind for kind in type(problem).__mro__ if "forms" in vars(kind)), type(problem))


class Narrowed:
    """Implements `Forms`, for a part of the box that another describes.

    A bound over the whole box holds in any part of it, so the convex cases stay. A quadratic form
    would be searched in its own unknowns, outside the part, and so is withheld.
    """

    def __init__(self, whole: Forms, space: Space, is_narrowed: np.ndarray) -> None:
        self._whole = whole
        # Elsewhere a piece may still reach out of the box, as that of a phase does.
        self._lower = np.where(is_narrowed, space.lower, -np.inf)
        self._upper = np.where(is_narrowed, space.upper, np.inf)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._whole, name)

    def baseline(self) -> np.ndarray:
        return self._clip(self._whole.baseline())

    def starts(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """A coordinate that falls outside is drawn again, or most starts would share a corner."""
        x = self._whole.starts(rng, count)
        rows, columns = np.nonzero(x != self._clip(x))
        x[rows, columns] = rng.uniform(self._lower[columns], self._upper[columns])
        return np.array([self.subdomain(row).x for row in x]).reshape(x.shape)

    def subdomain(self, x: np.ndarray) -> Subdomain:
        return self._inside(self._whole.subdomain(self._clip(x)))

    def neighbour(self, x: np.ndarray, rng: np.random.Generator) -> Subdomain | None:
        piece = self._whole.neighbour(x, rng)
        return None if piece is None else self._inside(piece)

    def relaxed(self, x: np.ndarray, rng: np.random.Generator) -> Subdomain | None:
        piece = self._whole.relaxed(x, rng) if hasattr(self._whole, "relaxed") else None
        return None if piece is None else self._inside(piece)

    def quadratic_form(self, output: int, caps: np.ndarray | None = None) -> None:
        return None

    def _inside(self, piece: Subdomain) -> Subdomain:
        return Subdomain(self._clip(piece.x), self._clip(piece.lower), self._clip(piece.upper))

    def _clip(self, x: np.ndarray) -> np.ndarray:
        return np.clip(x, self._lower, self._upper)
