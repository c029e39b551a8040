"""What makes a model unfit for NEC2, whose own errors reach Python without their text."""

import warnings

import numpy as np
from scipy.spatial import KDTree

from antenna_problems.checks import Direction, InputError
from antenna_problems.io.nec.geometry import Geometry
from antenna_problems.io.nec.ground import FREE_SPACE, PERFECT, Ground

_SHORTEST, _COARSE, _LONGEST = 1e-6, 0.2, 0.5  # segments, in wavelengths
_TOUCHING = 1e-3  # of a segment, as in NEC


def check_direction(direction: Direction, ground: Ground) -> None:
    if direction[0] > 90 and ground.kind != FREE_SPACE:
        raise InputError(
            f"theta {direction[0]:g}° is below the ground; it runs from 0 at the zenith to 90 at "
            "the horizon"
        )


def check_wires(geometry: Geometry, ground: Ground, wavelength: float) -> None:
    """Refuse or warn of wires that NEC2 models badly. Their segments must have been chosen."""
    steps = np.array([wire.length / (wire.segments or 1) for wire in geometry.wires])
    for number, (wire, step) in enumerate(zip(geometry.wires, steps, strict=True), 1):
        low, high = sorted([wire.start[2], wire.end[2]])
        if ground.kind != FREE_SPACE and (low < -_TOUCHING * step or high < wire.radius):
            where = f"reaches {-low:.3g} m below" if low < -_TOUCHING * step else "lies on"
            raise InputError(f"wire {number} {where} the ground, where NEC2 cannot model it")
        if (
            ground.kind not in (FREE_SPACE, PERFECT)
            and not ground.screen
            and low < _TOUCHING * step
        ):
            warnings.warn(
                "a wire ends on real ground, to which NEC2 cannot join it, so impedances may be "
                "far off; use perfect ground, or raise it on radials",
                stacklevel=2,
            )
    if sum(wire.segments or 1 for wire in geometry.wires) < 2:
        raise InputError("NEC2 needs at least two segments")
    size = f"segments of up to {steps.max() / wavelength:.2g} wavelengths"
    if steps.max() < _SHORTEST * wavelength:
        raise InputError(f"the model has {size}, too short for NEC2; check the frequency's unit")
    if steps.max() >= _LONGEST * wavelength:
        raise InputError(f"the model has {size}, too long for NEC2; use more of them")
    if steps.max() > _COARSE * wavelength:
        warnings.warn(f"the model has {size}; NEC2 is accurate up to about 0.1", stacklevel=2)
    if len(stubby := np.flatnonzero(steps < [wire.radius for wire in geometry.wires])):
        warnings.warn(
            f"wire {stubby[0] + 1} has segments shorter than its radius, where NEC2 is inaccurate",
            stacklevel=2,
        )


def crossing(geometry: Geometry) -> InputError | None:
    """The error for two radiators that touch, or two wires that do so other than at a joint."""
    nodes = [np.linspace(w.start, w.end, (w.segments or 1) + 1) for w in geometry.wires]
    owners = np.arange(len(nodes)).repeat([len(points) - 1 for points in nodes])
    starts = np.vstack([points[:-1] for points in nodes])
    spans = np.vstack([np.diff(points, axis=0) for points in nodes])
    lengths = np.linalg.norm(spans, axis=1)
    radii = np.array([wire.radius for wire in geometry.wires])[owners]
    centres = starts + spans / 2
    near = KDTree(centres).query(centres, k=min(len(centres), 24))[1].reshape(len(centres), -1)
    first, second = np.arange(len(near)).repeat(near.shape[1]), near.ravel()
    first, second = (side[owners[first] != owners[second]] for side in (first, second))

    offset, u, v = starts[first] - starts[second], spans[first], spans[second]
    uu, vv, uv, uo, vo = (
        (a * b).sum(axis=1) for a, b in ((u, u), (v, v), (u, v), (u, offset), (v, offset))
    )
    skew = uu * vv - uv**2
    is_skew = skew > 1e-9 * uu * vv
    along = np.clip(np.where(is_skew, (uv * vo - vv * uo) / np.where(is_skew, skew, 1), 0.5), 0, 1)
    other = np.clip((vo + along * uv) / vv, 0, 1)
    along = np.clip((other * uv - uo) / uu, 0, 1)
    gaps = np.linalg.norm(offset + along[:, None] * u - other[:, None] * v, axis=1)
    are_ends = np.minimum(np.abs(along - 0.5), np.abs(other - 0.5)) > 0.49
    is_joined = gaps < _TOUCHING * 2 * np.maximum(lengths[first], lengths[second])
    copies = owners // (geometry.wires_per_copy or len(nodes))
    is_foreign = copies[first] != copies[second]
    is_touching = gaps < radii[first] + radii[second]
    touches = np.flatnonzero(np.where(are_ends & is_joined, is_foreign, is_touching))
    if not len(touches):
        return None
    pair = touches[0]
    x, y, z = (starts[first[pair]] + along[pair] * u[pair]).round(3) + 0.0
    if is_foreign[pair]:
        return InputError(
            "radiators {} and {} touch".format(*sorted(copies[[first[pair], second[pair]]] + 1))
            + f" at ({x:g}, {y:g}, {z:g}) m; space them more widely"
        )
    numbers = sorted(owners[[first[pair], second[pair]]] + 1)
    return InputError(
        f"wires {numbers[0]} and {numbers[1]} cross or overlap at ({x:g}, {y:g}, {z:g}) m; "
        "move them apart, or join them where segments end"
    )
