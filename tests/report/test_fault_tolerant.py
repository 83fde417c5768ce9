"""The counts of single nodes, against circuits that are built here and checked as matrices."""

import functools
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import expm

from vdmec import State
from vdmec.ir.gates import GATES
from vdmec.ir.matrices import unitary
from vdmec.ir.nodes import Branch, Choice, Gate, PartialSwap, Prepare, Repeat, Swap
from vdmec.ir.program import Program
from vdmec.methods.fault_tolerant import Operations, operations, t_per_rotation
from vdmec.passes.analysis.counter import Range
from vdmec.passes.analysis.logical import LogicalCounter

THETA = 0.37


def measured_gadget(node, ancilla):
    """Return the gates up to the measurement, those for the outcome 1, and those that follow."""
    pairs = list(zip(node.left, node.right, strict=True))
    bell = [gate for a, b in pairs for gate in (Gate("cx", (a, b)), Gate("h", (a,)))]
    add = [Gate("x", (ancilla,), (), ((a, 1), (b, 1))) for a, b in pairs]
    mend = [Gate("cz", pair) for pair in pairs]
    if node.z_qubit is not None:
        add.append(Gate("cx", (node.z_qubit, ancilla)))
        mend.append(Gate("z", (node.z_qubit,)))
    turn = [Gate("rz", (ancilla,), (2 * node.angle,))]
    for control, _ in node.controls:
        flip = Gate("cx", (control, ancilla))
        up, down = (Gate("rz", (ancilla,), (sign * node.angle,)) for sign in (1, -1))
        turn = [up, flip, down, flip]
    return [*bell, *add, *turn, Gate("h", (ancilla,))], mend, bell[::-1]


def generator(pairs, two_sided, controlled):
    """Return S, or Z⊗S, under a projector on the control, with the left register first."""
    side = 2**pairs
    swap = np.eye(side * side).reshape((side,) * 4).transpose(1, 0, 2, 3).reshape(side * side, -1)
    factors = [swap, *[np.diag([1, -1])] * two_sided, *[np.diag([0, 1])] * controlled]
    return functools.reduce(np.kron, factors)


@pytest.mark.parametrize("pairs", [1, 2, 3])
@pytest.mark.parametrize(("two_sided", "controlled"), [(0, 0), (0, 1), (1, 0), (1, 1)])
def test_the_measured_gadget_is_expm_on_both_outcomes_and_has_our_counts(
    pairs, two_sided, controlled
):
    ancilla = 2 * pairs + two_sided + controlled
    node = PartialSwap(
        THETA,
        tuple(range(pairs)),
        tuple(range(pairs, 2 * pairs)),
        controls=((ancilla - 1, 1),) * controlled,
        z_qubit=2 * pairs if two_sided else None,
    )
    before, mend, after = measured_gadget(node, ancilla)
    wanted = expm(-1j * THETA * generator(pairs, two_sided, controlled))
    for outcome in (0, 1):
        kraus = unitary(tuple(before), ancilla + 1)[outcome::2, ::2]
        done = unitary((*mend * outcome, *after), ancilla) @ kraus
        np.testing.assert_allclose(done * math.sqrt(2), wanted, atol=1e-12)
    gates = [*before, *mend, *after]
    assert operations(node) == Operations(
        toffolis=sum(len(gate.controls) == 2 for gate in gates),
        rotations=sum(gate.name == "rz" for gate in gates),
        measurements=1,
        ancillas=1,
    )


def gate(name, *params, controls=0):
    qubits = tuple(range(GATES[name].qubits))
    return Gate(name, qubits, params, tuple((5 + k, k % 2) for k in range(controls)))


@pytest.mark.parametrize(
    ("node", "toffolis", "t_gates", "rotations"),
    [
        *((gate(name), 0, 0, 0) for name in ("h", "s", "sx", "y", "cx", "cz", "swap", "id")),
        (gate("tdg"), 0, 1, 0),
        (gate("rz", 3 * math.pi / 4), 0, 1, 0),
        (gate("rx", -math.pi / 2), 0, 0, 0),
        (gate("ry", 1e-13), 0, 0, 1),
        (gate("rz", math.sin(math.pi)), 0, 0, 0),
        (PartialSwap(1e-20, (0,), (1,)), 1, 0, 1),
        (gate("rz", 0.7853), 0, 0, 1),
        (gate("u", math.pi / 2, 0, math.pi), 0, 0, 0),
        (gate("u", 0, 0.1, math.pi / 4 - 0.1), 0, 1, 0),
        (gate("u", math.pi, 0.1, 0.1), 0, 0, 0),
        (gate("u", 0.1, 0.2, 0.3), 0, 0, 3),
        (gate("gpi", 0.3), 0, 0, 1),
        (gate("can", 0.1, math.pi / 4, math.pi), 0, 1, 1),
        (gate("gphase", 0.3), 0, 0, 0),
        (gate("gphase", 0.3, controls=1), 0, 0, 1),
        (gate("h", controls=1), 0, 2, 0),
        (gate("s", controls=1), 0, 3, 0),
        (gate("sx", controls=1), 0, 3, 0),
        (gate("p", math.pi, controls=1), 0, 0, 0),
        (gate("p", 0.3, controls=1), 0, 0, 3),
        (gate("ry", 0.3, controls=1), 0, 0, 2),
        (gate("ry", 0.3, controls=3), 2, 0, 2),
        (gate("x", controls=2), 1, 0, 0),
        (gate("cx", controls=4), 4, 0, 0),
        (gate("swap", controls=1), 1, 0, 0),
        (Swap((0, 1, 2), (3, 4, 5)), 0, 0, 0),
        (Swap((0, 1, 2), (3, 4, 5), ((6, 0),)), 3, 0, 0),
        (PartialSwap(math.pi / 8, (0, 1), (2, 3)), 2, 1, 0),
    ],
    ids=str,
)
def test_cliffords_t_gates_and_rotations_are_told_apart(node, toffolis, t_gates, rotations):
    found = operations(node)
    assert (found.toffolis, found.bare_t_gates, found.rotations) == (toffolis, t_gates, rotations)


@pytest.mark.parametrize("name", GATES)
@pytest.mark.parametrize("controls", range(4))
def test_no_angle_changes_a_gates_toffolis(name, controls):
    angles = ([angle] * GATES[name].params for angle in (0, math.pi, 0.3))
    assert len({operations(gate(name, *each, controls=controls)).toffolis for each in angles}) == 1


def test_a_rotation_to_one_part_in_2_to_the_30_takes_22_t_gates():
    assert t_per_rotation(2.0**-30) == math.ceil(15.9 + 5.3)


@pytest.mark.parametrize("pairs", [1, 4, 100])
def test_the_two_ancilla_gadget_has_three_toffolis_a_pair_and_one_for_a_control(pairs):
    counter = LogicalCounter(Program(()), "two-ancilla")
    node = PartialSwap(THETA, tuple(range(pairs)), tuple(range(pairs, 2 * pairs)))
    assert counter.toffolis((node,)).max == 3 * pairs
    assert counter.toffolis((replace(node, controls=((2 * pairs, 1),)),)).max == 3 * pairs + 1
    # Three rounds, each with two turns to prepare the ancillas and one to close them.
    assert counter.ranges((node,), lambda each: [each.rotations])[0].max == 9
    assert counter.ancillas((node,)) == 2


def test_a_drawn_copy_adds_the_range_of_its_own_gates():
    toffoli = Gate("x", (0,), (), ((1, 1), (2, 1)))
    noisy = State(1, body=(toffoli, Choice((Branch(0.5, ()), Branch(0.5, (toffoli,))))), env=2)
    mixed = State(1, parts=((0.2, noisy), (0.8, State(1, body=()))))
    counter = LogicalCounter(Program((), states={"rho": mixed}), "parity")
    body = (toffoli, Repeat(10, (Prepare("rho", (0,)),)))
    assert counter.toffolis(body) == Range(pytest.approx(1 + 10 * 0.2 * 1.5), 1, 21)
    assert counter.ancillas(body) == 2
