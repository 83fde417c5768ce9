import math
from dataclasses import replace

import numpy as np
import pytest

from tests.simulator.oracle import plain_means, random_program, random_state, scrambler
from tests.vectors import statevector
from vdmec import Circuit, InputError, State
from vdmec.ir.nodes import Branch, Choice, Gate, PartialSwap, Prepare, Repeat
from vdmec.ir.program import Program, Register, with_default_results
from vdmec.simulator.program_means import evaluate

PLUS = State(1, True, (Gate("h", (0,)),))


def program_of(body, width, states=None, *extra):
    return with_default_results(Program((Register("q", width), *extra), tuple(body), states or {}))


def close(values, tolerance=1e-11):
    return pytest.approx(values, abs=tolerance)


@pytest.mark.parametrize("seed", range(80))
def test_random_programs_match_a_plain_simulator(seed):
    program = random_program(seed, 3 + seed % 4)
    assert evaluate(program) == close(plain_means(program))


@pytest.mark.parametrize("width", [7])
def test_copies_on_a_wide_entangled_register_match_a_plain_simulator(width):
    rng = np.random.default_rng(width)
    qubits = tuple(range(width - 2))
    rounds = [
        (Prepare("rho", (width - 2, width - 1)), *scrambler(rng, (*some, width - 2, width - 1)))
        for some in (qubits, qubits[:1], qubits[1:])
    ]
    mixed = Choice((Branch(1.3, rounds[1]), Branch(-0.3, rounds[2])))
    body = (*scrambler(rng, qubits), Repeat(3, rounds[0]), mixed, Repeat(2, rounds[2]))
    program = program_of(body, width, {"rho": random_state(rng, 2, 1)})
    program = replace(program, means=program.means[:-2])
    assert evaluate(program) == close(plain_means(program))


def test_choices_with_one_key_take_the_same_branch():
    flips = [(0.25, Circuit(2).x(0)), (0.75, Circuit(2))]
    echoes = [(0.25, Circuit(2).x(1)), (0.75, Circuit(2))]
    circuit = Circuit(2).choice(flips, key="k").z(0).choice(echoes, key="k")
    circuit.observe("z", "Z(q[0])").observe("zz", "Z(q[0]) Z(q[1])")
    assert evaluate(circuit.program()) == close({"z": 0.5, "zz": 1})


def test_a_constant_is_scaled_by_the_weights_even_of_qubits_that_are_not_read():
    choice = Circuit(2).choice([(2.0, Circuit(2).x(1)), (-0.5, Circuit(2))])
    program = Circuit(2).repeat(3, choice).observe("o", "Z(q[0]) + 0.2").program()
    assert evaluate(program) == close({"o": 1.2 * 1.5**3})


def test_the_sign_qubit_multiplies_the_terms_and_the_given_trace_the_constant():
    registers = (Register("q", 1), Register("s", 1, role="sign"))
    program = Program(registers, (Gate("ry", (1,), (0.4,)),)).observe("o", "Z(q[0]) + 2")
    assert evaluate(program, trace=3) == close({"o": math.sin(0.4) + 6})


def test_a_billion_copies_converge_on_the_exponential():
    copies = 10**9
    step = (Prepare("plus", (1,)), PartialSwap(1 / copies, (0,), (1,)))
    program = program_of(
        [Repeat(copies, step)], 1, {"plus": PLUS}, Register("c", 1, role="scratch")
    )
    assert evaluate(program) == close({"q[0]": math.cos(1)}, 1e-5)


def test_an_ancilla_that_is_said_to_be_clean_but_is_not_is_kept():
    leak = (Gate("cx", (0, 1)), Gate("ry", (1,), (1e-3,)), Gate("cx", (1, 0)), Gate("h", (0,)))
    body = [Gate("h", (0,)), Repeat(7, (Prepare("plus", (2,)), *leak, Gate("cz", (0, 2))))]
    extra = Register("a", 1, role="clean"), Register("c", 1, role="scratch")
    program = program_of(body, 1, {"plus": PLUS}, *extra).observe("x", "X(q[0])")
    assert evaluate(program) == close(plain_means(program))


def test_a_long_loop_whose_qubits_come_and_go_is_still_raised_to_its_power():
    program = program_of([Repeat(10**15 + 1, (Gate("x", (0,)),))], 1)
    assert evaluate(program) == close({"q[0]": -1})


def test_a_pure_circuit_of_eighteen_qubits_is_a_state_vector():
    body = scrambler(np.random.default_rng(0), range(18))
    chances = np.abs(statevector(body, 18).reshape(2**9, 2, -1)) ** 2
    expected = chances[:, 0].sum() - chances[:, 1].sum()
    assert evaluate(program_of(body, 18))["q[9]"] == close(expected)


def test_copies_on_a_wide_pure_state_stay_a_thin_factor():
    chain = [Gate("h", (0,)), *(Gate("cx", (k, k + 1)) for k in range(15))]
    step = (Prepare("plus", (16,)), PartialSwap(0.01, (15,), (16,)))
    scratch = Register("c", 1, role="scratch")
    wide = program_of([*chain, Repeat(50, step)], 16, {"plus": PLUS}, scratch)
    wide = wide.observe("zz", "Z(q[0]) Z(q[15])")
    alone = program_of([Repeat(50, (Prepare("plus", (1,)), PartialSwap(0.01, (0,), (1,))))], 2)
    expected = plain_means(replace(alone, states={"plus": PLUS}))["q[0]"]
    assert evaluate(wide)["zz"] == close(expected)


def test_results_on_a_hundred_qubits_are_read_from_their_own_light_cones():
    body = [Gate("ry", (k,), (0.01 * k,)) for k in range(100)]
    body += [Gate("cz", (k, k + 1)) for k in range(0, 100, 2)]
    assert list(evaluate(program_of(body, 100)).values()) == close(np.cos(0.01 * np.arange(100)))


def test_a_state_that_cannot_fit_is_refused_with_its_size():
    body = scrambler(np.random.default_rng(0), range(40))
    program = Program((Register("q", 40),), body).observe(
        "o", " ".join(f"Z(q[{k}])" for k in range(40))
    )
    with pytest.raises(InputError, match="40 or more qubits"):
        evaluate(program)


def test_a_loop_that_would_take_days_is_refused_with_its_size():
    body = (Prepare("plus", (8,)), *scrambler(np.random.default_rng(0), range(9)))
    with pytest.raises(InputError, match=r"1,000,000,000 rounds on \d+ live qubits"):
        evaluate(program_of([Repeat(10**9, body)], 9, {"plus": PLUS}))


def test_weights_that_overflow_are_refused():
    doubling = Choice((Branch(2.0, (Gate("h", (0,)),)),))
    with pytest.raises(InputError, match="overflows"):
        evaluate(program_of([Repeat(10**6, (doubling,))], 1))


def test_an_unbound_state_is_refused():
    with pytest.raises(InputError, match="unbound"):
        evaluate(Circuit(1).dme(State.opaque(1), 1.0, 0).observe("z", "Z(q[0])").program())
