"""What is reported of a line array's design."""

from typing import TYPE_CHECKING, Any

import numpy as np

from antenna_problems.kernels.sectors import HIGH, HIGH_AT
from antenna_problems.measures.beam import Directivity
from antenna_problems.measures.feed import ActiveElements, DynamicRangeRatio, TaperEfficiency
from antenna_problems.measures.lobes import MeanSideLobeLevel, SideLobeLevel
from antenna_problems.measures.widths import FirstNullBeamwidth, HalfPowerBeamwidth
from antenna_problems.results.report import Page, goal_row, goal_table, named_values, notes

if TYPE_CHECKING:
    from antenna_problems.results.linear import LinearDesign

_HEADLINE = (SideLobeLevel(), HalfPowerBeamwidth(), FirstNullBeamwidth(), Directivity())
_USUAL = (*_HEADLINE, MeanSideLobeLevel(), TaperEfficiency(), DynamicRangeRatio(), ActiveElements())
_GRATING_LEVEL = 10 ** (-1 / 20)


def grating_lobes_deg(design: "LinearDesign") -> list[float]:
    """Where the array factor comes within 1 dB of its peak again, outside the main lobe."""
    pattern, found = design._pattern, []
    if not pattern.side_lobe[0] or (pattern.is_flat and pattern.side_lobe[0] < _GRATING_LEVEL):
        return []
    top = abs(pattern.field_at_sines(pattern.top + pattern.look, bare=True)[0, 0])
    for low, high in pattern.side_lobe_windows():
        if high[0] - low[0] > 1e-9:
            bins = 2 + int(4 * (high[0] - low[0]) * pattern.aperture)
            extremes = pattern.bin_extremes(np.empty(0), (low, high), (low, high), bins, False)[0]
            heights = np.pad(extremes[:, HIGH], 1)
            is_lobe = (heights[1:-1] >= heights[:-2]) & (heights[1:-1] > heights[2:])
            places = extremes[is_lobe & (extremes[:, HIGH] >= _GRATING_LEVEL * top), HIGH_AT]
            found += pattern.angle(places).tolist()
    return found


def gain_cost_db(design: "LinearDesign") -> float:
    """The directivity given up against a uniform array of the same count and aperture."""
    uniform = Directivity().evaluate(design._pattern.uniform())[0]
    return float(uniform) - design.measure(Directivity())


def figures(design: "LinearDesign") -> dict[str, Any]:
    return {
        **named_values(design, _USUAL, (goal.measure for goal in design._goals)),
        "peak_deg": design.peak_deg,
        "grating_lobes_deg": grating_lobes_deg(design),
        "gain_cost_db": None if np.isnan(cost := gain_cost_db(design)) else cost,
    }


def summary(design: "LinearDesign") -> Page:
    """Each goal against its value, then the beam's other figures and the cost in gain."""
    goals = [goal_row(design, goal) for goal in design._goals]
    lines: Page = [goal_table(design, goals, _HEADLINE if goals else _USUAL)]
    cost = round(gain_cost_db(design), 2) + 0.0
    sentence = f"The beam peaks at {round(design.peak_deg, 2) + 0.0:.2f}°."
    if not np.isnan(cost):  # as it is for an element that is known only in a cut
        sentence += (
            f" It {'costs' if cost >= 0 else 'adds'} {abs(cost):.2f} dB of gain against a uniform "
            "array of the same aperture."
        )
    lines += ["", sentence]
    if lobes := grating_lobes_deg(design):
        places = ", ".join(f"{angle:.2f}°" for angle in lobes[:6]) + ", ..." * (len(lobes) > 6)
        lines.append(
            f"There {'are grating lobes' if len(lobes) > 1 else 'is a grating lobe'} at {places}."
        )
    return lines + notes(design)
