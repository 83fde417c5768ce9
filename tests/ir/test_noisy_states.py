import json
from dataclasses import replace

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit_aer import noise
from scipy.linalg import expm

import vdmec
from tests.readers.noisy import aer_density, assert_is, two_qubit_gates
from vdmec import Circuit, InputError, State
from vdmec.arrays.purification import purified
from vdmec.ir.states import density_matrix, has_drawn_noise

NOISE = "#pragma braket noise"
#: diag(0.9, 0.1), and then the same with 1 decaying half the time.
FLIPPED = State.from_circuit(f"qubit q;\n{NOISE} bit_flip(0.1) q")
DAMPED = State.from_circuit(f"qubit q;\n{NOISE} bit_flip(0.1) q\n{NOISE} amplitude_damping(0.5) q")
PLUS = State.from_matrix([2**-0.5, 2**-0.5])


def random_noisy_circuit(seed):
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(3)
    for qubit in range(3):
        circuit.u(*rng.uniform(0, 3, 3), qubit)
    for _ in range(4):
        a, b, _ = map(int, rng.permutation(3))
        strings = ["".join(rng.choice(list("IXYZ"), 2)) for _ in range(rng.integers(2, 7))]
        odds = rng.dirichlet(np.ones(len(strings)))
        circuit.append(noise.pauli_error(list(zip(strings, odds, strict=True))), [a, b])
        getattr(circuit, rng.choice(["h", "s", "t", "sx"]))(a)
        getattr(circuit, rng.choice(["cx", "cz", "cy", "swap"]))(a, b)
    return circuit


@pytest.mark.parametrize("seed", range(20))
def test_purifying_keeps_the_state(seed):
    circuit = random_noisy_circuit(seed)
    state = State.from_circuit(circuit)
    assert not has_drawn_noise(purified(state))
    assert_is(state, aer_density(circuit))


@pytest.mark.parametrize(
    ("lines", "env", "gates"),
    [
        (["bit_flip(0.1) q[0]"], 1, 1),
        (["depolarizing(0.1) q[0]"], 2, 3),
        (["two_qubit_dephasing(0.1) q[0], q[1]"], 2, 3),
        (["two_qubit_depolarizing(0.1) q[0], q[1]"], 4, 12),
        (["bit_flip(0.1) q[0]", "bit_flip(0.2) q[0]"], 1, 1),
        (["depolarizing(0.1) q[0]", "cx", "two_qubit_depolarizing(0.1) q[0], q[1]"], 4, 14),
    ],
)
def test_purifying_takes_the_logarithm_of_the_errors_in_qubits(lines, env, gates):
    written = ("cx q[0], q[1];" if line == "cx" else f"{NOISE} {line}" for line in lines)
    state = purified(State.from_circuit("\n".join(["qubit[2] q;", *written])))
    assert state.env == env
    assert two_qubit_gates(state) <= gates


def test_purifying_reaches_the_parts_of_a_mixture_and_leaves_other_states_alone():
    mixture = purified(State.mixture([(0.5, FLIPPED), (0.5, PLUS)], sampled=True))
    assert [part.env for _, part in mixture.parts] == [1, 0]
    assert purified(PLUS) is PLUS


def test_a_loop_too_long_to_purify_is_refused():
    text = f"qubit q;\nfor int k in [1:1000000000] {{\n{NOISE} bit_flip(1e-9) q\n}}"
    with pytest.raises(InputError, match="past the limit"):
        purified(State.from_circuit(text))


@pytest.mark.parametrize("sampled", [False, True])
def test_a_mixture_may_have_noisy_parts(sampled):
    mixture = State.mixture([(0.2, FLIPPED), (0.4, DAMPED), (0.4, PLUS)], sampled=sampled)
    expected = 0.2 * np.diag([0.9, 0.1]) + 0.4 * np.diag([0.95, 0.05]) + 0.2
    np.testing.assert_allclose(density_matrix(mixture), expected, atol=1e-12)


@pytest.mark.parametrize("rounds", [1, 8])
def test_a_wide_loop_of_noise_has_its_matrix(rounds):
    flips = "".join(f"{NOISE} bit_flip(0.1) q[{k}]\n" for k in range(5))
    state = State.from_circuit(f"qubit[5] q;\nfor int k in [0:{rounds}] {{\n{flips}}}")
    assert density_matrix(state)[0, 0] == pytest.approx(((1 + 0.8 ** (rounds + 1)) / 2) ** 5)


@pytest.mark.parametrize("method", ["vdme", "signed-lmr", "lmr"])
def test_each_copy_draws_its_own_noise(method):
    turned = expm(-1j * np.diag([0.95, 0.05])) @ [2**-0.5, 2**-0.5]
    circuit = Circuit(1).h(0).dme(DAMPED, 1.0, 0).observe("x", "X(q[0])")
    verdict = vdmec.verify(circuit, method=method, epsilon=0.01)
    assert verdict.ok
    assert verdict["x"].ideal == pytest.approx(2 * (turned[0].conj() * turned[1]).real)


@pytest.mark.parametrize("target", ["generic", "ionq-forte-1"])
def test_the_emitted_circuits_give_the_noisy_states_answer(target):
    circuit = Circuit(1).h(0).dme(DAMPED, 0.5, 0).observe("y", "Y(q[0])")
    result = vdmec.run(vdmec.compile(circuit, target=target, epsilon=0.01, precision=0.02))["y"]
    assert abs(result.value - np.sin(0.45)) < 4 * result.stderr + result.bias_bound < 0.1


def test_noise_is_printed_and_survives_json():
    program = Circuit(1).prepare(FLIPPED, 0).program()
    assert "  choice\n    weight +0.9\n    weight +0.1\n      x a0" in str(program)
    assert vdmec.load(program.to_json()) == program


@pytest.mark.parametrize(
    "damage",
    [
        lambda choice: choice.update(key="k"),
        lambda choice: choice.update(by_cost=True),
        lambda choice: choice.update(branches=[]),
        lambda choice: choice["branches"][0].update(weight=0.5),
        lambda choice: [
            b.update(weight=w) for b, w in zip(choice["branches"], (2, -1), strict=True)
        ],
        lambda choice: [b.update(probability=0.5) for b in choice["branches"]],
        lambda choice: choice["branches"][1]["body"][0].update(name="h"),
    ],
)
def test_a_stored_choice_that_is_no_pauli_channel_is_refused(damage):
    document = json.loads(Circuit(1).prepare(FLIPPED, 0).program().to_json())
    damage(document["states"]["rho"]["body"][0])
    with pytest.raises(InputError, match=r"states\.rho.*cannot hold this choice"):
        vdmec.load(json.dumps(document))


@pytest.mark.parametrize("state", [FLIPPED, purified(DAMPED), replace(FLIPPED, size=50)])
def test_a_noisy_state_cannot_take_the_place_of_a_pure_one(state):
    size = state.size
    program = Circuit(size).reflect(State.opaque(size, pure=True), range(size)).program()
    with pytest.raises(InputError, match="promised pure"):
        program.bind({"rho": state})


def test_an_applications_promise_is_checked_against_the_noise():
    with pytest.raises(InputError, match=r"top eigenvalue is 0\.9,"):
        vdmec.apps.pca(FLIPPED, noise_bound=0.05)


def test_an_application_takes_a_state_too_noisy_to_check_on_trust():
    flips = "".join(f"{NOISE} depolarizing(0.001) q[{k}]\n" for k in range(14))
    state = State.from_circuit(f"qubit[14] q;\n{flips}")
    assert state in vdmec.apps.pca(state, noise_bound=0.1).states.values()


def test_only_noise_that_is_drawn_needs_the_new_format():
    for state, version in ((FLIPPED, 2), (purified(FLIPPED), 1)):
        assert json.loads(Circuit(1).prepare(state, 0).program().to_json())["format"] == version


def test_the_circuits_that_noise_adds_are_foreseen():
    circuit = Circuit(1).prepare(FLIPPED, 0)
    assert vdmec.resources(circuit).circuits == len(vdmec.compile(circuit).circuits) == 2
