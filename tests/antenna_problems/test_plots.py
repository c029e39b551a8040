import matplotlib.pyplot as plt
import numpy as np
import pytest
from pytest import approx

import antenna_problems as ap


def test_the_plot_shows_the_pattern_its_mask_and_the_uniform_array():
    mask = ap.UpperMask([[20, -20], [90, -35]])
    array = ap.LinearArray(10, amplitudes=ap.chebyshev_taper(10, -30))
    figure = ap.SynthesisProblem(array, require=[mask <= 0]).design([]).plot()
    lines = {line.get_label(): line.get_data() for line in figure.axes[0].lines}
    plt.close(figure)
    for name, side_lobes in (("design", -30), ("uniform array", -12.97)):
        angles, levels = lines[name]
        assert levels[np.abs(angles) > (18 if name == "design" else 12)].max() == approx(
            side_lobes, abs=0.01
        )
    assert np.array(lines["required"]).tolist() == [[20, 90], [-20, -35]]


def test_saving_opens_no_window(tmp_path):
    ap.LinearArray(1).design().plot(tmp_path / "one.svg")
    assert "<svg" in (tmp_path / "one.svg").read_text() and not plt.get_fignums()
    with pytest.raises(ap.InputError, match=r"use \.png"):
        ap.LinearArray(2).design().plot(tmp_path / "two.docx")


@pytest.mark.parametrize("array", [ap.LinearArray, ap.PlanarArray])
@pytest.mark.parametrize(
    ("wrap", "name"),
    [
        (lambda m: m.over_band(0.9e9, 1.1e9), "highest over the band"),
        (lambda m: m.percentile(90, ap.Tolerances(0.5, 5, draws=50)), "90% stay under"),
    ],
)
def test_limits_over_a_band_or_errors_are_drawn_with_what_they_limit(array, wrap, name):
    rule = wrap(ap.PeakLevel(over=[[40, 90]])) <= -11
    design = ap.SynthesisProblem(array(6, frequency_hz=1e9), require=[rule]).design([])
    figure = design.plot() if array is ap.LinearArray else design.plot(view="cuts")
    lines = {line.get_label(): line.get_data() for line in figure.axes[0].lines}
    plt.close(figure)
    angles, levels = lines["required"]
    assert np.abs(angles[np.isclose(levels, -11)]).min() == approx(40, abs=0.1)
    angles, levels = lines[name]
    assert levels[angles >= 40].max() == approx(design.measure(rule.measure), abs=1)
