import re
import runpy

import pytest

from tests.reference import ROOT

# The script that draws figures is run by the tests of reports.
SCRIPTS = sorted(path for path in ROOT.glob("examples/*.py") if path.stem != "paper_figures")


@pytest.mark.quick_cases("entropy", "evolve", "fourier", "pca", "renyi")
@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.stem)
def test_an_example_prints_an_estimate_that_agrees_with_the_true_value(script, capsys):
    runpy.run_path(str(script))
    line = capsys.readouterr().out.splitlines()[0]
    value, stderr, bias, true = map(float, re.findall(r"-?\d+\.\d+", line))
    assert 0 < stderr <= 0.05
    assert abs(value - true) <= bias + 4 * stderr
