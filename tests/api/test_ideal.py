"""`--ideal`: the ideal value beside each estimate, and whether the interval held."""

import csv
import json

import numpy as np
import pytest

import vdmec
from tests.cli.calling import call
from vdmec.estimation.estimates import Estimate
from vdmec.simulator import ideal_values

TURN = """OPENQASM 3.0;
include "stdgates.inc";
input float t;
qubit[1] q;
ry(t) q[0];
"""
Z = {"z": "Z(q[0])"}


@pytest.fixture
def turn(tmp_path):
    """A program whose result is cos t."""
    (file := tmp_path / "turn.qasm").write_text(TURN)
    return file


@pytest.fixture
def saved(turn, tmp_path):
    options = {"input": {"t": 1.0}, "observable": Z, "shots": 1000, "seed": 1}
    return vdmec.compile(turn, output=tmp_path / "b", **options)


def counts(bundle, zeros):
    (entry,) = bundle.circuits
    document = {"format": 1, "bundle": bundle.id, "bit_order": "c0-first"}
    document["counts"] = {entry.file: {"0": zeros, "1": 1000 - zeros}}
    (file := bundle.path.parent / "counts.json").write_text(json.dumps(document))
    return file


@pytest.mark.parametrize(
    ("estimate", "held"),
    [
        (Estimate(1.0, 0.1, 0.01, 0.02, ideal=1.229), True),
        (Estimate(1.0, 0.1, 0.01, 0.02, ideal=1.231), False),
        (Estimate(1.0, 0.1, None, None, ideal=0.79), False),
        (Estimate(1.0, 0.5, 0.1, 0.0, (0.8, 2.0), ideal=2.09), True),
        (Estimate(1.0, 0.5, 0.1, 0.0, (0.8, 2.0), ideal=0.69), False),
        (Estimate(1.0, 0.0, 0.0, 0.0, ideal=1 - 2e-16), True),
        (Estimate(None, None, None, ideal=1.0), None),
        (Estimate(1.0, 0.1, 0.0), None),
    ],
)
def test_the_interval_is_two_errors_or_the_lopsided_one_plus_the_bounds(estimate, held):
    assert estimate.held is held


@pytest.mark.parametrize(
    ("zeros", "held", "said"), [(770, True, "held for the one result"), (500, False, "0 of 1")]
)
def test_estimate_says_whether_it_held_as_text_json_and_csv(saved, tmp_path, zeros, held, said):
    line = "estimate", saved.path, "--counts", counts(saved, zeros), "--ideal"
    assert all(each in call(*line).stdout for each in ("0.540", "yes" if held else "NO", said))
    found = json.loads(call(*line, "--json", "--csv", tmp_path / "z.csv").stdout)
    assert found["results"]["z"]["ideal"] == pytest.approx(np.cos(1))
    assert found["results"]["z"]["held"] is held
    assert said in found["messages"][-1]
    (row,) = csv.DictReader((tmp_path / "z.csv").read_text().splitlines())
    assert (float(row["ideal"]), int(row["held"])) == (pytest.approx(np.cos(1)), held)


def test_a_sweep_has_an_ideal_value_at_each_point(turn):
    estimates = vdmec.run(turn, sweep="t=0:2:3", observable=Z, seed=1, ideal=True)
    assert [each.ideal for each in estimates.values()] == pytest.approx(np.cos([0, 1, 2]))
    assert [row[:2] for row in estimates.tables()[0].rows] == [(f"z@{k}", f"{k}") for k in range(3)]


def test_a_long_sweep_has_them_at_some_points_and_says_so(turn, monkeypatch):
    monkeypatch.setattr(ideal_values, "_MOST_WORK_IF_ASKED", 2**17)
    estimates = vdmec.run(turn, sweep="t=0:2:5", observable=Z, seed=1, ideal=True)
    assert [each["held"] is None for each in estimates.to_dict()["results"].values()].count(
        True
    ) == 3
    assert "only 2 of the 5 points" in str(estimates)


def test_an_applications_ratio_is_within_its_error_of_the_true_answer():
    rho = np.array([[0.6, 0.28], [0.28, 0.4]])
    top = np.linalg.eigh(rho)[1][:, -1]
    program = vdmec.apps.pca(rho, noise_bound=0.25, error=0.02, observable={"x": "X(q[0])"})
    estimates = vdmec.run(program, precision=0.1, seed=1, ideal=True)
    assert estimates["x"].ideal == pytest.approx(2 * top[0] * top[1], abs=0.02)
    assert "program as it was built" in " ".join(estimates.messages)


def test_a_large_program_still_gives_its_estimates(tmp_path):
    (file := tmp_path / "wide.qasm").write_text(TURN.replace("[1]", "[20]"))
    estimates = vdmec.run(file, input={"t": 0.0}, observable=Z, seed=1, ideal=True)
    found = estimates.to_dict()["results"]["z"]
    assert (found["value"], found["ideal"], found["held"]) == (1, None, None)
    assert "too large" in estimates.messages[-1]


def test_a_damaged_program_still_gives_its_estimates(saved):
    (saved.path / "program.json").write_text("{")
    estimates = vdmec.estimate(saved.path, counts(saved, 750), ideal=True)
    assert (estimates["z"].value, estimates["z"].ideal) == (pytest.approx(0.5), None)
    assert all(each in estimates.messages[-1] for each in ("not worked out", "program.json"))


def test_the_flag_is_true_or_false(saved):
    with pytest.raises(vdmec.InputError, match="'ideal' is True or False"):
        vdmec.run(saved, ideal="no")
