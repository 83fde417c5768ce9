"""The paper's main use: a noisy circuit in, and the clean state's value out."""

import pytest

import vdmec
from vdmec import State, apps


def from_qiskit():
    qiskit, noise = pytest.importorskip("qiskit"), pytest.importorskip("qiskit_aer.noise")
    circuit = qiskit.QuantumCircuit(2)
    circuit.h(0)
    circuit.cx(0, 1)
    circuit.append(noise.depolarizing_error(0.2, 2), [0, 1])
    return circuit


def from_braket():
    circuits = pytest.importorskip("braket.circuits")
    return circuits.Circuit().h(0).cnot(0, 1).two_qubit_depolarizing(0, 1, 0.2)


# Aer's 20% is the chance of the even mixture, and Braket's the chance of one of 15 errors.
@pytest.mark.parametrize(
    ("circuit", "noise_bound", "unfiltered"),
    [(from_qiskit, 0.15, 0.8), (from_braket, 0.2, 1 - 0.2 * 16 / 15)],
)
def test_a_depolarised_bell_pair_is_filtered_within_ionqs_qubits(circuit, noise_bound, unfiltered):
    state, xx = State.from_circuit(circuit()), {"xx": "X(q[0]) X(q[1])"}
    plain = vdmec.verify(vdmec.Circuit(2).prepare(state, [0, 1]), observable=xx)
    assert plain["xx"].ideal == pytest.approx(unfiltered)
    program = apps.pca(state, noise_bound, 0.02, filter="direct", observable=xx)
    assert vdmec.resources(program, target="ionq").misfit is None
    assert vdmec.verify(program, target="ionq")["xx"].lowered == pytest.approx(1, abs=0.02)
    found = vdmec.run(program, target="ionq", circuits=100, precision=0.02, seed=1)["xx"]
    assert abs(found.value - 1) <= found.bias_bound + 3 * found.stderr
