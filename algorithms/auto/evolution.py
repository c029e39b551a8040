"""Differential evolution, for problems that offer nothing better and for large discrete ones."""

import numpy as np

from algorithms.auto.records import Elite, Record
from algorithms.forms import Forms


class Evolution:
    """Each step is one generation of current-to-best/1/bin, with its two rates drawn at random."""

    def __init__(self, structure: Forms, rng: np.random.Generator, size: int) -> None:
        self.structure, self.rng, self.size = structure, rng, size
        self.members: list[Record] = []

    def propose(self, elite: Elite) -> np.ndarray:
        rng, count = self.rng, len(self.members)
        x = np.array([member.x for member in self.members])
        if count < self.size or np.ptp(x, axis=0).max() < 1e-9:
            self.members = []
            return self.structure.starts(rng, self.size)
        leaders = np.array([elite.pick(rng).x for _ in range(count)])
        is_guided = rng.random((count, 1)) < 0.5
        step = is_guided * (leaders - x) + x[rng.permutation(count)] - x[rng.permutation(count)]
        crossed = rng.random(x.shape) < rng.choice([0.1, 0.9], (count, 1))
        crossed[np.arange(count), rng.integers(x.shape[1], size=count)] = True
        return x + crossed * rng.uniform(0.4, 1, (count, 1)) * step

    def accept(self, records: list[Record], elite: Elite) -> None:
        if not self.members:
            self.members = records
        for index, record in enumerate(records):
            if elite.goal.rank(record) <= elite.goal.rank(self.members[index]):
                self.members[index] = record
