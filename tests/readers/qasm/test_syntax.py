import math

import numpy as np
import openqasm3
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import block_diag

from tests.readers.qasm.support import matrix, read, refusal
from vdmec.ir.nodes import Gate
from vdmec.readers.qasm.plain_calls import plain_call

VERSION_2 = 'OPENQASM 2.0; include "qelib1.inc"; '
BELL = (Gate("h", (0,)), Gate("cx", (0, 1)))

ATOMS = st.sampled_from(["pi", "π", "t_1", "2", "007", "0.5", "5.", ".5", "1e-05", "2.5E+3", "e3"])
ANGLES = st.builds(
    lambda sign, first, rest: sign + first + "".join(map("".join, rest)),
    st.sampled_from(["", "-", " "]),
    ATOMS,
    st.lists(st.tuples(st.sampled_from(["*", "/", " * ", " /", "*-", "/ -"]), ATOMS), max_size=3),
)


@settings(max_examples=40)
@given(st.lists(ANGLES, max_size=3), st.lists(st.sampled_from(["q", "q[12]", "$3"]), min_size=1))
def test_a_plain_call_gets_the_tree_of_the_reference_parser(angles, operands):
    text = f"g{f'({chr(44).join(angles)})' * bool(angles)} {', '.join(operands)};"
    assert plain_call(text, 0, (), False) == (openqasm3.parse(text).statements[0], len(text))


@pytest.mark.parametrize(
    "text",
    [
        "\ufeffOPENQASM 3;\r\nqubit[2] q;\r\nh q[0];\r\ncx q[0],q[1];",
        "// é\rOPENQASM 3.1;\rqubit[2] q; // x q;\rh q[0]; cx q[0], q[1];",
        "/* OPENQASM 2.0; */ qreg q[2];\th\tq[ 0 ] ;cx /* x q; */ q[0],\n q[1],; // end",
        "qubit[2] q; if (false) x q; h q[0]; if (false) { x q; }\n else cx q[0], q[1];",
        "qubit[2] q; for int i in {0} for int j in {1} { h q[i]; } { cx q[0], q[1]; }",
        "qubit[2] q; for int i in {0} { h q[0]; } if (false) for int i in {0} x q; cx q[0], q[1];",
        "OPENQASM 2.0;; qreg q[2]; gate g a { ; h a;; }; g q[0];; cx q[0], q[1];",
        "qubit[2] q; if (true) h q[0]; // note\nelse x q; cx q[0], q[1];",
        'OPENQASM 2;\ninclude "qelib1.inc";qreg q[2];creg c[2];h() q[0];if(c==0) CX q[0],q[1];',
        "h $0;\n#pragma braket verbatim\nbox{\ncnot $0, $1;\n}\n#pragma braket result sample z all",
    ],
)
def test_every_way_of_writing_a_program_reads_alike(text):
    assert read(text, header="").body == BELL


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("1/2", 0.5),
        ("(1+2)/2", 1.5),
        ("-2^2", -4),
        ("2*2^3^0", 4),
        ("2^-1", 0.5),
        ("+2*+3", 6),
        ("ln(exp(3))", 3),
    ],
)
@pytest.mark.parametrize("header", [VERSION_2, 'include "qelib1.inc";'])
def test_version_2_has_real_arithmetic_and_a_caret_for_powers(header, expression, expected):
    (gate,) = read(f"qreg q[1]; rx({expression}) q[0];", header).body
    assert gate.params == pytest.approx((expected,))


@pytest.mark.parametrize(
    "name", ["input", "angle", "ctrl", "cal", "defcal", "pragma", "in", "true", "im", "pow", "tau"]
)
def test_version_2_may_use_the_keywords_of_version_3_as_names(name):
    text = f"gate {name}0({name}) a {{ rx({name}+1) a; }} qreg {name}[2]; {name}0(2) {name}[1];"
    assert read(text, VERSION_2).body == (Gate("rx", (1,), (3.0,)),)


@pytest.mark.parametrize("values", ["{0, 1}", "{a[{0}], 1}", "[0:1]", "a"])
@pytest.mark.parametrize("frame", ["{}", "box {{ {} }}"])
def test_a_loop_without_braces_takes_one_statement(frame, values):
    loop = frame.format(f"for int i in {values} t q; h q; s q;")
    expected = matrix("qubit q; t q; t q; h q; s q;")
    np.testing.assert_allclose(matrix(f"qubit q; bit[2] a; {loop}"), expected, atol=1e-12)


def test_version_2_takes_annotations_pragmas_and_known_opaque_gates():
    program = read(
        "opaque delay(t) a; opaque unused a; opaque RZZ(t) a, b;\n@vdmec.state\nopaque s a;\n"
        "qreg q[2]; delay(9) q; RZZ(1) q[0], q[1];\n#pragma vdmec.observable z = Z(q[1])\n",
        VERSION_2,
    )
    assert program.body == (Gate("rzz", (0, 1), (1.0,)),)
    assert program.states["s"].is_opaque
    assert program.means[0].name == "z"


@pytest.mark.parametrize(
    ("text", "phase"),
    [
        ("", 0.6),
        ("gate i a { U(0, 0, 0) a; } i a;", 0.6),
        ('include "stdgates.inc"; i a;', 0.6),
        ("i a;", 0),
        ("\n#pragma braket result state_vector", 0),
    ],
)
def test_u_has_brakets_phase_only_in_brakets_flavour(text, phase):
    cos, sin = math.cos(0.6), math.sin(0.6)
    expected = block_diag(np.eye(2), np.exp(1j * phase) * np.array([[cos, -sin], [sin, cos]]))
    found = matrix(f"qubit a; qubit b; ctrl @ U(1.2, 0, 0) a, b; {text}", header="")
    np.testing.assert_allclose(found, expected, atol=1e-12)


def test_brakets_unitary_pragma_takes_typed_numbers_inside_a_loop():
    pragma = "#pragma braket unitary([[0.70710678, -0.70710678im], [0 + -0.70710678im, .70710678]])"
    found = matrix(f"qubit[2] q; for int i in [0:1] {{\n{pragma} q[i]\n}}")
    np.testing.assert_allclose(found, matrix("qubit[2] q; rx(pi / 2) q;"), atol=1e-9)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("qubit q\nh q;", "missing at the end of line 1"),
        ("qubit q;\nh q", "not complete"),
        ("qubit q;\ngate g a { h a;", "not complete"),
        ("qubit q;\n}", "Syntax error at '}'"),
        ("qubit q;\nh\u00a0q;", "no-break space"),
        ("qubit q;\nrx(\ufffd) q;", "UTF-8"),
        ("qubit q;\n/* open", "never closed"),
        ("qubit q;\nfor i in [0:1] h q;", "needs a type"),
        ("qubit[2] q;\nctrl @x q[0], q[1];", "needs a space"),
        ("qubit q;\n#pragma braket verbatim box { x q; }", "would be lost"),
        ("OPENQASM 2.0; qreg q[1]; creg c[1];\nif (c == 1); x q;", "Syntax error at ';'"),
        ("qubit q;\nstate_preparation(0.6, 0.8j) q;", "Transpile before"),
        ("qubit q;\nbreak;", "outside loop"),
        ("qubit q;\nOPENQASM 3;", "must come first"),
        ("qubit q;\nqubit[0] r;", "at least one"),
        ("\nOPENQASM 4.0;", "not a version"),
        ("OPENQASM 2.0;\nqubit[2] q;", "has no 'qubit'"),
        ("OPENQASM 2.0;\nconst int n = 2;", "read as OpenQASM 2"),
        ("OPENQASM 2.0; qreg q[1]; opaque magic a;\nmagic q;", "opaque"),
        ("qubit q;\n#pragma braket unitary([[1, 1], [0, 1]]) q", "not unitary"),
        ("qubit q;\n#pragma braket unitary([[1, 0], [0]]) q", "2 by 2"),
        ("qubit q;\n#pragma braket unitary([[1, 0], [0, z]]) q", "not a number"),
        ("qubit q;\n#pragma braket unitray([[0, 1], [1, 0]]) q", "Did you mean 'unitary'"),
        ('qubit q;\ninclude "absent.inc";', "Cannot find"),
    ],
)
def test_wrong_syntax_is_refused_at_its_line(text, message):
    error = refusal(text, header="")
    assert error.place == "f.qasm:2"
    assert message in str(error)


def test_lines_are_counted_through_comments_and_long_runs_of_calls():
    text = "qubit q; /* one\ntwo */\nbox {\n" + "h q; // note\n\n" * 600 + "h r;\n}"
    assert refusal(text).place == "f.qasm:1204"


def test_a_file_with_no_qubits_is_refused():
    assert "no qubits" in refusal("", header="").cause


def test_an_include_is_found_beside_the_file_that_names_it(tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / "bell.inc").write_text('include "h.inc"; gate g a, b { mix a; cx a, b; }')
    (tmp_path / "lib" / "h.inc").write_text("gate mix a { h a; }", encoding="utf-16")
    assert read('include "lib/bell.inc"; qubit[2] q; g q[0], q[1];', folder=tmp_path).body == BELL


@pytest.mark.parametrize(
    ("included", "after", "place"),
    [
        ("\n\ngate g a { rx(1 / 0) a; }", "g q;", "a.inc:3"),
        ("\nh q q;", "", "a.inc:2"),
        ('\ninclude "a.inc";', "", "a.inc:2"),
        ("\n\n\nh q;", "\nh r;", "f.qasm:2"),
    ],
)
def test_an_error_names_the_file_that_holds_it(tmp_path, included, after, place):
    (tmp_path / "a.inc").write_text(included)
    assert refusal(f'qubit q; include "a.inc"; {after}', folder=tmp_path).place.endswith(place)
