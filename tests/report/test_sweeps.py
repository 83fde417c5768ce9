import csv
import json
import math

import numpy as np
import pytest

import vdmec
from tests.reference import ROOT
from tests.report.programs import EVOLVE, PSI, RHO, node, run
from vdmec import Circuit, State, apps
from vdmec.report.render import sweep_series as series

TOP = State.from_matrix(np.diag([0.85, 0.15]))
ZERO, PLUS = np.array([1, 0]), np.array([1, 1]) / math.sqrt(2)
TILTED = np.array([0.8, 0.6])
OLDER = ROOT / "tests/apps/format_1/pca_hybrid.json"

#: For each application, how to build it, an argument, its first value and the one to sweep to.
APPLICATIONS = {
    "pca": (lambda **v: apps.pca(TOP, 0.2, observable={"x": "X(q[0])"}, **v), "error", 0.1, 0.05),
    "pca-bound": (lambda **v: apps.pca(TOP, error=0.1, **v), "noise_bound", 0.2, 0.25),
    "entropy": (lambda **v: apps.entropy(State.opaque(1), error=0.2, **v), "kappa", 2, 3),
    "evolve": (lambda **v: apps.evolve(hamiltonian="X(q[0])", **v), "time", 0.1, 0.3),
    "fourier": (lambda **v: apps.fourier(math.exp, RHO, **v), "error", 0.2, 0.1),
    "solve": (lambda **v: apps.solve([[1, 0], [0, 1.2]], PSI, error=0.2, **v), "kappa", 1.3, 1.5),
    "emulate": (
        lambda **v: apps.emulate(
            [(ZERO, PLUS), (TILTED, [0.2 * 0.5**0.5, 1.4 * 0.5**0.5])], ZERO, **v
        ),
        "rounds",
        2,
        1,
    ),
}


def figures(report):
    """Return the JSON to ten digits: a function is saved as a series that equals it to rounding."""
    text = json.dumps(report.to_dict())
    return json.loads(text, parse_float=lambda number: float(f"{float(number):.9e}"))


@pytest.mark.quick_cases("pca", "pca-bound", "entropy", "evolve", "fourier")
@pytest.mark.parametrize("name", APPLICATIONS)
def test_a_swept_point_is_the_report_of_the_program_built_at_that_value(name):
    build, argument, first, value = APPLICATIONS[name]
    swept = vdmec.resources(build(**{argument: first}), sweep={f"app.{argument}": [value]})
    (point,) = figures(swept)["sweep"]["points"]
    alone = figures(vdmec.resources(build(**{argument: value})))
    assert point["methods"] == alone["methods"] != figures(swept)["methods"]
    assert point["chosen"].items() <= alone.items()
    assert f"{argument}={value}" in point["chosen"]["application"]


def read_csv(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_the_bias_is_the_whole_bound_in_every_row_and_file(tmp_path):
    program = apps.pca(TOP, 0.2, 0.05, observable={"z": "Z(q[0])"})
    report = vdmec.resources(program, csv=tmp_path / "rows.csv")
    assert report.bias_bound == report.results["z"] == report.methods[report.method].bias_bound
    for row in read_csv(tmp_path / "rows.csv"):
        lowering, own = float(row["lowering_error"]), float(row["application_error"])
        # The ratio's bottom is under 1, so it magnifies the lowering's error.
        assert float(row["bias_bound"]) > own + lowering >= own == 0.05
        assert row["application"].startswith("pca(rho, noise_bound=0.2, error=0.05")
    assert f"{report.bias_bound:.3g}: 0.05 from the application" in str(report)


def test_a_ratio_that_the_lowering_may_swamp_claims_nothing():
    report = vdmec.resources(apps.pca(TOP, 0.2, 0.05), method="lmr", epsilon=1.5)
    assert report.results["q[0]"] is None
    assert report.bias_bound >= 2
    assert "Lower --epsilon" in report.messages[-1]


def test_every_route_keeps_the_whole_error_that_it_is_plotted_at():
    program = apps.pca(TOP, 0.2, 0.1, observable={"z": "3 Z(q[0])"})
    sweep = vdmec.resources(program, sweep="bias_bound=0.2").sweep
    (point,) = sweep.points
    assert {"hybrid", "coherent", "distillation"} <= set(series.names_of(sweep))
    for route, cost in point.routes.items():
        assert f"filter={route}" in cost.application
        assert 0.03 < cost.bias_bound <= 0.2
    hybrid = point.routes["hybrid"]
    built = apps.pca(TOP, 0.2, 0.2 / 3 / 2, observable={"z": "3 Z(q[0])"})
    assert hybrid.copies == vdmec.resources(built, epsilon=hybrid.budgets["epsilon"]).copies


def test_a_point_that_cannot_be_built_is_a_gap_with_its_reason(tmp_path):
    files = {"csv": tmp_path / "a.csv", "plot": tmp_path / "a.svg", "latex": tmp_path / "a.tex"}
    report = vdmec.resources(apps.pca(TOP, 0.2, 0.1), sweep="app.noise_bound=0.1,0.2", **files)
    broken, sound = report.sweep.points
    assert "breaks the promise" in broken.gap
    assert (broken.methods, sound.gap, sound.methods) == ({}, None, report.methods)
    assert read_csv(files["csv"])[0]["gap"] == broken.gap
    assert f"No figure at 0.1: {broken.gap}" in str(report)


def test_a_sweep_that_is_all_gaps_still_gives_the_report(tmp_path):
    report = vdmec.resources(apps.pca(TOP, 0.2, 0.1), sweep="app.error=0", plot=tmp_path / "a.svg")
    assert "No figure at 0:" in str(report)


def test_an_older_program_says_that_only_epsilon_varies():
    report = vdmec.resources(OLDER, sweep="epsilon=0.01")
    assert "Only the lowering's ε varies" in report.sweep.scope in str(report)
    assert vdmec.resources(EVOLVE, sweep="epsilon=0.01").sweep.scope is None
    with pytest.raises(vdmec.InputError, match="vdmec build"):
        vdmec.resources(OLDER, sweep="app.error")


def two_nodes(size):
    rho = State.opaque(size)
    circuit = Circuit(2 * size + 1).h(2 * size).dme(rho, 0.2, range(size))
    return circuit.dme(rho, 0.3, range(size, 2 * size), controls=[2 * size])


@pytest.mark.parametrize(
    "build",
    [two_nodes, lambda n: apps.pca(State.opaque(n), 0.2, 0.1, filter="distillation")],
    ids=["plain", "application"],
)
def test_a_sweep_of_the_size_is_the_program_written_for_each_size(build):
    for point in vdmec.resources(build(2), sweep="qubits=1,3").sweep.points:
        assert point.methods == vdmec.resources(build(int(point.value))).methods


def test_a_size_that_leaves_out_a_qubit_of_a_result_is_a_gap():
    circuit = node(0.2, State.opaque(3)).observe("z", "Z(q[1])")
    small, enough = vdmec.resources(circuit, sweep="qubits=1:2:2").sweep.points
    assert "needs q[1]" in small.gap
    assert enough.chosen.logical.qubits == 5


def test_a_range_has_both_ends_and_even_steps():
    sweep = vdmec.resources(node(0.1), sweep="overhead=1.1:1.4:4").sweep
    assert [point.value for point in sweep.points] == [1.1, 1.2, 1.3, 1.4]


def test_a_method_that_fell_back_is_named_and_drawn_once():
    sweep = vdmec.resources(Circuit(2).dme(RHO, 0.5, 0, z_qubit=1), sweep="overhead=2,3").sweep
    assert "fitted-lmr falls back on signed-lmr at every value." in series.notes(sweep)
    for panel in series.look_of(sweep).panels:
        drawn = [curve.names for curve in series.curves(sweep.points, sweep.methods, panel)]
        assert ("signed-lmr", "fitted-lmr") in drawn


@pytest.mark.parametrize(
    ("sweep", "message"),
    [
        ("qubits", "this program has none"),
        ("app.error", "vdmec build"),
        ("overhead=1:2", "START:STOP:COUNT"),
        ("overhead=1:inf:3", "finite ends"),
        ("overhead=1:2:1", "at least 2"),
        ("overhead=1:2:1e30", "more than 200"),
    ],
)
def test_a_sweep_that_the_program_cannot_have_is_refused(sweep, message):
    done = run(EVOLVE, "--sweep", sweep)
    assert done.exit_code == 2
    assert message in done.stderr


@pytest.mark.parametrize(
    ("sweep", "message"),
    [
        ("app.kapa", "Did you mean 'app.kappa'"),
        ("qubits=1.5", "whole"),
        ("app.error=nan", "finite"),
    ],
)
def test_a_slip_in_an_applications_sweep_is_refused(sweep, message):
    with pytest.raises(vdmec.InputError, match=message):
        vdmec.resources(apps.entropy(State.opaque(1), 2, 0.2), sweep=sweep)
