"""Amplitudes in runs of equal height, for feeds with few attenuators."""

import numpy as np

from antenna_problems.hardware.symmetry import Symmetry

_MOST_TRIALS = 12


class Staircase:
    """Coordinates: every run's height, then its *risers*, where the later runs begin.

    Runs and risers count from the centre outwards. Without symmetry each half has its own, and
    a central element belongs to the first run of both.
    """

    def __init__(self, mirror: Symmetry, steps: int) -> None:
        self.steps, self.size = steps, mirror.size
        index = np.arange(mirror.size)
        if mirror.is_mirrored:
            self.halves = [index]
        else:
            self.halves = [index[mirror.size // 2 :], index[: (mirror.size + 1) // 2][::-1]]
        self.shares_centre = not mirror.is_mirrored and mirror.size % 2 == 1
        self.heights, self.risers = len(self.halves) * steps, len(self.halves) * (steps - 1)
        self.last = max(1, len(self.halves[0]) - 1)

    def decode(self, x: np.ndarray) -> np.ndarray:
        amplitudes = np.empty((len(x), self.size))
        risers = np.rint(x[:, self.heights :]).reshape(len(x), len(self.halves), self.steps - 1)
        for side, half in enumerate(self.halves):
            run = np.zeros((len(x), len(half)), int)
            for riser in risers[:, side].T:
                run += riser[:, None] <= np.arange(len(half))
            column = np.where((run == 0) & self.shares_centre, 0, run + side * self.steps)
            amplitudes[:, half] = np.take_along_axis(x, column, axis=1)
        return amplitudes

    def pullback(self, x: np.ndarray, gradient: np.ndarray) -> np.ndarray:
        """Each height has the sum over its run. A riser has none."""
        labels = self.decode(np.r_[np.arange(self.heights), x[self.heights :]][None])[0]
        return gradient @ (labels[:, None] == np.arange(len(x)))

    def encode(self, amplitudes: np.ndarray) -> np.ndarray:
        """Put the risers at the largest jumps, and each height at its run's mean."""
        risers = []
        for half in self.halves:
            jumps = np.abs(np.diff(amplitudes[half], prepend=np.nan))
            risers.append(np.sort(np.argsort(-jumps)[: self.steps - 1]))
        return self._fitted(amplitudes, risers)

    def draw(self, amplitudes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Fit each of a batch of tapers with risers at random."""

        def risers() -> np.ndarray:
            return np.sort(rng.permutation(self.last)[: self.steps - 1]) + 1

        return np.array([self._fitted(row, [risers() for _ in self.halves]) for row in amplitudes])

    def moved(self, x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Slide some risers by an element, or now and then put one anywhere.

        Good staircases follow a smooth taper. So of a few such moves, take the one that best fits
        the present staircase with its corners smoothed away.
        """
        amplitudes, present = self.decode(x[None])[0], np.rint(x[self.heights :]).astype(int)
        count = rng.integers(1, _MOST_TRIALS + 1)
        slides = rng.choice([-1, 1], (count, self.risers))
        order = rng.random(slides.shape).argsort(axis=1)
        trials = present + slides * (order < rng.geometric(0.4, (count, 1)))
        jumps = (order == 0) & (rng.random((count, 1)) < 0.15)
        trials = np.where(jumps, rng.integers(1, self.last + 1, trials.shape), trials)
        trials = np.sort(np.clip(trials, 1, self.last).reshape(count, len(self.halves), -1))
        fit = sum(self._fit(amplitudes[h], trials[:, side]) for side, h in enumerate(self.halves))
        is_new = (trials.reshape(count, -1) != present).any(axis=1)
        return self._fitted(amplitudes, list(trials[np.argmax(fit * is_new)]))

    def _fit(self, half: np.ndarray, risers: np.ndarray) -> np.ndarray:
        """How much of a half's smoothed energy each row of risers can capture."""
        size = len(half)
        waves = np.cos(
            np.pi * np.outer(np.arange(max(4, self.steps - 1))[:size], np.arange(0.5, size) / size)
        )
        smooth = (waves @ half / (waves**2).sum(axis=1)) @ waves
        ends = np.hstack([np.zeros_like(risers[:, :1]), risers, np.full_like(risers[:, :1], size)])
        sums = np.diff(np.cumsum([0, *smooth])[ends])
        return (sums**2 / np.maximum(np.diff(ends), 1)).sum(axis=1)

    def _fitted(self, amplitudes: np.ndarray, risers: list[np.ndarray]) -> np.ndarray:
        heights = [
            run.mean() if len(run) else amplitudes[half].mean()
            for half, starts in zip(self.halves, risers, strict=True)
            for run in np.split(amplitudes[half], starts)
        ]
        return np.concatenate([heights, *risers])
