"""Tables as the kernels read them: in rows of whole SIMD vectors."""

import numpy as np

from antenna_problems.kernels.simd import LANES


def padded(tables: np.ndarray) -> np.ndarray:
    """Tables of (design, row, element), as rows of whole vectors."""
    count = tables.shape[2]
    out = np.zeros((*tables.shape[:2], -(-count // LANES) * LANES))
    out[..., :count] = tables
    return out.reshape(out.shape[0] * out.shape[1], out.shape[2])


def weight_rows(weights: np.ndarray) -> np.ndarray:
    return padded(np.stack([weights.real, weights.imag], axis=1))


def probe_rows(directions: np.ndarray, axes: np.ndarray) -> np.ndarray:
    """Three rows of directions, and three each of their axes' real and imaginary parts."""
    rows, count = np.zeros((1, 9, len(axes))), axes.shape[1]
    rows[0, :3] = directions.T
    rows[0, 3 : 3 + count], rows[0, 6 : 6 + count] = axes.T.real, axes.T.imag
    return padded(rows)


def differing(*tables: np.ndarray) -> np.ndarray:
    """`SpatialPattern.changes`, from tables of (design, element, ...) that designs may share."""
    half = max(map(len, tables)) // 2
    changed = np.zeros((half, tables[0].shape[1]), bool)
    for table in (table for table in tables if len(table) > 1):
        changed |= (
            (table[1 : half + 1] != table[half + 1 :]).reshape(*changed.shape, -1).any(axis=2)
        )
    return changed
