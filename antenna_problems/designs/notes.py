"""What a report says of rules that limit a design, of scans that are not whole, and of overlap."""

from typing import TYPE_CHECKING

from antenna_problems.designs.report import Page
from antenna_problems.elements.dipole import RADIUS_WL, Dipole
from antenna_problems.measures.clearance import DipoleClearance
from antenna_problems.measures.feed import LeastSpacing
from antenna_problems.measures.goals import ROUNDING, Implied
from antenna_problems.measures.scan import WorstOverScan

if TYPE_CHECKING:
    from antenna_problems.designs.design import Design


def notes(design: "Design") -> Page:
    rules = [rule for rule in design._requirements if isinstance(rule, Implied) and rule.note]
    limiting = dict.fromkeys(r.note for r in rules if r.binds(design.measure(r.measure)))
    return [*limiting, *_unvisited(design), *_overlap(design)]


def _unvisited(design: "Design") -> list[str]:
    scans = {
        str(layer): layer
        for goal in design._goals
        for layer in goal.measure._in_verdict()._layers()
        if isinstance(layer, WorstOverScan) and layer._skips_settings(design._pattern)
    }
    return [
        f"The feed has too many settings to visit, so {name} is the worst of "
        f"{len(scan._samples(design._pattern)):,} look directions. Others may be worse."
        for name, scan in scans.items()
    ]


def _overlap(design: "Design") -> list[str]:
    array = design._pattern.array
    if isinstance(getattr(array, "element", None), Dipole):
        gap = design.measure(DipoleClearance(2 * RADIUS_WL))
        said = "Dipoles would overlap: the wires of two run into each other."
        return [said] * (gap < -ROUNDING)
    if array._kind != "spherical":
        return []
    gap, across = design.measure(LeastSpacing()), 2 * array.element.radius
    sizes = f"they are {across:.3g} wavelengths across, and the nearest are {gap:.3g} apart."
    if gap < across - ROUNDING:
        return [f"Elements would overlap: {sizes}"]
    floors = [r.limit for r in design._requirements if isinstance(r.measure, LeastSpacing)]
    return [f"No elements overlap: {sizes}"] * any(floor < across for floor in floors)
