"""Two flips with one draw undo each other, so Z is 1. With two draws it is 0."""

import numpy as np
import pytest

import vdmec
from vdmec import Circuit, InputError, VdmecWarning, apps


def flip(key="k", circuit=None):
    return (circuit or Circuit(1)).choice([(0.5, Circuit(1).x(0)), (0.5, Circuit(1))], key=key)


def z(circuit, observable="Z(q[0])"):
    return vdmec.verify(circuit, observable={"z": observable})["z"].ideal


def twirl():
    """Flip both qubits, or neither."""
    return Circuit(2).append(flip()).append(flip(), 1)


ONE_DRAW = {
    "side by side": lambda: flip(circuit=flip()),
    "outer first": lambda: flip().append(flip()),
    "inner first": lambda: flip(circuit=Circuit(1).append(flip())),
    "both appended": lambda: Circuit(1).append(flip()).append(flip()),
    "in a loop": lambda: flip().repeat(3, flip()),
    "in two loops": lambda: Circuit(1).repeat(3, flip()).repeat(5, flip()),
    "in a branch": lambda: flip().choice([(1, flip())]),
    "two levels down": lambda: flip().append(Circuit(1).repeat(1, flip())),
    "in a program": lambda: flip().append(flip().program()),
    "in a saved program": lambda: flip().append(vdmec.load(flip().program().to_json())),
    "with a pair inside": lambda: flip().append(flip(circuit=flip())).append(flip()),
}


@pytest.mark.parametrize("build", ONE_DRAW.values(), ids=ONE_DRAW)
def test_choices_with_one_key_take_one_branch_wherever_they_are(build):
    assert z(build()) == pytest.approx(1)


@pytest.mark.parametrize("key", ["1/k", "2/k", ":k", "1/:k", "1/k'", "!:k", ""])
def test_no_key_of_the_users_meets_another_from_inside(key):
    assert z(flip(key).append(flip())) == pytest.approx(0, abs=1e-12)
    assert z(flip(key, Circuit(1).append(flip()))) == pytest.approx(0, abs=1e-12)
    assert z(flip(key).append(Circuit(1).append(flip()))) == pytest.approx(0, abs=1e-12)


def test_a_key_that_only_a_loop_uses_is_drawn_in_each_round():
    assert z(Circuit(1).repeat(2, flip())) == pytest.approx(0, abs=1e-12)


def test_a_circuit_that_pairs_its_key_up_draws_it_for_each_use_and_says_so():
    circuit = Circuit(2).append(twirl()).append(twirl())
    with pytest.warns(VdmecWarning, match="'k' is paired up inside each of 2"):
        program = circuit.program()
    assert z(program) == pytest.approx(0, abs=1e-12)
    assert z(program, "Z(q[0]) Z(q[1])") == pytest.approx(1)


def test_an_emulators_keys_are_not_the_users():
    states = [[1, 0], [0.6, 0.8], [0.8, 0.6j]]
    emulator = apps.emulate([(each, each) for each in states], states[1], rounds=1)
    circuit = flip("round0", Circuit(2).append(emulator))
    keys = [node.key for node in circuit.program().body if node.kind == "choice"]
    assert keys[0] == keys[1] != keys[2]


@pytest.mark.exhaustive
def test_an_emulator_with_too_many_rounds_is_refused_in_terms_of_rounds():
    inputs = [[1, 0], [np.cos(0.05), np.sin(0.05)], [np.cos(0.05), 1j * np.sin(0.05)]]
    emulator = apps.emulate([(each, each) for each in inputs], inputs[1], rounds=102)
    with pytest.raises(InputError, match="102 rounds") as caught:
        vdmec.verify(emulator)
    assert "key" not in str(caught.value).lower()
