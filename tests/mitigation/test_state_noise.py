"""The noise of a state's own gates is corrected, or in the bound, or checked by the run."""

import warnings

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import SparsePauliOp, Statevector

import vdmec
from tests.mitigation.programs import STATE, evolution, noisy_means
from vdmec.simulator.noise import listed_noise


def deep(layers):
    """Return a state of two CX a layer, and its ⟨Z⟩ on the first qubit."""
    circuit = QuantumCircuit(3)
    for layer in range(layers):
        for first in range(2):
            circuit.ry(0.1 * np.sin(3 * layer + first), first)
            circuit.rx(0.05, first + 1)
            circuit.cx(first + 1, first)
    circuit.ry(0.3, 0)
    true = Statevector(circuit).expectation_value(SparsePauliOp("IIZ")).real
    assert layers > 20 or true > 0.6
    return vdmec.State.from_circuit(circuit), true


def pca(state, noise_bound, **options):
    return vdmec.apps.pca(state, noise_bound, 0.02, observable={"z": "Z(q[0])"}, **options)


def assert_covered(estimate, true):
    reach = 3 * estimate.stderr + estimate.bias_bound + estimate.noise_bound
    assert abs(estimate.value - true) <= reach


@pytest.mark.parametrize("mitigate", ["auto", "gadgets", "all", "readout", "none"])
def test_a_promise_that_needs_no_filter_leaves_no_noise_out(mitigate):
    state, true = deep(16)
    found = vdmec.run(pca(state, 0.01), target="ionq", budget=3000, mitigate=mitigate, noise=True)
    assert_covered(found["z"], true)
    assert any("--noise-bound" in message for message in found.messages)


def test_auto_corrects_a_state_that_the_device_takes_far_past_its_promise():
    program = pca(deep(12)[0], 0.03, filter="direct")
    assert vdmec.compile(program, target="ionq", budget=1e5).manifest.mitigate == "all"


def test_a_filter_whose_promise_holds_keeps_its_tight_bound():
    state, true = deep(12)
    bundle = vdmec.compile(pca(state, 0.1, filter="direct"), target="h2", accuracy=0.03)
    assert bundle.manifest.mitigate == "gadgets"
    assert not any("states' own gates" in message for message in bundle.manifest.cautions)
    found = vdmec.run(bundle, noise=True)
    assert_covered(found["z"], true)
    assert any("noise bound" in message for message in found.messages)


def test_the_bound_allows_for_states_that_are_left_as_they_are():
    state, true = deep(16)
    circuit = vdmec.Circuit(3).prepare(state, [0, 1, 2]).observe("z", "Z(q[0])")
    bundle = vdmec.compile(circuit, target="ionq", mitigate="gadgets")
    error = abs(noisy_means(bundle, listed_noise(bundle.target, 1.5))["z"] - true)
    assert 0.1 < error <= bundle.manifest.observables["z"].noise_bound


def test_auto_corrects_another_state_beside_a_filter():
    state, _ = deep(10)
    circuit = vdmec.Circuit(6).append(pca(STATE, 0.3, filter="direct"), [0, 1, 2])
    circuit.prepare(state, [3, 4, 5]).observe("other", "Z(q[3])")
    assert vdmec.compile(circuit, target="h2", budget=1e6).manifest.mitigate == "all"


JOBS = {
    "a broken promise": lambda: (pca(deep(16)[0], 0.01), {"budget": 500}),
    "a harmful filter": lambda: (pca(deep(1)[0], 0.1, filter="direct"), {}),
    "kept states": lambda: (evolution()[0], {"mitigate": "gadgets"}),
    "no mitigation": lambda: (evolution()[0], {}),
    "least shots": lambda: (evolution()[0], {"shots": 200}),
}


@pytest.mark.parametrize("job", JOBS)
def test_compile_and_the_quote_say_what_resources_warns_of(job, tmp_path):
    program, options = JOBS[job]()
    warned = vdmec.resources(program, target="ionq", **options).messages
    bundle = vdmec.compile(program, target="ionq", output=tmp_path / "b", **options)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        vdmec.submit(tmp_path / "b", dry_run=True)
    assert warned
    for said in (bundle.to_dict()["messages"], [str(each.message) for each in caught]):
        for message in warned:
            # The figures that follow may differ, as a report's come from a few circuits.
            assert any(message[:36] in each for each in said), message


def test_a_drift_past_the_bounds_reach_is_named():
    def messages(drift):
        return " ".join(vdmec.run(evolution()[0], target="ionq", noise=True, drift=drift).messages)

    assert "for drifts up to 1.5" in messages(4)
    assert "drifts" not in messages(1.5)


def test_a_logarithm_that_noise_could_take_to_zero_says_so():
    program = vdmec.apps.entropy(deep(40)[0], order=2)
    found = vdmec.run(program, target="ionq", noise=True, precision=0.003)
    assert found["entropy"].noise_bound is None
    assert any("'entropy' has no noise bound" in message for message in found.messages)


@pytest.mark.quick_cases("generic")
@pytest.mark.parametrize("target", ["generic", "ionq"])
def test_an_accuracy_with_no_plan_at_all_is_offered_one_that_can_be_had(target):
    with pytest.raises(vdmec.BudgetError, match="out of reach") as refusal:
        vdmec.resources(evolution()[0], target=target, accuracy=1e-9)
    offered = float(refusal.value.hint.split()[2].rstrip("."))
    assert vdmec.resources(evolution()[0], target=target, accuracy=offered).accuracy <= offered
