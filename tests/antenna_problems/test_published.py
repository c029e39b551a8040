"""Every design that the papers print, against its recomputed figures."""

import tomllib
from pathlib import Path

import pytest

import antenna_problems as ap

DATA = Path(__file__).parents[1] / "data"
FIGURES = tomllib.loads((DATA / "published.toml").read_text(encoding="utf-8"))
HEADLINE = (
    ap.SideLobeLevel(),
    ap.FirstNullBeamwidth(),
    ap.HalfPowerBeamwidth(),
    ap.Directivity(),
    ap.MovedElements(),
)
LEVELS = {
    "level": ap.Level,
    "peak_level": ap.PeakLevel,
    "mean_level": ap.MeanLevel,
    "ripple": ap.Ripple,
    "cosecant": lambda over: ap.Ripple(over, "cosecant"),
}


def test_every_design_has_figures():
    assert {path.stem for path in (DATA / "published").glob("*.csv")} == set(FIGURES)


@pytest.mark.parametrize("name", FIGURES)
def test_published_design(name):
    design, expected = ap.Design.from_csv(DATA / "published" / f"{name}.csv"), FIGURES[name]
    for measure in HEADLINE:
        if measure.name in expected:
            tolerance = 0.02 if measure.unit == "°" else 0.01
            assert design.measure(measure) == pytest.approx(expected[measure.name], abs=tolerance)
    for kind, angles, level, *scan in expected.get("levels", []):
        measure = LEVELS[kind](angles).over_scan(*scan[0]) if scan else LEVELS[kind](angles)
        tolerance = 0.01 if kind in ("ripple", "cosecant") else 0.1
        assert design.measure(measure) == pytest.approx(level, abs=tolerance), measure
