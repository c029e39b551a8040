"""What a step of one attenuator or phase shifter does to a line's levels and gain."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from antenna_problems.fields.line.pattern import LinePattern
from antenna_problems.measures.banded import Ceiling
from antenna_problems.measures.beam import Directivity
from antenna_problems.measures.feed import TaperEfficiency
from antenna_problems.measures.levels import Level, Ripple
from antenna_problems.measures.lobes import SideLobeLevel
from antenna_problems.measures.masks import LowerMask
from antenna_problems.measures.widths import FirstNullBeamwidth
from antenna_problems.reductions.demands import efficiency_db
from antenna_problems.reductions.lattice import POINTING_DB, Limited, QuantisedForm, lattice
from antenna_problems.reductions.linear.basis import Basis
from antenna_problems.reductions.linear.demands import Demand, Demands
from antenna_problems.reductions.linear.samples import stretches
from antenna_problems.units import DB_PER_NEPER, decibels

if TYPE_CHECKING:
    from antenna_problems.problem import SynthesisProblem

_FREQUENCIES, _NULL_FREQUENCIES = 3, 15  # of a band; lobes are sampled across their width anyway
_KNOWN = (Ceiling, SideLobeLevel, Directivity, TaperEfficiency, Ripple, LowerMask)


def lattice_on_line(
    problem: "SynthesisProblem", demands: Demands, x: np.ndarray, rng: np.random.Generator
) -> QuantisedForm | None:
    if demands.aim is None or not isinstance(demands.aim.measure, _KNOWN):
        return None
    pattern, family = problem._pattern(x[None]), problem._family
    basis = Basis(pattern, problem._coding.nominal, family.has_phases)

    def parted(matrix: np.ndarray) -> np.ndarray:
        both = np.pad(matrix, ((0, 0), (0, 2 * basis.channels - basis.size)))
        return both.reshape(len(matrix), 2, basis.channels)

    # The main lobe's ends are not linear in the weights, so each search is given some to keep.
    left, right = np.sort(pattern.edges[0] * np.sign(pattern.top + 1e-9) ** pattern.is_difference)
    widest = demands.half_width(FirstNullBeamwidth)
    if pattern.is_difference:
        left = -right
    elif widest < math.inf:
        right = widest * rng.uniform(0.85, 1)
        left = -right
    else:
        left, right = np.array([min(left, 0), max(right, 0)]) * rng.uniform(0.85, 1.1)
    levels: list[Limited] = [
        (parted(rows), demand.limit)
        for demand in demands.all
        if isinstance(demand.measure, Ceiling | SideLobeLevel)
        for rows in _levels(pattern, basis, demand, np.array([left, right]))
    ]
    peak = basis(np.zeros(1) if family.must_point else pattern.top, pattern.envelope)
    if shaping := demands.of(Ripple, LowerMask):
        peak, corridors = _corridors(pattern, basis, shaping, rng)
        levels += [(parted(rows), limit) for rows, limit in corridors]
    if family.must_point and not pattern.is_even:
        step = 0.1 / max(pattern.aperture, 1)
        sides = basis(np.array([-step, step]), pattern.envelope)
        width = 4 * math.pi * step * max(pattern.positions.std(), 0.1)
        levels.append((parted(np.diff(sides, axis=0) / width), POINTING_DB))
    gain: Limited | None = None
    for demand in demands.of(Directivity, TaperEfficiency)[:1]:
        if isinstance(demand.measure, Directivity):
            gain = parted(basis.power_root()), demand.limit
        else:
            limit = demand.limit and efficiency_db(demand.limit)
            gain = parted(basis.taper_root()), limit
    return lattice(problem, x, levels, gain, parted(peak)[0])


def _levels(
    pattern: LinePattern, basis: Basis, demand: Demand, edges: np.ndarray
) -> Iterator[np.ndarray]:
    """A ceiling's rows; over a band, at some of its frequencies."""
    views = [(pattern, basis, edges)]
    if band := demand.band:
        ratios, views = band._samples(pattern).places[:, 0], []
        most = _NULL_FREQUENCIES if isinstance(demand.measure, Level) else _FREQUENCIES
        for ratio in ratios[np.linspace(0, len(ratios) - 1, min(most, len(ratios))).astype(int)]:
            change = band._change(pattern.array, ratio)
            squint = 0 if change.is_delayed else pattern.look[0] * (1 / ratio - 1)
            views.append((pattern.changed(change), basis.changed(change), edges / ratio + squint))
    for seen, columns, (left, right) in views:
        for places, shape, scale in stretches(seen, demand, (left, right)):
            yield scale * columns(places, shape)


def _corridors(
    pattern: LinePattern, basis: Basis, shaping: list[Demand], rng: np.random.Generator
) -> tuple[np.ndarray, list[Limited]]:
    """A row for the peak, and the shaped fields' distances from the middle of where they may lie.

    Each magnitude is read along the phase that it has now. The peak may hop from ripple to ripple,
    so the mean of the shaped fields stands for it.
    """
    y, tables = basis.vector(pattern.excitations), []
    for demand in shaping:
        parts = stretches(pattern, demand, (0, 0))
        rows = np.vstack([scale * basis(places, shape) for places, shape, scale in parts])
        rows = (np.exp(-1j * np.angle(rows @ y))[:, None] * rows).real
        tables.append((rows, np.maximum(rows @ y / pattern.peak, 1e-9)))
    rows, sizes = tables[0]
    peak = rows.mean(axis=0, keepdims=True) / sizes.mean() * rng.uniform(0.96, 1.01)
    found: list[Limited] = []
    for (measure, limit, *_), (rows, sizes) in zip(shaping, tables, strict=True):
        if isinstance(measure, Ripple):
            width = limit and float(decibels(math.tanh(limit / DB_PER_NEPER / 2)))
            found.append(((rows - rows.mean(axis=0)) / sizes.mean(), width))
        else:  # a floor is a ceiling on how far each field is from a level above it
            floor = sizes.min() if limit is None else 10 ** (-limit / 20)
            middle = np.maximum(sizes, 1.05 * floor)[:, None]
            found.append(((rows - middle * peak) / (middle - floor), limit if limit is None else 0))
    return peak, found
