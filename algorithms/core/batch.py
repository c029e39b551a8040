"""Evaluated points: how they rank, and how they pass to and from pymoo."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from algorithms.core.space import Space

EQUALITY_TOLERANCE = 1e-4  # pymoo's own


@dataclass(slots=True, eq=False)
class Batch:
    """Points and their figures, a row each. Less is better: first `violation`, then `cost`.

    Both are infinite where the problem gave NaN. Indexing gives a batch, also for one row.
    """

    x: np.ndarray
    cost: np.ndarray
    violation: np.ndarray
    constraints: np.ndarray  # each is met at or below 0
    outputs: dict[str, np.ndarray]  # as the problem gave them: F, G, H and any others

    @classmethod
    def of(cls, x: np.ndarray, outputs: dict[str, np.ndarray]) -> "Batch":
        """The cost is the first objective. An equality is two constraints, one on each side."""
        objectives, constraints, equalities = outputs["F"], outputs["G"], outputs["H"]
        if equalities.size:
            sides = np.hstack([equalities, -equalities]) - EQUALITY_TOLERANCE
            constraints = np.hstack([constraints, sides])
        cost, violation = objectives[:, 0], np.maximum(constraints, 0).sum(axis=1)
        is_defined = np.maximum(objectives.max(axis=1), violation) < np.inf
        if not is_defined.all():
            cost, violation = np.where(is_defined, [cost, violation], np.inf)
        return cls(x, cost, violation, constraints, outputs)

    @classmethod
    def join(cls, batches: Sequence["Batch"]) -> "Batch":
        if len(batches) == 1:
            return batches[0]
        outputs = {}
        for name, first in batches[0].outputs.items():
            tables = [batch.outputs[name] for batch in batches if name in batch.outputs]
            if len(tables) == len(batches) and all(t.shape[1:] == first.shape[1:] for t in tables):
                outputs[name] = np.concatenate(tables)
        columns = zip(*((b.x, b.cost, b.violation, b.constraints) for b in batches), strict=True)
        x, cost, violation, constraints = map(np.concatenate, columns)
        return cls(x, cost, violation, constraints, outputs)

    def __len__(self) -> int:
        return len(self.cost)

    def __getitem__(self, rows: int | np.integer | slice | np.ndarray) -> "Batch":
        if isinstance(rows, int | np.integer):
            rows = np.array([rows])
        outputs = {name: table[rows] for name, table in self.outputs.items()}
        figures = self.cost[rows], self.violation[rows], self.constraints[rows]
        return Batch(self.x[rows], *figures, outputs)

    def replaced(self, mask: np.ndarray, other: "Batch") -> "Batch":
        """This batch, but for the rows where `mask` is true, which are another's."""
        return Batch.join([self, other])[np.arange(len(self)) + len(self) * np.asarray(mask, bool)]

    def order(self) -> np.ndarray:
        """The rows' indices, best first."""
        return np.lexsort((self.cost, self.violation))

    def beats(self, other: "Batch") -> np.ndarray:
        """Which rows are strictly better than the same rows of another batch, or its only row."""
        is_cheaper = (self.violation == other.violation) & (self.cost < other.cost)
        return (self.violation < other.violation) | is_cheaper

    def best(self, incumbent: "Batch | None" = None) -> "Batch":
        """The best row, or the incumbent itself if no row beats it."""
        row = 0
        if len(self) > 1:
            nearest = np.flatnonzero(self.violation == self.violation.min())
            row = nearest[self.cost[nearest].argmin()]
        if incumbent is None:
            return self[row]
        is_better = (self.violation[row], self.cost[row]) < incumbent.rank
        return self[row] if is_better else incumbent

    def _tolerate(self, violation: float) -> None:
        """Count violations up to this one as none, as ε-constraint handling does."""
        true = np.maximum(self.constraints, 0).sum(axis=1)
        self.violation = np.where(self.violation < np.inf, true * (true > violation), np.inf)

    @property
    def rank(self) -> tuple[float, float]:
        """The violation and the cost of the first row."""
        return float(self.violation[0]), float(self.cost[0])


def gain(old: tuple[float, float], new: tuple[float, float]) -> float:
    """How much better one rank is than another, as a share of it."""
    if old[0] > 0:
        return 1.0 if new[0] == 0 or old[0] == np.inf else 1 - new[0] / old[0]
    return -1.0 if new[0] > 0 else (old[1] - new[1]) / max(abs(old[1]), 1e-9)


def evaluate(
    problem: Problem, x: np.ndarray, algorithm: Algorithm | None = None, also: Sequence[str] = ()
) -> dict[str, np.ndarray]:
    """F, G and H, also if the problem leaves them out; and any other output with a row a point."""
    found = problem.evaluate(
        x, return_values_of=["F", "G", "H", *also], return_as_dictionary=True, algorithm=algorithm
    )
    none = np.empty((len(x), 0))
    return {"G": none, "H": none} | {k: v for k, v in found.items() if v.shape[:1] == (len(x),)}


def as_population(batch: Batch, space: Space) -> Population:
    """pymoo's populations are slow to handle, so make one only when someone looks."""
    population = Population.new(**{"X": space.native(space.snap(batch.x))} | batch.outputs)
    for individual, violation in zip(population, batch.violation, strict=True):
        individual.evaluated.update(batch.outputs)
        if violation == np.inf:  # pymoo would call a NaN feasible
            individual.CV = np.array([np.inf])
    return population


def outputs_of(population: Population, problem: Problem) -> dict[str, np.ndarray]:
    outputs, widths = {}, (problem.n_obj, problem.n_ieq_constr, problem.n_eq_constr)
    for name, width in zip("FGH", widths, strict=True):
        rows = [np.ravel(individual.get(name)) if width else () for individual in population]
        if any(len(row) != width for row in rows):
            raise ValueError(
                f"tell needs evaluated individuals, each with {width} values in {name}"
            )
        outputs[name] = np.array(rows, float).reshape(len(rows), width)
    extras = set.intersection(*(individual.evaluated for individual in population)) - set(outputs)
    return outputs | {name: population.get(name) for name in sorted(extras)}
