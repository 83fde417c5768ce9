"""The SDKs' own density matrices, with the first qubit as the most significant index."""

import numpy as np
from braket.devices import LocalSimulator
from qiskit_aer import AerSimulator

from tests.vectors import statevector
from vdmec.arrays.purification import purified
from vdmec.ir.nodes import Gate, operands, walk
from vdmec.ir.states import density_matrix


def aer_density(circuit, model=None, qubits=None):
    circuit = circuit.copy()
    circuit.save_density_matrix(list(qubits or range(circuit.num_qubits))[::-1])
    simulator = AerSimulator(method="density_matrix", noise_model=model, max_parallel_threads=1)
    return np.asarray(simulator.run(circuit, shots=1).result().data()["density_matrix"])


def braket_density(circuit):
    circuit = circuit.copy().density_matrix(sorted(circuit.qubits))
    return LocalSimulator("braket_dm").run(circuit, shots=0).result().values[0]


def assert_is(state, expected):
    """Check a state's matrix, and that of its purification by running that as plain gates."""
    np.testing.assert_allclose(density_matrix(state), expected, atol=1e-10, rtol=0)
    whole = purified(state)
    if whole.size + whole.env <= 16:
        root = statevector(whole.body, whole.size + whole.env).reshape(2**whole.size, -1)
        np.testing.assert_allclose(root @ root.conj().T, expected, atol=1e-10, rtol=0)


def two_qubit_gates(state):
    return sum(isinstance(node, Gate) and len(operands(node)) > 1 for node in walk(state.body))


def random_kraus(seed, qubits, count):
    rng, size = np.random.default_rng(seed), 2**qubits
    stack = np.linalg.qr(rng.normal(size=(count * size, size, 2)) @ [1, 1j]).Q
    return list(stack.reshape(count, size, size))
