import math
import runpy

import numpy as np
import pytest

import vdmec
from tests.report.programs import EXAMPLES

SCRIPT = runpy.run_path(str(EXAMPLES / "paper_figures.py"))


@pytest.mark.parametrize("step", [1.0, 0.25])
def test_the_odds_of_l_are_the_papers(step):
    odds = SCRIPT["odds_of_l"](step)
    weights = np.array(
        [
            step ** (2 * k) / math.factorial(2 * k) * math.hypot(1, step / (2 * k + 1))
            for k in range(len(odds))
        ]
    )
    assert len(odds) >= 6
    assert odds == pytest.approx(weights / weights.sum(), rel=1e-9, abs=0)


@pytest.mark.parametrize("name", ["coherent", "hybrid", "distillation"])
def test_the_budgets_of_the_pca_figure_keep_a_result_within_its_error(name):
    program, _, options = SCRIPT["pca_budgets"](0.3, 0.1, name)
    assert vdmec.resources(program, **options | {"method": "signed-lmr"}).results["q[0]"] <= 0.1


@pytest.mark.exhaustive
def test_the_script_writes_each_figure_in_both_formats(tmp_path, monkeypatch):
    monkeypatch.setattr("sys.argv", ["paper_figures.py", str(tmp_path)])
    runpy.run_path(str(EXAMPLES / "paper_figures.py"), run_name="__main__")
    for name in ("hamiltonian_simulation", "distribution_of_l", "pca_filters", "pca_costs"):
        assert (tmp_path / f"{name}.pdf").read_bytes().startswith(b"%PDF")
        assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")
