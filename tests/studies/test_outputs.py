"""No command loses a file, and a result folder changes as a whole."""

import errno
import json
import os
import shutil
import stat
import sys
from itertools import count
from pathlib import Path

import pytest
from pytest import approx

import antenna_problems as ap
import studies.cli.solve
import studies.outputs.switch
import studies.results
from antenna_problems.io.writing import write_atomically
from antenna_problems.spec.spec import read_spec
from studies import Study, load_study, read_runs
from studies.outputs.ledger import Ledger
from studies.outputs.result_folder import ResultFolder
from studies.outputs.switch import settle
from studies.outputs.writer import HIDDEN, Writer
from studies.papers.parts import script
from studies.report.report import foreseen

DATA = Path(__file__).parents[1] / "data"
ONE = """
array = { elements = 6, symmetry = "even" }
vary.amplitudes = { min = 0.5, bits = 2 }
minimize = [{ measure = "peak_level", over = [[30, 90]] }]
"""
FRONT = ONE + 'maximize = [{ measure = "directivity" }]\n'
SHORT_FRONT = FRONT.replace("bits = 2", "bits = 1").replace("= 6", "= 5")
PAIR = "x_wl,amplitude,phase_deg\n0,1,0\n0.5,1,0\n"
FROM_FILE = 'array.file = "design.csv"\nvary.amplitudes = {}\n' + ONE.splitlines()[-1]
STUDY = 'problems = "pymoo:sphere"\nsolvers = "gps"\nevals = 20\n'
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it needs links, pipes and fork")


def put(path, text="mine"):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text)
    return Path(path)


def seen(folder="."):
    """What a reader finds there. A link that leads nowhere is no file, except among a front."""
    paths = [*filter(Path.is_file, Path(folder).glob("*")), *Path(folder).glob("[!.]*/*")]
    return {p.relative_to(folder).as_posix(): p.read_bytes() for p in paths if not p.is_dir()}


@pytest.fixture
def solve(command, monkeypatch):
    """With stand-ins for the figures, which take most of the time."""

    def draw(problem, run):
        for name in ("front.png" if problem.n_obj > 1 else "design.png", "convergence.png"):
            write_atomically(name, str(run.costs))

    monkeypatch.setattr(studies.results, "_draw", draw)

    def solve(text, *words, spec="spec.toml"):
        return command("solve", put(spec, text), "--evals", 60, *words)

    return solve


@pytest.fixture
def during_search(monkeypatch):
    def during_search(act):
        def run(*arguments):
            monkeypatch.setattr(studies.cli.solve, "run", search)
            act()
            return search(*arguments)

        search = studies.cli.solve.run
        monkeypatch.setattr(studies.cli.solve, "run", run)

    return during_search


@pytest.fixture
def refused(during_search):
    """The command exits with 2 before any search, and leaves every file as it was."""

    def refused(cause, call, folder="."):
        before, searches = seen(folder), []
        during_search(lambda: searches.append(1))
        status, _, error = call()
        assert (status, searches, seen(folder)) == (2, [], before) and cause in error

    return refused


@pytest.mark.parametrize(
    ("text", "name"),
    [
        *[(ONE, name) for name in ("design.csv", "design.png", "convergence.png", "result.json")],
        *[(FRONT, name) for name in ("result.json", "front/design-002.csv", "front.png")],
    ],
)
def test_solve_replaces_only_its_own_unchanged_files(text, name, solve, refused):
    put(f"o/{name}", '{"format": 1}')
    refused(name, lambda: solve(text, "--out", "o"), "o")
    assert solve(text, "--out", "o", "--force")[0] == solve(text, "--out", "o")[0] == 0
    path = Path("o", name)
    path.write_text(path.read_text().replace('"seed"', '"note": 1,\n  "seed"') + "\n")
    refused(f"{name} has changed", lambda: solve(text, "--out", "o"), "o")


def test_other_files_outlive_every_edit_of_the_spec(solve, command):
    mine = dict.fromkeys(("notes.txt", "ports.csv", "front/design-2024.csv"), b"mine")
    for name in mine:
        put(f"o/{name}")
    for text in (ONE, FRONT, SHORT_FRONT, ONE, FRONT):
        assert solve(text, "--out", "o")[0] == 0
        record = json.loads(Path("o/result.json").read_text())
        assert {n: data for n, data in seen("o").items() if n not in record["sha256"]} == mine
    assert command("pick", "o", "--out", "o/design.csv")[0] == 0
    picked = Path("o/design.csv").read_bytes()
    assert solve(SHORT_FRONT, "--out", "o", "--force")[0] == 0
    assert solve(ONE, "--out", "o")[0] == 2 and Path("o/design.csv").read_bytes() == picked


def test_a_changed_design_that_the_new_result_lacks_is_left(solve):
    solve(ONE, "--out", "o")
    put("o/design.csv")
    assert solve(FRONT, "--out", "o")[0] == 0
    assert seen("o")["design.csv"] == b"mine" and "design.png" not in seen("o")
    Path("o/front/design-001.csv").chmod(0o444)
    Path("o/design.csv").unlink()
    assert solve(ONE, "--out", "o")[0] == 0 and os.listdir("o/front") == ["design-001.csv"]


def test_not_even_force_takes_an_input(solve, command, refused):
    solve(ONE, "--out", ".")
    put("spec.toml", FROM_FILE)
    put("d.csv", Path("design.csv").read_text())
    os.link("design.csv", "alias.png")
    refused("its input", lambda: solve(FROM_FILE, "--out", ".", "--force"))
    for words in (
        ["export", "--as", "hfss", "--out", "design.csv"],
        ["export", "--as", "hfss", "--out", "spec.toml"],
        ["export", "--as", "hfss", "--out", "d.csv"],
        ["tolerance", "--phase-deg", 1, "--draws", 2, "--out", "alias.png"],
    ):
        words += ["d.csv", "--spec", "spec.toml", "--force"]
        refused("its input", lambda words=words: command(*words))
    before = seen()["design.csv"]
    assert solve(FROM_FILE + "\n" + FRONT.splitlines()[-1], "--out", ".", "--force")[0] == 0
    assert seen()["design.csv"] == before
    for name in ("result.json", "front/design-001.csv"):
        refused("its input", lambda name=name: command("pick", ".", "--out", name, "--force"))


def test_two_specs_of_one_name_keep_a_folder_each(solve, refused):
    for _ in range(2):
        for place, folder in (("x", "spec"), ("y", "y-spec"), ("z/y", "y-spec-2")):
            assert solve(ONE, spec=f"{place}/spec.toml")[1].endswith(f"results/{folder}\n")
    shutil.rmtree("results/spec")
    assert solve(FRONT, spec="y/spec.toml")[1].endswith("results/y-spec\n")
    out = "results/y-spec"
    refused("another spec", lambda: solve(FRONT, "--out", out, spec="x/spec.toml"), out)
    assert solve(ONE, "--out", out, "--force", spec="x/spec.toml")[0] == 0
    assert not Path(out, "front").exists()


def test_a_project_or_a_spec_may_move(solve, tmp_path):
    solve(ONE, "--out", "a/o", spec="a/spec.toml")
    assert str(tmp_path) not in Path("a/o/result.json").read_text()
    Path("a").rename("b")
    assert solve(FRONT, "--out", "b/o", spec="b/spec.toml")[0] == 0
    Path("b/spec.toml").unlink()
    assert solve(ONE, "--out", "b/o", spec="new.toml")[0] == 2
    assert solve(FRONT, "--out", "b/o", spec="new.toml")[0] == 0


def test_a_conflict_during_the_search_loses_neither_side(solve, during_search, command):
    during_search(lambda: put("o/front/design-001.csv"))
    status, _, error = solve(FRONT, "--out", "o")
    assert status == 2 and "o/rescued" in error and seen("o")["front/design-001.csv"] == b"mine"
    assert command("pick", "o/rescued")[0] == 0


def test_a_second_solve_in_the_folder_is_refused(solve, during_search):
    second = []
    during_search(lambda: second.extend(solve(ONE, "--out", "o")))
    assert solve(ONE, "--out", "o")[0] == 0
    assert second[0] == 2 and "in use by another solve" in second[2]


def test_a_figure_that_fails_does_not_cost_the_design(solve, monkeypatch):
    def draw(*_):
        raise MemoryError

    solve(FRONT, "--out", "o")
    monkeypatch.setattr(studies.results, "_draw", draw)
    assert solve(ONE, "--out", "o")[0] == 2 and seen("o").keys() == {"design.csv", "result.json"}


@on_linux
def test_folders_links_and_modes_stay(solve, refused):
    Path("real").mkdir()
    Path("o").symlink_to("real")
    solve(FRONT, "--out", "o")
    Path("o/front/design-001.csv").chmod(0o640)
    inodes = [os.stat(name).st_ino for name in ("real", "real/front")]
    assert solve(SHORT_FRONT, "--out", "o")[0] == 0 and Path("o").is_symlink()
    assert [os.stat(name).st_ino for name in ("real", "real/front")] == inodes
    assert stat.S_IMODE(os.stat("o/front/design-001.csv").st_mode) == 0o640
    assert not any(map(Path.is_symlink, Path("real").rglob("*")))
    Path("o/design.csv").symlink_to("../shared.csv")
    assert solve(ONE, "--out", "o")[0] == 0 and Path("o/design.csv").is_symlink()
    assert len(ap.Design.from_csv("shared.csv").weights) == 6
    Path("shared.csv").chmod(0o444)
    refused("read-only", lambda: solve(ONE, "--out", "o"), "o")


def test_a_file_system_without_the_exchange(solve, monkeypatch):
    def lacking(*_):
        raise OSError(errno.EINVAL, "")

    solve(SHORT_FRONT, "--out", "expected")
    monkeypatch.setattr(studies.outputs.switch, "_exchange", lacking)
    assert solve(FRONT, "--out", "o")[0] == solve(SHORT_FRONT, "--out", "o")[0] == 0
    assert seen("o") | {"result.json": 0} == seen("expected") | {"result.json": 0}


def stopped_at(step, act, is_killed):
    """Do it in a child, which is killed or meets an error at that step. Whether it got there."""
    if child := os.fork():
        return os.waitpid(child, 0)[1] != 0
    steps = count()

    def hook(event, arguments):
        is_writing = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
        is_change = event.removeprefix("os.") in CHANGES or event == "ctypes.dlsym"
        if (is_writing or is_change) and next(steps) == step:
            if is_killed:
                os._exit(1)
            raise OSError(errno.ENOSPC, "")

    try:
        sys.addaudithook(hook)
        act()
    finally:
        os._exit(next(steps) > step)


CHANGES = ("rename", "remove", "rmdir", "mkdir", "link", "symlink", "chmod", "truncate")
full = pytest.mark.full


@on_linux
@pytest.mark.parametrize(
    ("before", "after", "is_killed"),
    [
        pytest.param(FRONT, SHORT_FRONT, True, id="shrinking"),
        pytest.param(ONE, SHORT_FRONT, False, id="to a front, failing"),
        pytest.param(SHORT_FRONT, FRONT, True, id="growing", marks=full),
        pytest.param(FRONT, SHORT_FRONT, False, id="shrinking, failing", marks=full),
        pytest.param(ONE, FRONT, True, id="to a front", marks=full),
        pytest.param(FRONT, ONE, True, id="from a front", marks=full),
        pytest.param(ONE, ONE.replace("30", "40"), True, id="one design", marks=full),
    ],
)
def test_a_stop_at_any_step_leaves_the_old_result_or_the_new(before, after, is_killed, solve):
    solve(before, "--out", "old")
    solve(after, "--out", "new")
    files = seen("new")
    record = json.loads(files.pop("result.json"))
    for name in ("old/notes.txt", "old/front/notes.txt", "new/notes.txt", "new/front/notes.txt"):
        put(name)
    folder = ResultFolder(Path("o"), Writer("solve", Path("spec.toml")), *read_spec("spec.toml"))
    either, outcomes = [seen("old"), seen("new")], []
    assert either[0].keys() != either[1].keys() or before == ONE
    for step in count():
        shutil.rmtree("o", ignore_errors=True)
        shutil.copytree("old", "o")
        is_stopped = stopped_at(step, lambda: folder.write(files, record), is_killed)
        outcomes.append(either.index(seen("o")))
        put("o/front/later.txt")
        with folder.held():
            assert seen("o") == either[outcomes[-1]] | {"front/later.txt": b"mine"}
            assert not any(map(Path.is_symlink, Path("o").rglob("*")))
        if not is_stopped:
            break
    assert outcomes.count(0) > 10 and outcomes.count(1) > 10


@on_linux
def test_after_a_kill_the_ledger_still_knows_its_files(tmp_path):
    ledger, names = Ledger(tmp_path, Writer("study")), ("a.csv", "tables/b.csv")
    for step in count():
        ledger.write(dict.fromkeys(names, b"old"))
        if not stopped_at(step, lambda: ledger.write(dict.fromkeys(names, b"new")), True):
            break
        assert {(tmp_path / name).read_bytes() for name in names} <= {b"old", b"new"}
    assert step > 10


@on_linux
def test_a_folder_whose_link_was_moved_after_a_kill_is_recovered(solve, monkeypatch):
    put("o/front/notes.txt")
    monkeypatch.setattr(studies.outputs.switch, "settle", lambda folder: None)
    solve(FRONT, "--out", "o")
    Path("o/front").rename("o/kept")
    settle(Path("o"))
    assert Path("o/front-recovered/notes.txt").read_text() == "mine"


def test_pick_refuses_a_design_that_is_not_the_recorded_one(solve, command, refused):
    solve(FRONT, "--out", "o")
    chosen = Path(command("pick", "o")[1].split()[0])
    chosen.write_bytes(chosen.read_bytes().replace(b"\n", b"\r\n"))
    assert command("pick", "o")[0] == 0
    put(chosen, PAIR)
    refused("has changed", lambda: command("pick", "o", "--out", "d.csv"))


@pytest.fixture
def stored(command):
    """What the first release wrote, with its files' times all alike."""
    shutil.copytree(DATA / "stored", ".", dirs_exist_ok=True)
    for path in Path().rglob("*"):
        os.utime(path, (1e9, 1e9))


def test_pick_measures_a_mixture_that_the_first_release_left(stored, command):
    put(
        "front/front/design-001.csv",
        "x_wl,amplitude,phase_deg\n-1,.6,0\n-.5,1,0\n0,1,0\n.5,1,0\n1,.6,0",
    )
    status, out, error = command("pick", "front", "--limit", "1=-15", "--out", "d.csv")
    level = ap.Design.from_csv("d.csv").measure(ap.PeakLevel([35, 90]))
    assert status == 0 and f"{level:.6g}" in out and "measured again" in error
    record = json.loads(Path("front/result.json").read_text())
    record["spec"]["array"]["element"] = "elsewhere.ffd"
    os.utime(put("front/result.json", json.dumps(record)), (1e9, 1e9))
    assert command("pick", "front", "--limit", "1=-15")[0] == 2
    assert command("pick", "front", "--limit", "2=6.9")[0] == 0


@pytest.mark.parametrize(
    ("name", "file", "old", "new"),
    [
        ("line", "design.csv", "\n-1.0,", "\n-1.1,"),
        ("line", "result.json", '"seed"', '"note": 1,\n  "seed"'),
        ("front", "front/design-002.csv", "x_wl", "# mine\nx_wl"),
        ("multiport", "ports.csv", "\n1,", "\n7,"),
    ],
)
def test_solving_into_a_folder_of_the_first_release(name, file, old, new, stored, solve, refused):
    def again(text):
        return solve(text, "--out", name, spec=f"{name}.toml")

    text, path = Path(f"{name}.toml").read_text(), Path(name, file)
    refused("another spec", lambda: again(ONE), name)
    original = path.read_text()
    os.utime(put(path, original.replace(old, new)), (1e9, 1e9))
    refused(f"{file} may have changed", lambda: again(text), name)
    os.utime(put(path, original), (1e9, 1e9))
    assert again(text)[0] == again(ONE)[0] == 0


def test_a_script_may_export_and_pick_again(solve, command, refused):
    def export():
        return command("export", "d.csv", "--as", "hfss", "--out", "s.csv")

    put("s.csv", "")
    for text, ports in ((FRONT, 6), (SHORT_FRONT, 5)):
        solve(text, "--out", "o")
        assert command("pick", "o", "--out", "d.csv")[0] == export()[0] == 0
        assert Path("s.csv").read_text().count("W,") == ports
    refused("written by `pick`", lambda: command("pick", "o", "--out", "s.csv"))
    solve(FRONT, "--out", "p")
    refused("another folder", lambda: command("pick", "p", "--out", "d.csv"))
    shutil.rmtree(HIDDEN)
    assert export()[0] == 0  # an equal file
    put("s.csv")
    refused("s.csv has changed", export)
    assert command("export", "d.csv", "--as", "hfss", "--out", "s.csv", "--force")[0] == 0
    assert Path("s.csv").read_text().count("W,") == 5


@on_linux
def test_links_pipes_and_descriptors_are_written_through(command):
    words = "export", put("d.csv", PAIR), "--as", "hfss"
    table = command(*words)[1]
    Path("link").symlink_to(put("far/target", ""))
    Path("far/target").chmod(0o600)
    assert command(*words, "--out", "link")[0] == 0 and Path("link").is_symlink()
    assert Path("far/target").read_text() == table and os.stat("link").st_mode & 0o777 == 0o600
    os.mkfifo("pipe")
    with open(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)) as pipe:
        assert command(*words, "--out", "pipe")[0] == 0
        assert pipe.read() == table and Path("pipe").is_fifo()
    kept = os.dup(1)
    with put("log", "before\n").open("a") as log:
        os.dup2(log.fileno(), 1)
        try:
            status, out, _ = command(*words, "--out", "/dev/stdout")
        finally:
            os.dup2(kept, 1)
            os.close(kept)
    assert (status, out, Path("log").read_text()) == (0, "", "before\n" + table)


@pytest.mark.parametrize(
    "words",
    [
        ["tolerance", "d.csv", "--phase-deg", 1],
        ["check", "d.csv"],
        ["inspect", "a.s1p"],
        ["export", "d.csv", "--as", "beams"],
    ],
)
def test_a_users_file_is_refused_before_the_work(words, command, refused):
    put("p.png")  # and there is no input to read
    refused("p.png exists", lambda: command(*words, "--out", "p.png"))


def test_plots_of_two_files_of_one_name(command):
    for place, name in (("x", "a.s1p"), ("y", "y-a.s1p"), ("x", "a.s1p")):
        status, out, _ = command("inspect", put(f"{place}/a.s1p", "# GHz S RI\n1 0.5 0\n"))
        assert status == 0 and out.endswith(f"results/{name}.png\n")


def test_a_plot_is_kept_if_its_place_is_taken_meanwhile(command, monkeypatch):
    def plot(analysis, path):
        put(path)
        write_atomically(path, "plot")

    monkeypatch.setattr("antenna_problems.results.tolerance.ToleranceAnalysis.plot", plot)
    assert command("tolerance", put("d.csv", PAIR), "--phase-deg", 1, "--out", "p.png")[0] == 2
    assert (seen()["p.png"], seen()["p-rescued.png"]) == (b"mine", b"plot")


@pytest.fixture
def study(command, monkeypatch):
    monkeypatch.setattr("studies.report.figures.saved", lambda _: {"svg": b"svg", "pdf": b"pdf"})

    def study(*words, text=STUDY, file="race.toml"):
        return command("study", put(file, text), "--jobs", 0, *words)

    return study


@pytest.mark.parametrize("name", ["runs.csv", "report.html", "study.json", "tables/summary.csv"])
def test_a_study_replaces_only_its_own_unchanged_files(name, study, refused):
    put(f"o/{name}")
    refused(name, lambda: study("--out", "o"), "o")
    assert not Path("o/runs").exists()
    with pytest.raises(ap.InputError, match=name):
        load_study("race.toml").run("o", jobs=0)
    assert study("--out", "o", "--force")[0] == 0
    put(f"o/{name}")
    refused(f"{name} has changed", lambda: study("--out", "o"), "o")


def test_two_studies_of_one_name_keep_a_folder_each(study, refused):
    assert "results/race/" in study(file="x/race.toml")[1]
    assert "results/y-race/" in study(file="y/race.toml")[1]
    out = "results/race"
    refused("another study", lambda: study("--out", out, file="y/race.toml"), out)
    edited = STUDY.replace("sphere", "ackley") + 'title = "new"'
    put(f"{out}/tables/summary-pymoo-sphere.csv")
    changed = put(next(Path(out).glob("designs/*")))
    assert f"{out}/" in study(text=edited, file="x/race.toml")[1] and changed.read_text() == "mine"
    with pytest.raises(ap.InputError, match="another study"):
        Study(["pymoo:sphere"], ["gps"], evals=20).run(out, jobs=0)


def test_a_study_spares_its_inputs(study):
    Study({"p": put("spec.toml", ONE)}, ["gps"], evals=20).run("o", jobs=0)
    put("spec.toml", FROM_FILE.replace("design.csv", "o/designs/p--gps.csv"))
    again, before = Study({"p": "spec.toml"}, ["gps"], evals=20), seen("o")
    with pytest.raises(ap.InputError, match="its input"):
        again.run("o", jobs=0, force=True)
    again.run("o", jobs=0, report=False)
    assert seen("o")["designs/p--gps.csv"] == before["designs/p--gps.csv"]


def test_a_study_folder_of_the_first_release(study, refused):
    shutil.copytree(DATA / "study", "o")
    text, table = Path("o/study.toml").read_text(), Path("o/runs.csv").read_text()

    def again():
        return study("--out", "o", text=text, file="o/study.toml")

    put("o/runs.csv", table.replace(",40,", ",41,"))
    refused("runs.csv", again, "o")
    put("o/runs.csv", table)
    assert again()[0] == 0
    assert read_runs("o")["objective"][0] == approx(-22.381378)
    made = ["runs.csv", "report.html", *(name for name in seen("o") if "/" in name)]
    assert set(made[1:]) <= set(foreseen(load_study("o/study.toml")._plan))
    shutil.rmtree(f"o/{HIDDEN}")
    put("o/.exports", "\n".join(made))  # its only record
    for name in ("tables/summary.tex", "report.html"):
        original = Path("o", name).read_text()
        put(f"o/{name}", original + "mine")
        refused(name, again, "o")
        os.utime(put(f"o/{name}", original), (1e9, 1e9))
    assert again()[0] == 0


def test_the_papers_scripts(command, monkeypatch):
    values = count()

    def part(folder, is_quick):
        script.write_rows(folder / "sweep.csv", [{"value": next(values)}])

    def run(*words):
        monkeypatch.setattr("sys.argv", ["script", "--out", "o", *words])
        script.main("source", {"part": part}, None)

    put("o/part/sweep.csv")
    with pytest.raises(SystemExit):
        run()
    assert seen("o/part") == {"sweep.csv": b"mine", "rescued/sweep.csv": b"value\n0\n"}
    run("--force")
    run()
    assert seen("o/part")["sweep.csv"] == b"value\n2\n"
    put("o/part/sweep.csv")
    with pytest.raises(SystemExit):
        run()
    assert next(values) == 3
