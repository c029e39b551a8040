"""Between batches and pymoo: its problems, and its populations, which are slow to handle."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pymoo.core.population import Population

from algorithms.core.batch import Batch
from algorithms.core.space import Space


def evaluate(
    problem: Any, x: np.ndarray, algorithm: Any = None, also: Sequence[str] = ()
) -> dict[str, np.ndarray]:
    """F, G and H, also if the problem leaves them out; and any other output with a row a point."""
    found = problem.evaluate(
        x, return_values_of=["F", "G", "H", *also], return_as_dictionary=True, algorithm=algorithm
    )
    none = np.empty((len(x), 0))
    return {"G": none, "H": none} | {k: v for k, v in found.items() if v.shape[:1] == (len(x),)}


def as_population(batch: Batch, space: Space) -> Population:
    population = Population.new(**{"X": space.native(space.snap(batch.x))} | batch.outputs)
    for individual, violation in zip(population, batch.violation, strict=True):
        individual.evaluated.update(batch.outputs)
        if violation == np.inf:  # pymoo would call a NaN feasible
            individual.CV = np.array([np.inf])
    return population


def outputs_of(population: Population, problem: Any) -> dict[str, np.ndarray]:
    outputs = {}
    for name, width in (
        ("F", problem.n_obj),
        ("G", problem.n_ieq_constr),
        ("H", problem.n_eq_constr),
    ):
        rows = [np.ravel(individual.get(name)) if width else () for individual in population]
        if any(len(row) != width for row in rows):
            raise ValueError(
                f"tell needs evaluated individuals, each with {width} values in {name}"
            )
        outputs[name] = np.array(rows, float).reshape(len(rows), width)
    extras = set.intersection(*(individual.evaluated for individual in population)) - set(outputs)
    return outputs | {name: population.get(name) for name in sorted(extras)}
