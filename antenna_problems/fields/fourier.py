"""Σ wₙ·exp(j2π·rₙ·u) in many directions, and its adjoint, without the matrix.

On a grid of directions it is an FFT if the elements lie on a lattice, and else FINUFFT's type 1.
Off the grid it is type 2 from a lattice, and else type 3.
"""

import math
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np
from scipy import fft

if TYPE_CHECKING:
    from finufft import Plan

TOLERANCE = 1e-8  # of the sum of the amplitudes
_MOST_DIRECT = 30_000  # directions × elements, up to which the matrix itself is quicker
_MOST_EMPTY = 4  # places of a lattice for each element


class Grid(NamedTuple):
    """Direction cosines at whole multiples of `steps`, which `cells` lists a row each."""

    steps: np.ndarray
    cells: np.ndarray
    #: The pitch of the lattice that holds every element, if they stay on one.
    pitches: np.ndarray | None

    @classmethod
    def covering(cls, places: np.ndarray, per_lobe: float, reach: float, moves: bool) -> Self:
        """All cells up to `reach` along each axis of the places, with so many in a lobe."""
        steps = 1 / (per_lobe * (np.ptp(places, axis=0) + 1))
        if (pitches := None if moves else _pitches(places)) is not None:
            steps = 1 / (pitches * [fft.next_fast_len(math.ceil(n)) for n in 1 / (pitches * steps)])
        ends = (reach / steps).astype(int)
        return cls(steps, np.indices(2 * ends + 1).reshape(len(ends), -1).T - ends, pitches)


class Sums(ABC):
    @abstractmethod
    def forward(self, weights: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def adjoint(self, residuals: np.ndarray) -> np.ndarray: ...

    def move(self, places: np.ndarray) -> None:
        raise ValueError("elements on a lattice cannot move")


def sums_for(places: np.ndarray, directions: np.ndarray, grid: Grid | None) -> Sums:
    """The quickest for some places. The first directions are the grid's cells."""
    if grid is not None and grid.pitches is not None:
        return _Lattice(places, directions, grid, grid.pitches)
    if grid is not None and len(grid.cells):
        return _Scattered(places, directions, grid)
    is_small = len(places) * len(directions) <= _MOST_DIRECT
    return _Direct(places, directions) if is_small else _Anywhere(places, directions)


class _Direct(Sums):
    def __init__(self, places: np.ndarray, directions: np.ndarray) -> None:
        self._rates = 2j * np.pi * directions
        self.move(places)

    def move(self, places: np.ndarray) -> None:
        self._matrix = np.exp(self._rates @ places.T)

    def forward(self, weights: np.ndarray) -> np.ndarray:
        return self._matrix @ weights

    def adjoint(self, residuals: np.ndarray) -> np.ndarray:
        return (residuals.conj() @ self._matrix).conj()


class _Anywhere(Sums):
    def __init__(self, places: np.ndarray, directions: np.ndarray) -> None:
        self._directions = np.ascontiguousarray(directions.T)
        self._there, self._back = (plan(3, places.shape[1], sign) for sign in (1, -1))
        self.move(places)

    def move(self, places: np.ndarray) -> None:
        rates = np.ascontiguousarray(2 * np.pi * places.T)
        self._there.setpts(*rates, **dict(zip("stu", self._directions, strict=False)))
        self._back.setpts(*self._directions, **dict(zip("stu", rates, strict=False)))

    def forward(self, weights: np.ndarray) -> np.ndarray:
        return self._there.execute(weights)

    def adjoint(self, residuals: np.ndarray) -> np.ndarray:
        return self._back.execute(residuals)


class _Scattered(Sums):
    def __init__(self, places: np.ndarray, directions: np.ndarray, grid: Grid) -> None:
        ends = np.abs(grid.cells).max(axis=0) + 1
        self._shape, self._steps = tuple((2 * ends + 1).tolist()), grid.steps
        self._cells = np.ravel_multi_index(tuple((grid.cells + ends).T), self._shape)
        self._there, self._back = plan(1, self._shape, 1), plan(2, self._shape, -1)
        self._rest = sums_for(places, directions[len(self._cells) :], None)
        self.move(places)

    def move(self, places: np.ndarray) -> None:
        turns = wrapped_radians(places * self._steps)
        self._there.setpts(*turns)
        self._back.setpts(*turns)
        self._rest.move(places)

    def forward(self, weights: np.ndarray) -> np.ndarray:
        on_grid = self._there.execute(weights).take(self._cells)
        return np.concatenate([on_grid, self._rest.forward(weights)])

    def adjoint(self, residuals: np.ndarray) -> np.ndarray:
        count = len(self._cells)
        table = _gathered(self._cells, residuals[:count], self._shape)
        return self._back.execute(table) + self._rest.adjoint(residuals[count:])


class _Lattice(Sums):
    def __init__(
        self, places: np.ndarray, directions: np.ndarray, grid: Grid, pitches: np.ndarray
    ) -> None:
        corner, count = places.min(axis=0), len(grid.cells)
        nodes = np.rint((places - corner) / pitches).astype(int)
        self._shape = tuple((nodes.max(axis=0) + 1).tolist())
        self._periods = tuple(np.rint(1 / (pitches * grid.steps)).astype(int).tolist())
        self._nodes = np.ravel_multi_index(tuple(nodes.T), self._shape)
        self._cells = np.ravel_multi_index(tuple(grid.cells.T), self._periods, mode="wrap")
        # The FFT counts from the lattice's corner, and FINUFFT from its middle.
        self._turns = np.exp(2j * np.pi * (directions @ corner))
        turns = directions[count:] * pitches
        self._turns[count:] *= np.exp(2j * np.pi * (turns @ (np.array(self._shape) // 2)))
        self._there, self._back = plan(2, self._shape, 1), plan(1, self._shape, -1)
        self._there.setpts(*wrapped_radians(turns))
        self._back.setpts(*wrapped_radians(turns))

    def forward(self, weights: np.ndarray) -> np.ndarray:
        table = lattice = _gathered(self._nodes, weights, self._shape)
        for axis, period in enumerate(self._periods):  # an axis at a time skips the empty rows
            table = fft.ifft(table, period, axis, norm="forward")
        return self._turns * np.concatenate([table.take(self._cells), self._there.execute(lattice)])

    def adjoint(self, residuals: np.ndarray) -> np.ndarray:
        count, residuals = len(self._cells), residuals * self._turns.conj()
        table = _gathered(self._cells, residuals[:count], self._periods)
        for axis, size in reversed(list(enumerate(self._shape))):
            table = fft.fft(table, axis=axis, overwrite_x=True).take(np.arange(size), axis)
        return (table + self._back.execute(residuals[count:])).take(self._nodes)


def plan(kind: int, shape: int | tuple[int, ...], sign: int) -> "Plan":
    """FINUFFT's, on one thread. It is imported only here, as that takes a while."""
    import finufft

    return finufft.Plan(kind, shape, eps=TOLERANCE, isign=sign, nthreads=1)


def wrapped_radians(turns: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(2 * np.pi * (turns - turns.round()).T)


def _gathered(indices: np.ndarray, values: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    table = np.zeros(math.prod(shape), complex)
    np.add.at(table, indices, values)
    return table.reshape(shape)


def _pitches(places: np.ndarray) -> np.ndarray | None:
    offsets = places - places.min(axis=0)
    gaps = np.diff(np.sort(offsets, axis=0), axis=0)
    least = gaps.min(axis=0, where=gaps > 1e-7, initial=np.inf)
    counts = np.rint(offsets.max(axis=0) / least)
    pitches = np.where(counts > 0, offsets.max(axis=0) / np.maximum(counts, 1), 0.5)
    is_on = np.abs(offsets - pitches * np.rint(offsets / pitches)).max() < 1e-9
    return pitches if is_on and np.prod(counts + 1) <= _MOST_EMPTY * len(places) else None
