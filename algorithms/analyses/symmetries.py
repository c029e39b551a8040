"""The continuous symmetries of a quadratic program (Tyunin, chapter 2)."""

from functools import reduce

import numpy as np
from pymoo.core.problem import Problem

from algorithms.backends.sdp import Whitened
from algorithms.core import options
from algorithms.core.trust import complete_form, offered_by

_SEPARATE = 1e3  # eigenvalues further apart than this many tolerances are surely not equal
_MOST_ENTRIES = 1.4e8  # of all candidates together


def continuous_symmetries(problem: Problem, tolerance: float = 1e-8) -> np.ndarray:
    """The generators K of the maps x → exp(t·K)·x that change neither objective nor constraints.

    The problem must be a quadratic program, such as the field or the gain of a multiport array, and
    x is (Re i, Im i) for its N currents. The result has a 2N × 2N matrix for each dimension of the
    group. One is always the common phase; any more mean that optima are not isolated.

    Where the constraints' sum is the identity, the generators are the skew-symmetric matrices that
    commute with every form. They are found by singular values, of forms scaled to a norm of 1, and
    those below `tolerance` count as 0.

    >>> import antenna_problems as ap
    >>> array = ap.MultiportArray([[70, 40], [40, 70]], [60, 60j])
    >>> problem = ap.SynthesisProblem(array, [ap.Currents()], require=[ap.PortPower() <= 1])
    >>> continuous_symmetries(problem).shape
    (1, 4, 4)
    """
    options.number("tolerance", tolerance, 1e-14, 0.1)
    if (form := complete_form(offered_by(problem))) is None:
        raise ValueError(
            "symmetries are found only for a quadratic program: one that varies a multiport "
            "array's currents for the most field_strength or gain, under built-in limits"
        )
    program = Whitened(form)
    program.table = np.vstack([program.table, form.scale_weights])

    def symmetric(factors: np.ndarray) -> np.ndarray:
        matrix = _real(program.matrix(factors))
        return (matrix + matrix.T) / (2 * np.linalg.norm(matrix) or 1)

    # What commutes with a mixture of all the forms keeps its eigenspaces, which are small.
    each = np.eye(len(program.table))
    mixture = reduce(np.add, (np.sin(1.0 + n * n) * symmetric(row) for n, row in enumerate(each)))
    generators = _rotations(mixture, _SEPARATE * tolerance)
    for factors in each:
        products = generators @ symmetric(factors)
        commutators = (products + products.transpose(0, 2, 1)).reshape(len(generators), -1)
        _, sizes, mixes = np.linalg.svd(np.linalg.qr(commutators.T, mode="r"))
        keep = min(np.count_nonzero(sizes > tolerance), len(sizes) - 1)  # the phase is exact
        generators = np.tensordot(mixes[keep:], generators, 1)
    basis = _real(program.basis)
    return np.sqrt(2 * program.size) * basis @ generators @ np.linalg.inv(basis)


def _real(matrix: np.ndarray) -> np.ndarray:
    return np.block([[matrix.real, -matrix.imag], [matrix.imag, matrix.real]])


def _rotations(matrix: np.ndarray, gap: float) -> np.ndarray:
    """An orthonormal basis of the skew-symmetric matrices that stay within its eigenspaces."""
    values, vectors = np.linalg.eigh(matrix)
    space = np.cumsum(np.diff(values, prepend=values[0]) > gap)
    first, second = np.nonzero(np.triu(space[:, None] == space, 1))
    if len(first) * matrix.size > _MOST_ENTRIES:
        raise ValueError(
            f"the problem may have up to {len(first):,} symmetries, too many to list; "
            "it has few constraints for its ports"
        )
    halves = vectors.T[first, :, None] * vectors.T[second, None, :] / np.sqrt(2)
    return halves - halves.transpose(0, 2, 1)
