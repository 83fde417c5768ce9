from dataclasses import replace

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector

from tests.backends.braket.samples import expected
from tests.bundle.samples import OUTCOMES, PROGRAM, entry, manifest, sample_bundle, term, values
from vdmec.backends.braket import local
from vdmec.compiled.bundle import Bundle
from vdmec.errors import InputError
from vdmec.estimation.error_bars import estimate_counts
from vdmec.targets.formats.spelling import DEFINITIONS


def of_gates(gates, measured, width=3, **figures):
    measures = "".join(f"c[{bit}] = measure q[{qubit}];\n" for bit, qubit in enumerate(measured))
    text = (
        f'OPENQASM 3.0;\ninclude "stdgates.inc";\n{DEFINITIONS["can"]}\n'
        f"qubit[{width}] q;\nbit[{len(measured)}] c;\n{gates}\n{measures}"
    )
    circuit = replace(entry(0, {"z": [term(1.0)]}, measured=measured), **figures)
    return Bundle.build(manifest([circuit]), PROGRAM, lambda _: [text.encode()])


@pytest.mark.parametrize("device", ["ionq", "rigetti", "sv1"])
def test_braket_files_give_their_known_outcomes(make, device):
    bundle, seen = make(device, [5, 6, 7]), []
    counts = local.sample(bundle, lambda *pair: seen.append(pair))
    assert values(estimate_counts(bundle.manifest, counts)) == pytest.approx(expected(3))
    assert seen == [(1, 3), (2, 3), (3, 3)]


def test_a_measured_qubit_with_no_gate_keeps_its_column():
    assert local.sample(sample_bundle()) == {file: {bits: 100} for file, bits in OUTCOMES.items()}


def test_a_reset_traces_out_an_entangled_qubit():
    bundle = of_gates("h q[0];\ncx q[0], q[2];\nreset q[0];\nh q[2];", (2, 0))
    assert local.probabilities(bundle, 0, bundle.circuit(0)) == pytest.approx([0.5, 0, 0.5, 0])


def test_gates_that_braket_lacks_match_qiskit():
    gates = "u3(0.3, 0.5, 0.9) q[0];\nsx q[2];\ntk2(0.2, 0.7, 1.1) q[0], q[2];\nry(0.4) q[0];"
    circuit = QuantumCircuit(2)
    circuit.u(0.3, 0.5, 0.9, 0)
    circuit.sx(1)
    circuit.rxx(0.2, 0, 1)
    circuit.ryy(0.7, 0, 1)
    circuit.rzz(1.1, 0, 1)
    circuit.ry(0.4, 0)
    bundle = of_gates(gates, (2, 0))
    found = local.probabilities(bundle, 0, bundle.circuit(0))
    np.testing.assert_allclose(found, Statevector(circuit).probabilities(), atol=1e-12)


def test_sparse_physical_qubits_keep_the_order_of_their_bits(make):
    sound = make("rigetti", [5])
    text = sound.text(0).replace("$0", "$100").replace("$1;", "$4;").replace("$2", "$30")
    bundle = Bundle.build(sound.manifest, PROGRAM, lambda _: [text.encode()])
    assert local.sample(bundle) == {"circuits/0000.qasm": {"010": 5}}


def test_the_seed_fixes_the_counts():
    bundle = of_gates("h q[0];\nh q[1];", (0, 1), shots=10**6)
    assert local.sample(bundle, seed=1) == local.sample(bundle, seed=1)
    assert local.sample(bundle, seed=1) != local.sample(bundle, seed=2)


@pytest.mark.parametrize(("width", "last", "most"), [(25, "", 24), (13, "reset q[0];", 12)])
def test_a_circuit_that_is_too_wide_is_refused(width, last, most):
    gates = "".join(f"cx q[0], q[{qubit}];\n" for qubit in range(1, width)) + last
    with pytest.raises(InputError, match=rf"{width} qubits.*up to {most}"):
        local.sample(of_gates(gates, (0,), width))
