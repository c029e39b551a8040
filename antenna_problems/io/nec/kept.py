"""Which of a model's solutions, one for each frequency, are worth their memory."""

from antenna_problems.io.nec.nec import Solution

_MOST_BYTES = 400e6  # of factored matrices that one model keeps
_MOST_FREQUENCIES = 64


def with_room_for(new: Solution, solutions: dict[float, Solution]) -> dict[float, Solution]:
    """A copy, without as many of the oldest as must make way."""
    kept = dict(solutions)
    while kept and (
        len(kept) >= _MOST_FREQUENCIES
        or sum(each.bytes for each in [new, *kept.values()]) > _MOST_BYTES
    ):
        del kept[next(iter(kept))]
    return kept
