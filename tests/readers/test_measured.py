"""A state's qubits, where only the circuit's final measurements show them."""

import numpy as np
import pytest
from braket.circuits import Circuit as BraketCircuit
from pytket import Circuit as TketCircuit
from pytket.circuit import CircBox
from qiskit import QuantumCircuit, qasm2, qasm3, qpy, transpile
from qiskit.quantum_info import DensityMatrix
from qiskit.transpiler import CouplingMap

import vdmec
from vdmec import InputError, State, VdmecWarning
from vdmec.ir.states import density_matrix

pytestmark = pytest.mark.filterwarnings("error::vdmec.VdmecWarning")

#: Each qubit has its own chance of being 1, so that a state shows which ones it is made of.
CHANCES = (0.1, 0.25, 0.7)
ANGLES = [2 * float(np.arcsin(chance**0.5)) for chance in CHANCES]
START = "OPENQASM 3; qubit[3] q;" + "".join(f"ry({a}) q[{k}];" for k, a in enumerate(ANGLES))


def assert_is_on(state, qubits):
    expected = np.ones(1)
    for qubit in qubits:
        expected = np.kron(expected, np.sqrt([1 - CHANCES[qubit], CHANCES[qubit]]))
    np.testing.assert_allclose(density_matrix(state), np.outer(expected, expected), atol=1e-12)


@pytest.mark.parametrize(
    "measurements",
    [
        "bit[2] c; c[1] = measure q[0]; c[0] = measure q[2];",
        "bit a; bit b; measure q[0] -> b; measure q[2] -> a;",
        "bit[2] c = measure q[{2, 0}];",
        "bit[2] c; c[{1, 0}] = measure q[{0, 2}];",
        "bit[5] c; for int i in {0, 2} c[3 - i] = measure q[i];",
        "bit[2] c; c[0] = measure q[1]; c[0] = measure q[2]; c[1] = measure q[0]; reset q[1];",
        "bit[3] c = measure q[{2, 1, 0}]; reset q[1];",
        "bit[2] c = measure q[{2, 0}]; bit[2] again = measure q[{2, 0}];",
        "def m(qubit[2] a) -> bit[2] { bit[2] b; b[1] = measure a[0]; b[0] = measure a[1]; "
        "return b; } bit[2] c = m(q[{0, 2}]);",
    ],
)
def test_the_measured_qubits_are_the_state_in_the_order_of_their_bits(measurements):
    assert_is_on(State.from_circuit(START + measurements, measured=True), (2, 0))
    assert_is_on(State.from_circuit(START + measurements, measured=True, env=1), (2,))
    with pytest.warns(VdmecWarning, match=r"measures \(q\[2\], q\[0\]\).*FILE:measured"):
        assert_is_on(State.from_circuit(START + measurements, env=2), (0,))


@pytest.mark.parametrize(
    ("measurements", "env"),
    [("", 0), ("bit[3] c = measure q;", 0), ("bit[3] c = measure q;", 2), ("measure q[0:1];", 1)],
)
def test_measurements_that_agree_with_the_reading_earn_no_warning(measurements, env):
    assert_is_on(State.from_circuit(START + measurements, env=env), range(3 - env))


@pytest.mark.parametrize(
    ("measurements", "message"),
    [
        ("", "measures none"),
        ("measure q[2]; measure q[0];", r"No bit keeps the outcome of \(q\[2\], q\[0\]\)"),
        ("bit[2] a = measure q[0:1]; bit[2] b = measure q[{1, 0}];", r"\) or \(q\[1\], q\[0\]\)"),
    ],
)
def test_an_order_that_the_measurements_do_not_settle_is_refused(measurements, message):
    with pytest.raises(InputError, match=message):
        State.from_circuit(START + measurements, measured=True)


def sdk_circuits():
    qiskit, braket, tket = QuantumCircuit(3, 3), BraketCircuit(), TketCircuit(3, 3)
    for qubit, angle in enumerate(ANGLES):
        qiskit.ry(angle, qubit)
        braket.ry(3 * qubit + 1, angle)
        tket.Ry(angle / np.pi, qubit)
    inner = QuantumCircuit(2, 2)
    inner.measure([0, 1], [1, 0])
    qiskit.measure(1, 1)
    qiskit.reset(1)
    qiskit.append(inner.to_instruction(), [2, 0], [2, 0])
    yield pytest.param(qiskit, id="qiskit")
    yield pytest.param(braket.measure(7).measure(1), id="braket")
    box = CircBox(TketCircuit(2, 2).Measure(0, 1).Measure(1, 0))
    yield pytest.param(tket.copy().add_circbox(box, [2, 0, 2, 0]), id="tket's box")
    tket.SWAP(0, 1).SWAP(1, 2).Measure(1, 0).Measure(2, 1).replace_SWAPs()
    yield pytest.param(tket, id="tket's permutation")


@pytest.mark.parametrize("circuit", list(sdk_circuits()))
def test_every_sdks_measurements_are_followed(circuit):
    assert_is_on(State.from_circuit(circuit, measured=True), (2, 0))
    with pytest.warns(VdmecWarning, match="measured=True"):
        State.from_circuit(circuit)


@pytest.mark.parametrize("form", ["object", "qasm2", "qasm3", "qpy"])
def test_a_transpiled_state_is_its_authors_and_leaves_the_idle_device_out(tmp_path, form):
    circuit = QuantumCircuit(3)
    for qubit, angle in enumerate(ANGLES):
        circuit.u(angle, 0.4, 0.2, qubit)
        circuit.cx(qubit, (qubit + 1) % 3)
    circuit.swap(0, 2)
    expected = DensityMatrix(circuit).reverse_qargs().data
    circuit.measure_all()
    line = CouplingMap.from_line(40)
    placed = transpile(
        circuit,
        None,
        ["u", "cx"],
        coupling_map=line,
        initial_layout=[33, 30, 31],
        seed_transpiler=1,
    )
    with (path := tmp_path / "state").open("wb") as file:
        if form == "qpy":
            qpy.dump(placed, file)
        else:
            file.write((qasm2 if form == "qasm2" else qasm3).dumps(placed).encode())
    state = State.from_circuit(placed if form == "object" else path, measured=True, pure=True)
    assert state.env <= 1
    np.testing.assert_allclose(density_matrix(state), expected, atol=1e-9)


def test_a_bound_file_takes_the_option_or_earns_both_warnings(tmp_path):
    path = tmp_path / "placed.qasm"
    path.write_text("OPENQASM 2.0; qreg q[4]; creg c[1]; x q[2]; measure q[2] -> c[0];")
    program = vdmec.Circuit(1).prepare(State.opaque(1), 0).observe("z", "Z(q[0])")
    assert vdmec.verify(program, state={"rho": f"{path}:measured"})["z"].ideal == pytest.approx(-1)
    with pytest.warns(VdmecWarning, match="env=3 is assumed|FILE:measured") as warned:
        assert vdmec.verify(program, state={"rho": path})["z"].ideal == pytest.approx(1)
    assert len(warned) == 2


def test_loading_warns_that_it_drops_crossed_measurements():
    with pytest.warns(VdmecWarning, match=r"measures \(q\[2\], q\[0\]\).*keeps no measurements"):
        vdmec.load(START + "bit[2] c = measure q[{2, 0}];")
    assert len(vdmec.load(START + "bit[2] c = measure q[{0, 2}];").labels) == 3
