"""Random frames change no outcome, add few gates, and cancel a pulse that always turns too far."""

import math
from random import Random

import numpy as np
import pytest

from tests.targets.circuits import probabilities, random_gates
from tests.targets.test_synthesis import assert_allowed
from vdmec.ir.nodes import Gate, Reset
from vdmec.mitigation.frames import framed, takes_frames
from vdmec.targets.gate_sets import GATE_SETS
from vdmec.targets.synthesis.blocks import synthesise

PULSED = [name for name, gate_set in GATE_SETS.items() if takes_frames(gate_set)]
MEASURED = (2, 0)


def native(name, seed, count=14):
    return synthesise(random_gates(np.random.default_rng(seed), 3, count), GATE_SETS[name])


def pulses(gates):
    return sum(len(gate.qubits) == 1 and gate.name != "rz" for gate in gates)


def test_every_device_takes_frames():
    assert {"gpi", "zz", "tk2", "cz"} <= set(PULSED)


@pytest.mark.parametrize("flipped", [False, True])
@pytest.mark.parametrize("name", PULSED)
def test_frames_keep_the_outcomes_or_flip_them_all_in_allowed_gates(name, flipped):
    for seed in range(40):
        gates = native(name, seed)
        drawn = framed(gates, MEASURED, GATE_SETS[name], Random(seed), flipped)
        ideal = probabilities(gates, MEASURED)
        found = probabilities(drawn, MEASURED)
        assert found == pytest.approx(ideal[::-1] if flipped else ideal, abs=1e-9)
        for gate in drawn:
            assert_allowed(gate, name)


@pytest.mark.parametrize("name", PULSED)
def test_frames_add_no_two_qubit_gate_and_few_pulses(name):
    plain, drawn = [], []
    for seed in range(40):
        plain += (gates := native(name, seed))
        drawn += framed(gates, range(3), GATE_SETS[name], Random(seed), False)
    assert [g.qubits for g in drawn if g.qubits[1:]] == [g.qubits for g in plain if g.qubits[1:]]
    assert pulses(drawn) <= 1.05 * pulses(plain)


def test_a_reset_clears_the_frame():
    half = Gate("rx", (0,), (math.pi / 2,))
    ops = [half, Gate("cz", (0, 1)), Reset((0,)), Gate("rx", (0,), (math.pi,))]
    for seed in range(20):
        drawn = framed(ops, (0,), GATE_SETS["cz"], Random(seed), False)
        after = drawn[drawn.index(Reset((0,))) + 1 :]
        assert probabilities(after, (0,)) == pytest.approx([0, 1])


def test_frames_cancel_an_over_rotation_to_first_order():
    slip, gates = 0.01, [Gate("rx", (0,), (math.pi / 2,))] * 9

    def mean_z(circuit):
        slipped = [
            Gate(g.name, g.qubits, (g.params[0] * (1 + slip * (g.name == "rx")),)) for g in circuit
        ]
        return probabilities(slipped, (0,)) @ [1, -1]

    draws = [framed(gates, (0,), GATE_SETS["cz"], Random(seed), False) for seed in range(2000)]
    assert mean_z(gates) == pytest.approx(-math.sin(9 * slip * math.pi / 2))
    # Each draw errs by about 3·slip·π/2, and so their mean by 0.001.
    assert abs(np.mean([*map(mean_z, draws)])) < 0.004
