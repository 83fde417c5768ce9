import json
import math

import pytest

from tests.targets import libraries
from tests.targets.circuits import emit
from vdmec.errors import InputError
from vdmec.ir.nodes import Gate, Reset
from vdmec.passes.sampling.wired import Block, Call, Loop, Wired
from vdmec.targets.formats.parsing import read_circuit

RY, CX = Gate("ry", (0,), (math.pi / 4,)), Gate("cx", (0, 1))
WIRED = Wired(2, (Loop(2, (Call(Block(2, (RY, CX)), (0, 1)),)),), (1, 0))
QASM = """OPENQASM 3.0;
include "stdgates.inc";
bit[2] c;
qubit[2] q;
h q[0];
{}
c[0] = measure q[1];
c[1] = measure q[0];
"""


@pytest.mark.parametrize("language", ["qasm3", "braket", "tket"])
def test_a_file_reads_back_with_equal_lines_as_one_object(language):
    flat = read_circuit(emit("generic", language, WIRED)[1], language, "file")
    assert (flat.ops, flat.measured) == ([RY, CX, RY, CX], (1, 0))
    assert flat.ops[0] is flat.ops[2]


def test_a_file_that_pytket_saved_again_reads_the_same():
    circuit = libraries.load(emit("generic", "tket", WIRED)[1], "tket")
    flat = read_circuit(json.dumps(circuit.to_dict(), indent=1), "tket", "file")
    assert (flat.ops, flat.measured) == ([RY, CX, RY, CX], (1, 0))


def test_a_users_edits_are_read():
    edit = "rz(-pi/2 + 1e-1) q[1]; reset q[0]; // why\r\n  barrier q;\nU(1,2,3)q[0] ;"
    assert read_circuit(QASM.format(edit), "qasm3", "file").ops[1:] == [
        Gate("rz", (1,), (0.1 - math.pi / 2,)),
        Reset((0,)),
        Gate("u", (0,), (1.0, 2.0, 3.0)),
    ]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("cnot q[0], q[1];", "Unknown gate 'cnot'"),
        ("ctrl @ x q[0], q[1];", "Cannot read"),
        ("if (c[0]) x q[0];", "Cannot read"),
        ("gate zz(a) v, w { cx v, w; }", "Cannot read"),
        ("for int k in [0:1] {", "Cannot read"),
        ("x q[0]", "Cannot read"),
        ("x q[2];", "not one of the circuit's qubits"),
        ("x q;", "not one of the circuit's qubits"),
        ("x $0;", "not one of the circuit's qubits"),
        ("cx q[0], q[0];", "2 qubit"),
        ("rx q[0];", "1 angle"),
        ("rx(1/0) q[0];", "not a finite number"),
        ("rx(1e999) q[0];", "not a finite number"),
        ("rx(theta) q[0];", "not a finite number"),
        ("c[2] = measure q[0];", r"no bit c\[2\]"),
        ("c[0] = measure q[0]; h q[0];", "after its measurement"),
    ],
)
def test_an_unknown_line_is_refused_with_its_number(line, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read_circuit(QASM.format(line), "qasm3", "file")
    assert caught.value.place == "file:6"


def test_a_line_seen_before_is_still_refused_after_the_measurement():
    with pytest.raises(InputError, match=r"file:9: .*after its measurement"):
        read_circuit(QASM.format("") + "h q[0];\n", "qasm3", "file")


def test_a_reset_in_a_braket_file_is_refused():
    text = emit("generic", "braket", WIRED)[1].replace("cnot q[0], q[1]", "reset q[0]")
    with pytest.raises(InputError, match=r"file:5: .*reset"):
        read_circuit(text, "braket", "file")


@pytest.mark.parametrize("language", ["qasm3", "braket", "tket"])
def test_a_file_cut_short_anywhere_is_refused(language):
    text = emit("ionq", language, WIRED)[1].rstrip()
    for length in range(0, len(text), 7):
        with pytest.raises(InputError, match=r"^file"):
            read_circuit(text[:length], language, "file")


@pytest.mark.parametrize(
    ("old", "new", "place"),
    [
        ('"CX"', '"CCX"', "file:3"),
        ('"0.25"', '"a"', "file:2"),
        ('["0.25"]', "7", "file:2"),
        ('"args":[["q",[0]]]', '"args":[["r",[0]]]', "file:2"),
        ('"args":[["q",[0]]]', '"args":', "file:2"),
        ('"qubits":[["q",[0]]', '"qubits":[["r",[1]]', "file"),
        ('"bits"', '"bats"', "file"),
    ],
)
def test_a_damaged_tket_file_is_refused_with_its_line(old, new, place):
    with pytest.raises(InputError) as caught:
        read_circuit(emit("generic", "tket", WIRED)[1].replace(old, new), "tket", "file")
    assert caught.value.place == place
