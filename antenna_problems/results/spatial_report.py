"""What is reported of a design that radiates over the sphere."""

from typing import TYPE_CHECKING, Any

import numpy as np

from antenna_problems.directions import angles_deg
from antenna_problems.fields.region import FRONT
from antenna_problems.fields.spatial.peaks import lobe_peaks, probe_for
from antenna_problems.kernels.arcs import SCORE
from antenna_problems.measures.beam import Directivity
from antenna_problems.measures.feed import (
    ActiveElements,
    DynamicRangeRatio,
    LeastSpacing,
    TaperEfficiency,
)
from antenna_problems.measures.lobes import SideLobeLevel
from antenna_problems.measures.measure import Measure
from antenna_problems.measures.quality import BeamQuality
from antenna_problems.measures.widths import FirstNullBeamwidth, HalfPowerBeamwidth
from antenna_problems.results.report import Page, goal_row, goal_table, named_values, notes
from antenna_problems.units import decibels

if TYPE_CHECKING:
    from antenna_problems.results.spatial import SpatialDesign

_GRATING_POWER = 10 ** (-1 / 10)
_MOST_GRATING_LOBES = 24


def _headline(design: "SpatialDesign") -> list[Measure]:
    widths: list[Measure] = [HalfPowerBeamwidth(), FirstNullBeamwidth()]
    return [SideLobeLevel(), *widths, Directivity()] if design._pattern.is_quick else widths


def _usual(design: "SpatialDesign") -> list[Measure]:
    own = BeamQuality() if design._pattern.array._kind == "spherical" else TaperEfficiency()
    return [*_headline(design), own, DynamicRangeRatio(), ActiveElements(), LeastSpacing()]


def grating_lobes_deg(design: "SpatialDesign") -> list[list[float]]:
    """θ and φ of the highest lobes that come within 1 dB of the peak."""
    pattern = design._pattern
    if pattern.side_lobe_in(FRONT)[0] ** 2 < _GRATING_POWER:
        return []
    whole = pattern.take(slice(1))
    whole.folds = 0
    found = lobe_peaks(
        whole, FRONT, probe_for(whole, FRONT, 1), _MOST_GRATING_LOBES, pattern.beam_peak
    )[0]
    places = found[found[:, SCORE] >= _GRATING_POWER * pattern.beam_peak[0, SCORE], 1:4]
    return sorted((np.column_stack(angles_deg(places)).round(3) % 360).tolist())


def figures(design: "SpatialDesign") -> dict[str, Any]:
    found = named_values(design, _usual(design), (goal.measure for goal in design._goals))
    if not design._pattern.is_quick:
        return found
    return {
        **found,
        "peak_deg": list(design.peak_deg),
        "grating_lobes_deg": grating_lobes_deg(design),
    }


def summary(design: "SpatialDesign") -> Page:
    """Each goal against its value, then the beam's other figures, and what to beware of."""
    goals = [goal_row(design, goal) for goal in design._goals]
    lines: Page = [goal_table(design, goals, _headline(design) if goals else _usual(design)), ""]
    if design._pattern.is_quick:
        lines.append("The beam peaks at θ = {:.2f}°, φ = {:.2f}°.".format(*design.peak_deg))
        is_edgeways = design._pattern.beam_region is not FRONT
        if is_edgeways and (excess := decibels(design._pattern.extremes((FRONT,), 1)[0, 0])) > 0.1:
            lines.append(
                f"That is in the array's plane; out of it, the field is {excess:.2f} dB higher."
            )
        if lobes := grating_lobes_deg(design):
            places = ", ".join(f"({a:.1f}°, {b:.1f}°)" for a, b in lobes[:4]) + ", ..." * (
                len(lobes) > 4
            )
            subject = "are grating lobes" if len(lobes) > 1 else "is a grating lobe"
            lines.append(f"There {subject} at (θ, φ) = {places}.")
    else:
        lines.append("Side lobes and directivity take long at this size; ask for them by name.")
    return lines + notes(design)
