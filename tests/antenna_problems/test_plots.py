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
