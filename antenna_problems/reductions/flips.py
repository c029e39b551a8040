"""The linear form of a problem whose coordinates are all switches."""

from typing import TYPE_CHECKING

import numpy as np

from algorithms.forms import SwitchForm
from antenna_problems.measures.feed import ActiveElements
from antenna_problems.variables.switches import Switches

if TYPE_CHECKING:
    from antenna_problems.problem import SynthesisProblem


def switch_form(
    problem: "SynthesisProblem",
    sampled: list[tuple[np.ndarray, float | None]],
    total: np.ndarray,
    held: list[np.ndarray],
    best: np.ndarray,
    rng: np.random.Generator,
) -> SwitchForm:
    """From each level's fields on a grid, with its limit in dB; the aim has none, and is first."""
    switches = problem._coding.context.variable(Switches)
    assert switches is not None
    has_aim, ranked, limited = sampled[0][1] is None, [], [np.empty((0, len(total)))]
    for rows, limit in sampled:
        ratio = 10 ** ((limit or 0) / 20)
        if limit is None or not has_aim:
            ranked.append(rows / ratio)
        else:
            turns = np.exp(2j * np.pi * np.arange(8) / 8) if np.iscomplexobj(rows) else [1, -1]
            limited += [(turn * rows).real - ratio * total for turn in turns]

    least, most = switches._least, switches._most
    objective, active = problem.objectives[0], best @ switches._count
    if problem.n_obj > 1 and rng.random() < 0.8:
        # Gain and cost both follow the count, so a front is swept by holding that.
        step = switches._count[-1]
        most = np.clip(
            active + step * rng.integers(-2, 3), least, min(most, problem.array.elements)
        )
        least = max(least, most - step + 1)
    elif isinstance(objective.measure, ActiveElements) or not has_aim:
        # Ask for a little better than the best so far: fewer elements, or more gain from more.
        is_fewer = isinstance(objective.measure, ActiveElements) and objective.sign > 0
        step = rng.integers(-2, 4) * switches._count[-1]
        if is_fewer:
            most = max(least, min(most, active - step))
        else:
            least = min(most, problem.array.elements, max(least, active + step))
    return SwitchForm(
        np.vstack(ranked), np.vstack(limited + held), total, switches._count, least, most
    )
