import numpy as np
import pytest

import vdmec
from tests.readers.noisy import assert_is
from vdmec import InputError, State
from vdmec.ir.nodes import Repeat
from vdmec.readers.states import state_from_spec

NOISE = "#pragma braket noise"


def test_a_state_gate_may_hold_noise_beside_its_own_discarded_qubits():
    program = vdmec.load(f"""
        const float gamma = 0.25;
        @vdmec.state env=1
        gate rho a, e {{
            x e;
            {NOISE} amplitude_damping(gamma) e
            cx e, a;
            {NOISE} bit_flip(gamma / 2.5) a
        }}
        qubit q;
        @vdmec.prepare rho
        reset q;
    """)
    assert_is(program.states["rho"], np.diag([0.3, 0.7]))
    assert program.states["rho"].env == 2


@pytest.mark.exhaustive
def test_pauli_noise_in_a_loop_stays_rolled_at_any_length():
    text = f"qubit q;\nfor int k in [1:1000000] {{\n{NOISE} bit_flip(1e-6) q\n}}"
    state = State.from_circuit(text)
    assert isinstance(state.body[0], Repeat)
    verdict = vdmec.verify(vdmec.Circuit(1).prepare(state, 0))
    assert verdict["q[0]"].ideal == pytest.approx((1 - 2e-6) ** 10**6, abs=1e-9)


def test_damping_in_a_loop_takes_a_qubit_for_each_round():
    text = f"qubit q;\nx q;\nfor int k in [1:40] {{\n{NOISE} amplitude_damping(0.01) q\n}}"
    state = State.from_circuit(text)
    assert state.env == 40
    assert_is(state, np.diag([1 - 0.99**40, 0.99**40]))


def test_noise_follows_a_qubit_through_a_reset():
    text = f"qubit[2] q;\n{NOISE} bit_flip(0.2) q[0]\ncx q[0], q[1];\nreset q[0];"
    assert_is(State.from_circuit(text), np.diag([0.8, 0.2, 0, 0]))


def test_operators_typed_to_six_digits_are_taken_and_found_to_be_pauli():
    text = f"qubit q;\n{NOISE} kraus([[0.948683, 0], [0, 0.948683]], [[0, -0.316228im], "
    state = State.from_circuit(text + "[0.316228im, 0]]) q")
    assert state.env == 0
    assert [b.weight for b in state.body[0].branches] == pytest.approx([0.9, 0.1], abs=1e-6)


def test_noise_that_does_nothing_leaves_a_state_pure():
    assert State.from_circuit(f"qubit q;\n{NOISE} amplitude_damping(0) q", pure=True).body == ()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("kraus([[1, 0], [0, 0.9]]) q[0]", "not trace-preserving"),
        ("kraus([[1, 0], [0, nan]]) q[0]", "not trace-preserving"),
        ("kraus([[1, 0], [0, 1]]) q[0], q[1]", "must be 4 by 4"),
        ("kraus([[1, 0], [0, one]]) q[0]", "not a number"),
        ("kraus(0.1) q[0]", "list of matrices"),
        ("pauli_channel(0.5, 0.4, 0.3) q[0]", "not a channel"),
        ("bit_flip(1.5) q[0]", "from 0 to 1"),
        ("amplitude_damping(-0.1) q[0]", "from 0 to 1"),
        ("bit_flip(0.1, 0.2) q[0]", "takes 1 probabilities"),
        ("bit_flip(0.1) q", "and 1 qubits, not 1 and 2"),
        ("bit_flip(0.1)", "needs a name, numbers and qubits"),
        ("bit_flip(0.1) q[2]", "2"),
        ("two_qubit_dephasing(0.1) q[0], q[0]", "repeated"),
        ("depolarising(0.1) q[0]", "Did you mean 'depolarizing'"),
        ("bit_flip(0.1) q[0]; x q[1]", "would be lost"),
    ],
)
def test_a_bad_channel_is_refused_with_its_line(tmp_path, line, message):
    (path := tmp_path / "rho.qasm").write_text(f"qubit[2] q;\nh q[0];\n{NOISE} {line}\n")
    with pytest.raises(InputError, match=message) as caught:
        State.from_file(path)
    assert caught.value.place == f"{path}:3"


GATE = f"gate rho a {{\n{NOISE} bit_flip(0.1) a\n}}\nqubit[2] q;\n"


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        (f"@vdmec.state pure\n{GATE}", 3, "promised pure"),
        (f"@vdmec.state\n{GATE}rho q[0];", 3, "only in the circuit of a state"),
        (f"qubit q;\nfor int k in [0:3] {{\n{NOISE} bit_flip(0) q\n}}", 3, "only in the circuit"),
        (f"{GATE}ctrl @ rho q[0], q[1];", 5, "noise channel is not unitary"),
        (f"{GATE}inv @ rho q[0];", 5, "noise channel is not unitary"),
        (f"{GATE}pow(0.5) @ rho q[0];", 5, "holds noise is not unitary"),
    ],
)
def test_noise_where_none_can_be_is_refused_with_its_line(text, line, message):
    with pytest.raises(InputError, match=message) as caught:
        vdmec.load(text)
    assert caught.value.place == f"<qasm>:{line}"


def test_too_much_damping_to_purify_is_refused_with_its_line():
    text = f"qubit q;\nfor int k in [1:20000] {{\n{NOISE} amplitude_damping(0.01) q\n}}"
    with pytest.raises(InputError, match="past the limit of 10,000 qubits") as caught:
        State.from_circuit(text)
    assert caught.value.place == "<qasm>:3"


def test_a_noisy_file_for_a_pure_state_is_refused_with_its_line_at_any_width(tmp_path):
    (path := tmp_path / "psi.qasm").write_text(f"qubit[50] q;\n{NOISE} amplitude_damping(0.1) q[0]")
    with pytest.raises(InputError, match="promised pure") as caught:
        state_from_spec(str(path), for_pure=True)
    assert caught.value.place == f"{path}:2"
