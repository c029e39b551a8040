"""Real processes and a real cluster: equal results, whatever is killed."""

import os
import signal
import subprocess
import sys
import threading
import time

import pytest

from antenna_problems import InputError
from studies import Study, load_study, read_runs
from tests.studies.toys import Bowl, Kills, same, stamps

pytestmark = pytest.mark.skipif(os.name != "posix", reason="they send signals")


@pytest.fixture(scope="module")
def race(tmp_path_factory, specs):
    """A study file, and its results in this process."""
    path = tmp_path_factory.mktemp("race") / "race.toml"
    problems = [str(specs / "null-20.toml"), str(specs / "fronts/scan-24.toml")]
    path.write_text(f"problems = {problems}\nsolvers = ['auto', 'pymoo:nsga2']\nseeds=4\nevals=400")
    return path, load_study(path).run(jobs=0)


def test_one_job_killed_and_two_after_it_give_the_same(race, tmp_path):
    path, expected = race
    words = ["study", path, "--out", tmp_path, "--jobs", "1"]
    with subprocess.Popen([sys.executable, "-m", "studies.cli", *words]) as first:
        try:
            while len(stamps(tmp_path)) < 3:
                assert first.poll() is None
                time.sleep(0.01)
            first.send_signal(signal.SIGSTOP)
            with pytest.raises(InputError, match="in use by another study"):
                load_study(path).run(tmp_path)
        finally:
            first.kill()
    before = stamps(tmp_path)
    same(load_study(path).run(tmp_path, jobs=2, report=False), expected)
    assert before.items() < stamps(tmp_path).items()


def test_a_crash_is_recorded_and_the_rest_go_on(tmp_path):
    problems = {"always": Kills(), "once": Kills(str(tmp_path / "marker")), "never": Bowl()}
    runs = Study(problems, ["gps"], evals=50).run(tmp_path / "out", jobs=2, report=False)
    assert "crashed twice: SIGKILL" in runs["error"][0] and runs["error"][1:].isna().all()
    assert runs["objective"][1] == runs["objective"][2]


def test_a_problem_that_cannot_travel_says_what_to_do():
    with pytest.raises(InputError, match="jobs=0"):
        Study([Bowl(threading.Lock())], ["gps"], evals=5).run()


def test_dask_gives_the_same_and_a_lost_worker_loses_no_run(race, tmp_path):
    distributed = pytest.importorskip("distributed")
    path, expected = race
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        address = cluster.scheduler_address
        load_study(path).run(tmp_path / "a", scheduler=address, report=False)
        same(read_runs(tmp_path / "a"), expected)
        marker = tmp_path / "marker"
        runs = Study([Kills(str(marker)), Bowl()], ["cat-swarm"], seeds=4, evals=90).run(
            scheduler=cluster
        )
    assert marker.exists() and runs["error"].isna().all()
    assert runs["objective"][:4].tolist() == runs["objective"][4:].tolist()
