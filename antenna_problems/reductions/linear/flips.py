"""What flipping one switch does to the side lobes."""

import math
from typing import TYPE_CHECKING

import numpy as np

from antenna_problems.measures.banded import Ceiling
from antenna_problems.measures.lobes import SideLobeLevel
from antenna_problems.measures.widths import FirstNullBeamwidth
from antenna_problems.reductions.demands import kept_edge
from antenna_problems.reductions.flips import SwitchForm, switch_form
from antenna_problems.reductions.linear.basis import Basis
from antenna_problems.reductions.linear.demands import Demand, Demands
from antenna_problems.reductions.linear.samples import stretches
from antenna_problems.variables.switches import Switches

if TYPE_CHECKING:
    from antenna_problems.problem import SynthesisProblem


def flips_on_line(
    problem: "SynthesisProblem", demands: Demands, best: np.ndarray, rng: np.random.Generator
) -> SwitchForm | None:
    """The field on a grid, linear in the switches; None unless a pencil beam is only thinned."""
    switches, pattern = problem._coding.context.variable(Switches), problem._family.sample
    levels = [d for d in demands.all if isinstance(d.measure, Ceiling | SideLobeLevel)]
    if not (switches and len(problem._coding.parts) == 1 and pattern.is_cophasal and levels):
        return None
    nominal = problem._coding.nominal
    amplitudes = problem.array._feed.means(nominal.amplitudes[0])
    basis = Basis(pattern, nominal, is_complex=False)

    def fields(places: np.ndarray, shape: np.ndarray) -> np.ndarray:
        return basis(places, shape) * amplitudes

    widest = demands.half_width(FirstNullBeamwidth)
    edge = kept_edge(rng.uniform(1, 2.2) / max(pattern.aperture, 1), widest, rng)

    def sampled(demand: Demand) -> np.ndarray:
        is_loose = not (pattern.is_real or isinstance(demand.measure, Ceiling))
        start = edge * rng.uniform(0.8, 1) if is_loose else edge
        parts = stretches(pattern, demand, (-start, start))
        return np.vstack([scale * fields(places, shape) for places, shape, scale in parts])

    total = fields(np.zeros(1), pattern.envelope)[0].real
    if not total.sum() > 1e-3 * amplitudes.sum():  # the element is blind in the look direction
        return None
    tables = [(sampled(demand), demand.limit) for demand in levels]
    held = []
    if pattern.is_real:
        tables = [(rows.real, limit) for rows, limit in tables]
        if widest < math.inf or demands.of(SideLobeLevel):
            held.append(fields(np.array([edge]), pattern.envelope).real)  # past its first null
    return switch_form(problem, tables, total, held, best, rng)
