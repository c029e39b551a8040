"""Other people's problems in a study, and stored runs that an earlier revision made of them."""

import json
import warnings

import numpy as np
import pytest
from pymoo.algorithms.soo.nonconvex.brkga import BRKGA
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.constraints.as_obj import ConstraintsAsObjective
from pymoo.constraints.as_penalty import ConstraintsAsPenalty
from pymoo.constraints.eps import AdaptiveEpsilonConstraintHandling
from pymoo.indicators.igd_plus import IGDPlus
from pymoo.problems import get_problem
from pymoo.problems.multi.zdt import ZDT1
from pytest import approx

import antenna_problems as ap
from algorithms import BatchAlgorithm, Multistart
from studies import Study, read_runs
from studies.study import outdated
from studies.study.identity import describe
from tests.algorithms import foreign
from tests.algorithms.test_changed_problems import Flattening, Penalised, taper

QUIET = {"jobs": 0, "progress": False, "report": False}


class Uniform(BatchAlgorithm):
    def propose(self):
        assert self.termination.perc < 1
        return self.draw(20)


@pytest.mark.parametrize("name", ["zdt1", "zdt3"])
def test_igd_plus_is_against_the_known_front(name, tmp_path):
    runs = Study([f"pymoo:{name}"], ["pymoo:random-search"], evals=1000).run(tmp_path, **QUIET)
    lag = IGDPlus(get_problem(name).pareto_front(), zero_to_one=True)(runs.front[0].objectives)
    assert runs.igd_plus[0] == approx(lag) and lag > 1
    assert read_runs(tmp_path).igd_plus[0] == approx(lag)


def test_a_known_front_that_is_not_to_be_had():
    class Offline(ZDT1):
        def _calc_pareto_front(self):
            raise OSError("no network")

    with pytest.warns(UserWarning, match="no network.*against the runs"):
        study = Study([Offline()], ["pymoo:random-search"], evals=100)
    assert study.run(**QUIET).igd_plus[0] == 0


@pytest.mark.parametrize("report", [False, pytest.param(True, marks=pytest.mark.full)])
def test_wrappers_around_our_problem_are_scored_by_their_own_objectives(report, tmp_path):
    inner = ap.SynthesisProblem(
        ap.LinearArray(8), [ap.Amplitudes()], [], [ap.SideLobeLevel() <= -20], [ap.Directivity()]
    )
    problems = [ConstraintsAsPenalty(inner, 3.0), ConstraintsAsObjective(inner)]
    runs = Study(problems, ["gps"], evals=200).run(tmp_path, **QUIET | {"report": report})
    costs, violations = inner.evaluate(inner.encode(runs.design[0]))
    assert runs.objective[0] == approx(costs[0] + 3 * max(violations[0], 0))
    assert runs.front[1].objectives.shape[1] == 2 and runs.error.isna().all()


def test_bounds_and_a_wrappers_settings_are_part_of_a_problems_identity():
    narrowed = taper()
    narrowed.xl = 0.4
    wrapped = [ConstraintsAsPenalty(taper(), penalty) for penalty in (1, 2)]
    assert len({json.dumps(describe(p)) for p in [taper(), narrowed, *wrapped]}) == 4
    narrowed.xl = 0
    assert describe(narrowed) == describe(taper())


def stored_by_revision_1(study, folder, **changes):
    """Its one run's file. That revision wrote the same, but for the key that says so."""
    study.run(folder, **QUIET)
    (run,) = folder.glob("runs/*/*/*.json")
    for path, replaced in ((folder / "study.json", {}), (run, changes)):
        data = json.loads(path.read_text()) | replaced
        del data["revision"]
        path.write_text(json.dumps(data))
    return run


def by_hash():
    return BRKGA(6, 10, 4, eliminate_duplicates=foreign.SameHash())


def scanned():
    return taper(aim=ap.SideLobeLevel().over_scan(0, 20))


@pytest.mark.parametrize(
    ("problem", "solver", "changes", "reason"),
    [
        (taper, foreign.GreyWolf, {}, outdated.SCHEDULE),
        (taper, lambda: Multistart(local=foreign.GreyWolf()), {}, outdated.SCHEDULE),
        (foreign.OnALine, lambda: AdaptiveEpsilonConstraintHandling(DE(20)), {}, outdated.SCHEDULE),
        (ZDT1, foreign.Pareto, {}, outdated.OBJECTIVES),
        (foreign.Ordering, by_hash, {}, outdated.OUTPUTS),
        (lambda: taper(Penalised), lambda: "auto", {}, outdated.STRUCTURE),
        (lambda: taper(aim=Flattening([10, 90])), lambda: "auto", {}, outdated.STRUCTURE),
        (scanned, lambda: "gps", {"F": [[-60]], "objectives": [[-60]]}, outdated.FIGURES),
        (scanned, lambda: "gps", {"feasible": False, "violation": 0.1}, outdated.FIGURES),
    ],
)
def test_an_outdated_run_opens_is_marked_and_is_done_again(
    problem, solver, changes, reason, tmp_path
):
    study = Study([problem()], [solver()], evals=60)
    run = stored_by_revision_1(study, tmp_path, seconds=1e6, **changes)
    old = run.read_bytes()
    with pytest.warns(UserWarning, match="1 run of an earlier release may be outdated"):
        opened = read_runs(tmp_path)
    assert opened.seconds[0] == 1e6 and "may have" in opened.outdated[0]
    with pytest.warns(UserWarning, match=reason):
        assert study.run(tmp_path, force=True, **QUIET).seconds[0] < 1e6
    assert run.with_suffix(".outdated").read_bytes() == old
    assert "outdated" not in read_runs(tmp_path)


@pytest.mark.parametrize(
    ("problem", "solver", "is_doubted"),
    [
        (taper, lambda: DE(20), False),
        (ZDT1, lambda: DE(20), False),
        (taper, lambda: "auto", False),
        (taper, Uniform, False),
        (lambda: taper(Penalised), lambda: "pymoo:de", False),
        (foreign.Ordering, foreign.Swarm, True),
        (scanned, lambda: "gps", True),
    ],
)
def test_a_run_that_was_not_affected_is_used_again(problem, solver, is_doubted, tmp_path):
    study = Study([problem()], [solver()], evals=60)
    run = stored_by_revision_1(study, tmp_path, seconds=1e6)
    old = run.read_bytes()
    with warnings.catch_warnings(action="ignore"):
        assert ("outdated" in read_runs(tmp_path)) == is_doubted
    with warnings.catch_warnings(action="error"):
        assert study.run(tmp_path, force=True, **QUIET).seconds[0] == 1e6
        assert np.array_equal(read_runs(tmp_path).seconds, [1e6]) and run.read_bytes() == old
