"""Fields that are given on other axes, brought onto θ and φ of the model's own."""

from collections.abc import Callable

import numpy as np

from antenna_problems.directions import angles_deg, unit
from antenna_problems.io.patterns.folding import Folded, fold, is_whole
from antenna_problems.io.patterns.reading import MAX_SAMPLES, Block
from antenna_problems.io.patterns.text import Text

Grid = tuple[np.ndarray, np.ndarray, np.ndarray]  # θ, φ and a field (θ, φ, 2)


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
