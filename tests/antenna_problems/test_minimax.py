"""The smooth residuals give each measure exactly, and their gradients are those of the measure."""

import numpy as np
import pytest
from pytest import approx

import antenna_problems as ap

MEASURES = [
    ap.SideLobeLevel(),
    ap.MeanSideLobeLevel(),
    ap.PeakLevel([[-70, -40], [25, 60]]),
    ap.MeanLevel([30, 65]),
    ap.Level([-33, 48]),
    ap.Ripple([9, 11], "cosecant"),
    ap.UpperMask([[30, -10], [80, -30]]),
    ap.LowerMask([[8, -9], [11, -2]]),
    ap.Directivity(),
    ap.HalfPowerBeamwidth(),
    ap.FirstNullBeamwidth(),
    ap.ScanLoss(at=40),
    ap.TaperEfficiency(),
    ap.SideLobeLevel().over_scan(-10, 25),
    ap.Directivity().over_scan(5, 30),
    ap.MeanLevel([50, 54]).over_scan(0, 12),
    ap.PeakLevel([30, 90]) - 2 * ap.Directivity() + ap.Level(40).enough(-90),
]
ARRAYS = {
    "even": (ap.LinearArray(11, symmetry="even", steer=10), []),
    "difference": (ap.LinearArray(10, symmetry="odd"), []),
    "conjugate": (
        ap.LinearArray(9, symmetry="conjugate", steer=10, element=ap.Cosine(1.5)),
        [ap.Phases()],
    ),
    "none": (ap.LinearArray(8, steer=10, element=ap.Dipole("collinear")), [ap.Phases()]),
}


@pytest.mark.parametrize("measure", MEASURES, ids=str)
@pytest.mark.parametrize("kind", ARRAYS)
def test_residuals_and_gradients(kind, measure):
    array, phases = ARRAYS[kind]
    vary = [ap.Amplitudes(0.3), ap.Positions(0.4, 0.6 * array.elements), *phases]
    assert_residuals(array, vary, measure)


def aiming_at(array, vary, measure):
    """A worst case is taken in the objective's direction, so a gain's must be maximised."""
    is_raised = measure.larger_is_better and hasattr(measure, "measure")
    return ap.SynthesisProblem(array, vary, **{"maximize" if is_raised else "minimize": [measure]})


def assert_residuals(array, vary, measure):
    problem = aiming_at(array, vary, measure)
    sign = problem.objectives[0].sign
    rng, span = np.random.default_rng(5), problem.xu - problem.xl
    x = problem.xl + span * rng.uniform(0.45, 0.55, problem.n_var)
    model = problem.forms.minimax(x)
    values, jacobian = model.residuals(x, np.arange(problem.n_var))

    value, slope = 0.0, np.zeros(problem.n_var)
    for term, (weight, scale) in enumerate(zip(model.weights[0], model.scales, strict=True)):
        row = np.argmax(np.where(model.term_of_row == term, values, -np.inf))
        value += weight * (scale * np.log(abs(values[row])) if scale else values[row])
        slope += weight * jacobian[row] * (scale / values[row] if scale else 1)

    assert sign * value == approx(problem.design(x).measure(measure), abs=1e-7)
    step = 1e-5 * span * rng.normal(size=problem.n_var)
    ahead, behind = (problem.design(x + way * step).measure(measure) for way in (1, -1))
    assert sign * slope @ step == approx((ahead - behind) / 2, rel=2e-3, abs=1e-11)
