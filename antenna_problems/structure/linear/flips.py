"""What flipping one switch does to the side lobes."""

import math
from typing import TYPE_CHECKING

import numpy as np

from antenna_problems.arrays.bands import envelope
from antenna_problems.arrays.tangent import Frame, Tangent
from antenna_problems.kernels.fields import envelope_gains
from antenna_problems.measures.beam import FirstNullBeamwidth
from antenna_problems.measures.levels import Ceiling
from antenna_problems.measures.lobes import SideLobeLevel
from antenna_problems.structure.flips import FlipForm, flip_form
from antenna_problems.structure.linear.demands import Demand, Demands
from antenna_problems.variables.switches import Switches

if TYPE_CHECKING:
    from antenna_problems.problem import SynthesisProblem

_SAMPLES_PER_LOBE = 5


def flips_on_line(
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
    tables = [(sampled(demand), demand.limit) for demand in levels]
    held = []
    if pattern.is_real:
        tables = [(rows.real, limit) for rows, limit in tables]
        if widest < math.inf or demands.of(SideLobeLevel):
            held.append(fields(np.array([edge]), pattern.envelope).real)  # past its first null
    return flip_form(problem, tables, total, held, best, rng)
