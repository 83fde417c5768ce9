import inspect

import numpy as np
import pytest
from braket.circuits import Circuit, FreeParameter, Gate, Instruction, Observable, gates
from braket.devices import LocalSimulator
from braket.experimental_capabilities import EnableExperimentalCapability
from braket.ir.openqasm import Program
from scipy.stats import unitary_group

import vdmec
from tests.readers.sdk.compare import assert_reads_as
from tests.vectors import statevector
from vdmec import InputError

KINDS = [
    kind
    for kind in vars(gates).values()
    if inspect.isclass(kind) and issubclass(kind, Gate) and kind.__module__ == gates.__name__
    if kind not in (gates.PulseGate, gates.GPhase)
]


def random_instruction(kind, rng):
    if kind is gates.Unitary:
        gate = kind(unitary_group.rvs(4, random_state=rng))
    else:
        gate = kind(*rng.uniform(-7, 7, len(inspect.signature(kind).parameters)))
    qubits = rng.permutation([0, 2, 3, 7, 8]).tolist()
    controls = qubits[gate.qubit_count :][: rng.integers(3)]
    # At the eigenvalue −1, rounding chooses the branch of Braket's fractional powers.
    is_clear = np.abs(np.linalg.eigvals(gate.to_matrix()) + 1).min() > 1e-6
    return Instruction(
        gate,
        qubits[: gate.qubit_count],
        control=controls,
        control_state=[int(rng.integers(2))] * len(controls),
        power=float(rng.choice([1, 1, -1, 3, 0.4 if is_clear else 2])),
    )


@pytest.mark.parametrize("seed", range(10))
def test_random_circuits_of_every_gate_agree_with_braket(seed):
    rng = np.random.default_rng(seed)
    circuit = Circuit(random_instruction(kind, rng) for kind in rng.permutation(KINDS))
    circuit.gphase(0.3).gphase(0.5, control=[0, 2], control_state=[1, 0])
    assert_reads_as(circuit, circuit.to_unitary())


@pytest.mark.parametrize("seed", range(3))
def test_mixed_controls_agree_with_brakets_simulator(seed):
    # Circuit.to_unitary takes the control states in reverse, unlike the program that Braket runs.
    rng = np.random.default_rng(seed)
    circuit = Circuit().h(range(4))
    for _ in range(8):
        target, *controls = rng.permutation(4).tolist()
        circuit.ry(target, rng.normal(), control=controls, control_state=int(rng.integers(8)))
    vector = LocalSimulator().run(circuit.state_vector(), shots=0).result().values[0]
    np.testing.assert_allclose(statevector(vdmec.load(circuit).body, 4), vector, atol=1e-12)


def test_qubits_keep_their_numbers():
    assert vdmec.load(Circuit().cnot(5, 2)).labels == ("q[2]", "q[5]")
    assert vdmec.load(Circuit().cnot(5, 2)).observe("z", "Z(q[5])").means[0].observable.qubits == {
        1
    }
    assert vdmec.load(Circuit().h(0).expectation(Observable.Z(), 1)).labels == ("q[0]", "q[1]")


def test_verbatim_boxes_barriers_and_final_measurements_change_nothing():
    plain = Circuit().gpi2(0, 0.3).ms(0, 1, 0.1, 0.2)
    dressed = Circuit().add_verbatim_box(plain).barrier([0, 1]).measure([0, 1])
    assert_reads_as(dressed, plain.to_unitary())


def test_free_parameters_are_bound_by_input():
    theta = FreeParameter("theta")
    circuit = Circuit().rx(0, theta).ry(1, 2 * theta + 1, control=0, control_state=0, power=2)
    expected = Circuit().rx(0, 0.3).ry(1, 3.2, control=0, control_state=0).to_unitary()
    assert_reads_as(circuit, expected, input={"theta": 0.3})
    with pytest.raises(InputError, match="'theta' is unbound"):
        vdmec.load(circuit)


def test_an_openqasm_program_brings_its_inputs():
    program = Program(source="input float a; qubit[1] q; rx(a) q[0];", inputs={"a": 0.3})
    assert_reads_as(program, Circuit().rx(0, 0.3).to_unitary())


@pytest.mark.filterwarnings("ignore:You are enabling experimental")
def test_noise_feed_forward_and_an_empty_circuit_are_refused():
    with pytest.raises(InputError, match=r"Instruction 1 \(BitFlip\): Noise"):
        vdmec.load(Circuit().h(0).bit_flip(0, 0.1))
    with EnableExperimentalCapability(), pytest.raises(InputError, match="feed-forward"):
        vdmec.load(Circuit().measure_ff(0, 0).cc_prx(1, 0.1, 0.2, 0))
    with pytest.raises(InputError, match="no qubits"):
        vdmec.load(Circuit())
