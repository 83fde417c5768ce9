import numpy as np
import pytest

from tests.targets import libraries
from tests.targets.circuits import emit, probabilities, random_circuit, unrolled
from vdmec.ir.gates import GATES
from vdmec.ir.nodes import Gate, Reset
from vdmec.targets.formats import sdk
from vdmec.targets.formats.parsing import Flat, read_circuit
from vdmec.targets.formats.spelling import SPELLING
from vdmec.targets.lookup import find_target

READERS = {
    "qasm3": lambda *given: libraries.read(sdk.to_qasm3(*given), "qasm3"),
    "braket": lambda *given: libraries.from_braket(sdk.to_braket(*given)),
    "tket": lambda *given: libraries.from_tket(sdk.to_tket(*given)),
    "qiskit": lambda *given: libraries.from_qiskit(sdk.to_qiskit(*given)),
}


@pytest.mark.parametrize("library", READERS)
@pytest.mark.parametrize("name", ["generic", "ionq", "quantinuum", "rigetti"])
def test_a_file_converts_to_each_library_with_the_same_outcomes(name, library):
    target, wired = find_target(name), random_circuit(seed=2, gates=6)
    emitted, text = emit(name, target.language, wired)
    read = READERS[library](read_circuit(text, target.language, "file"), target)
    wanted = probabilities(unrolled(wired.steps), wired.measured)
    np.testing.assert_allclose(libraries.outcomes(read), wanted, rtol=0, atol=1e-11)
    if library != "qiskit":
        assert tuple(read.measured) == emitted.measured


@pytest.mark.parametrize("library", READERS)
def test_every_gate_that_can_be_read_has_its_matrix_in_each_library(library):
    rows = {name: GATES[name] for name in SPELLING["tket"]}
    mix = (Gate("ry", (0,), (0.4,)), Gate("cx", (0, 1)), Gate("rx", (1,), (1.3,)))
    own = [Gate(name, (1, 0)[: r.qubits], (0.3, 0.8, -1.1)[: r.params]) for name, r in rows.items()]
    gates = [gate for each in own for gate in (each, *mix)]
    read = READERS[library](Flat(gates, (1, 0)), find_target())
    np.testing.assert_allclose(libraries.outcomes(read), probabilities(gates, (1, 0)), atol=1e-11)


@pytest.mark.parametrize("library", READERS)
def test_no_library_loses_a_reset(library):
    bell = [Gate("h", (0,)), Gate("cx", (0, 1))]
    ops = [Reset((0, 1)), *bell, Reset((1,)), Gate("h", (0,)), Gate("x", (1,))]
    read = READERS[library](Flat(ops, (1, 0)), find_target())
    assert libraries.outcomes(read) == pytest.approx([0, 0, 0.5, 0.5])
    assert read.measured == [1, 0]


def test_braket_runs_a_circuit_whose_measured_qubit_was_just_reset():
    from braket.devices import LocalSimulator

    flat = Flat([Gate("x", (0,)), Gate("x", (1,)), Reset((0,))], (1, 0))
    result = LocalSimulator().run(sdk.to_braket(flat, find_target()), shots=3).result()
    assert (result.measured_qubits, result.measurement_counts) == ([1, 0], {"10": 3})


def test_a_routed_circuit_is_only_as_wide_in_qiskit_as_the_qubits_that_it_uses():
    flat = Flat([Gate("cz", (103, 94))], (103,))
    circuit = sdk.to_qiskit(flat, find_target("rigetti"))
    assert [register.name for register in circuit.qregs] == ["node94", "node103"]
