"""Arrays and circuits that are objects of an SDK. Those that are not installed are imitated."""

import json
from fractions import Fraction

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit import quantum_info as qi
from qiskit.circuit.library import CXGate
from scipy import sparse

import vdmec
from vdmec import InputError, State, VdmecWarning
from vdmec.ir.states import density_matrix
from vdmec.readers.numeric.python_objects import as_array

pytestmark = pytest.mark.filterwarnings("error::vdmec.VdmecWarning")

X, Y, Z = np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
#: X on the first of three qubits and Y on the second, which Qiskit writes as IYX.
XYI = np.kron(np.kron(X, Y), np.eye(2))
SUM = qi.SparsePauliOp(["III", "IYX"], [0.125, 0.1])
RHO = np.eye(8) / 8 + 0.1 * XYI


def imitation(module, name, *bases, **members):
    return type(name, bases, {"__module__": module, **members})


def holding(array, module, name, **members):
    return imitation(module, name, __array__=lambda *_, **__: np.array(array), **members)()


def qobj(kind, data):
    return imitation("qutip.core.qobj", "Qobj", type=kind, full=lambda _: np.array(data))()


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (SUM, RHO),
        (qi.Operator(SUM), RHO),
        (qi.DensityMatrix(SUM.to_matrix()), RHO),
        (qi.SparseObservable(SUM), RHO),
        (qi.Pauli("IYX"), XYI),
        (CXGate(), np.eye(4)[[0, 1, 3, 2]]),
        (qi.Statevector.from_label("001"), np.eye(8)[4]),
        (qi.StabilizerState(qi.Pauli("IIX")), np.eye(8)[4]),
    ],
    ids=lambda each: type(each).__name__,
)
def test_every_qiskit_object_has_its_first_qubit_made_the_most_significant(source, expected):
    np.testing.assert_allclose(as_array(source), expected, atol=1e-15)


@pytest.mark.parametrize("source", [SUM, qi.Operator(SUM)], ids=["sum", "operator"])
def test_every_way_to_give_a_state_converts_qiskits_order(source):
    for state in (
        State.from_matrix(source),
        vdmec.DMEGate(source, 1).state,
        vdmec.apps.evolve(source, time=1).states["rho"],
    ):
        np.testing.assert_allclose(density_matrix(state), RHO, atol=1e-12)


@pytest.mark.parametrize("wrap", [qi.SparsePauliOp, qi.Operator])
def test_the_solvers_matrix_has_the_order_of_its_right_hand_side(wrap):
    matrix = wrap(qi.SparsePauliOp(["II", "IZ"], [1, -0.5]))
    converted = vdmec.apps.solve(matrix, qi.Statevector.from_label("01"))
    assert converted == vdmec.apps.solve(np.diag([0.5, 0.5, 1.5, 1.5]), [0, 0, 1, 0])


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (qi.Operator(np.eye(6) / 6, (2, 3), (2, 3)), "not made of qubits"),
        (qi.SparsePauliOp("Z" * 40), "past the limit"),
        (QuantumCircuit(2), "State.from_circuit"),
        ([qi.Statevector.from_label("01")], "order of the qubits"),
        (holding([0, 0, 1, 0], "pyquil.wavefunction", "Wavefunction"), "'pyquil' is not known"),
        (holding([0, 0, 1, 0], "newkit", "Result", num_qubits=2), "most significant.*\n?.*least"),
        (qobj("super", np.eye(4) / 4), "'super'"),
    ],
    ids=lambda each: type(each).__name__,
)
def test_an_object_whose_meaning_is_not_known_is_refused(source, message):
    with pytest.raises(InputError, match=message):
        State.from_matrix(source)


def test_an_unknown_holder_of_numbers_is_still_read_but_with_a_warning():
    with pytest.warns(VdmecWarning, match="bare array"):
        assert as_array(holding([0, 1, 0, 0], "lab", "Table")).tolist() == [0, 1, 0, 0]


@pytest.mark.parametrize(
    ("source", "vector"),
    [
        (qobj("ket", [[0], [0.6], [0.8j], [0]]), [0, 0.6, 0.8j, 0]),
        (qobj("bra", [[0, 0.6, -0.8j, 0]]), [0, 0.6, 0.8j, 0]),
        (qobj("oper", np.diag([0, 1, 0, 0])), [0, 1, 0, 0]),
        (np.eye(4)[1].view(imitation("pennylane.numpy", "tensor", np.ndarray)), [0, 1, 0, 0]),
        (sparse.csr_array(np.diag([0, 1, 0, 0])), [0, 1, 0, 0]),
        ([Fraction(1, 2)] * 4, [0.5] * 4),
        (holding([0.6, 0.8], "pyquil.wavefunction", "Wavefunction"), [0.6, 0.8]),
    ],
)
def test_an_object_whose_order_is_ours_or_cannot_matter_is_read(source, vector):
    expected = np.outer(vector, np.conj(vector))
    np.testing.assert_allclose(density_matrix(State.from_matrix(source)), expected, atol=1e-12)


@pytest.mark.parametrize(
    ("module", "message"),
    [("cirq.circuits", r"Cirq.*\n.*to_qasm"), ("pennylane.tape", r"PennyLane.*\n.*to_openqasm"),
     ("qibo.models", r"Qibo.*\n.*to_qasm"), ("qutip_qip.circuit", r"QuTiP.*\n.*circuit_to_qasm")],
)  # fmt: skip
@pytest.mark.parametrize("read", [vdmec.load, State.from_circuit, State.from_matrix])
def test_another_sdks_circuit_gets_the_name_of_its_exporter(module, message, read):
    with pytest.raises(InputError, match=message):
        read(imitation(module, "Circuit")())


@pytest.mark.parametrize(
    ("document", "sdk"),
    [({"cirq_type": "Circuit", "moments": []}, "Cirq"), ({"qibo_version": "0.3"}, "Qibo")],
)
@pytest.mark.parametrize("read", [vdmec.load, State.from_file])
def test_another_sdks_json_gets_the_name_of_its_exporter(tmp_path, document, sdk, read):
    (path := tmp_path / "circuit.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=rf"circuit.json: This is {sdk}'s JSON.*\n.*to_qasm"):
        read(path)
