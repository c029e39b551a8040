"""What flipping one switch does to the side lobes."""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from antenna_problems.arrays.bands import envelope
from antenna_problems.arrays.tangent import Frame, Tangent
from antenna_problems.kernels.fields import envelope_gains
from antenna_problems.measures.beam import FirstNullBeamwidth
from antenna_problems.measures.feed import ActiveElements
from antenna_problems.measures.levels import Ceiling
from antenna_problems.measures.lobes import SideLobeLevel
from antenna_problems.structure.linear.demands import Demand, Demands
from antenna_problems.variables.switches import Switches

if TYPE_CHECKING:
    from antenna_problems.problem import SynthesisProblem

_SAMPLES_PER_LOBE = 5


class FlipForm(NamedTuple):
    """Implements `algorithms.structure.FlipForm`."""

    ranked: np.ndarray
    held: np.ndarray
    total: np.ndarray
    counts: np.ndarray
    least: float
    most: float


def flip_form(
    problem: "SynthesisProblem", demands: Demands, best: np.ndarray, rng: np.random.Generator
) -> FlipForm | None:
    """The field on a grid, linear in the switches; None unless a pencil beam is only thinned."""
    switches, pattern = problem._coding.brief.variable(Switches), problem._family.sample
    levels = [d for d in demands.all if isinstance(d.measure, Ceiling | SideLobeLevel)]
    if not (switches and len(problem._coding.parts) == 1 and pattern.is_cophasal and levels):
        return None
    amplitudes, size = problem._coding.nominal.amplitudes[0], pattern.mirror.size
    tangent = Tangent(pattern, Frame(pattern.aperture))

    def fields(places: np.ndarray, shape: np.ndarray) -> np.ndarray:
        columns = tangent.factor(places).jacobian[:, size : 2 * size] * amplitudes
        return columns * envelope_gains(shape, places + demands.look)[:, None]

    def grid(low: float, high: float) -> np.ndarray:
        return np.linspace(
            low, high, 1 + math.ceil((high - low) * pattern.aperture * _SAMPLES_PER_LOBE)
        )

    # The main lobe's end is not linear in the switches, so each search is given one to keep.
    widest = demands.half_width(FirstNullBeamwidth)
    natural = rng.uniform(1, 2.2) / max(pattern.aperture, 1)
    edge = natural if widest == math.inf or rng.random() < 0.2 else widest
    edge = min(edge, widest)

    def sampled(demand: Demand) -> np.ndarray:
        if isinstance(demand.measure, Ceiling):
            return np.vstack(
                [
                    band.scale
                    * fields(
                        grid(*demand.window(*band.sines)), envelope(problem.array.element, band)
                    )
                    for band in demand.measure._bands
                ]
            )
        low, high = demand.window(-1, 1)
        start = edge if pattern.is_real else edge * rng.uniform(0.8, 1)
        if pattern.is_even:
            return fields(grid(start, max(start, high, -low)), pattern.envelope)
        return fields(
            np.r_[grid(min(low, -start), -start), grid(start, max(high, start))], pattern.envelope
        )

    total = fields(np.zeros(1), pattern.envelope)[0].real
    if not total.sum() > 1e-3 * amplitudes.sum():  # the element is blind in the look direction
        return None
    aim = demands.aim if demands.aim in levels else None
    ranked, held = ([sampled(aim)] if aim else []), [np.empty((0, size))]
    for demand in levels:
        if demand.limit is not None:
            rows, limit = sampled(demand), 10 ** (demand.limit / 20)
            if aim is None:
                ranked.append(rows / limit)
            else:
                turns = [1, -1] if pattern.is_real else np.exp(2j * np.pi * np.arange(8) / 8)
                held += [(turn * rows).real - limit * total for turn in turns]
    if pattern.is_real and (widest < math.inf or demands.of(SideLobeLevel)):
        held.append(fields(np.array([edge]), pattern.envelope).real)  # past its first null

    least, most = switches._least, switches._most
    objective, active = problem.objectives[0], best @ switches._count
    if isinstance(objective.measure, ActiveElements) or aim is None:
        # Ask for a little better than the best so far: fewer elements, or more gain from more.
        is_fewer = isinstance(objective.measure, ActiveElements) and objective.sign > 0
        step = rng.integers(-2, 4) * switches._count[-1]
        if is_fewer:
            most = max(least, min(most, active - step))
        else:
            least = min(most, problem.array.elements, max(least, active + step))
    table = np.vstack(ranked)
    return FlipForm(
        table.real if pattern.is_real else table,
        np.vstack(held),
        total,
        switches._count,
        least,
        most,
    )
