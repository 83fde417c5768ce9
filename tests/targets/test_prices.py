import json
import math

import pytest

import vdmec
from tests.reference import ROOT
from vdmec.targets.lookup import find_target
from vdmec.targets.prices import Order, billed_operations, job_price

EVOLVE = ROOT / "examples" / "evolve.qasm"


def price(name, shots):
    return job_price(find_target(name), [Order(shots, billed_operations(30, 12, 3, 10, 1))])


def test_prices_follow_the_vendors_formulas():
    assert price("ionq", 100) == price("ionq", 7) == pytest.approx(8.30)
    assert price("ionq", 5_001) == pytest.approx(0.60 + 400.08)
    assert price("rigetti", 1_000) == pytest.approx(0.725)
    assert price("h2", 500) == price("helios", 500) == pytest.approx(5 + 500 * 220 / 5_000)
    assert price("helios", 11_650) == pytest.approx(10 + 11_650 * 220 / 5_000)
    assert price("generic", 100) is price("sv1", 100) is None


@pytest.mark.quick_cases("options0-ionq", "options0-rigetti")
@pytest.mark.parametrize("target", ["ionq", "rigetti"])
@pytest.mark.parametrize("options", [{"shots": 300}, {"shots": 12_345}, {"precision": 0.02}])
def test_compile_resources_and_the_quote_give_one_price(target, options):
    bundle = vdmec.compile(EVOLVE, target=target, seed=1, **options)
    quote = vdmec.submit(bundle, dry_run=True).cost_usd
    assert bundle.to_dict()["price"] == pytest.approx(quote)
    assert vdmec.resources(EVOLVE, target=target, **options).price == pytest.approx(quote)


def test_it_is_said_when_the_least_shots_raise_the_total():
    figures = vdmec.compile(EVOLVE, target="ionq", shots=300, seed=1).to_dict()
    assert figures["price"] == pytest.approx(figures["circuits"] * 8.30)
    said = f"raises the shots from 300 to {100 * figures['circuits']:,}"
    assert said in " ".join(figures["messages"])
    assert said in " ".join(vdmec.resources(EVOLVE, target="ionq", shots=300).messages)
    assert "raises" not in str(vdmec.compile(EVOLVE, target="ionq", seed=1))


@pytest.mark.parametrize(("target", "gate"), [("h2", "ZZPhase"), ("h2-tk2", "TK2")])
def test_a_quantinuum_job_has_one_kind_of_gate_and_pays_for_no_rz(target, gate):
    bundle = vdmec.compile(EVOLVE, target=target, seed=1)
    billed = {"Rz": 0, "PhasedX": 1, gate: 10, "Reset": 5, "Measure": 5}
    total = 0
    for index, entry in enumerate(bundle.circuits):
        document = json.loads(bundle.text(index))
        operations = sum(billed[command["op"]["type"]] for command in document["commands"])
        operations += 5 * len(document["qubits"])
        total += 5 * math.ceil(entry.shots / 10_000) + entry.shots * operations / 5_000
    assert bundle.to_dict()["price"] == pytest.approx(total)


def test_a_simulators_braket_circuits_measure_every_qubit_and_still_give_the_result():
    from braket.devices import LocalSimulator

    bundle = vdmec.compile(vdmec.Circuit(3).x(2).cx(2, 1).observe("z", "Z(q[1])"), target="sv1")
    results = [LocalSimulator().run(each, shots=9).result() for each in bundle.to_braket()]
    assert sorted(results[0].measured_qubits) == list(range(bundle.circuits[0].qubits)) == [0, 1]
    assert bundle.estimate(results)["z"].value == -1
