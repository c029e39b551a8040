"""Input past a limit is refused before any work is done, and memory may run out politely."""

import pytest

import antenna_problems as ap
from studies import Study, load_study

HUGE = 10**9
LINE = "array.elements = 8\n"
AIM = '\nminimize.measure = "side_lobe_level"'
SPHERE = 'array = { kind = "spherical", '
WIRES = 'array.frequency_mhz = 14\narray.radiator = { kind = "dipole", length_m = 10'


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        (f"array.elements = {HUGE}", 10_000),
        ("array.elements = [317, 316]", 100_000),
        ('array = { kind = "planar", diameter = 900 }', 100_000),
        ('array = { kind = "planar", diameter = 179 }', 100_000),
        ('array = { kind = "ring", elements = 10_001, radius = 400 }', 10_000),
        ("array = { elements = 3, spacing = 5001 }", 10_000),
        ('array = { kind = "ring", elements = 4, radius = 501 }', 1_000),
        (SPHERE + "radius = 501, elements = 4 }", 500),
        (SPHERE + "radius = 30, elements = 2001, coupling = true }", 2_000),
        ('array = { elements = 1001, element = "dipole", coupling = "induced_emf" }', 1_000),
        (WIRES + f", segments = {HUGE} }}", 5_000),
        (WIRES + " }\narray.grid = { columns = 16, rows = 17, spacing_m = 20 }", 256),
        (LINE + f"vary.phases.bits = {HUGE}", 12),
        (LINE + f"vary.amplitudes.steps = {HUGE}", 10_000),
        (LINE + f"vary.positions = {{ min_spacing = 0.5, max_aperture = {HUGE} }}" + AIM, 10_000),
        (LINE + f"tolerances = {{ phase_deg = 1, draws = {HUGE} }}", 100_000),
        (LINE + f'minimize = {{ measure = "level", at = {[9] * 2001} }}', 2_000),
        (LINE + '[[minimize]]\nmeasure = "directivity"\n' * 201, 200),
        (LINE + f'[[minimize]]\nmeasure = "level"\nat = {[9] * 2000}\n' * 6, 10_000),
        (LINE + "#" * 5_000_000, "5 MB"),
    ],
    ids=lambda value: str(value)[-40:],
)
def test_a_spec_past_a_limit(write, text, limit):
    with pytest.raises(ap.InputError, match=rf"limit of {limit}\b"):
        ap.load_problem(write(text))


@pytest.mark.parametrize(
    ("problems", "solvers", "seeds", "message"),
    [
        ('"a.toml"', '"gps"', HUGE, "limit of 100000"),
        ('"a.toml"', '["gps", "auto"]', 50_001, "runs is 100002, past the limit"),
        ('"a.toml"', f'{{ solver = "pymoo:de", pop_size = {HUGE} }}', 1, "to 100,000"),
        (
            f'{{ spec = "?*.toml", sweep.array.elements = {[*range(2501)]} }}',
            '"gps"',
            1,
            "combinations is 5002, past the limit",
        ),
        (
            '"a.toml"',
            "[" + f'{{ solver = "taco", sweep.pop_size = {[*range(2501)]} }},' * 3 + "]",
            1,
            "solvers is 5002, past the limit",
        ),
    ],
    ids=["seeds", "runs", "population", "one sweep", "many sweeps"],
)
def test_a_study_past_a_limit(write, problems, solvers, seeds, message):
    write(LINE, "a.toml"), write(LINE, "b.toml")
    text = f"problems = {problems}\nsolvers = {solvers}\nseeds = {seeds}\nevals = 1"
    with pytest.raises(ap.InputError, match=message):
        load_study(write(text, "study"))


def test_vast_lists_are_not_walked():
    with pytest.raises(ap.InputError, match="limit of 100000"):
        Study(["pymoo:sphere"], ["gps"], seeds=range(10**15), evals=1)
    with pytest.raises(ap.InputError, match="limit of 2000"):
        ap.Level(range(10**15))


def test_only_level_arrays_go_past_ten_thousand(tmp_path):
    places = ap.PlanarArray([101, 100]).positions
    ap.ArbitraryArray(places)
    places[7, 2] = 0.01
    with pytest.raises(ap.InputError, match=r"whose z differs.*limit of 10000;"):
        ap.ArbitraryArray(places)
    rows = "".join(f"{n / 2},1,0\n" for n in range(10_001))
    (tmp_path / "line.csv").write_text("x_wl,amplitude,phase_deg\n" + rows)
    with pytest.raises(ap.InputError, match="in a line is 10001, past the limit of 10000"):
        ap.Design.from_csv(tmp_path / "line.csv")


def test_draws_just_past_their_limit():
    with pytest.raises(ap.InputError, match="is 20100000, past the limit of 20000000;"):
        ap.LinearArray(201).design().tolerance_analysis(ap.Tolerances(phase_deg=3), draws=100_000)


def test_a_tiny_spacing_on_a_sphere():
    array = ap.SphericalArray(2, layout="icosahedral", divisions=1)
    assert ap.SynthesisProblem(array, [ap.RingAngles(1e-9)], [ap.SideLobeLevel()]).n_var == 2


def test_a_beam_table_past_its_limit(command, write, tmp_path):
    ap.LinearArray(1025).design().to_csv(tmp_path / "d.csv")
    spec = write("array.elements = 1025\nvary.phases.bits = 4" + AIM)
    words = ["d.csv", "--spec", spec, "--as", "beams", "--directions", "0:40.95:0.01"]
    status, _, error = command("export", *words)
    assert status == 2 and "beams × elements is 4198400, past the limit" in error


def test_running_out_of_memory_is_one_message(command, write, monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr("studies.cli.solve.prepare", exhausted)
    status, _, error = command("solve", write(LINE + AIM))
    assert status == 2 and error.startswith("error: out of memory") and error.count("\n") == 1
