"""`--accuracy` and `--budget`: what the search keeps to, and what it says when it cannot."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest

import vdmec
from tests.backends.braket import samples as documents
from tests.cli.calling import call
from tests.mitigation.programs import evolution
from tests.reference import ROOT
from vdmec.targets.lookup import find_target

EVOLVE = ROOT / "examples" / "evolve.qasm"
PROGRAM = evolution(0.6)[0]


@pytest.mark.quick_cases("rigetti-150")
@pytest.mark.parametrize(("target", "most"), [("ionq", 2_000), ("rigetti", 150)])
def test_the_first_example_reaches_its_accuracy_within_its_price(target, most, tmp_path):
    flags = "--target", target, "--accuracy", "0.02", "--json"
    figures = json.loads(call("compile", EVOLVE, "-o", tmp_path / "b", *flags).stdout)
    quote = json.loads(call("submit", tmp_path / "b", "--dry-run", "--json").stdout)
    assert quote["cost_usd"] == pytest.approx(figures["price"])
    assert figures["price"] <= most
    assert figures["accuracy"] <= 0.02
    assert figures["noise_bound"] < 4 * 0.02


@pytest.mark.exhaustive
def test_short_runs_bring_the_tutorials_program_within_reach_on_rigetti_if_no_qubit_waits():
    program = ROOT / "examples" / "survive.qasm"
    with pytest.raises(vdmec.BudgetError, match="out of reach"):
        vdmec.compile(program, target="rigetti", accuracy=0.05, seed=1)
    timeless = replace(find_target("rigetti"), timing=None)
    bundle = vdmec.compile(program, target=timeless, accuracy=0.05, seed=1)
    assert bundle.to_dict()["accuracy"] <= 0.05
    # The state's eigenvalues are cos² and sin² of 0.45, and the time is 0.8.
    p = np.array([np.cos(0.45) ** 2, np.sin(0.45) ** 2])
    truth = p @ np.exp(-0.8j * p)
    found = vdmec.run(bundle, noise=True, seed=1)
    assert abs(found["re"].value + 1j * found["im"].value - truth) < 3 * 0.05


@pytest.mark.quick_cases("ionq-300")
@pytest.mark.parametrize(("target", "budget"), [("ionq", 300), ("rigetti", 12), ("h2", 700)])
def test_a_budget_is_spent_and_never_passed(target, budget):
    options = {"target": target, "epsilon": 0.01, "seed": 1}
    figures = vdmec.compile(PROGRAM, budget=budget, **options).to_dict()
    assert 0.9 * budget <= figures["price"] <= budget
    same = vdmec.compile(PROGRAM, accuracy=figures["accuracy"], **options).to_dict()
    assert same["price"] == pytest.approx(budget, rel=0.3)


@pytest.mark.exhaustive
def test_a_larger_budget_buys_more_where_the_fewest_shots_set_the_bill():
    # On IonQ a file at its fewest shots costs $8.30, so these pay for two files and for three.
    small, large = (
        vdmec.compile(PROGRAM, target="ionq", budget=budget, seed=1).to_dict()
        for budget in (17, 30)
    )
    assert 8.30 < small["price"] <= 17 < large["price"] <= 30
    assert large["accuracy"] < small["accuracy"]


@pytest.mark.exhaustive
def test_packing_is_kept_where_its_files_first_cost_more_than_the_budget():
    figures = vdmec.compile(EVOLVE, target="ionq", budget=150, seed=1).to_dict()
    unpacked = vdmec.compile(EVOLVE, target="ionq", budget=150, pack=False, seed=1).to_dict()
    assert figures["price"] <= 150
    assert figures["accuracy"] < 0.7 * unpacked["accuracy"]


def test_a_result_that_an_accuracy_leaves_out_is_named_before_money_is_spent():
    kept = vdmec.Circuit(2).h(0).ry(2.5, 1).observe("top", "X(q[0]) P0(q[1])")
    kept.observe("bottom", "P0(q[1])").ratio("r", "top", "bottom")
    with pytest.warns(vdmec.VdmecWarning, match="does not hold for 'r'.*size of 'bottom'"):
        bundle = vdmec.compile(kept, target="ionq", accuracy=0.05)
    with pytest.warns(vdmec.VdmecWarning, match="does not hold for 'r'"):
        vdmec.submit(bundle, dry_run=True)
    purity = vdmec.apps.entropy([[0.7, 0], [0, 0.3]], order=2)
    with pytest.warns(vdmec.VdmecWarning, match="does not hold for 'entropy'.*--kappa"):
        vdmec.resources(purity, accuracy=0.05)


def test_a_document_with_no_calibration_is_not_mitigated_in_silence(tmp_path):
    (path := tmp_path / "ionq.json").write_text(json.dumps(documents.ionq()))
    with pytest.warns(vdmec.VdmecWarning, match="has no calibration"):
        vdmec.compile(PROGRAM, device=path, mitigate="all")


@pytest.mark.exhaustive
def test_a_filter_that_is_too_noisy_points_to_the_direct_route():
    bell = vdmec.State.from_circuit(vdmec.Circuit(2).h(0).cx(0, 1))
    options = {"observable": {"xx": "X(q[0]) X(q[1])"}, "error": 0.02}
    with pytest.raises(vdmec.BudgetError, match="within reach if built with --filter direct"):
        vdmec.compile(vdmec.apps.pca(bell, 0.2, **options), target="ionq", accuracy=0.05)
    direct = vdmec.apps.pca(bell, 0.2, filter="direct", **options)
    assert vdmec.compile(direct, target="ionq", accuracy=0.05).to_dict()["accuracy"] <= 0.05


@pytest.mark.exhaustive
def test_the_longest_sweep_that_is_named_allows_for_what_the_search_may_change():
    curve, options = ROOT / "examples" / "curve.qasm", {"target": "ionq", "budget": 1_000}
    with pytest.raises(vdmec.BudgetError, match="fits up to") as refused:
        vdmec.compile(curve, sweep={"t": range(9)}, **options)
    last = int(re.search(r"fits up to t = (\d+)", str(refused.value))[1])
    assert vdmec.compile(curve, sweep={"t": range(last + 1)}, **options).to_dict()["price"] <= 1_000
    with pytest.raises(vdmec.BudgetError, match="fits up to"):
        vdmec.compile(curve, sweep={"t": range(last + 2)}, **options)


def test_an_option_that_is_given_is_held_fixed():
    given = {"epsilon": 0.002, "overhead": 1.5, "method": "signed-lmr", "mitigate": "readout"}
    figures = vdmec.compile(PROGRAM, target="h2", accuracy=0.03, pack=False, **given).to_dict()
    assert (figures["method"], figures["mitigate"]) == ("signed-lmr", "readout")
    assert figures["bias_bound"] <= 0.002
    assert figures["overhead"] <= 1.5
    assert figures["side_by_side"]["max"] == 1


@pytest.mark.exhaustive
def test_an_accuracy_out_of_reach_gets_one_that_can_be_had_at_its_price():
    options = {"target": "ionq", "overhead": 2.0, "seed": 1}
    with pytest.raises(vdmec.BudgetError, match="out of reach") as refused:
        vdmec.compile(PROGRAM, accuracy=1e-4, **options)
    best, price = re.search(r"is about ([\d.]+), for \$([\d,]+)", str(refused.value)).groups()
    figures = vdmec.compile(PROGRAM, accuracy=float(best), **options).to_dict()
    assert figures["price"] == pytest.approx(float(price.replace(",", "")), rel=0.01)


def test_no_accuracy_is_offered_that_is_as_large_as_the_result():
    plus = vdmec.State.from_matrix([[0.9, 0.1], [0.1, 0.1]])
    circuit = vdmec.Circuit(1).h(0).dme(plus, 25.0, [0]).observe("x", "X(q[0])")
    with pytest.raises(vdmec.BudgetError, match="No accuracy that is of use"):
        vdmec.compile(circuit, target="h2", accuracy=0.01, method="vdme")


@pytest.mark.exhaustive
def test_no_accuracy_is_offered_that_is_as_large_as_a_ratio():
    solver = vdmec.apps.solve([[2, 1], [1, 2]], [1, 0], observable={"z": "Z(q[0])"})
    with pytest.raises(vdmec.BudgetError, match="No accuracy that is of use"):
        vdmec.compile(solver, target="h2", accuracy=0.01)


def test_a_budget_out_of_reach_gets_the_least_that_will_do():
    options = {"target": "ionq", "epsilon": 0.01, "seed": 1}
    with pytest.raises(vdmec.BudgetError, match="costs as little as") as refused:
        vdmec.compile(PROGRAM, budget=1, **options)
    least = float(re.search(r"--budget ([\d.]+)", str(refused.value))[1])
    assert 8.30 <= vdmec.compile(PROGRAM, budget=least, **options).to_dict()["price"] <= least


def test_with_no_noise_and_no_price_the_search_counts_work():
    def work(bundle):
        return sum(entry.shots * entry.two_qubit_gates for entry in bundle.circuits)

    searched, plain = (vdmec.compile(PROGRAM, **{k: 0.01}) for k in ("accuracy", "precision"))
    assert work(searched) < work(plain)
    assert searched.to_dict()["accuracy"] <= 0.01
    assert searched.to_dict()["noise_bound"] is None


def test_a_device_with_no_calibration_gets_a_message():
    blind = replace(find_target("ionq"), one_qubit_error=None, two_qubit_error=None)
    with pytest.warns(vdmec.VdmecWarning, match="has no calibration"):
        assert vdmec.compile(PROGRAM, target=blind, accuracy=0.05).to_dict()["noise_bound"] is None
    with pytest.raises(vdmec.InputError, match="lists no error rates"):
        vdmec.compile(PROGRAM, target=blind, mitigate="all")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"accuracy": 0.1, "budget": 5}, "--accuracy and --budget each set the other"),
        ({"accuracy": 0.1, "shots": 500}, "--accuracy and --shots"),
        ({"budget": 9, "precision": 0.1}, "--budget and --precision"),
        ({"accuracy": 0}, "--accuracy must be a number"),
        ({"accuracy": float("nan")}, "--accuracy must be a number"),
        ({"budget": True}, "--budget must be a number"),
        ({"budget": 100, "target": "sv1"}, "has no price"),
        ({"mitigate": "readuot"}, "Did you mean 'readout'"),
        ({"pack": "no"}, "True or False"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(vdmec.InputError, match=message):
        vdmec.compile(PROGRAM, **{"target": "ionq", **options})


def test_given_shots_are_all_the_shots_of_a_mitigated_job():
    bundle = vdmec.compile(PROGRAM, target="rigetti", mitigate="all", shots=20_000, seed=1)
    assert sum(entry.shots for entry in bundle.circuits) == 20_000


def test_a_states_noise_is_drawn_or_purified_whichever_costs_less():
    from qiskit import QuantumCircuit
    from qiskit_aer.noise import depolarizing_error

    copy = QuantumCircuit(1)
    copy.ry(0.8, 0)
    copy.append(depolarizing_error(0.3, 1), [0])
    state = vdmec.State.from_circuit(copy)
    short, long = (
        vdmec.compile(
            vdmec.Circuit(1).h(0).dme(state, time, 0), target="ionq", precision=0.1, seed=1
        )
        for time in (1.0, 2.0)
    )
    # Each of IonQ's circuits has its least shots, but a purified copy takes three qubits.
    assert all(entry.qubits >= 3 * entry.copies and not entry.draws for entry in short.circuits)
    assert all(entry.qubits <= 1 + entry.copies for entry in long.circuits)
    assert vdmec.verify(short).ok


def test_fewest_toffolis_is_no_more_than_any_methods():
    report = vdmec.resources(evolution(1.0)[0], minimize="toffolis")

    def cost(each):
        return each.overhead**2 * each.logical.toffolis.mean

    assert cost(report) == min(map(cost, report.methods.values()))
