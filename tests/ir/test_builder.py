import json
import math

import numpy as np
import pytest

import vdmec
from vdmec import Circuit, InputError, State
from vdmec.ir.nodes import DME, Choice, Gate, Reset
from vdmec.ir.observables import Term, parse_observable
from vdmec.ir.states import density_matrix, state_from_gates
from vdmec.ir.validity import program_from_json

MATRIX = np.array([[0.8, 0.1 - 0.2j], [0.1 + 0.2j, 0.2]])
RHO, PSI = State.from_matrix(MATRIX), State.from_matrix([0.6, 0.8j])


def example():
    step = Circuit(2).dme(RHO, -0.5, 1, {0: 0})
    circuit = Circuit(2, c=1).declare("psi", PSI).h(0).repeat(1000, step)
    circuit.choice([(1.5, Circuit(1).x(0)), (-0.5, Circuit(1))], key="k").reflect(PSI, 2, [0])
    return circuit.observe("a", "0.5 Z(q[0]) X(c[0]) - P1(q[1]) + 2").ratio("r", "a", "a")


def test_a_program_prints_readably():
    lines = str(example()).splitlines()
    assert lines[lines.index("h q[0]") :] == [
        "h q[0]",
        "repeat 1000",
        "  dme(rho, -0.5) q[1] if q[0]=0",
        "choice 'k'",
        "  weight +1.5",
        "    x q[0]",
        "  weight -0.5",
        "reflect(psi) c[0] if q[0]=1",
        "observe a = 0.5 Z(q[0]) X(c[0]) - P1(q[1]) + 2",
        "ratio r = a / a",
    ]


def test_a_program_round_trips_through_a_file(tmp_path):
    example().program().save(tmp_path / "program.json")
    assert vdmec.load(tmp_path / "program.json") == example().program()


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda d: d["body"][1].update(count="many"), r"body\[1\].*count"),
        (lambda d: d["body"][1]["body"][0].update(time=math.inf), r"body\[1\].*time"),
        (lambda d: d["body"][1]["body"][0].update(qubits=[9]), r"body\[1\].body\[0\].*no qubit 9"),
        (lambda d: d["body"][0].update(name="hh"), r"body\[0\].*Unknown gate"),
        (lambda d: d["body"][3].update(control=[]), r"body\[3\].*control.*No such field"),
        (lambda d: d["states"]["rho"].update(pure=True), "states.rho.*promised pure"),
        (lambda d: d["registers"][0].update(size=10**11), "registers"),
        (lambda d: d["ratios"][0].update(top="b"), r"ratios\[0\]"),
        (lambda d: d.pop("registers"), "registers"),
        (lambda d: d.update(format=4), "Upgrade"),
    ],
)
def test_a_damaged_program_gets_the_name_of_the_field(damage, message):
    data = json.loads(example().program().to_json())
    damage(data)
    with pytest.raises(InputError, match=message):
        program_from_json(json.dumps(data))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda c: c.dme(RHO, 1, [0, 1]), "has size 1, but is used on 2"),
        (lambda c: c.dme(RHO, 1, [0], [0]), r"q\[0\] is repeated"),
        (lambda c: c.dme(RHO, 1, [0], z_qubit=0), "repeated"),
        (lambda c: c.dme(RHO, math.nan, [0]), "not finite"),
        (lambda c: c.dme(RHO, 1j, [0]), "real number"),
        (lambda c: c.dme(RHO, 1, [0], {1: 2}), "0 or 1"),
        (lambda c: c.dme(MATRIX, 1, [0]), "Expected a State"),
        (lambda c: c.reflect(RHO, [0]), "needs a pure state"),
        (lambda c: c.declare("a", RHO).declare("b", RHO), "already named 'a'"),
        (lambda c: c.declare("a", RHO).declare("a", PSI), "already named 'a'"),
        (lambda c: c.append("h q[0];"), "Expected a Circuit"),
        (lambda c: c.choice([c]), "list of pairs"),
        (lambda c: c.h(-1), "no qubit -1"),
        (lambda c: c.h(0.5), "whole number"),
        (lambda c: c.repeat(-1, Circuit(1)), "count"),
        (lambda c: c.append(Circuit(3)), "no qubit 2"),
        (lambda c: c.choice([]), "needs a branch"),
        (lambda c: c.choice([(1, Circuit(1))], probabilities=[0.5]), "sum to 1"),
        (lambda c: c.observe("a", "Z(q[0])").observe("a", "X(q[0])"), "already named"),
        (lambda c: c.observe("a", "Z(q[2])"), "No qubit is named"),
        (lambda c: c.ratio("r", "a", "b"), "No observable is named"),
        (lambda c: c.choice([(1, c)], key="k").choice([(2, c)], key="k").program(), "differ"),
    ],
)
def test_a_mistake_is_refused_with_its_cause(build, message):
    with pytest.raises(InputError, match=message):
        build(Circuit(2))


def test_inlining_moves_qubits():
    inner = Circuit(2).choice([(1, Circuit(2).dme(RHO, 1, 0, z_qubit=1))], key="k")
    (moved,) = Circuit(3).append(inner, [2, 0]).program().body
    assert isinstance(moved, Choice)
    assert moved.branches[0].body == (DME("rho", 1.0, (2,), (), 0),)


def test_opaque_states_that_look_alike_stay_apart():
    circuit = Circuit(1).dme(State.opaque(1), 1, 0).dme(State.opaque(1), 1, 0)
    assert [node.state for node in circuit.program().body] == ["rho", "rho1"]


def test_equal_states_under_two_names_are_bound_apart():
    twin = State.from_matrix(MATRIX)
    circuit = Circuit(1).declare("a", RHO).declare("b", twin).dme(twin, 1, 0).dme(RHO, 1, 0)
    assert [node.state for node in Circuit(1).append(circuit).program().body] == ["b", "a"]


def test_binding_keeps_a_promise_of_purity_and_checks_it():
    program = Circuit(1).reflect(State.opaque(1, pure=True), 0).program()
    assert program.bind({"rho": State.from_circuit(Circuit(1).h(0))}).states["rho"].pure
    with pytest.raises(InputError, match="promised pure"):
        program.bind({"rho": RHO})
    with pytest.raises(InputError, match="has 2"):
        program.bind({"rho": State.opaque(2)})


@pytest.mark.parametrize("sampled", [False, True])
def test_a_mixture_is_the_weighted_sum_of_its_parts(sampled):
    inner = State.mixture([(0.5, PSI), (0.5, RHO)], sampled=True)
    mixture = State.mixture([(0.2, RHO), (0.3, PSI), (0.5, inner), (0, PSI)], sampled=sampled)
    pure = np.outer([0.6, 0.8j], [0.6, -0.8j])
    np.testing.assert_allclose(density_matrix(mixture), 0.45 * MATRIX + 0.55 * pure, atol=1e-12)
    assert not mixture.pure


@pytest.mark.parametrize(
    "parts", [[], [(0.5, RHO)], [(1.5, RHO), (-0.5, PSI)], [(0.5, RHO), (0.5, State.opaque(2))]]
)
def test_a_mixture_needs_probabilities_and_one_size(parts):
    with pytest.raises(InputError, match="mixture's"):
        State.mixture(parts)


def test_a_reset_in_a_states_circuit_discards_what_was_there():
    body = (Reset((1,)), Gate("h", (0,)), Gate("cx", (0, 1)), Reset((0,)), Gate("x", (0,)))
    state = state_from_gates(body, 2)
    assert state.env == 1
    np.testing.assert_allclose(density_matrix(state), np.diag([0, 0, 0.5, 0.5]), atol=1e-15)


def test_an_observable_is_read_with_or_without_stars():
    read = parse_observable(" -2*Z(1) * X(0)+ 1e-1 - -X( 0 ) Z(1) + .4 I(0)", int)
    assert read.terms == (Term(-1.0, ((0, "X"), (1, "Z"))), Term(0.5))


@pytest.mark.parametrize(
    "text", ["", "Z(0) +", "Z0", "W(0)", "X(0) Y(0)", "1 000 Z(0)", "0,5 Z(0)", "Z(0)/2", "1e999"]
)
def test_a_malformed_observable_is_refused(text):
    with pytest.raises(InputError, match="observable"):
        parse_observable(text, int)
