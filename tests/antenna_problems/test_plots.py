import matplotlib.pyplot as plt
import numpy as np
import pytest
from pytest import approx

import antenna_problems as ap
from antenna_problems.arrays.points import PointArray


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


class InAtoms(ap.Measure):
    unit = "dB"

    def __init__(self, *parts):
        self.parts = parts

    def atoms(self):
        return list(self.parts)


def drawn(array, rule):
    """What a figure has besides its title: each panel's range, and each line's style and points."""
    figure = ap.SynthesisProblem(array, [], [ap.Directivity()], [rule]).design([]).plot()
    plt.close(figure)
    return [
        (axes.get_ylim(), line.get_linestyle(), line.get_marker(), line.get_xydata().tobytes())
        for axes in figure.axes
        for line in axes.lines
    ]


FAR, NEAR, NULL = [ap.Region(40, 70)], [ap.Region(0, 5)], [ap.Region.at(35)]


@pytest.mark.parametrize("array", [ap.LinearArray(6), ap.PlanarArray(3)], ids=["line", "plane"])
@pytest.mark.parametrize(
    ("own", "built_in", "limit"),
    [
        (InAtoms(ap.Largest(FAR)), ap.PeakLevel([40, 70]), -60),
        (InAtoms(ap.Largest(NULL)), ap.Level([35]), -60),
        (InAtoms(ap.Norm(NULL)), ap.Level([35]), -60),
        (InAtoms(ap.Mean(FAR)), ap.MeanLevel([40, 70]), -60),
        (InAtoms(ap.Norm(FAR)), ap.MeanLevel([40, 70]), -60),
        (InAtoms(-ap.Least(NEAR)), ap.LowerMask([[0, 5, 0]]), 1),
        (InAtoms(ap.Largest(NEAR), -ap.Least(NEAR)), ap.Ripple([0, 5]), 1),
    ],
)
def test_a_measure_in_atoms_is_drawn_like_its_built_in(array, own, built_in, limit):
    assert drawn(array, own <= limit) == drawn(array, built_in <= limit)


def test_a_null_in_atoms_is_marked_on_the_map():
    rule = InAtoms(ap.Largest([ap.Region.at([30, 90])])) <= -60
    figure = ap.SynthesisProblem(ap.PlanarArray(3), require=[rule]).design([]).plot(view="uv")
    plt.close(figure)
    assert figure.axes[0].lines[0].get_xydata() == approx(np.array([[0, 0.5]]))


def test_an_isolation_is_drawn_down_from_the_beam():
    isolation = InAtoms(ap.Least(NEAR), -ap.Largest(FAR))
    design = ap.SynthesisProblem(ap.LinearArray(6), require=[isolation >= 20]).design([])
    figure = design.plot()
    plt.close(figure)
    floor, ceiling = (line.get_ydata()[0] for line in figure.axes[0].lines[-2:])
    assert floor == approx(design.measure(InAtoms(ap.Least(NEAR))))
    assert ceiling == approx(floor - 20)


def test_a_new_kind_of_array_prints_plots_and_exports(tmp_path):
    places = np.array([[0, 0, 0], [0.7, 0, 0], [0, 0.7, 0]])

    class Triangle(PointArray):
        _kind = "triangle"

        def __init__(self):
            super().__init__(0.0, 1e9, "isotropic")
            self._build(places, None, "none")
            self._wire(None, None, None, None, None)

    def outputs(array):
        design, path = array.design(), tmp_path / "out"
        analysis = design.tolerance_analysis(ap.Tolerances(1), 5)
        found = [str(design), str(analysis)]
        for form in ("physical", "nec", "hfss"):
            design.export(path, form)
            found.append(path.read_text())
        for each in (design, analysis):
            each.plot(path)
            found.append(path.read_bytes())
        return found

    assert outputs(Triangle()) == outputs(ap.ArbitraryArray(places, frequency_hz=1e9))
