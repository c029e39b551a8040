"""What a measure needs to know of a design."""

from antenna_problems.declared import is_ours
from antenna_problems.measures.banded import Banded
from antenna_problems.measures.beam import Directivity, PointingLoss
from antenna_problems.measures.lobes import MeanSideLobeLevel, SideLobeLevel
from antenna_problems.measures.measure import Measure
from antenna_problems.measures.weighted import WeightedSum
from antenna_problems.measures.widths import Width
from antenna_problems.measures.wrapper import Enough

_OF_ONE_PATTERN = (Width, Directivity, PointingLoss, Banded, SideLobeLevel, MeanSideLobeLevel)


def reads_one_pattern(measure: Measure, also: tuple[type, ...] = ()) -> bool:
    """Whether the design's own pattern is all: no scan, band or errors, and not the feed."""
    if isinstance(measure, WeightedSum):
        return all(reads_one_pattern(term, also) for _, term in measure.terms)
    if isinstance(measure, Enough):
        return reads_one_pattern(measure.measure, also)
    return isinstance(measure, _OF_ONE_PATTERN + also) and is_ours(measure)
