"""A pattern in every direction: as a map of direction cosines, and as a solid."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.patches import Circle

from antenna_problems.directions import frame, unit
from antenna_problems.fields.spatial.peaks import parted
from antenna_problems.measures.levels import Level
from antenna_problems.measures.wrapper import unwrapped
from antenna_problems.results.plots.canvas import LIMIT, label
from antenna_problems.results.plots.goals import simple_goals
from antenna_problems.units import decibels

if TYPE_CHECKING:
    from antenna_problems.results.spatial import SpatialDesign

_COLORS = colormaps["viridis"]
_PIXELS = 361
_MOST_LOBES = 36  # from the middle of the map to its edge


def draw_uv(axes: Axes, design: "SpatialDesign", bottom: float) -> None:
    """The half of the sphere that holds the beam, seen along z."""
    pattern = design._pattern
    reach, side = min(1.0, _MOST_LOBES * pattern.lobe), -1 if pattern.look[2] < 0 else 1
    middle = np.clip(pattern.look[:2], reach - 1, 1 - reach)
    across = np.linspace(-reach, reach, _PIXELS)
    u, v = np.meshgrid(middle[0] + across, middle[1] + across)
    is_seen = u * u + v * v <= 1
    levels = np.full(u.shape, np.nan)
    u, v = u[is_seen], v[is_seen]
    directions = np.column_stack([u, v, side * np.sqrt(np.maximum(1 - u * u - v * v, 0))])
    levels[is_seen] = decibels(pattern.levels(directions)[0])
    extent = (middle[0] - reach, middle[0] + reach, middle[1] - reach, middle[1] + reach)
    image = axes.imshow(levels, _COLORS, vmin=bottom, vmax=0, origin="lower", extent=extent)
    axes.add_artist(Circle((0, 0), 1, fill=False, color="#5c636a", linewidth=0.8))
    for goal, _, _ in simple_goals(design):
        if isinstance(measure := unwrapped(goal), Level):
            nulls = parted(measure._regions, False)[0]
            nulls = nulls[nulls[:, 2] * side > -1e-9]
            axes.plot(*nulls.T[:2], "x", color=LIMIT, scalex=False, scaley=False)
    label(axes, "u = sin θ cos φ", "v = sin θ sin φ" + ", below the horizon" * (side < 0))
    axes.grid(False)
    axes.figure.colorbar(image, ax=axes, label="level (dB)", shrink=0.75)


def draw_solid(axes: Any, design: "SpatialDesign", bottom: float) -> None:
    """The distance from the centre is the level in dB above the floor."""
    pattern = design._pattern
    rows = int(np.clip(12 * pattern.aperture, 61, 121))
    # Rings about the look direction, which crowd towards it if the beam is narrow.
    crowding = max(1.0, math.log(pattern.lobe / (4 * math.pi)) / math.log(1 / rows))
    widest = (
        90 + math.degrees(math.acos(min(np.dot(pattern.view.front, pattern.look), 1)))
        if pattern.view.front
        else 180
    )
    theta = widest * np.linspace(0, 1, rows) ** crowding
    u = unit(theta[:, None], np.linspace(0, 360, 121)) @ frame(pattern.look)
    shares = np.maximum(
        1 - decibels(pattern.levels(u.reshape(-1, 3))).reshape(u.shape[:2]) / bottom, 0
    )
    if pattern.view.front:
        shares *= u @ pattern.view.front >= -1e-9
    x, y, z = np.moveaxis(u * shares[..., None], -1, 0)
    axes.plot_surface(
        x,
        y,
        z,
        facecolors=_COLORS(shares),
        rstride=1,
        cstride=1,
        linewidth=0,
        antialiased=False,
        rasterized=True,
    )
    frame_solid(axes, np.column_stack([x.ravel(), y.ravel(), z.ravel()]))
    axes.set(xticklabels=[], yticklabels=[], zticklabels=[])
    for axis, name in zip((axes.xaxis, axes.yaxis, axes.zaxis), "xyz", strict=True):
        axis.set_label_text(name)
        axis.labelpad = -12
    axes.set_title(f"pattern, from {bottom:g} dB at the centre", fontsize=10)


def frame_solid(axes: Any, points: np.ndarray) -> None:
    """Equal scales on all three axes."""
    low, high = points.min(axis=0), points.max(axis=0)
    sides = np.maximum(high - low, max(0.3 * (high - low).max(), 1e-3))
    limits = (low + high)[:, None] / 2 + np.outer(sides, [-0.5, 0.5])
    axes.set(xlim=limits[0], ylim=limits[1], zlim=limits[2])
    axes.set_box_aspect(sides, zoom=0.92)
    axes.locator_params(nbins=4)
