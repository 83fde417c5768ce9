import math

import numpy as np
import pytest

from tests.targets.circuits import AWKWARD, NAMES, random_gates
from vdmec.ir.gates import GATES
from vdmec.ir.matrices import unitary
from vdmec.ir.nodes import Gate
from vdmec.targets.gate_sets import GATE_SETS
from vdmec.targets.synthesis import blocks

NATIVE = {
    "cx": {"cx", "u", "x", "y", "z", "h", "s", "sdg", "t", "tdg", "rx", "ry", "rz"},
    "cx-zyz": {"cx", "x", "y", "z", "h", "s", "sdg", "t", "tdg", "rx", "ry", "rz"},
    "gpi": {"gpi", "gpi2", "rzz"},
    "zz": {"r", "rz", "rzz"},
    "tk2": {"r", "rz", "can"},
    "cz": {"rx", "rz", "cz"},
}
CX, XC = Gate("cx", (0, 1)), Gate("cx", (1, 0))


def synthesise(gates, name):
    return blocks.synthesise(gates, GATE_SETS[name])


def assert_equal_up_to_phase(gates, native, width):
    wanted, found = unitary(gates, width), unitary(native, width)
    phase = np.exp(1j * np.angle(np.vdot(found, wanted)))
    np.testing.assert_allclose(phase * found, wanted, rtol=0, atol=1e-12)


def assert_allowed(gate, gate_set):
    assert gate.name in NATIVE[gate_set]
    match gate_set, gate.name:
        case "cz", "rx":
            assert repr(abs(gate.params[0])) in ("1.5707963267948966", "3.141592653589793")
        case "gpi", "rzz":
            assert 0 < gate.params[0] <= math.pi / 2
        case "zz" | "tk2", "r":
            assert gate.params[0] >= 3e-4 * math.pi
        case "zz" | "tk2", "rzz" | "can":
            assert all(abs(angle) >= 1e-4 * math.pi for angle in gate.params if angle)
    if gate.name == "can":
        assert math.pi / 2 >= gate.params[0] >= gate.params[1] >= abs(gate.params[2])


def two_qubit_gates(gates, gate_set):
    return sum(len(gate.qubits) == 2 for gate in synthesise(gates, gate_set))


@pytest.mark.parametrize("gate_set", GATE_SETS)
def test_every_row_at_awkward_angles_keeps_its_unitary(gate_set):
    for name in NAMES:
        row = GATES[name]
        for angle in [*AWKWARD, 0.3] if row.params else [0.0]:
            gates = (Gate(name, (1, 0)[: row.qubits], (angle,) * row.params),)
            native = synthesise(gates, gate_set)
            assert_equal_up_to_phase(gates, native, 2)
            for gate in native:
                assert_allowed(gate, gate_set)


@pytest.mark.parametrize("gate_set", GATE_SETS)
@pytest.mark.parametrize("width", [2, 3])
def test_random_blocks_keep_their_unitary_in_allowed_gates(gate_set, width):
    rng = np.random.default_rng(width)
    for _ in range(25):
        gates = random_gates(rng, width, 14)
        native = synthesise(gates, gate_set)
        assert_equal_up_to_phase(gates, native, width)
        for gate in native:
            assert_allowed(gate, gate_set)


@pytest.mark.parametrize(
    ("gates", "counts"),
    [
        ([Gate("can", (0, 1), (0.2, 0.2, 0.2))], {"cx": 3, "gpi": 3, "zz": 3, "tk2": 1, "cz": 3}),
        ([CX, Gate("rz", (1,), (0.3,)), CX], {"cx": 2, "gpi": 1, "zz": 1, "tk2": 1, "cz": 2}),
        ([CX, XC, CX, XC], {"cx": 4, "gpi": 2, "zz": 2, "tk2": 1, "cz": 2}),
        ([CX, CX], {"cx": 2, "gpi": 0, "zz": 0, "tk2": 0, "cz": 0}),
        ([Gate("rzz", (0, 1), (1e-6,))], {"cx": 2, "gpi": 1, "zz": 2, "tk2": 2, "cz": 2}),
    ],
)
def test_a_run_on_one_pair_takes_the_fewest_native_gates(gates, counts):
    assert {gate_set: two_qubit_gates(gates, gate_set) for gate_set in counts} == counts


def test_an_angle_that_pytket_would_round_away_is_kept():
    gates = (CX, Gate("rz", (1,), (1e-11,)), CX)
    assert_equal_up_to_phase(gates, synthesise(gates, "gpi"), 2)


def test_turns_about_z_between_zz_gates_cost_ionq_nothing():
    layer = [Gate("rzz", (0, 1), (0.3,)), Gate("rz", (1,), (0.2,)), Gate("rzz", (1, 2), (0.3,))]
    assert sum(len(gate.qubits) == 1 for gate in synthesise(layer * 10, "gpi")) == 2
