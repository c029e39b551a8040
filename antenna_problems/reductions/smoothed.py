"""Goals as p-norms over sampled regions: the form of large arrays, which needs no Jacobian.

One product with the field operator gives every output, and one with its adjoint gives a gradient.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from algorithms.forms import LARGEST_SQP
from antenna_problems.declared import is_a
from antenna_problems.fields.fourier import Grid
from antenna_problems.fields.line.pattern import LinePattern
from antenna_problems.fields.pattern import Pattern
from antenna_problems.fields.region import Region, Regions
from antenna_problems.hardware.excitations import Excitations, Gradient
from antenna_problems.measures.atoms import Atom, Largest, Least, Mean, Quadratic, SideLobes
from antenna_problems.measures.beam import PointingLoss
from antenna_problems.measures.measure import Implied
from antenna_problems.model.patterns import PatternModel
from antenna_problems.reductions.basis import FreeWeights
from antenna_problems.units import DB_PER_NEPER

_FEWEST_PER_LOBE, _MOST_PER_LOBE = 3, 8
_EXACT_FROM = 100  # the power from which the exact lobe peaks join the samples
_MOST_COLUMNS = 2e7  # directions × elements, where the operator is a matrix
_BESIDE_LOOK, _POINTING_POWER, _POINTING_SHARE = (0.06, 0.12, 0.2), 2000, 0.4  # lobes; of the limit
_NEGLIGIBLE = 30  # nepers by which a term of a sum lies below the largest


class _Samples(NamedTuple):
    """(Σ (weight·|field|)^power)^(1/power), over a grid's `cells` and then other directions."""

    cells: np.ndarray
    directions: np.ndarray
    weights: np.ndarray
    power: float


def sampled_atoms(model: PatternModel) -> list[list[Atom]] | None:
    """Those of each output; None unless they state the objective and all that the user requires."""
    like, found = model.sample, []
    for output, goal in enumerate(model.goals):
        atoms = [goal.sign * atom for atom in goal.measure._atoms_on(like) or ()]
        is_sampled = all(
            isinstance(a, Largest | Least | SideLobes | Mean | Quadratic) for a in atoms
        )
        is_sampled &= not any(isinstance(atom, Largest) and atom.is_cross for atom in atoms)
        if not (atoms and is_sampled):
            if output in model.open_outputs and not isinstance(goal, Implied):
                return None
            atoms = []
        found.append(atoms)
    is_fast = like.are_alike and (like.dimensions == 1 or like.grid(1, 1, True) is not None)
    cells = (2 * _MOST_PER_LOBE * like.aperture) ** like.dimensions
    is_small = cells * like.array.elements <= _MOST_COLUMNS and not model.moves
    space = model.parametrisation
    is_plain = space.varied <= {"positions", "amplitudes", "phases"}
    is_plain &= len(model.objectives) == 1 and not like.array.element._is_partial
    # A taper moves its main lobe's edge, which each sampling holds still, so SQP does better.
    if "amplitudes" in space.varied and space.smooth <= LARGEST_SQP:
        is_plain &= not any(isinstance(atom, SideLobes) for atom in found[0])
    # A shaped beam's floors trap nulls, from any start that is not made for them.
    return found if is_plain and (is_fast or is_small) and not model.is_shaped else None


class Smoothed:
    """Implements `algorithms.forms.SmoothedForm`.

    The unknowns are the weights' own real and imaginary parts if those are free, and else the
    coordinates, scaled to the unit box.
    """

    def __init__(
        self,
        model: PatternModel,
        atoms: list[list[Atom]],
        weights: FreeWeights | None,
        x: np.ndarray,
        power: float,
        extent: float,
    ) -> None:
        self._model, self._weights, self.is_rugged = model, weights, model.moves
        self._domain = domain = model.parametrisation.subdomain(x)
        design = model.pattern(x[None])
        if weights is None:
            self._free = np.flatnonzero(domain.upper > domain.lower)
            self._spans = (domain.upper - domain.lower)[self._free]
            self.start = (domain.x - domain.lower)[self._free] / self._spans
            self.bounds = (0.0, 1.0)
        else:
            y = weights.unknowns(design)
            self.start = y / max(np.abs(y).max(), 1e-150)
            self.bounds = (
                (-math.inf, math.inf) if weights.is_sign_free else (weights.least_share, 1.0)
            )
            design = weights.pattern(self.start)
        self._sample(design, atoms, power, extent)
        self._offsets = np.zeros(len(atoms))
        if len(held := [n for n, own in enumerate(atoms) if n and own]):
            exact = [sum(atom.weight * atom.value(design)[0] for atom in atoms[n]) for n in held]
            self._offsets[held] = exact - self.outputs(self.start)[0][held]

    def _sample(
        self, design: Pattern, atoms: list[list[Atom]], power: float, extent: float
    ) -> None:
        model, like = self._model, self._model.sample
        per_lobe = float(np.clip(math.sqrt(power), _FEWEST_PER_LOBE, _MOST_PER_LOBE))
        spans = [abs(end) for own in atoms for a in own for r in a.regions for end in r.span or ()]
        grid = design.grid(per_lobe, max([1.0, *spans]), model.moves) if like.are_alike else None
        # A paired design has more symmetry than its gradient may keep, so `like` says what repeats.
        sampler = _Sampler(design, like, grid, per_lobe, power)
        reference = sampler.at(model.reference_direction(design), 2)
        terms = [(n, atom.weight, sampler.of(atom)) for n, own in enumerate(atoms) for atom in own]
        if extent < 1:
            terms = [
                (n, weight, each if n else sampler.near_beam(each, extent))
                for n, weight, each in terms
            ]
        self.limits = np.array([goal.sign * goal.limit for goal in model.requirements])
        beside = [u for step in _BESIDE_LOOK for u, _ in like.beside_look(step / like.aperture)]
        for index, rule in enumerate(model.requirements):
            if is_a(rule.measure, PointingLoss) and beside:
                terms.append((index + 1, 1.0, sampler.at(np.concatenate(beside), _POINTING_POWER)))
                self.limits[index] *= _POINTING_SHARE
            elif not atoms[index + 1]:
                self.limits[index] = math.inf
        self._sets = [reference, *(each for _, _, each in terms)]
        self._mix = np.zeros((len(atoms), len(self._sets)))
        for column, (output, weight, _) in enumerate(terms, 1):
            self._mix[output, [0, column]] += DB_PER_NEPER * weight * np.array([-1, 1])
        # The operator wants all the grid's cells first.
        counts = np.array([(len(s.cells), len(s.directions) - len(s.cells)) for s in self._sets])
        firsts = (np.cumsum(counts.T) - counts.T.ravel()).reshape(2, -1).T
        self._rows = [
            np.r_[a : a + m, b : b + n] for (a, b), (m, n) in zip(firsts, counts, strict=True)
        ]
        directions = np.empty((counts.sum(), *reference.directions.shape[1:]))
        for rows, each in zip(self._rows, self._sets, strict=True):
            directions[rows] = each.directions
        if grid is not None:
            grid = grid._replace(cells=grid.cells[np.concatenate([s.cells for s in self._sets])])
        self._operator = design.operator(directions, grid=grid)

    def outputs(self, z: np.ndarray) -> tuple[np.ndarray, Callable[[np.ndarray], np.ndarray]]:
        if self._weights is not None:
            weights, matrix = self._weights.matrix @ z, self._weights.matrix
        else:
            x, mirror = self.vector(z), self._model.array._mirror
            design = self._model.parametrisation.decode(x[None])
            weights = mirror.unfold_weights(design.weights)[0].astype(complex)
            if self.is_rugged:
                self._operator.move(mirror.unfold_positions(design.positions)[0])
        fields = self._operator.forward(weights)
        powers = (fields.real**2 + fields.imag**2).sum(axis=1) + 1e-280
        norms = [
            _log_norm(powers[rows], each) for rows, each in zip(self._rows, self._sets, strict=True)
        ]

        def gradient(multipliers: np.ndarray) -> np.ndarray:
            residuals = np.zeros(fields.shape, complex)
            for factor, rows, (_, near, rates) in zip(
                multipliers @ self._mix, self._rows, norms, strict=True
            ):
                residuals[rows[near]] = factor * rates[:, None] * fields[rows[near]]
            by_weight = self._operator.adjoint(residuals)
            if self._weights is not None:
                return (by_weight.conj() @ matrix).real
            return self._pulled_back(x, design, weights, by_weight, residuals)

        return self._mix @ [value for value, _, _ in norms] + self._offsets, gradient

    def _pulled_back(
        self,
        x: np.ndarray,
        design: Excitations,
        weights: np.ndarray,
        by_weight: np.ndarray,
        residuals: np.ndarray,
    ) -> np.ndarray:
        """From every element to the independent ones, and on to the coordinates."""
        mirror, ones = self._model.array._mirror, np.ones(design.amplitudes.shape)
        turns = mirror.unfold_weights(np.exp(1j * design.phase_table))[0]
        by_place = mirror.unfold_positions(np.ones(design.positions.shape))[0]
        by_place *= self._operator.adjoint_by_position(weights, residuals) if self.is_rugged else 0
        by_phase = (by_weight * weights.conj()).imag * mirror.unfold_phases(ones)[0]
        tables = [np.zeros(design.positions.shape), 0 * ones, 0 * ones]
        for table, whole in zip(
            tables, (by_place, (by_weight * turns.conj()).real, by_phase), strict=True
        ):
            np.add.at(table[0], mirror.sources, whole)
        return (
            self._model.parametrisation.pullback(x, Gradient(*tables), self._free)[0] * self._spans
        )

    def vector(self, z: np.ndarray) -> np.ndarray:
        if self._weights is not None:
            return self._weights.vector(z)
        x = self._domain.x.copy()
        x[self._free] = self._domain.lower[self._free] + self._spans * z
        return x


class _Sampler(NamedTuple):
    """Turns atoms into samples, about one design."""

    design: Pattern
    like: Pattern
    grid: Grid | None
    per_lobe: float
    power: float

    def of(self, atom: Atom) -> _Samples:
        match atom:
            case Mean():
                directions, weights, _ = self.design.mean_rule(atom.regions)
                return self.at(directions, 1, weights)
            case Quadratic():
                directions, weights = atom.rule(self.design)
                return self.at(directions, 2, np.sqrt(weights))
            case SideLobes():
                return self.over(tuple(self._outside_main_lobe(atom.regions)), 1)
        return self.over(atom.regions, atom.curvature)

    def at(
        self, directions: np.ndarray, power: float, weights: np.ndarray | float = 1.0
    ) -> _Samples:
        return _Samples(np.arange(0), directions, weights * np.ones(len(directions)), power)

    def over(self, regions: Regions, sign: int) -> _Samples:
        like, cells, inner, others = self.like, [np.arange(0)], [], []
        for region in regions:
            if self.grid is None:
                others.append((region, like.samples(region, self.per_lobe)))
            else:
                own, within, rim = like.samples_on(self.grid, region)
                cells.append(own)
                inner.append((region, within))
                others.append((region, rim))
            if self.power >= _EXACT_FROM:
                most = 8 + int(min(region.lobes(like.aperture), like.array.elements))
                others.append((region, self.design.peaks(region, sign, most)[0]))
        directions = np.concatenate([at for _, at in inner + others])
        weights = np.concatenate([like.weighting(at, region) for region, at in inner + others])
        return _Samples(np.concatenate(cells), directions, weights, sign * self.power)

    def near_beam(self, samples: _Samples, extent: float) -> _Samples:
        """Those out to a share of the way from the nearest to the farthest, on a log scale."""
        offsets = (samples.directions - self.like.look_direction).reshape(len(samples.weights), -1)
        distances = np.linalg.norm(offsets, axis=1)
        nearest = max(distances.min(), 1 / self.like.aperture)
        is_near = distances <= nearest * max(distances.max() / nearest, 1) ** extent * (1 + 1e-9)
        cells = samples.cells[is_near[: len(samples.cells)]]
        return _Samples(cells, samples.directions[is_near], samples.weights[is_near], samples.power)

    def _outside_main_lobe(self, regions: Regions) -> Iterator[Region]:
        design = self.design
        if isinstance(design, LinePattern):
            reach = np.abs(design.edges[0]).max()
            left, right = (-reach, reach) if design.is_difference else design.edges[0]
        else:
            right = design.half_width(np.nan_to_num(design.width(0.5, True, None)[0], nan=90))
            left = -right
        for region in regions:
            yield from self.like.outside(region, left, right)


def _log_norm(powers: np.ndarray, samples: _Samples) -> tuple[float, np.ndarray, np.ndarray]:
    """Its logarithm; which samples count; and for each, its gradient over the field."""
    levels, half = powers * samples.weights**2, samples.power / 2
    extreme = levels.max() if half > 0 else levels.min()
    edge = extreme * math.exp(-min(_NEGLIGIBLE / abs(half), 600) * math.copysign(1, half))
    near = np.flatnonzero(levels >= edge if half > 0 else levels <= edge)
    terms = (levels[near] / extreme) ** half
    total = terms.sum()
    return (
        math.log(extreme) / 2 + math.log(total) / samples.power,
        near,
        terms / (total * powers[near]),
    )
