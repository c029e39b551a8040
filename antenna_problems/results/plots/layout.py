"""Where the elements are: in their plane, in space, or on their sphere."""

import math
from typing import Any, cast

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_rgba
from mpl_toolkits.mplot3d import Axes3D
from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection

from antenna_problems.arrays.spherical import SphericalArray
from antenna_problems.directions import angles_deg, unit
from antenna_problems.fields.sphere import SpherePattern
from antenna_problems.results.plots.canvas import BASELINE, GREY, label
from antenna_problems.results.plots.maps import frame_solid
from antenna_problems.results.spatial import SpatialDesign

_MOST_MARKERS = 5_000
_MOST_EMPTY = 4  # nodes of a lattice for each element
_OFF = "#555b62"


def draw_layout(axes: Any, design: SpatialDesign, bottom: float) -> None:
    pattern, places, amplitudes = design._pattern, design.positions, design.amplitudes
    shades = ScalarMappable(Normalize(0, amplitudes.max()), colormaps["plasma"])
    colors, on = shades.to_rgba(amplitudes), amplitudes > 0
    size = float(np.clip(14_000 / len(places), 1.5, 60))
    if isinstance(pattern, SpherePattern):
        colors[~on] = 1, 1, 1, 1
        _draw_sphere(axes, pattern, colors)
    elif pattern.lies_flat and len(places) > _MOST_MARKERS:
        _draw_cells(axes, places, amplitudes, shades)
    elif pattern.lies_flat:
        axes.scatter(*places[on].T[:2], size, colors[on], edgecolors=GREY, linewidths=size / 150)
        axes.scatter(*places[~on].T[:2], size / 2, BASELINE, marker="x", linewidths=0.8)
        axes.set_aspect("equal", "datalim")
        label(axes, "x (wavelengths)" + "; ×: off" * (not on.all()), "y (wavelengths)")
    else:
        axes.scatter(*places[on].T, s=size / 2, c=colors[on], edgecolors=GREY, linewidths=0.3)
        axes.scatter(*places[~on].T, s=size / 4, c=BASELINE, marker="x")
        frame_solid(axes, places)
        axes.set(xlabel="x", ylabel="y", zlabel="z")
        axes.set_title("layout, in wavelengths", fontsize=10)
    axes.figure.colorbar(shades, ax=axes, label="amplitude", shrink=0.75)


def _draw_cells(
    axes: Axes, places: np.ndarray, amplitudes: np.ndarray, shades: ScalarMappable
) -> None:
    """As an image, since markers would hide each other: each cell has its elements' mean."""
    xy = places.T[:2]
    edges = _edges(xy)
    counts, sums = (np.histogramdd(xy.T, edges, weights=w)[0] for w in (None, amplitudes))
    means = np.divide(sums, counts, np.full(sums.shape, np.nan), where=counts > 0).T
    colors = shades.to_rgba(means)
    colors[means == 0] = to_rgba(_OFF)
    extent = (edges[0][0], edges[0][-1], edges[1][0], edges[1][-1])
    axes.imshow(colors, origin="lower", extent=extent)
    axes.set_aspect("equal", "datalim")
    label(
        axes, "x (wavelengths)" + "; dark grey: off" * bool((means == 0).any()), "y (wavelengths)"
    )
    axes.grid(False)
    axes.set_facecolor(BASELINE)  # on white, lone cells of full amplitude would not show


def _edges(xy: np.ndarray) -> list[np.ndarray]:
    """A cell for each node of a lattice, and else squares that hold about one element."""
    spans, count = np.ptp(xy, axis=1), xy.shape[1]
    cells = np.array([len(np.unique(along.round(6))) for along in xy])
    if cells.prod() > _MOST_EMPTY * count:
        cells = np.ceil(spans / math.sqrt(spans.prod() / count)).clip(max=count).astype(int)
    elif cells.prod() > 1.9 * count:  # a triangular lattice, whose rows fill every other column
        cells[0] = (cells[0] + 1) // 2
    halves = np.where(cells > 1, spans / np.maximum(cells - 1, 1), spans + 0.5) / 2
    ends = zip(xy.min(axis=1) - halves, xy.max(axis=1) + halves, cells.tolist(), strict=True)
    return [np.linspace(low, high, number + 1) for low, high, number in ends]


def _draw_sphere(axes: Axes3D, pattern: SpherePattern, colors: np.ndarray) -> None:
    """The near side, with each element at its true size and a stroke for its polarisation."""
    radius, normals, along = pattern.radii[0], pattern.normals[0], pattern.polarisations[0]
    theta, phi = map(float, angles_deg(np.array(cast(SphericalArray, pattern.array)._axis)))
    theta, phi = (35.0, -60.0) if theta < 1 else (theta, phi - 15)
    axes.set_proj_type("ortho")
    axes.view_init(90 - theta, phi)
    axes.computed_zorder, eye = False, unit(theta, phi)

    turn = np.linspace(0, 360, 181)
    parallels = [unit(alpha, turn) for alpha in range(30, 180, 30)]
    for line in parallels + [unit(turn, beta) for beta in range(0, 180, 30)]:
        near = np.where((line @ eye)[:, None] > 0, radius * line, np.nan)
        axes.plot(*near.T, color="#d5d9dd", linewidth=0.7)
    right, up = unit(90, phi + 90), unit(theta - 90, phi)
    outline = np.outer(np.cos(np.radians(turn)), right) + np.outer(np.sin(np.radians(turn)), up)
    axes.plot(*radius * outline.T, color=GREY, linewidth=0.8)

    is_near = normals @ eye > 0
    n, p = normals[is_near, None], along[is_near, None]
    rim = max(pattern.array.element.radius / radius, 0.012)
    around = np.linspace(0, 2 * np.pi, 21)[:, None]
    outwards = p * np.cos(around) + np.cross(n, p) * np.sin(around)
    discs = radius * (n * np.cos(rim) + np.sin(rim) * outwards)
    if is_near.any():
        fills = colors[is_near]
        faces = Poly3DCollection(discs, facecolors=fills, edgecolors=GREY, linewidths=0.4, zorder=3)
        strokes = Line3DCollection(discs[:, [0, 10]], colors=GREY, linewidths=0.6, zorder=4)
        axes.add_collection3d(faces)
        axes.add_collection3d(strokes)
    for name, tip in zip("xyz", np.eye(3), strict=True):
        if tip @ eye > 0:
            axes.text(*1.1 * radius * tip, name, color=GREY, ha="center", va="center", zorder=5)
    axes.set(xlim=(-radius, radius), ylim=(-radius, radius), zlim=(-radius, radius))
    axes.set_box_aspect((1, 1, 1), zoom=1.55)
    axes.set_axis_off()
    hidden = f"; {np.sum(~is_near)} are behind" * (not is_near.all())
    axes.set_title(f"radius {radius:.3g} wavelengths{hidden}", fontsize=10)
