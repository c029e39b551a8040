"""What mypy, and so a user's editor, knows at the seams."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PROGRAM = """
import antenna_problems as ap

array = ap.LinearArray(8)
problem = ap.SynthesisProblem(array, [ap.Amplitudes()], [ap.SideLobeLevel()])
design = problem.design([1.0] * 8)
reveal_type(design)
array.desing()
problem.desing([1.0] * 8)
problem.forms.minimaxx(design.weights)
design.mesure(ap.Directivity())
"""


def test_a_misspelt_member_fails_and_a_design_has_its_type(monkeypatch, write):
    api = pytest.importorskip("mypy.api")
    monkeypatch.chdir(ROOT)  # for its settings, and the cache that linting leaves
    monkeypatch.setenv("MYPYPATH", str(ROOT))
    report = api.run([str(write(PROGRAM, "program.py"))])[0]

    assert "LinearDesign" in re.search(r"Revealed type is .*", report)[0]
    missing = re.findall(r'has no attribute "(\w+)"', report)
    assert missing == ["desing", "desing", "minimaxx", "mesure"]
