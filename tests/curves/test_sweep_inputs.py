"""What can be swept, and what is refused."""

import itertools
import json
import math
import re

import numpy as np
import pytest
from scipy.linalg import expm

import vdmec
from tests.cli.calling import EXAMPLE as FIXED
from tests.cli.calling import call
from tests.curves.samples import EXAMPLE, MIXED, TIMES, assert_verifies, evolved, true_y
from tests.simulator.oracle import OPERATORS

Z = {"z": "Z(q[0])"}


def qasm(declaration, body):
    head = 'OPENQASM 3.0; include "stdgates.inc";'
    node = "@vdmec.state\ngate rho a { }\n@vdmec.dme rho\ngate evolve(time) a { }"
    result = "pragma vdmec.observable y = Y(q[0])"
    return f"{head}\ninput {declaration};\n{node}\nqubit[1] q; h q[0];\n{body}\n{result}\n"


@pytest.mark.parametrize(
    ("declaration", "body", "values", "times"),
    [
        ("float t", "evolve(t) q[0];", TIMES, TIMES),
        ("float t", "inv @ evolve(t / 2) q[0];", [0, 1, 2], [0, -0.5, -1]),
        ("angle t", "evolve(t) q[0];", [0, 0.5, 1], [0, 0.5, 1]),
        ("int t", "evolve(0.3 * t) q[0];", [-1, 0, 2], [-0.3, 0, 0.6]),
        ("int t", "for int i in [1:t] { evolve(0.3) q[0]; }", [1, 2, 3], [0.3, 0.6, 0.9]),
    ],
)
def test_an_openqasm_input_is_swept(declaration, body, values, times):
    options = {"sweep": {"t": values}, "state": {"rho": MIXED}}
    assert_verifies(qasm(declaration, body), "y", true_y(times), **options)


def test_a_float_input_divides_as_a_float_at_whole_values():
    source = qasm("float t", "evolve(1 / t) q[0];")
    assert_verifies(source, "y", true_y([1, 0.5]), sweep="t=1,2", state={"rho": MIXED})


def test_a_qiskit_parameter_is_swept():
    from qiskit.circuit import Parameter, QuantumCircuit

    circuit = QuantumCircuit(1)
    circuit.h(0)
    circuit.append(vdmec.DMEGate(MIXED, Parameter("t")), [0])
    assert_verifies(circuit, "y", true_y(TIMES), sweep={"t": TIMES}, observable={"y": "Y(q[0])"})


def test_a_braket_parameter_is_swept():
    from braket.circuits import Circuit, FreeParameter

    circuit = Circuit().rx(0, FreeParameter("a"))
    assert_verifies(circuit, "z", np.cos(TIMES), sweep={"a": TIMES}, observable=Z)


def test_a_pytket_symbol_is_swept_in_its_own_half_turns():
    from pytket import Circuit
    from sympy import Symbol

    true = np.cos(np.pi * np.array(TIMES))
    assert_verifies(Circuit(1).Rx(Symbol("a"), 0), "z", true, sweep={"a": TIMES}, observable=Z)


@pytest.mark.parametrize("values", [np.array(TIMES), tuple(TIMES), "-0.3,0,0.4,0.8"], ids=type)
def test_a_python_function_is_swept(values):
    assert_verifies(evolved, "y", true_y(TIMES), sweep={"t": values})


@pytest.mark.parametrize("values", [[0.8, -0.3, 0.8, 0.0], [0.4], [0.4, 0.4], [0.0, 0.0]], ids=str)
def test_values_keep_their_order_and_may_repeat(values):
    bundle = vdmec.compile(evolved, sweep={"t": iter(values)}, seed=1)
    assert_verifies(bundle, "y", true_y(values))
    assert vdmec.run(bundle, seed=1).curve("y").at.tolist() == values


def test_a_range_holds_both_its_ends():
    found = json.loads(call("run", EXAMPLE, "--sweep", "t=0.6:0:4", "--json").stdout)
    assert found["sweep"] == {"name": "t", "values": [0.6, 0.4, 0.2, 0.0]}
    assert set(found["results"]) == {f"{name}@{k}" for name in "xyz" for k in range(4)}


def test_build_evolve_leaves_its_time_as_an_input(tmp_path):
    options = "--hamiltonian", "0.3 Z(q[0]) - X(q[0]) + 2", "--observable", "y = Y(q[0])"
    path = tmp_path / "h.json"
    assert call("build", "evolve", *options, "-o", path).exit_code == 0
    times = [-0.2, 0, 0.3]
    states = [expm(-1j * t * (0.3 * OPERATORS["Z"] - OPERATORS["X"]))[:, 0] for t in times]
    true = [np.vdot(psi, OPERATORS["Y"] @ psi).real for psi in states]
    assert_verifies(path, "y", true, sweep={"time": times})
    assert len(vdmec.compile(path, sweep="time=0:0.3:30").circuits) < 30
    with pytest.raises(vdmec.InputError, match="time"):
        vdmec.compile(path)


@pytest.mark.parametrize(
    ("sweep", "message"),
    [
        ("tt=0,1", "'tt'"),
        ("t", "no values"),
        ("t=", "no values"),
        ("t=0:1:0", "cannot take the range"),
        ("t=0:1:1", "cannot take the range"),
        ("t=0:1:2.5", "cannot take the range"),
        ("t=0:inf:5", "cannot take the range"),
        ("t=0:1:inf", "cannot take the range"),
        ("t=0:1", "START:STOP:COUNT"),
        ("t=0,nan", "finite real"),
        ("t=0,one", "finite real"),
        ("t=0:1:1001", "more than 1,000"),
        ("t=0:1:1e15", "more than 1,000"),
    ],
)
@pytest.mark.parametrize("command", ["resources", "verify", "run"])
def test_a_bad_sweep_gets_a_message(command, sweep, message):
    if (command, sweep) == ("resources", "t"):
        message = "'t'"
    with pytest.raises(vdmec.InputError, match=message):
        getattr(vdmec, command)(EXAMPLE, sweep=sweep)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (evolved, {"sweep": {"t": itertools.count()}}, "more than 1,000"),
        (evolved, {"sweep": {"t": []}}, "no values"),
        (evolved, {"sweep": {"t": [1j]}}, "finite real"),
        (evolved, {"sweep": {"t": [1], "u": [2]}}, "must name one"),
        (evolved, {"sweep": {"u": [1]}}, "cannot be called with 'u'"),
        (evolved, {}, "no sweep"),
        (FIXED, {"sweep": "t=0,1"}, "'t'"),
        (evolved(1), {"sweep": "t=0,1"}, "'t'"),
        (EXAMPLE, {"sweep": "t=0,1", "input": {"t": 1}}, "by --input and by --sweep"),
        (qasm("int t", ""), {"sweep": "t=1,1.5"}, "At t = 1.5"),
        (lambda n: vdmec.Circuit(n), {"sweep": "n=1,2"}, "registers change from n = 1 to 2"),
        (lambda n: evolved(1).observe(f"r{n}", "X(q[0])"), {"sweep": "n=1,2"}, "results change"),
    ],
)
def test_a_sweep_that_makes_no_curve_is_refused(source, options, message):
    with pytest.raises(vdmec.InputError, match=message):
        vdmec.compile(source, **options)


@pytest.mark.exhaustive
def test_a_sweep_that_is_too_long_says_how_far_it_fits():
    with pytest.raises(vdmec.BudgetError) as refused:
        vdmec.compile(EXAMPLE, sweep="t=1,2,3,6", target="ionq")
    last = int(re.search(r"fits up to t = (\d)\.", str(refused.value))[1])
    assert vdmec.compile(EXAMPLE, sweep={"t": range(1, last + 1)}, target="ionq").circuits
    with pytest.raises(vdmec.BudgetError):
        vdmec.compile(EXAMPLE, sweep={"t": range(1, last + 2)}, target="ionq")


@pytest.mark.parametrize("sweep", ["epsilon=1e-2,1e-4", "overhead=2,3", "epsilon"])
def test_resources_still_sweeps_its_budgets(sweep):
    swept = vdmec.resources(EXAMPLE, input={"t": 1}, sweep=sweep).sweep
    assert swept.parameter == sweep.partition("=")[0]
    point = swept.points[-1]
    alone = vdmec.resources(FIXED, **{swept.parameter: point.value})
    assert math.isclose(point.chosen.copies.mean, alone.copies.mean)


@pytest.mark.parametrize("text", ["a=0:2*pi:3", "a=0,pi,2*pi"])
def test_a_sweep_takes_the_expressions_that_an_input_does(text):
    bundle = vdmec.compile(lambda a: vdmec.Circuit(1).rx(a, 0), sweep=text, observable=Z)
    assert bundle.to_dict()["sweep"]["values"] == pytest.approx([0, np.pi, 2 * np.pi])


def test_a_second_sweep_is_not_dropped_in_silence():
    sweeps = "--sweep", "t=0:1:3", "--sweep", "t=0:1:2"
    done = call("run", EXAMPLE, *sweeps, "--shots", "2000")
    assert "all but --sweep t=0:1:2 is left out" in " ".join(done.stderr.split())
