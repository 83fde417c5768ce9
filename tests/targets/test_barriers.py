import json

import pytest
from qiskit import qasm3

from vdmec.targets.formats import sdk
from vdmec.targets.formats.parsing import read_braket_gates, read_circuit
from vdmec.targets.lookup import find_target

TEXT = """OPENQASM 3.0;
bit[2] c;
#pragma braket verbatim
box{
cz $1, $2;
barrier $1, $5;
rx(pi) $5;
barrier; cz $1, $2;
barrier; cz $1, $2;
}
c[0] = measure $5;
c[1] = measure $1;
"""
FLAT, RIGETTI = read_circuit(TEXT, "braket", "file"), find_target("rigetti")


def on_each_qubit(flat):
    ops = [(op.name, set(op.qubits)) for op in flat.with_barriers()]
    return {qubit: [op for op in ops if qubit in op[1]] for qubit in flat.qubits}


def test_barriers_are_kept_beside_the_gates_and_a_bare_one_holds_every_qubit():
    assert [op.name for op in FLAT.ops] == ["cz", "rx", "cz", "cz"]
    assert FLAT.barriers == ((1, (1, 5)), (2, (1, 2, 5)), (3, (1, 2, 5)))


def test_qasm3_tket_and_braket_keep_them():
    texts = {
        "qasm3": sdk.to_qasm3(FLAT, RIGETTI),
        "tket": json.dumps(sdk.to_tket(FLAT, RIGETTI).to_dict()),
        "braket": sdk.to_braket(FLAT, RIGETTI).to_ir("OPENQASM").source.replace("b[", "c["),
    }
    for language, text in texts.items():
        flat = read_circuit(text.replace("] b;", "] c;"), language, "file")
        assert on_each_qubit(flat) == on_each_qubit(FLAT)


@pytest.mark.parametrize(("folds", "widths"), [(False, [2, 3, 3]), (True, [2, 2, 1, 3, 2, 3, 2])])
def test_qiskit_keeps_them_and_those_of_folds_hold_only_their_own_gate(folds, widths):
    frame = sdk.Frame(barriers=folds)
    direct = sdk.to_qiskit(FLAT, RIGETTI, frame)
    for circuit in (direct, qasm3.loads(sdk.to_qasm3(FLAT, RIGETTI, frame))):
        assert [len(each.qubits) for each in circuit.data if each.name == "barrier"] == widths


def test_a_result_is_matched_by_its_gates_whatever_its_barriers():
    source = sdk.to_braket(FLAT, RIGETTI).to_ir("OPENQASM").source
    assert read_braket_gates(source) == sdk.braket_gates(FLAT) == FLAT.ops
