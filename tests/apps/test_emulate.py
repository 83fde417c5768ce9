import numpy as np
import pytest

from tests.apps import algebra as la
from vdmec import InputError, State, apps
from vdmec.ir.nodes import Reflect, walk

ZERO, ONE, PLUS, PLUS_I = np.array([[2**0.5, 0], [0, 2**0.5], [1, 1], [1, 1j]]) / 2**0.5


def pairs(inputs, u):
    # Each output has a global phase of its own, which no copy reveals.
    return [(v, np.exp(1j * k) * u @ v) for k, v in enumerate(inputs)]


def opaque_pairs(count, size):
    return [(State.opaque(size, pure=True), State.opaque(size, pure=True)) for _ in range(count)]


def test_one_round_is_exact_for_zero_and_plus():
    u, sigma = la.unitary(2, 1), la.with_spectrum([0.9, 0.1], 2)
    program = apps.emulate(pairs([ZERO, PLUS], u), sigma, error=1e-9, observable=la.paulis(1))
    assert sum(isinstance(node, Reflect) for node in walk(program.body)) == 4
    assert la.distance(program, u @ sigma @ u.conj().T) < 1e-11


@pytest.mark.parametrize(("size", "count"), [(1, 2), (1, 3), (2, 2), (2, 3), (2, 1)])
@pytest.mark.parametrize("rounds", [1, 4, 30])
def test_the_recorded_error_covers_the_distance(size, count, rounds):
    u = la.unitary(2**size, 3)
    inputs = [la.vector(2**size, 10 + k) for k in range(count)]
    psi = np.transpose(inputs) @ la.vector(4, 4)[:count]
    psi /= np.linalg.norm(psi)
    program = apps.emulate(pairs(inputs, u), psi, rounds=rounds, observable=la.paulis(size))
    assert la.distance(program, la.projector(u @ psi)) <= program.readout.error


def test_an_error_is_reached_with_the_fewest_rounds_that_the_bound_allows():
    u, psi = la.unitary(2, 5), la.vector(2, 6)
    inputs = [ZERO, [np.cos(0.6), np.sin(0.6)], [np.cos(1), 1j * np.sin(1)]]
    program = apps.emulate(pairs(np.array(inputs), u), psi, error=0.005, observable=la.paulis(1))
    # On one qubit a round fails with the chance cos²(2θ), for an input at the angle θ.
    rate = (np.cos(1.2) ** 2 + np.cos(2) ** 2) / 2
    assert program.registers[1].size == np.ceil(np.log(0.005 / 4) / np.log(rate))
    assert la.distance(program, la.projector(u @ psi)) <= program.readout.error <= 0.005


def test_opaque_inputs_need_a_gap_for_any_bound():
    given, initial = opaque_pairs(5, 50), State.opaque(50)
    assert apps.emulate(given, initial, rounds=20).readout.error == 2
    assert apps.emulate(given, initial, error=0.01, gap=0.5).readout.error == pytest.approx(
        8 / 1024
    )
    with pytest.raises(InputError, match="Promise a spectral gap"):
        apps.emulate(given, initial, error=0.01)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"pair": [(ZERO, ZERO), (PLUS, ONE)]}, "No unitary maps.*pairs 1 and 2.*size"),
        ({"pair": [(ZERO, ZERO), (PLUS, PLUS), (PLUS_I, PLUS_I.conj())]}, "No unitary.*phase"),
        ({"pair": [(ZERO, ONE), (ONE, ZERO)]}, "do not determine the unitary"),
        ({"pair": [(ZERO, ONE)]}, "outside the span"),
        ({"pair": [(np.diag([1, 0]), ONE)]}, "'in1' must be pure"),
        ({"pair": []}, "list of pairs"),
        ({"initial": State.opaque(2)}, "differ in size"),
        ({"error": 0.1}, "not both"),
        ({"rounds": None}, "either"),
        ({"rounds": 0}, "whole number"),
        ({"rounds": None, "error": 1e-20}, "cannot be reached"),
        ({"gap": 0}, "above 0"),
        ({"pair": [(ZERO, ZERO), ([0.96, 0.28],) * 2], "gap": 0.9}, "promise of the gap"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    sound = {"pair": [(ZERO, ZERO), (PLUS, PLUS)], "initial": PLUS_I, "rounds": 2}
    with pytest.raises(InputError, match=cause):
        apps.emulate(**sound | arguments)
