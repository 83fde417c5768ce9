import pytest
from braket.circuits import Circuit, FreeParameter, Noise, noises
from braket.circuits.serialization import IRType

import vdmec
from tests.readers.noisy import assert_is, braket_density, random_kraus, two_qubit_gates
from vdmec import InputError, State

# Each noise, with the qubits that it may discard.
NOISES = [
    (noises.BitFlip(0.1), 0),
    (noises.PhaseFlip(0.2), 0),
    (noises.PauliChannel(0.1, 0.2, 0.3), 0),
    (noises.Depolarizing(0.2), 0),
    (noises.TwoQubitDepolarizing(0.3), 0),
    (noises.TwoQubitDephasing(0.3), 0),
    (noises.TwoQubitPauliChannel({"XZ": 0.1, "IY": 0.2}), 0),
    (noises.PhaseDamping(0.3), 0),
    (noises.AmplitudeDamping(0.3), 1),
    (noises.GeneralizedAmplitudeDamping(0.3, 0.8), 1),
    (noises.Kraus(random_kraus(0, 2, 2)), 1),
]


def with_noise(noise):
    circuit = Circuit().ry(0, 0.4).rx(1, 1.1).ry(4, 2).cnot(0, 1).cnot(1, 4).rx(0, 0.5).t(4)
    return circuit.add_instruction(
        type(circuit.instructions[0])(noise, [4, 0][: noise.qubit_count])
    )


def test_every_noise_of_the_sdk_is_tried():
    known = {kind for kind in vars(Noise).values() if isinstance(kind, type)}
    assert {type(noise) for noise, _ in NOISES} == known


@pytest.mark.parametrize(("noise", "env"), NOISES, ids=[noise.name for noise, _ in NOISES])
def test_each_noise_gives_brakets_density_matrix_as_an_object_and_as_a_pragma(noise, env):
    circuit = with_noise(noise)
    # Braket has no pragma for this one, and runs it as Kraus operators.
    is_unwritten = isinstance(noise, noises.TwoQubitPauliChannel)
    written = with_noise(noises.Kraus(noise.to_matrix())) if is_unwritten else circuit
    expected = braket_density(written)
    text = written.to_ir(IRType.OPENQASM).source.replace("q[4]", "q[2]").replace("[5]", "[3]")
    for state in (State.from_circuit(circuit), State.from_circuit(text)):
        assert_is(state, expected)
        assert state.env == env
        assert noise.name == "Kraus" or two_qubit_gates(state) == 2 + 2 * env


def test_noise_with_a_free_parameter_needs_its_value():
    state = State.from_circuit(Circuit().i(0).bit_flip(0, FreeParameter("p")))
    program = vdmec.Circuit(1).prepare(state, 0)
    curve = vdmec.verify(program, sweep={"p": [0, 0.2]})
    assert [curve[f"q[0]@{k}"].ideal for k in (0, 1)] == pytest.approx([1, 0.6])
    with pytest.raises(InputError, match="'p' of the state 'rho' is unbound"):
        vdmec.verify(program)


def test_noise_in_a_pure_state_is_refused_with_its_instruction():
    with pytest.raises(InputError, match=r"Instruction 1 \(BitFlip\).*promised pure"):
        State.from_circuit(Circuit().h(0).bit_flip(0, 0.1), pure=True)
