"""The principal cuts of a pattern over the sphere, under its goals."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from antenna_problems.arrays.bands import Band
from antenna_problems.arrays.spatial.cuts import Rules
from antenna_problems.arrays.spatial.directions import ZENITH, frame, unit
from antenna_problems.arrays.spatial.pattern import SpatialPattern
from antenna_problems.arrays.spatial.summits import probe_for
from antenna_problems.measures.banded import Ceiling
from antenna_problems.measures.levels import CrossPolarLevel, Level, Ripple
from antenna_problems.measures.lobes import SideLobeLevel
from antenna_problems.measures.masks import LowerMask
from antenna_problems.plots.canvas import AIM, BASELINE, DESIGN, LIMIT, label
from antenna_problems.plots.pattern import simple_goals
from antenna_problems.units import decibels

if TYPE_CHECKING:
    from antenna_problems.designs.spatial import SpatialDesign

_SECOND = "#e08a1e"
_MOST_LOBES = 120  # on each side of the beam; more would be a blur
_ENVELOPE_NANOSECONDS = 1e9


def floor_db(design: "SpatialDesign") -> float:
    """The lowest level worth drawing."""
    levels = [
        level + min(band.start_db, band.stop_db)
        for measure, level, _ in simple_goals(design)
        if isinstance(measure, Ceiling | SideLobeLevel) and not isinstance(measure, Level)
        for band in measure._bands
    ]
    deepest = min([-30.0, *filter(math.isfinite, levels)])
    return max(10 * math.floor((deepest - 15) / 10), -120)


def draw_cuts(axes: Axes, design: "SpatialDesign", bottom: float) -> None:
    pattern = design._pattern
    cuts = {plane: pattern.cut(plane, Rules()) for plane in pattern.planes(None)}
    reach = _MOST_LOBES * pattern.lobe
    low = max(min(cut.span[0] for cut in cuts.values()), -reach)
    high = min(max(cut.span[1] for cut in cuts.values()), reach)
    if len(cuts) > 1:
        _draw_envelope(axes, pattern, low, high)
    names = {True: "required", False: "reached"}
    for (plane, cut), color in zip(cuts.items(), (DESIGN, _SECOND), strict=False):
        turns = np.linspace(max(cut.span[0], low), min(cut.span[1], high), 4001)
        u, angles = cut.directions(turns), np.degrees(turns)
        name = cut_name(plane, np.cross(*cut.axes))
        axes.plot(
            angles,
            decibels(pattern.levels(u)[0]),
            color=color,
            linewidth=1.9 if color == DESIGN else 1.1,
            label=name,
        )
        draw_goals(axes, design, u, angles, names)
    axes.set(xlim=np.degrees([low, high]), ylim=(bottom, max(3, axes.dataLim.y1 + 1)))
    if high - low > 3:
        axes.set_xticks(
            [
                tick
                for tick in range(-180, 181, 30)
                if low - 1e-9 <= math.radians(tick) <= high + 1e-9
            ]
        )
    origin = "look direction" if pattern.is_read_at_look else "peak"
    label(axes, "angle from the look direction (degrees)", f"level (dB from the {origin})")
    draw_legend(axes)


def draw_goals(
    axes: Axes, design: "SpatialDesign", u: np.ndarray, angles: np.ndarray, names: dict[bool, str]
) -> None:
    """Along one cut. A label is taken out of `names` once used, so the legend has it once."""
    pattern = design._pattern
    for band, level, is_limit in _lines(design):
        is_in = np.any([region.holds(u) for region in pattern.regions(band)], axis=0)
        if is_in.any():
            gains = band.scale * np.sqrt(probe_for(pattern, band, 1).gains(u))
            line = np.where(is_in, level - decibels(gains), np.nan)
            color = LIMIT if is_limit else AIM
            axes.plot(angles, line, color=color, linewidth=1.5, label=names.pop(is_limit, ""))


def draw_legend(axes: Axes) -> None:
    """Above the axes, with the goals last."""
    handles = sorted(
        axes.get_legend_handles_labels()[0], key=lambda h: str(h.get_label()).startswith("re")
    )
    axes.legend(
        handles=handles, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=5, frameon=False
    )


def cut_name(plane: str | float, normal: np.ndarray) -> str:
    if np.abs(normal).max() > 1 - 1e-12:
        return f"{('yz', 'xz', 'xy')[np.argmax(np.abs(normal))]} cut"
    return f"{round(float(plane), 1):g}° cut"


def _draw_envelope(axes: Axes, pattern: SpatialPattern, low: float, high: float) -> None:
    """What the cuts miss: the highest level at each angle from the look direction."""
    widest = max(-low, high)
    rows = 200 + int(6 * widest * pattern.aperture)
    columns = 90 + int(8 * math.pi * min(widest, 1) * pattern.aperture)
    if (
        rows * columns * min(pattern.work, 300 if pattern.view.is_level else math.inf)
        > _ENVELOPE_NANOSECONDS
    ):
        return
    angles = np.linspace(0, math.degrees(widest), rows)
    u = unit(angles[:, None], np.arange(columns) * 360 / columns) @ frame(pattern.look)
    levels = pattern.levels(u.reshape(-1, 3)).reshape(rows, columns)
    is_seen = u @ (pattern.view.front or ZENITH) >= (-1e-9 if pattern.view.front else -2)
    highest = decibels((levels * is_seen).max(axis=1))
    both = np.r_[-angles[::-1], angles], np.r_[highest[::-1], highest]
    axes.plot(*both, color=BASELINE, linewidth=1, label="highest in any cut")


def _lines(design: "SpatialDesign") -> Iterator[tuple[Band, float, bool]]:
    for measure, level, is_limit in simple_goals(design):
        if not math.isfinite(level) or isinstance(measure, CrossPolarLevel):
            continue
        if isinstance(measure, Ripple):
            top = float(measure._highest(design._pattern)[0])  # type: ignore[arg-type]
            yield from (
                (band, at, is_limit) for band in measure._bands for at in (top, top - level)
            )
        elif isinstance(measure, Ceiling | LowerMask | SideLobeLevel):
            sign = -1 if isinstance(measure, LowerMask) else 1
            yield from ((band, sign * level, is_limit) for band in measure._bands)
