"""The forms in which the free parameters of an SDK's circuit take their values."""

import numpy as np
import pytest
from braket.circuits import Circuit as BraketCircuit
from braket.circuits import FreeParameter
from pytket import Circuit as TketCircuit
from pytket import OpType
from pytket import circuit as tk
from qiskit import QuantumCircuit, qpy
from qiskit.circuit import Parameter, ParameterVector
from qiskit.quantum_info import Operator
from sympy import Symbol

import vdmec
from tests.readers.noisy import assert_is, braket_density
from tests.readers.sdk.compare import assert_reads_as
from vdmec import InputError, State, VdmecWarning
from vdmec.readers.noise import noisy_state
from vdmec.readers.sdk.from_braket import read_braket

V, T = ParameterVector("v", 2), Parameter("t")
CHANNELS = {
    "bit flip": lambda circuit, p: circuit.bit_flip(0, p),
    "warm damping": lambda circuit, p: circuit.generalized_amplitude_damping(1, p, 0.3),
    "pauli": lambda circuit, p: circuit.pauli_channel(0, 0.1, p, 0.05),
}
BOXES = {
    "open control": lambda a: tk.QControlBox(tk.Op.create(OpType.Ry, a), 2, [False, True]),
    "nested": lambda a: tk.CircBox(holding(BOXES["open control"](a)).add_phase(a)).dagger,
    "matrix only": lambda a: tk.QControlBox(tk.Op.create(OpType.FSim, [a, 0.1]), 1, [False]),
    "multiplexer": lambda a: tk.MultiplexedU2Box([([False], tk.Op.create(OpType.Rx, a))]),
}


def ansatz(first, second, third):
    circuit = QuantumCircuit(1)
    circuit.u(first, second, third, 0)
    return circuit


def holding(box):
    return TketCircuit(box.n_qubits).add_gate(box, list(range(box.n_qubits)))


def braket_state(circuit, **inputs):
    return noisy_state(read_braket(circuit, inputs).program.body, 2, env=0, pure=False)


@pytest.mark.parametrize(
    "inputs",
    [
        {"v": "{0.2, 1/2}", "t": "0.9"},
        {(T, *V): np.array([0.9, 0.2, 0.5])},
        {("v[1]", "v[0]"): "{0.5, 0.2}", (T,): 0.9},
        {(V, T): [[0.2, 0.5], 0.9]},
    ],
)
def test_vectors_and_tuples_are_bound_in_a_circuit_and_in_its_file(inputs, tmp_path):
    with (path := tmp_path / "ansatz.qpy").open("wb") as file:
        qpy.dump(ansatz(*V, T), file)
    for source in (ansatz(*V, T), path):
        assert_reads_as(source, Operator(ansatz(0.2, 0.5, 0.9)).data, input=inputs)


def test_a_vector_takes_values_for_the_elements_that_are_not_used():
    expected = Operator(ansatz(0.5, 0, 0)).data
    assert_reads_as(ansatz(V[1], 0, 0), expected, input={"v": [0.2, 0.5]})


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({(T, *V): [1, 2]}, "3 parameters takes as many values, and has 2"),
        ({"v": 1, "t": 1}, "'v' is a vector"),
        ({"v": "[1, 2]", "t": 1}, "in braces"),
        ({"v": "{1, 2", "t": 1}, "The values of 'v'"),
        ({"v": [1, 2, 3], "t": 1}, r"no parameter named 'v\[2\]'"),
        ({"v": [1, 2], "t": [1]}, "'t' takes one number"),
    ],
)
def test_values_of_the_wrong_shape_are_refused(inputs, message):
    with pytest.raises(InputError, match=message):
        vdmec.load(ansatz(*V, T), input=inputs)


def test_two_values_for_one_parameter_are_warned_of():
    expected = Operator(ansatz(0.2, 0.7, 0)).data
    with pytest.warns(VdmecWarning, match=r"'v\[1\]' is given twice"):
        assert_reads_as(ansatz(*V, 0), expected, input={"v": [0.2, 0.5], "v[1]": 0.7})


@pytest.mark.parametrize("value", [0, 0.0, 0.1])
@pytest.mark.parametrize("name", CHANNELS)
def test_a_braket_channel_takes_an_expression_at_any_allowed_value(name, value):
    free, bound = (
        CHANNELS[name](BraketCircuit().ry(0, 0.8).cnot(0, 1), 2 * p)
        for p in (FreeParameter("p"), float(value))
    )
    assert_is(braket_state(free, p=value), braket_density(bound))
    with pytest.raises(InputError, match=r"Instruction 2 .*interval"):
        braket_state(free, p=0.9)


def test_a_braket_channel_of_pauli_strings_takes_a_parameter():
    circuit = BraketCircuit().two_qubit_pauli_channel(0, 1, {"XI": FreeParameter("p") / 2})
    assert_is(braket_state(circuit, p=0.4), np.diag([0.8, 0, 0.2, 0]))


def test_a_braket_power_may_be_free():
    circuit = BraketCircuit().rx(0, 0.4, power=FreeParameter("k"))
    assert_reads_as(circuit, BraketCircuit().rx(0, 1.2).to_unitary(), input={"k": 3})


@pytest.mark.parametrize("name", BOXES)
def test_a_tket_box_with_a_symbol_is_the_box_of_its_value(name):
    expected = holding(BOXES[name](0.35)).get_unitary()
    assert_reads_as(holding(BOXES[name](Symbol("a"))), expected, input={"a": 0.35})


def test_a_tket_preparation_keeps_its_reset():
    vector = np.array([0.28, 0.96j])
    box = tk.StatePreparationBox(vector, with_initial_reset=True)
    state = State.from_circuit(TketCircuit(1).H(0).add_gate(box, [0]))
    assert_is(state, np.outer(vector, vector.conj()))
