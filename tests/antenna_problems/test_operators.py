"""Each field operator against its own matrix, its adjoint by dot tests, and the chain rule."""

import numpy as np
import pytest
from pytest import approx

import antenna_problems as ap
from antenna_problems.fields.region import FRONT
from antenna_problems.hardware.excitations import Gradient
from tests.sampled import coupled_dipoles, directions, leaning, sampled

RNG = np.random.default_rng(0)
CLOUD = RNG.uniform(-4, 4, (150, 3))
PLACES, PATTERNS, _ = coupled_dipoles(np.array([0, 0.4, 0.3 + 0.5j, 0.9j]), step=10)
ARRAYS = {
    "line": ap.LinearArray(9, steer=20, element=ap.Cosine(1.5)),
    "long line": ap.LinearArray(300, spacing=0.6, steer=-10),
    "coupled line": ap.LinearArray(6, steer=15, element="dipole", coupling="induced_emf"),
    "lattice": ap.PlanarArray([7, 10], steer=[25, 40], element=ap.Cosine(1)),
    "triangular": ap.PlanarArray(8, lattice="triangular", steer=[10, 200]),
    "scattered": ap.ArbitraryArray(CLOUD[:, :2], steer=[30, 100]),
    "cloud": ap.ArbitraryArray(CLOUD, steer=[70, 10], element="dipole"),
    "sampled": ap.RingArray(8, steer=[20, 0], element=ap.Sampled(sampled(leaning, 10))),
    "embedded": ap.ArbitraryArray(PLACES, element=ap.Embedded(PATTERNS, "element"), steer=[80, 0]),
    "sphere": ap.SphericalArray(2, 20, cone_deg=120),
}


def complex_normal(rng, *shape):
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def some_directions(pattern, rng, count=250):
    if pattern.dimensions == 1:
        return rng.uniform(-1, 1, count)
    return directions(rng.uniform(0, 89, count), rng.uniform(0, 360, count))


def operators(pattern, rng):
    """In directions at random, and where there is one, on a grid with others after it."""
    anywhere = some_directions(pattern, rng)
    yield pattern.operator(anywhere)
    for moves in (False, True):
        if pattern.are_alike and (grid := pattern.grid(3, 1, moves)):
            rows, within, _ = pattern.samples_on(grid, FRONT)
            own = grid._replace(cells=grid.cells[rows])
            yield pattern.operator(np.concatenate([within, anywhere]), grid=own)


def assert_adjoint(operator, rng):
    matrix = operator.columns()
    weights, residuals = (
        complex_normal(rng, matrix.shape[2]),
        complex_normal(rng, *matrix.shape[:2]),
    )
    fields = operator.forward(weights)

    assert np.abs(fields - matrix @ weights).max() < 1e-6 * np.abs(fields).max()
    scale = np.linalg.norm(fields) * np.linalg.norm(residuals)
    there, back = np.vdot(residuals, fields), np.vdot(operator.adjoint(residuals), weights)
    assert abs(there - back) < 1e-8 * scale


@pytest.mark.parametrize("name", ARRAYS)
def test_forward_is_the_matrix_and_passes_the_dot_test(name):
    rng = np.random.default_rng(1)
    for operator in operators(ARRAYS[name]._declared, rng):
        assert_adjoint(operator, rng)


def test_ports_pass_the_dot_test_and_give_their_field(specs):
    rng, problem = np.random.default_rng(2), ap.load_problem(specs / "power/ring-8-monopoles.toml")
    ports = problem._model.pattern(rng.uniform(problem.xl, problem.xu)[None])
    operator = ports.operator([None])

    assert_adjoint(operator, rng)
    assert operator.forward(ports.currents[0]) == approx(ports.field())


@pytest.mark.parametrize("name", ARRAYS)
def test_forward_gives_the_field_that_is_measured(name):
    pattern = ARRAYS[name]._declared
    at = some_directions(pattern, np.random.default_rng(3), 40)
    weights = pattern.mirror.unfold_weights(pattern.excitations.weights)[0] + 0j
    sizes = np.linalg.norm(pattern.operator(at).forward(weights), axis=1)
    assert sizes / pattern.reference == approx(pattern.levels(at)[0], abs=1e-6)


def test_a_lattice_against_a_direct_sum():
    array, rng = ap.PlanarArray([5, 8], spacing=0.6, steer=[20, 30]), np.random.default_rng(4)
    grid = array._declared.grid(4, 1, False)
    rows, at, _ = array._declared.samples_on(grid, FRONT)
    operator = array._declared.operator(at, grid=grid._replace(cells=grid.cells[rows]))
    weights = complex_normal(rng, 40)

    direct = np.exp(2j * np.pi * (at - directions(20, 30)) @ array.positions.T) @ weights
    assert grid.pitches == approx([0.6, 0.6])
    assert operator.forward(weights)[:, 0] == approx(direct, abs=1e-9)


@pytest.mark.parametrize("name", [name for name in ARRAYS if name != "embedded"])
def test_the_adjoint_by_position_is_the_change_of_the_field(name):
    rng, pattern = np.random.default_rng(5), ARRAYS[name]._declared
    places = pattern.places[0]
    move = rng.normal(size=places.shape) * (np.ptp(places, axis=0) > 0)
    if name == "sphere":  # its elements stay on it
        move = np.cross(move, places)
    found = list(operators(pattern, rng))
    for operator in found[:1] + found[2:]:  # the second may be bound to a lattice
        weights = complex_normal(rng, len(places))
        residuals = complex_normal(rng, *operator.forward(weights).shape)
        slope = np.sum(operator.adjoint_by_position(weights, residuals) * move)
        sides = []
        for step in (1e-4, -1e-4):
            operator.move(places + step * move)
            sides.append(np.vdot(residuals, operator.forward(weights)).real)
        assert slope == approx((sides[0] - sides[1]) / 2e-4, rel=2e-3)


class OwnAmplitudes(ap.Amplitudes):
    def decode(self, x, excitations):
        super().decode(x**2, excitations)


LINE, PLANE = ap.LinearArray(9, steer=10), ap.PlanarArray(4, steer=[10, 20])
VARIED = {
    "weights": (LINE, [ap.Amplitudes(0.2), ap.Phases()]),
    "even": (ap.LinearArray(9, symmetry="even"), [ap.Positions(0.4, 6), ap.Amplitudes(-1)]),
    "conjugate": (ap.LinearArray(8, symmetry="conjugate"), [ap.Phases(), ap.Shifts(0.1)]),
    "positions": (LINE, [ap.Positions(0.4, 6)]),
    "failed": (ap.LinearArray(9, failed=[2]), [ap.Amplitudes(), ap.Phases()]),
    "subarrays": (ap.LinearArray(12, subarrays=3, steer=5), [ap.Amplitudes(), ap.Phases()]),
    "a user's": (LINE, [OwnAmplitudes()]),
    "plane": (PLANE, [ap.Amplitudes(), ap.Phases(), ap.Shifts(0.1)]),
    "quadrant": (ap.PlanarArray(5, symmetry="quadrant"), [ap.Amplitudes(), ap.Shifts(0.1)]),
}


def middling(problem, rng):
    return problem.xl + (problem.xu - problem.xl) * rng.uniform(0.4, 0.6, problem.n_var)


@pytest.mark.parametrize("name", VARIED)
def test_a_pullback_is_the_adjoint_of_decoding(name):
    rng, problem = np.random.default_rng(6), ap.SynthesisProblem(*VARIED[name], ap.Directivity())
    space, x = problem._model.parametrisation, middling(problem, rng)
    step = 1e-6 * rng.normal(size=len(x))

    def tables(at):
        design = space.decode(at[None])
        return design.positions, design.amplitudes, design.phase_table

    gradient = Gradient(*(rng.normal(size=table.shape) for table in tables(x)))
    changes = zip(gradient, tables(x + step), tables(x - step), strict=True)
    expected = sum(np.sum(own * (up - down)) / 2 for own, up, down in changes)
    assert space.pullback(x, gradient, np.arange(len(x)))[0] @ step == approx(expected, rel=1e-5)


@pytest.mark.parametrize("power", [2, 16, 256])
@pytest.mark.parametrize("name", VARIED)
def test_the_smoothed_form_has_the_gradient_of_its_outputs(name, power):
    rng, (array, vary) = np.random.default_rng(7), VARIED[name]
    rules = [ap.Directivity() >= 8, ap.MeanLevel([50, 70]) <= -20, ap.Level(at=[60]) <= -30]
    problem = ap.SynthesisProblem(array, vary, [ap.PeakLevel([40, 90])], rules)
    form = problem.forms.smoothed(middling(problem, rng), power)
    outputs, gradient = form.outputs(form.start)
    multipliers = rng.uniform(size=len(outputs))
    slope, step = gradient(multipliers), 1e-5 * rng.normal(size=len(form.start))

    up, down = (multipliers @ form.outputs(form.start + way * step)[0] for way in (1, -1))
    assert slope @ step == approx((up - down) / 2, rel=1e-3)
    design = problem.design(form.vector(form.start))
    exact = [rule.sign * design.measure(rule.measure) for rule in rules]
    assert outputs[1:4] == approx(exact, abs=1e-6)
