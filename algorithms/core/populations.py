"""Between batches and pymoo's populations, which are a hundred times as slow to handle."""

from typing import Any

import numpy as np
from pymoo.core.population import Population

from algorithms.core.batch import Batch
from algorithms.core.space import Space


def as_population(batch: Batch, space: Space) -> Population:
    population = Population.new(X=space.native(space.snap(batch.x)), **batch.outputs)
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
