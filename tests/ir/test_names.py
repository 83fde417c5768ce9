"""States' names, refused calls, and binding to mixtures."""

import copy
import json
import math

import numpy as np
import pytest
from qiskit import QuantumCircuit

import vdmec
from vdmec import Circuit, DMEGate, InputError, ReflectGate, State, VdmecWarning, apps
from vdmec.ir.states import density_matrix
from vdmec.limits import MAX_NESTING

MATRIX = np.array([[0.7, 0.2j], [-0.2j, 0.3]])
RHO, PSI, ONE = State.from_matrix(MATRIX), State.from_matrix([0.8, 0.6]), State.from_matrix([0, 1])
FLIP = [(0.5, Circuit(1).x(0)), (0.5, Circuit(1))]


def used(source):
    return [node.state for node in vdmec.load(source).body]


def deep():
    circuit = Circuit(1).dme(PSI, 1, 0)
    for _ in range(MAX_NESTING):
        circuit = Circuit(1).repeat(2, circuit)
    return circuit


REFUSED = {
    "dme of another size": lambda c: c.dme(PSI, 1, [0, 1]),
    "dme with no time": lambda c: c.dme(PSI, math.nan, 0),
    "dme with a complex time": lambda c: c.dme(PSI, 1j, 0),
    "reflect of a mixed state": lambda c: c.reflect(State.opaque(1), 0),
    "prepare outside": lambda c: c.prepare(PSI, 5),
    "declare of no state": lambda c: c.declare("rho", [1, 0]),
    "negative loop": lambda c: c.repeat(-1, Circuit(1).prepare(PSI, 0)),
    "loop of an application": lambda c: c.repeat(-1, apps.pca(State.opaque(1), 0.001)),
    "nested too deeply": lambda c: c.repeat(2, deep()),
    "second branch too wide": lambda c: c.choice(
        [(1, Circuit(1).prepare(PSI, 0)), (1, Circuit(3))]
    ),
    "no weight": lambda c: c.choice([(0, Circuit(1).prepare(PSI, 0))]),
    "one probability": lambda c: c.choice([(1, Circuit(1).prepare(PSI, 0))] * 2, probabilities=1),
    "key that is no text": lambda c: c.choice([(1, Circuit(1).prepare(PSI, 0))], key=3),
    "key with other weights": lambda c: c.choice([(1, Circuit(1).prepare(PSI, 0))], key="k"),
    "inner key with other weights": lambda c: c.append(
        Circuit(1).prepare(PSI, 0).choice([(1, Circuit(1))], key="k")
    ),
    "result of no qubit": lambda c: c.observe("z", "Z(q[7])"),
}


@pytest.mark.parametrize("call", REFUSED.values(), ids=REFUSED)
def test_a_refused_call_changes_nothing(call):
    tried, untried = (Circuit(2).choice(FLIP, key="k") for _ in range(2))
    with pytest.raises(InputError):
        call(tried)
    for circuit in (tried, untried):
        circuit.dme(RHO, 1, 0).append(Circuit(1).choice(FLIP, key="j")).observe("z", "Z(q[0])")
    assert tried.program() == untried.program()
    assert list(tried.program().states) == ["rho"]


def test_equal_states_in_qiskit_gates_are_bound_apart():
    circuit = QuantumCircuit(2)
    circuit.h([0, 1])
    for qubit in range(2):
        circuit.append(DMEGate(State.from_matrix([1, 0]), 0.7), [qubit])
    results = {"first": "Y(q[0])", "second": "Y(q[1])"}
    verdict = vdmec.verify(circuit, state={"rho": ONE}, observable=results)
    assert verdict["first"].ideal == pytest.approx(-math.sin(0.7))
    assert verdict["second"].ideal == pytest.approx(math.sin(0.7))


def test_one_array_in_several_qiskit_gates_is_one_state_until_it_changes():
    vector = np.array([0.6, 0.8])
    gates = [
        DMEGate(vector, 1),
        ReflectGate(vector),
        DMEGate([0.6, 0.8], 1),
        DMEGate([0.6, 0.8], 1),
    ]
    vector[:] = 1, 0
    circuit = QuantumCircuit(1)
    for gate in (*gates, DMEGate(vector, 1)):
        circuit.append(gate, [0])
    assert used(circuit) == ["rho", "rho", "rho1", "rho2", "rho3"]


def test_states_are_numbered_alike_with_and_without_inner_circuits():
    inner = Circuit(1).dme(PSI, 1, 0).dme(ONE, 1, 0).dme(RHO, 1, 0)
    assert used(Circuit(1).dme(RHO, 1, 0).append(inner)) == ["rho", "rho1", "rho2", "rho"]


def test_a_declared_name_is_not_lost_to_a_numbered_one():
    inner = Circuit(1).dme(PSI, 1, 0).declare("rho1", ONE).dme(ONE, 1, 0)
    assert used(Circuit(1).dme(RHO, 1, 0).append(inner)) == ["rho", "rho2", "rho1"]


def test_a_declared_name_that_is_taken_gets_a_warning():
    inner = Circuit(1).declare("a", PSI).dme(PSI, 1, 0)
    with pytest.warns(VdmecWarning, match="bound as 'a1'"):
        assert used(Circuit(1).declare("a", RHO).append(inner)) == ["a1"]


def test_two_names_for_one_state_stay_two_when_appended_as_when_saved():
    program = apps.evolve(RHO, time=1, initial=RHO)
    for each in (program, vdmec.load(program.to_json())):
        assert used(Circuit(1).append(each).append(each)) == ["initial", "rho"] * 2


def test_binding_a_state_that_no_node_uses_gets_a_warning():
    program = Circuit(1).declare("spare", PSI).dme(RHO, 1, 0).program()
    with pytest.warns(VdmecWarning, match="'spare' changes nothing"):
        program.bind({"spare": ONE})


def test_states_are_bound_by_name():
    with pytest.raises(InputError, match="by name"):
        Circuit(1).dme(RHO, 1, 0).program().bind(ONE)


def prepared(state):
    """A program that holds a state, after it has been saved and read again."""
    return vdmec.load(Circuit(1).prepare(state, 0).program().to_json())


@pytest.mark.parametrize("sampled", [False, True])
def test_a_mixtures_opaque_part_is_bound_by_its_own_name(sampled):
    program = prepared(State.mixture([(0.25, RHO), (0.75, State.opaque(1))], sampled=sampled))
    with pytest.raises(InputError, match=r"a part or the whole.*\n.*'rho\.1'"):
        program.bind({"rho": ONE})
    with pytest.raises(InputError, match=r"--state rho\.1=FILE"):
        vdmec.verify(program)
    assert vdmec.verify(program, state={"rho.1": ONE})["q[0]"].ideal == pytest.approx(0.1 - 0.75)
    direct = State.mixture([(0.25, RHO), (0.75, ONE)], sampled=sampled)
    assert program.bind({"rho.1": ONE}).states["rho"] == direct


@pytest.mark.parametrize("outer", [False, True])
@pytest.mark.parametrize("inner", [False, True])
def test_the_parts_of_nested_mixtures_are_bound_one_by_one(inner, outer):
    half = State.mixture([(0.5, State.opaque(1, pure=True)), (0.5, RHO)], sampled=inner)
    program = prepared(State.mixture([(0.2, State.opaque(1)), (0.8, half)], sampled=outer))
    with pytest.raises(InputError, match="promised pure"):
        program.bind({"rho.1.0": RHO})
    bound = program.bind({"rho.1.0": ONE}).bind({"rho.0": RHO}).states["rho"]
    np.testing.assert_allclose(density_matrix(bound), 0.6 * MATRIX + np.diag([0, 0.4]), atol=1e-12)


def test_a_mixture_with_no_known_part_is_bound_whole_or_in_parts_but_not_both():
    program = prepared(State.mixture([(0.5, State.opaque(1)), (0.5, State.opaque(1))]))
    assert program.bind({"rho": RHO}).states["rho"] == RHO
    parts = program.bind({"rho.0": ONE, "rho.1": RHO}).states["rho"]
    np.testing.assert_allclose(density_matrix(parts), (MATRIX + np.diag([0, 1])) / 2, atol=1e-12)
    with pytest.raises(InputError, match=r"Both 'rho' and its part 'rho\.0'"):
        program.bind({"rho": RHO, "rho.0": ONE})


def test_a_mixture_that_waits_for_a_part_is_counted_as_opaque_and_saved_as_format_2():
    waiting = Circuit(1).dme(State.mixture([(0.5, RHO), (0.5, State.opaque(1))]), 1, 0)
    opaque = Circuit(1).dme(State.opaque(1), 1, 0)
    assert vdmec.resources(waiting).two_qubit_gates == vdmec.resources(opaque).two_qubit_gates
    assert [json.loads(each.program().to_json())["format"] for each in (waiting, opaque)] == [2, 1]


QISKIT_USES = {
    "copied deeply": lambda gate, inner: copy.deepcopy(inner).to_gate().control(1),
    "controlled": lambda gate, inner: gate.control(1, ctrl_state=0),
    "inverted": lambda gate, inner: inner.to_gate().inverse().control(1),
    "raised": lambda gate, inner: gate.control(1).power(2),
    "annotated": lambda gate, inner: inner.to_gate().control(1, annotated=True),
}


@pytest.mark.parametrize("use", QISKIT_USES.values(), ids=QISKIT_USES)
def test_a_state_keeps_its_one_name_through_qiskits_copies(use):
    gate, inner, circuit = DMEGate(RHO, 0.3), QuantumCircuit(1), QuantumCircuit(2)
    inner.append(gate, [0])
    circuit.append(gate, [0])
    circuit.append(use(gate, inner), [0, 1])
    assert list(vdmec.load(copy.deepcopy(circuit)).states) == ["rho"]


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy])
def test_a_copy_of_a_circuit_grows_apart_and_knows_the_same_states(duplicate):
    first = Circuit(1).dme(RHO, 1, 0)
    second = duplicate(first).dme(RHO, 1, 0).choice(FLIP, key="k")
    first.choice([(1, Circuit(1))], key="k")
    assert [len(each.program().body) for each in (first, second)] == [2, 3]
    assert list(second.program().states) == ["rho"]
