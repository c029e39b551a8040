"""What every reader returns, and how its tables are brought onto the model's own θ and φ."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from antenna_problems.checks import ascending, located
from antenna_problems.directions import angles_deg, unit
from antenna_problems.io.patterns.interpolation import Belt, Folded, fold, is_whole, mean_power
from antenna_problems.io.patterns.text import MAX_SAMPLES, Grid, Text
from antenna_problems.io.sweep import spoken


class Block(NamedTuple):
    """One table of a file."""

    offset: int  # of its frequency, or failing that of the table
    theta: np.ndarray
    phi: np.ndarray
    field: np.ndarray  # (θ, φ, 2); real if the file has no phase
    frequency_hz: float | None = None
    gain_scale: float | None = None
    facts: Mapping[str, object] = {}  # what else the file says of it, for a summary


class Reading(NamedTuple):
    format: str
    blocks: list[Block]
    gain_kind: str | None = None  # realised gain, gain or directivity
    unit: str | None = "V"  # None where the field is the root of a gain
    has_ground: bool | None = None
    is_estimate: bool = False
    frequency_line: int = 0
    facts: tuple[Mapping[str, object], ...] = ()  # those of the blocks


def cartesian(columns: np.ndarray) -> np.ndarray:
    """Pairs of real and imaginary parts as complex numbers."""
    return np.ascontiguousarray(columns).view(complex)


def fitted_scale(gains: np.ndarray, field: np.ndarray) -> float | None:
    """Gain over |E|², from whole columns so that their rounding averages out."""
    power = float(np.vdot(field, field).real)
    return float(gains.sum()) / power if power > 1e-200 and gains.sum() > 0 else None


def mean_square(block: Block) -> float | None:
    """The mean of |E|² over the sphere, or None if the table leaves some of it out."""
    theta, phi = block.theta, block.phi
    power = np.einsum("tpk,tpk->tp", block.field, block.field.conj()).real
    if (theta[0], theta[-1], np.ptp(phi)) == (0, 180, 360):  # the usual grid needs no folding
        phi, power = phi[:-1], power[:, :-1]
    else:
        own = fold(theta, phi, power[None, ..., None], False)
        if not is_whole(own):
            return None
        theta, phi, power = own.theta, own.phi, own.samples[0, ..., 0].real
    # Between principal planes, anything may lie.
    return mean_power(Belt(theta, phi), power) if len(phi) > 4 else None


def one_sweep(text: Text, reading: Reading) -> Reading:
    """One block for each frequency, in order, all on the file's largest grid."""
    largest = max(reading.blocks, key=lambda block: block.field.size)
    with located(f"line {text.line_number(largest.offset)}"):
        ascending("theta in the table below", largest.theta, -360, 360)
        ascending("phi in the table below", largest.phi, -720, 720)
    chosen: dict[float, Block] = {}
    unused = []
    for block in reading.blocks:
        is_alike = np.array_equal(block.theta, largest.theta)
        is_alike = is_alike and np.array_equal(block.phi, largest.phi)
        if not is_alike or chosen.setdefault(block.frequency_hz or 0, block) is not block:
            unused.append(block)
    if unused:
        at = f" at {spoken(unused[0].frequency_hz)}" if unused[0].frequency_hz else ""
        text.warn(
            unused[0].offset,
            f"left out {len(unused)} of {len(reading.blocks)} tables, starting with one{at}; "
            "for each frequency, the first on the grid of "
            f"{len(largest.theta)} x {len(largest.phi)} is used",
        )
    blocks = [chosen[frequency] for frequency in sorted(chosen)]
    if len(blocks) > 1 and not blocks[0].frequency_hz:
        raise text.error(blocks[0].offset, "this table has no frequency, though others have")
    return reading._replace(
        blocks=blocks,
        frequency_line=text.line_number(min(block.offset for block in blocks)),
        facts=tuple(block.facts for block in blocks),
    )


def from_ludwig_3(field: np.ndarray, phi_deg: np.ndarray) -> np.ndarray:
    """Eθ and Eφ, from parts that lie along x and y at the zenith."""
    cosine, sine = np.cos(np.radians(phi_deg)), np.sin(np.radians(phi_deg))
    x, y = field[..., 0], field[..., 1]
    return np.stack([x * cosine + y * sine, y * cosine - x * sine], axis=-1)


def axes_from(text: Text, offset: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Three unit rows, right-handed: along `first`, towards `second`, and across both."""
    third = np.cross(first, second)
    if not np.linalg.norm(third) > 1e-6 * np.linalg.norm(first) * np.linalg.norm(second):
        raise text.error(offset, "the two axes of this frame must not be parallel, or zero")
    axes = np.array([first, np.cross(third, first), third])
    return axes / np.linalg.norm(axes, axis=1, keepdims=True)


def turned(text: Text, offset: int, block: Block, axes: np.ndarray) -> Block:
    """A table whose own x, y and z are the rows of `axes`. Its phase origin stays."""
    if np.allclose(axes, np.eye(3), atol=1e-6):
        return block
    if np.allclose(axes[2], [0, 0, 1], atol=1e-6):
        turn = np.degrees(np.arctan2(axes[0, 1], axes[0, 0])).round(6)
        return block._replace(phi=block.phi + turn)
    is_signed = np.iscomplexobj(block.field)
    own = fold(block.theta, block.phi, block.field[None], is_signed)
    if not is_whole(own):
        raise text.error(
            offset, "this frame is tilted; export the whole sphere, or use the model's own axes"
        )
    # The new grid misses the samples, so a coarse one is made finer.
    rows = round(180 / np.diff(own.theta).max())
    theta, phi, field = regridded(
        own, max(rows, min(2 * rows, 180)), is_signed, lambda vectors: vectors @ axes.T
    )
    return block._replace(theta=theta, phi=phi, field=field)


def regridded(
    own: Folded, rows: float, is_signed: bool, to_own: Callable[[np.ndarray], np.ndarray]
) -> Grid:
    """A whole sphere on an even grid. `to_own` gives a vector's parts on the data's axes."""
    count = int(np.clip(rows, 18, (MAX_SAMPLES / 8) ** 0.5))
    theta, phi = np.linspace(0, 180, count + 1), np.linspace(0, 360, 2 * count, endpoint=False)
    outwards, *along = map(to_own, _frame(theta[:, None], phi))
    where = angles_deg(outwards)
    found = own.region.read(own.region.spline(own.samples[0]), *where, is_signed)
    if not is_signed:
        return theta, phi, np.linalg.norm(found, axis=-1, keepdims=True) * [1, 0]
    vectors = sum(found[..., [n]] * axis for n, axis in enumerate(_frame(*where)[1:]))
    return theta, phi, np.stack([(vectors * axis).sum(axis=-1) for axis in along], axis=-1)


def _frame(theta_deg: np.ndarray, phi_deg: np.ndarray) -> list[np.ndarray]:
    """The unit vectors of r, θ and φ."""
    level = np.full(np.shape(theta_deg), 90.0)
    return [unit(theta_deg, phi_deg), unit(theta_deg + 90, phi_deg), unit(level, phi_deg + 90)]
