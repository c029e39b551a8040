"""What every reader returns, and the steps that they share."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from antenna_problems.checks import MAX_LEVEL_DB, located
from antenna_problems.io.given import ascending
from antenna_problems.io.patterns.folding import fold, is_whole, mean_power
from antenna_problems.io.patterns.splines import Belt
from antenna_problems.io.patterns.text import Text
from antenna_problems.io.sweep import spoken

MAX_SAMPLES = 10_000_000
MAX_BLOCKS = 10_000


class Block(NamedTuple):
    """One table of a file."""

    offset: int  # of its frequency, or failing that of the table
    theta: np.ndarray
    phi: np.ndarray
    field: np.ndarray  # (θ, φ, 2); real if the file has no phase
    frequency_hz: float | None = None
    gain_scale: float | None = None
    facts: Mapping[str, Any] = {}  # what else the file says of it, for a summary


class Reading(NamedTuple):
    format: str
    blocks: list[Block]
    gain_kind: str | None = None  # realised gain, gain or directivity
    unit: str | None = "V"  # None where the field is the root of a gain
    has_ground: bool | None = None
    is_estimate: bool = False
    frequency_line: int = 0
    facts: tuple[Mapping[str, Any], ...] = ()  # those of the blocks


def promised(text: Text, offset: int, counts: np.ndarray, blocks: int = 1) -> int:
    """The rows of a table, refused before anything is allocated if the file cannot hold them."""
    if not all(count >= 1 and count == int(count) for count in counts):
        listed = " and ".join(f"{count:g}" for count in counts)
        raise text.error(offset, f"counts must be whole numbers above 0, not {listed}")
    rows = int(np.prod(counts))
    if rows * blocks > MAX_SAMPLES:
        raise text.error(
            offset, f"the header promises {rows * blocks:,} rows, past the limit of {MAX_SAMPLES:,}"
        )
    return rows


def counted(text: Text, start: int, stop: int, columns: int, rows: int, header: int) -> np.ndarray:
    """A table whose length the line at `header` states."""
    table = text.rows(start, stop, columns)
    if len(table) != rows:
        hint = "; is the file cut short?" if len(table) < rows and stop == text.end else ""
        raise text.error(
            stop,
            f"the table ends after {len(table):,} rows, but line {text.line_number(header)} "
            f"promises {rows:,}{hint}",
        )
    return table


def room_for(text: Text, offset: int, blocks: float) -> None:
    if blocks > MAX_BLOCKS:
        raise text.error(offset, f"{blocks:,.0f} tables are past the limit of {MAX_BLOCKS:,}")


def gridded(
    text: Text, stop: int, theta: np.ndarray, phi: np.ndarray, field: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Rows in any order, which end at `stop`, as axes and a field (θ, φ, 2)."""
    if not len(theta):
        raise text.error(stop, "the table has no rows; is the file cut short?")
    (thetas, row), (phis, column) = (np.unique(a, return_inverse=True) for a in (theta, phi))
    cells, firsts = np.unique(row * len(phis) + column, return_index=True)
    if len(cells) < len(thetas) * len(phis):
        gap = int(np.argmax(np.append(cells, -1) != np.arange(len(cells) + 1)))
        raise text.error(
            stop,
            f"the table ends without a row for theta {thetas[gap // len(phis)]:g}, phi "
            f"{phis[gap % len(phis)]:g}; is it cut short, or not a grid?",
        )
    grid = field[firsts].reshape(len(thetas), len(phis), 2)
    if len(cells) < len(theta) and np.abs(grid[row, column] - field).max() > 1e-3 * abs(grid).max():
        raise text.error(stop, "the table that ends here gives two fields for one direction")
    return thetas, phis, grid


def cartesian(columns: np.ndarray) -> np.ndarray:
    """Pairs of real and imaginary parts as complex numbers."""
    return np.ascontiguousarray(columns).view(complex)


def amplitudes(text: Text, offset: int, levels_db: np.ndarray) -> np.ndarray:
    """Field from dB, whether of field or of power. Programs write -200 or less for none."""
    if levels_db.max(initial=0) > MAX_LEVEL_DB:
        raise text.error(offset, f"this table has a level of {levels_db.max():g} dB")
    return np.where(levels_db <= -200, 0, 10 ** (levels_db / 20))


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
    kept: dict[float, Block] = {}
    left = []
    for block in reading.blocks:
        is_alike = np.array_equal(block.theta, largest.theta)
        is_alike = is_alike and np.array_equal(block.phi, largest.phi)
        if not is_alike or kept.setdefault(block.frequency_hz or 0, block) is not block:
            left.append(block)
    if left:
        at = f" at {spoken(left[0].frequency_hz)}" if left[0].frequency_hz else ""
        text.warn(
            left[0].offset,
            f"left out {len(left)} of {len(reading.blocks)} tables, starting with one{at}; "
            "for each frequency, the first on the grid of "
            f"{len(largest.theta)} x {len(largest.phi)} is used",
        )
    blocks = [kept[frequency] for frequency in sorted(kept)]
    if len(blocks) > 1 and not blocks[0].frequency_hz:
        raise text.error(blocks[0].offset, "this table has no frequency, though others have")
    return reading._replace(
        blocks=blocks,
        frequency_line=text.line_number(min(block.offset for block in blocks)),
        facts=tuple(block.facts for block in blocks),
    )
