import math

import pytest

import vdmec
from tests.report.programs import EVOLVE, is_rounded, node, run
from vdmec import Circuit, State
from vdmec.passes.analysis.counter import Range


@pytest.mark.parametrize("size", [1, 7])
def test_each_step_of_lmr_is_one_measured_gadget(size):
    report = vdmec.resources(node(1, State.opaque(size)), method="lmr", epsilon=0.01)
    logical, steps = report.logical, report.copies.max
    assert logical.qubits == 2 * size + 1
    assert logical.toffolis == Range(size * steps, size * steps, size * steps)
    assert (logical.rotations.max, logical.measurements.max) == (steps, steps + size)
    each = math.ceil(0.53 * math.log2(steps / 0.001) + 5.3)
    assert logical.t_gates.mean == (4 * size + each) * steps
    assert logical.bias_bound == pytest.approx(report.bias_bound + 0.001)
    assert logical.job["toffolis"] == size * steps * report.shots


def test_the_rotations_of_the_longest_shot_times_the_overhead_keep_the_synthesis_error():
    for cost in vdmec.resources(EVOLVE).methods.values():
        logical = cost.logical
        each = 2 ** ((5.3 - logical.t_per_rotation) / 0.53)
        assert 0.2 < each * logical.rotations.max * cost.overhead / logical.synthesis_error <= 1


def test_the_programs_gates_count_once_and_a_states_once_for_each_copy():
    rho = State.from_circuit(Circuit(3).h(0).t(0).ry(0.3, 1).gate("x", 2, controls=[0, 1]), env=2)
    circuit = Circuit(1).t(0).rz(math.pi / 2, 0).rx(0.2, 0).dme(rho, 1, 0)
    report = vdmec.resources(circuit, method="lmr", epsilon=0.01)
    steps = report.copies.max
    assert report.logical.qdk == {
        "numQubits": 4,
        "tCount": 1 + steps,
        "rotationCount": 1 + 2 * steps,
        "rotationDepth": 1 + 2 * steps,
        "cczCount": 2 * steps,
        "ccixCount": 0,
        "measurementCount": steps + 1,
    }


def test_a_clifford_circuit_takes_no_t_gate_and_gains_no_bias():
    logical = vdmec.resources(Circuit(2).h(0).cx(0, 1)).logical
    assert (logical.t_gates.max, logical.bias_bound, logical.qubits) == (0, 0, 2)


def test_the_terminal_shows_each_methods_counts_and_says_what_they_are_for():
    text, report = run(EVOLVE, "--logical").stdout, vdmec.resources(EVOLVE)
    assert "for the measured gadget, and not for the emitted files" in " ".join(text.split())
    assert "measured gadget, not as emitted" in str(report)
    lines = text.partition("mean shot")[2].splitlines()
    _, *cells = next(line for line in lines if line.startswith("vdme")).split()
    n = report.methods["vdme"].logical
    wanted = [each.mean for each in (n.toffolis, n.rotations, n.t_gates, n.measurements)]
    assert all(is_rounded(*pair) for pair in zip(cells, [*wanted, n.qubits], strict=True))
