"""Reading goes on, by the public parser, when the internals of `openqasm3` have changed."""

import math
import subprocess
import sys

import pytest

import vdmec
from tests.readers.qasm.support import read, read_qasm, refusal
from tests.reference import ROOT
from vdmec.readers.qasm import fast_parser, parsing

VERSION_2 = 'OPENQASM 2.0; include "qelib1.inc"; '


@pytest.fixture
def change_internals(monkeypatch):
    def change(parse=None):
        monkeypatch.setattr(fast_parser, "parse", parse)
        parsing._parser.cache_clear()
        with pytest.warns(vdmec.VdmecWarning, match="slower parser"):
            assert parsing._parser() is parsing._parse_publicly

    yield change
    parsing._parser.cache_clear()


def test_the_installed_openqasm3_gets_the_fast_parser():
    assert parsing._parser() is fast_parser.parse


def test_a_fast_parser_that_gives_another_tree_is_not_used(change_internals):
    change_internals(lambda source: iter(()))


def test_a_private_module_that_is_gone_does_not_stop_a_command():
    code = (
        "import sys, openqasm3, vdmec; sys.modules['openqasm3._antlr.qasm3Lexer'] = None; "
        "print(vdmec.load('examples/evolve.qasm').to_json())"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=ROOT)
    assert "slower parser" in done.stderr
    assert done.stdout.strip() == vdmec.load(ROOT / "examples/evolve.qasm").to_json().strip()


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.qasm")), ids=lambda path: path.name)
def test_both_parsers_read_an_example_alike(path, change_internals):
    text = path.read_text()
    inputs = {"t": 0.5} if "\ninput " in text else None
    fast = read_qasm(text, inputs=inputs).to_json()
    change_internals()
    assert read_qasm(text, inputs=inputs).to_json() == fast


def test_version_2_keeps_its_powers_and_its_real_division(change_internals):
    change_internals()
    (gate,) = read("qreg q[2]; rx(1/2 + 2*3^2 + 1e-1) q[1]; // 2^3", VERSION_2).body
    assert gate.qubits == (1,)
    assert math.isclose(gate.params[0], 18.6)


def test_a_text_with_no_statement_has_none(change_internals):
    change_internals()
    assert list(parsing.parse(parsing.SourceText("// nothing", "f.qasm"))) == []


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("qubit q;\nh q q;", 2, "Syntax error"),
        ("qubit q;\n\nh `;", 3, "Syntax error"),
        ("qubit q;\nextern f(int) -> int;", 2, "'extern'"),
        ("qubit q;\nnope q;", 2, "nope"),
        (f"int a = {'(' * 5000}1{')' * 5000};", 1, "Syntax error"),
    ],
    ids=["grammar", "character", "extern", "gate", "nesting"],
)
def test_a_refusal_names_its_line(change_internals, capsys, text, line, cause):
    change_internals()
    error = refusal(text)
    assert (error.place, cause in error.cause) == (f"f.qasm:{line}", True)
    assert not capsys.readouterr().err
