"""Σ Dₖ·|factor at the offset dₖ|² as a matrix in some real unknowns, without the factor's own."""

import numpy as np
from scipy import sparse

from antenna_problems.fields.fourier import FINEST, plan, wrapped_radians
from antenna_problems.fields.gridded import Grid
from antenna_problems.kernels.grids.gram import lower_triangle
from antenna_problems.kernels.runtime import launch

_MOST_UNKNOWNS, _MOST_ENTRIES, _MOST_SCATTERED = 4200, 17_000, 1200


class Gram:
    """Its entry for two elements depends only on the step between them, so it is one transform.

    Args:
        places, offsets: rows of x and y.
        matrix: from the unknowns to the elements' weights. Empty columns cost nothing.
    """

    def __init__(
        self, grid: Grid, places: np.ndarray, offsets: np.ndarray, matrix: sparse.csc_array
    ) -> None:
        self._matrix, elements, axes = matrix, matrix.indices.astype(np.int64), grid.is_spanned
        if grid.is_lattice:
            shape = 2 * grid.shape - 1
            nodes = grid.nodes(places)[elements] @ [shape[1], 1]
            self._indices = np.array([shape.prod() // 2 + nodes, -nodes])
            self._plan = plan(1, tuple(shape[axes].tolist()), -1, FINEST)
            self._plan.setpts(*wrapped_radians(offsets * grid.pitches)[axes])
        else:
            steps = (places[:, None] - places).reshape(-1, 2).T[axes].copy()
            self._indices = np.array([elements * len(places), elements])
            self._plan, rates = plan(3, len(steps), -1, FINEST), 2 * np.pi * offsets.T[axes].copy()
            self._plan.setpts(*rates, **dict(zip("st", steps, strict=False)))

    @staticmethod
    def fits(grid: Grid, matrix: sparse.csc_array) -> bool:
        """Whether it is made and factorised in about half a second."""
        is_small = matrix.shape[1] <= _MOST_UNKNOWNS and matrix.nnz <= _MOST_ENTRIES
        return is_small and (grid.is_lattice or matrix.shape[0] <= _MOST_SCATTERED)

    def lower_triangle(self, weights: np.ndarray) -> np.ndarray:
        """For a weight D at each offset."""
        matrix, size = self._matrix, self._matrix.shape[1]
        values = self._plan.execute(weights + 0j).ravel()
        inputs = values, matrix.indptr.astype(np.int64), matrix.data, self._indices
        return launch(lower_triangle, inputs, np.empty((size, size)), matrix.nnz**2 / size)
