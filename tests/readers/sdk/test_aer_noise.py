import numpy as np
import pytest
from qiskit import QuantumCircuit, qpy, transpile
from qiskit.circuit import Instruction
from qiskit.circuit.library import XGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Kraus, Pauli, random_unitary
from qiskit_aer import noise

import vdmec
from tests.readers.noisy import aer_density, assert_is, random_kraus, two_qubit_gates
from vdmec import InputError, State, VdmecWarning
from vdmec.ir.nodes import Choice, Repeat

RELAX = noise.thermal_relaxation_error(50, 70, 5)
OTHER = noise.thermal_relaxation_error(80, 30, 5, 0.1)
MIXED_UP = np.array([[1, 1j], [1j, 1]]) / np.sqrt(2) @ [[0.8, 0], [0, 0.6]]
DEPOLARISE = noise.depolarizing_error(0.1, 2)
# Each error, with the qubits that it may discard and the two-qubit gates that it may take.
ERRORS = {
    "depolarising": (noise.depolarizing_error(0.2, 1), 0, 0),
    "depolarising three": (noise.depolarizing_error(0.2, 3), 0, 0),
    "strings": (noise.pauli_error([("XZ", 0.1), ("YI", 0.2), ("ZZ", 0.3), ("II", 0.4)]), 0, 0),
    "composed": (noise.pauli_error([("XZ", 0.1), ("IY", 0.9)]).compose(DEPOLARISE), 0, 0),
    "listed": (noise.PauliError(["IXY", "ZII", "III"], [0.1, 0.2, 0.7]), 0, 0),
    "lindblad": (noise.PauliLindbladError(["XZ", "IY"], [0.1, 0.3]), 0, 0),
    "phase damping": (noise.phase_damping_error(0.3), 0, 0),
    "paulis as kraus": (
        Kraus([a * np.eye(4) + b * Pauli("XY").to_matrix() for a, b in MIXED_UP]),
        0,
        0,
    ),
    "damping": (noise.amplitude_damping_error(0.3), 1, 2),
    "full damping": (noise.amplitude_damping_error(1), 1, 2),
    "warm damping": (noise.amplitude_damping_error(0.3, 0.2), 1, 2),
    "both dampings": (noise.phase_amplitude_damping_error(0.2, 0.3, 0.1), 1, 2),
    "relaxation": (RELAX, 1, 2),
    "warm relaxation": (OTHER, 1, 2),
    "reset": (noise.reset_error(0.1, 0.2), 1, 2),
    "product": (RELAX.tensor(noise.pauli_error([("X", 0.1), ("I", 0.9)])), 1, 2),
    "device": (DEPOLARISE.compose(RELAX.expand(OTHER)), 2, 4),
    "device reversed": (RELAX.expand(OTHER).compose(DEPOLARISE), 2, 4),
    "coherent": (noise.coherent_unitary_error(random_unitary(4, seed=1)), 0, 3),
    "unitaries": (
        noise.mixed_unitary_error([(random_unitary(2, seed=2).data, 0.3), (np.eye(2), 0.7)]),
        1,
        2,
    ),
    "two operators": (Kraus(random_kraus(0, 1, 2)), 1, 2),
    "six operators": (Kraus(random_kraus(1, 1, 6)), 2, 9),
    "on two qubits": (noise.kraus_error(random_kraus(2, 2, 3)), 2, 60),
}


def entangled():
    circuit = QuantumCircuit(3)
    for qubit in range(3):
        circuit.u(0.4 + qubit, 0.7 * qubit, 0.3, qubit)
    circuit.cx(0, 1)
    circuit.cx(1, 2)
    circuit.rx(0.5, 0)
    return circuit


def bell():
    circuit = QuantumCircuit(2)
    circuit.h(0)
    circuit.cx(0, 1)
    return circuit


def model_of(error, *names):
    model = noise.NoiseModel()
    model.add_all_qubit_quantum_error(error, list(names))
    return model


@pytest.mark.parametrize("name", ERRORS)
def test_each_error_gives_aers_density_matrix_within_its_cost(name):
    error, env, gates = ERRORS[name]
    circuit = entangled()
    circuit.append(error, [2, 0, 1][: error.num_qubits])
    circuit.ry(0.3, 2)
    state = State.from_circuit(circuit)
    assert_is(state, aer_density(circuit))
    assert state.env == env
    assert two_qubit_gates(state) - 2 <= gates


def test_pauli_noise_is_a_choice_weighted_by_its_probabilities():
    circuit = bell()
    circuit.append(Kraus([np.sqrt(0.9) * np.eye(2), np.sqrt(0.1) * Pauli("Y").to_matrix()]), [1])
    choice = State.from_circuit(circuit).body[-1]
    found = {tuple((g.name, *g.qubits) for g in b.body): b.weight for b in choice.branches}
    assert found == pytest.approx({(): 0.9, (("y", 1),): 0.1})


def test_a_wide_noisy_circuit_is_read_with_no_matrix():
    circuit = QuantumCircuit(200)
    for qubit in range(199):
        circuit.cx(qubit, qubit + 1)
    circuit.append(noise.pauli_error([("XZ" * 100, 0.1), ("I" * 200, 0.9)]), range(200))
    state = State.from_circuit(circuit, noise_model=model_of(DEPOLARISE, "cx"))
    assert (state.size, state.env) == (200, 0)
    assert sum(isinstance(node, Choice) for node in state.body) == 200


def test_a_model_goes_by_name_label_and_qubits_as_in_aer():
    circuit = entangled()
    circuit.append(XGate(label="slow"), [1])
    circuit.append(XGate(label="unknown"), [2])
    circuit.x(0)
    circuit.cx(1, 0)
    circuit.reset(2)
    circuit.delay(10, 1)
    circuit.unitary(random_unitary(4, seed=3), [2, 0], label="box")
    circuit.unitary(random_unitary(2, seed=4), [1])
    circuit.ccx(0, 1, 2)
    circuit.barrier()
    circuit.append(RELAX, [0])
    model = model_of(noise.depolarizing_error(0.1, 1), "x", "reset", "delay", "unitary")
    model.add_all_qubit_quantum_error(noise.amplitude_damping_error(0.4), ["slow", "box"])
    model.add_all_qubit_quantum_error(noise.pauli_error([("XI", 0.2), ("II", 0.8)]), "cx")
    model.add_quantum_error(RELAX.tensor(OTHER), "cx", [1, 0], warnings=False)
    assert_is(State.from_circuit(circuit, noise_model=model), aer_density(circuit, model))


def test_a_model_reaches_into_a_loop_which_stays_rolled():
    circuit, written = entangled(), entangled()
    with circuit.for_loop(range(3)):
        circuit.cx(0, 2)
        circuit.t(2)
    for _ in range(3):
        written.cx(0, 2)
        written.t(2)
    model = model_of(noise.depolarizing_error(0.1, 1), "t")
    state = State.from_circuit(circuit, noise_model=model)
    assert_is(state, aer_density(written, model))
    assert isinstance(state.body[-1], Repeat)


def test_a_backends_model_applies_to_a_transpiled_circuit_and_to_its_delays():
    backend = GenericBackendV2(4, seed=1)
    model = noise.NoiseModel.from_backend(backend)
    circuit = bell()
    circuit.delay(90_000, 0)
    circuit = transpile(circuit, backend, initial_layout=[3, 1], scheduling_method="alap")
    expected = aer_density(circuit, model, [3, 1])
    assert expected[0, 3].real < 0.49
    measured = QuantumCircuit(4, 2).compose(circuit)
    measured.measure([3, 1], [0, 1])
    measured.delay(1000, 3)
    with pytest.warns(VdmecWarning, match="readout are left out"):
        state = State.from_circuit(measured, noise_model=model, measured=True)
    assert_is(state, expected)


def test_noise_that_cannot_reach_the_state_takes_no_qubit():
    circuit = entangled()
    circuit.append(RELAX, [2])
    state = State.from_circuit(circuit, env=1)
    assert state.env == 1
    assert_is(state, aer_density(circuit, qubits=[0, 1]))


def test_kraus_operators_survive_a_qpy_file(tmp_path):
    circuit = entangled()
    circuit.append(Kraus(random_kraus(5, 2, 2)), [2, 1])
    with (path := tmp_path / "noisy.qpy").open("wb") as file:
        qpy.dump(circuit, file)
    assert_is(State.from_file(path), aer_density(circuit))


def test_a_model_that_touches_nothing_is_warned_of():
    with pytest.warns(VdmecWarning, match="adds no noise to this circuit.* sx"):
        State.from_circuit(bell(), noise_model=model_of(RELAX, "sx"))


def test_what_a_model_cannot_be_applied_to_is_refused():
    model, boxed = model_of(DEPOLARISE, "cx"), QuantumCircuit(2)
    boxed.append(bell().to_gate(), [0, 1])
    with pytest.raises(InputError, match=r"Instruction 0 .*Aer does not run"):
        State.from_circuit(boxed, noise_model=model)
    with pytest.raises(InputError, match="is for a Qiskit circuit"):
        State.from_circuit("qubit q; h q;", noise_model=model)
    with pytest.raises(InputError, match="takes a NoiseModel"):
        State.from_circuit(bell(), noise_model=DEPOLARISE)


def test_bad_noise_is_refused_with_its_instruction():
    lossy, circuit = bell(), bell()
    lossy.append(Instruction("kraus", 1, 0, [0.9 * np.eye(2)]), [0])
    with pytest.raises(InputError, match=r"Instruction 2 \(kraus\).*not trace-preserving"):
        State.from_circuit(lossy)
    circuit.append(RELAX, [0])
    with pytest.raises(InputError, match=r"Instruction 2 .*promised pure"):
        State.from_circuit(circuit, pure=True)
    with pytest.raises(InputError, match=r"Instruction 1 \(cx\).*promised pure"):
        State.from_circuit(bell(), pure=True, noise_model=model_of(DEPOLARISE, "cx"))
    with pytest.raises(InputError, match=r"Instruction 2 .*only in the circuit of a state"):
        vdmec.load(circuit)
