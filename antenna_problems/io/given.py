"""Users' tables of numbers, as arrays that are checked and cannot change."""

from hashlib import sha256
from typing import Any

import numpy as np

from antenna_problems.checks import InputError, shown


def as_array(name: str, value: Any) -> np.ndarray:
    try:
        return np.asarray(value)
    except ValueError:
        raise InputError(f"the rows of {name} differ in length") from None


def numbers(name: str, value: Any, kind: type = float) -> np.ndarray:
    """A copy as an array of `kind`, float or complex, whose squares will not overflow."""
    array = as_array(name, value)
    if array.dtype.kind not in ("iufc" if kind is complex else "iuf"):
        wanted = "numbers" if kind is complex else "real numbers"
        raise InputError(f"{name} must hold {wanted}, not {shown(value)}")
    if not (np.abs(array) < 1e100).all():
        raise InputError(f"{name} must hold only finite numbers")
    return array.astype(kind)


def ascending(name: str, value: Any, low: float, high: float) -> tuple[np.ndarray, np.ndarray]:
    """An axis in order, and the indices that sort it."""
    axis = np.atleast_1d(numbers(name, value))
    if axis.ndim != 1 or not len(axis):
        raise InputError(f"{name} must be a flat list of numbers, not of shape {axis.shape}")
    order = np.argsort(axis, kind="stable")
    axis = axis[order]
    if axis[0] < low or axis[-1] > high:
        beyond = axis[0] if axis[0] < low else axis[-1]
        raise InputError(f"{name} must be from {low:g} to {high:g}, not {beyond:g}")
    if (is_repeated := np.diff(axis) < 1e-5).any():
        raise InputError(f"{name} has {axis[is_repeated.argmax()]:g} twice")
    return frozen(axis), order


def frozen(array: np.ndarray) -> np.ndarray:
    """Read-only, since digests and splines are cached."""
    array.flags.writeable = False
    return array


def digest_of(*parts: Any) -> str:
    digest = sha256()
    for part in map(np.ascontiguousarray, parts):
        digest.update(f"{part.dtype}{part.shape}".encode())
        digest.update(part.tobytes())
    return digest.hexdigest()
