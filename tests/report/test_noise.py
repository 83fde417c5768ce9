import csv
from dataclasses import replace

import numpy as np
import pytest

import vdmec
from benchmarks.forecasts import CASES, outcome
from tests.report.programs import EVOLVE, RHO, node
from vdmec import Circuit, State, apps
from vdmec.report import device_costs as devices
from vdmec.report.render import noise_tables, plots
from vdmec.targets.lookup import find_target

XX = {"xx": "X(q[0]) X(q[1])"}
BELL = Circuit(2).h(0).cx(0, 1)


@pytest.fixture(scope="module")
def searched(tmp_path_factory):
    folder = tmp_path_factory.mktemp("searched")
    files = {"csv": folder / "a.csv", "latex": folder / "a.tex"}
    return vdmec.resources(EVOLVE, target="ionq", accuracy=0.05, **files), files


def test_a_search_shows_what_it_chose_and_where_the_error_comes_from(searched):
    report, files = searched
    error = report.expected_error
    assert report.goal == {"accuracy": 0.05}
    for text in (str(report), files["latex"].read_text()):
        assert f"epsilon {report.budgets['epsilon']:.3g}" in text
        assert f"bias {error.bias:.2g}, noise {error.noise:.2g}" in text
        assert "circuits share a shot" in text
    with files["csv"].open(newline="") as file:
        row = next(row for row in csv.DictReader(file) if row["name"] == report.method)
    assert (float(row["price"]), float(row["noise_bound"])) == (report.price, report.noise_bound)


@pytest.mark.exhaustive
def test_a_plain_job_on_a_device_is_told_how_to_price_the_right_answer():
    messages = vdmec.resources(EVOLVE, target="ionq", precision=0.025).messages
    assert "'vdmec resources' with --accuracy 0.05 gives a price." in " ".join(messages)
    bundle = vdmec.compile(EVOLVE, target="ionq", accuracy=0.05, seed=1).to_dict()
    report = vdmec.resources(EVOLVE, target="ionq", accuracy=0.05)
    assert report.price == pytest.approx(bundle["price"], rel=0.1)


@pytest.mark.quick_cases("evolve.qasm-ionq", "direct filter-ionq", "post-selection-h2")
@pytest.mark.parametrize(
    "case", CASES, ids=lambda c: "-".join(map(str, (c.name, *c.options.values())))
)
def test_the_forecast_is_near_the_simulated_error_or_is_an_upper_bound(case):
    found = outcome(case, devices=3, runs=8)
    assert found.holds, found


def test_a_report_gives_one_figure_for_a_filters_error():
    report = filtered(BELL, 0.15, "ionq", filter="hybrid")
    assert report.filtering.filtered_error == report.accuracy
    assert "an upper bound of about" in str(report)


@pytest.mark.exhaustive
def test_the_page_has_the_price_that_each_accuracy_gives_on_each_device(tmp_path, monkeypatch):
    monkeypatch.setattr(devices, "TARGETS", [find_target("ionq")])
    monkeypatch.setattr(plots, "curve_svgs", lambda *_: [])
    report = vdmec.resources(node(0.3), accuracy=0.05, html=tmp_path / "page.html")
    ((name, curve),) = report.prices.items()
    assert [offer.accuracy for offer in curve.offers] == [0.2, 0.1, 0.05, 0.025]
    for offer in curve.offers[1:3]:
        assert offer.price == vdmec.resources(node(0.3), target=name, accuracy=offer.accuracy).price
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert all(cell in page for cell in noise_tables.prices(report).rows[0])


def filtered(circuit, bound, target, observable=XX, **options):
    program = apps.pca(State.from_circuit(circuit), bound, 0.02, observable=observable, **options)
    return vdmec.resources(program, target=target)


@pytest.mark.parametrize("route", ["direct", "hybrid", "coherent"])
def test_filtering_a_plain_bell_circuit_on_ionq_would_do_harm(route):
    report = filtered(BELL, 0.15, "ionq", filter=route)
    assert report.filtering.filtered_error > 2 * report.filtering.unfiltered_error
    assert "Filtering would do harm" in report.messages[-1]
    assert "no filter" in str(report)


def deep(gates):
    circuit = Circuit(3)
    for k in range(gates):
        circuit.ry(0.3 + k, k % 2).cx(k % 2, k % 2 + 1)
    return circuit


def test_filtering_a_deep_circuit_pays_and_its_gates_suggest_the_bound():
    timeless = replace(find_target("h2"), timing=None)
    report = filtered(deep(100), 0.05, timeless, filter="direct")
    found, error = report.filtering, timeless.two_qubit_error
    again = filtered(deep(100), found.suggested_noise_bound, timeless, filter="direct").filtering
    assert again.filtered_error < again.unfiltered_error / 2
    # Some error strikes one of the hundred CX, at 1.5 times the listed rate.
    least = 1 - (1 - 1.5 * 1.25 * error) ** 100
    assert least < found.suggested_noise_bound < 1.3 * least
    assert report.messages[-1].endswith(f"--noise-bound {found.suggested_noise_bound:g}.")
    assert "harm" not in str(report)


def test_the_waits_inside_a_copy_count_towards_the_suggested_bound():
    target = find_target("h2")
    found = filtered(deep(100), 0.05, target, filter="direct").filtering
    least = (
        1 - (1 - 1.5 * (1.25 * target.two_qubit_error + 4.5 * target.timing.memory_error)) ** 100
    )
    assert least < found.suggested_noise_bound < 1.3 * least


def test_a_states_own_mixing_counts_against_the_unfiltered_circuit():
    program = apps.pca(np.diag([0.8, 0.2]), 0.25, 0.02, filter="direct")
    found = vdmec.resources(program, target="h2").filtering
    # Z is 0.6 in the state, and 1 in its top eigenvector.
    assert 0.3 < found.unfiltered_error < 0.45
    assert 0.2 < found.suggested_noise_bound <= 0.21
    assert vdmec.resources(program).filtering is None


@pytest.mark.exhaustive
def test_a_curve_is_one_bundle_beside_each_points_own_cost():
    def at(t):
        return Circuit(1).h(0).dme(RHO, t, 0)

    times = [0.2, 0.4, 0.6]
    report = vdmec.resources(at, sweep={"t": times}, target="ionq")
    sweep, alone = report.to_dict()["sweep"], [vdmec.resources(at(t), target="ionq") for t in times]
    assert (sweep["name"], sweep["values"]) == ("t", times)
    assert [p["chosen"]["copies"]["mean"] for p in sweep["points"]] == [
        a.copies.mean for a in alone
    ]
    assert sweep["apart"]["price"] == pytest.approx(sum(each.price for each in alone))
    bundle = vdmec.compile(at, sweep={"t": times}, target="ionq", seed=1).to_dict()
    assert report.price == pytest.approx(bundle["price"], rel=0.05)
    assert "as a curve of 3 points" in str(report)
