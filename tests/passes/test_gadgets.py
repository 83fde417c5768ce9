import math

import numpy as np
import pytest

from tests.simulator.oracle import full_unitary
from vdmec.ir.gates import GATES
from vdmec.ir.matrices import unitary
from vdmec.ir.nodes import Gate, PartialSwap, Swap
from vdmec.ir.program import Program, Register
from vdmec.passes.gadgets import gadgets
from vdmec.targets.lookup import find_target
from vdmec.targets.synthesis.gate_set import estimate_gates


def expand(node, width, gadget="parity"):
    return gadgets(Program((Register("q", width),), (node,)), gadget)


def assert_same_action(node, width, gadget="parity"):
    """Check the gates against `expm`, up to a phase, with the ancillas |0⟩ before and after."""
    program = expand(node, width, gadget)
    assert all(not gate.controls and 1 <= len(gate.qubits) <= 2 for gate in program.body)
    stride = 2 ** (len(program.labels) - width)
    made = unitary(program.body, len(program.labels))[::stride, ::stride]
    wanted = full_unitary(node, {}, width)
    phase = np.vdot(wanted, made) / 2**width
    assert abs(phase) == pytest.approx(1, abs=1e-12)
    np.testing.assert_allclose(made, phase * wanted, atol=1e-12)


@pytest.mark.parametrize("name", GATES)
@pytest.mark.parametrize("values", [(1,), (0,), (1, 0), (0, 1, 1)])
def test_a_gate_with_controls_keeps_its_phase(name, values):
    row, controls = GATES[name], tuple(enumerate(values))
    qubits = tuple(range(len(values), len(values) + row.qubits))[::-1]
    for angles in ((2.3, -0.8, 4.4), (0.0,) * 3, (2 * math.pi,) * 3, (math.pi, 0.0, math.pi)):
        node = Gate(name, qubits, angles[: row.params], controls)
        assert_same_action(node, len(values) + row.qubits)


@pytest.mark.parametrize("gadget", ["parity", "two-ancilla"])
@pytest.mark.parametrize("size", [1, 2])
@pytest.mark.parametrize("controls", [(), ((0, 1),), ((0, 0),), ((0, 1), (1, 0))])
@pytest.mark.parametrize("two_sided", [False, True])
def test_a_partial_swap_equals_expm_in_every_quadrant(gadget, size, controls, two_sided):
    first = len(controls) + two_sided
    left, right = tuple(range(first, first + size)), tuple(range(first + size, first + 2 * size))
    for angle in (0.3, -0.9, 2.0, -2.7, 0.0, math.pi / 2)[:: 1 + 2 * (first + size > 3)]:
        node = PartialSwap(angle, left, right, controls, first - 1 if two_sided else None)
        assert_same_action(node, first + 2 * size, gadget)


@pytest.mark.parametrize("controls", [((0, 1),), ((0, 0),), ((0, 0), (1, 1))])
@pytest.mark.parametrize("z_qubit", [None, 2])
def test_a_controlled_swap_equals_its_matrix(controls, z_qubit):
    assert_same_action(Swap((3, 6), (5, 4), controls, z_qubit), 7)


@pytest.mark.parametrize("n", [1, 2, 4, 9])
def test_gadgets_take_no_more_cx_than_the_best_known(n):
    def cx(node, gadget="parity"):
        return estimate_gates(expand(node, 2 * n + 1, gadget).body, find_target().gates)[1]

    left, right, control = tuple(range(1, n + 1)), tuple(range(n + 1, 2 * n + 1)), ((0, 1),)
    assert cx(PartialSwap(0.3, left, right)) == (3 if n == 1 else 8 * n - 2)
    assert cx(PartialSwap(0.3, left, right, (), 0)) == 8 * n - 2
    assert cx(PartialSwap(0.3, left, right, control)) <= 8 * n + 2
    assert cx(PartialSwap(0.3, left, right, control), "two-ancilla") <= 19 * n + 13
    assert cx(Swap(left, right, control)) == 7 * n
    assert expand(Swap(left, right), 2 * n + 1).body == (Swap(left, right),)
