"""Random frames change no outcome, add few gates, and cancel a pulse that always turns too far."""

import math

import numpy as np
import pytest

from tests.targets.circuits import probabilities, random_gates
from tests.targets.test_synthesis import assert_allowed
from vdmec.ir.nodes import Gate, Reset
from vdmec.mitigation.frames import Draw, framed, takes_frames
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
        drawn = framed(gates, MEASURED, GATE_SETS[name], Draw(seed, 1 + 2 * (seed % 2), 4, flipped))
        ideal = probabilities(gates, MEASURED)
        found = probabilities(drawn, MEASURED)
        assert found == pytest.approx(ideal[::-1] if flipped else ideal, abs=1e-9)
        for gate in drawn:
            assert_allowed(gate, name)


@pytest.mark.parametrize("name", PULSED)
def test_frames_add_no_two_qubit_gate_and_few_pulses(name):
    for seed in range(40):
        gates = native(name, seed)
        drawn = framed(gates, range(3), GATE_SETS[name], Draw(seed, seed % 4, 4))
        pairs = [gate.qubits for gate in gates if gate.qubits[1:]]
        assert [gate.qubits for gate in drawn if gate.qubits[1:]] == pairs
        # A qubit that has no pulse to reverse gets one before it is read, or meets an equal frame.
        assert pulses(drawn) <= pulses(gates) + 3 + len(pairs) * (name in ("gpi", "tk2"))


def test_a_reset_clears_the_frame():
    half = Gate("rx", (0,), (math.pi / 2,))
    ops = [half, Gate("cz", (0, 1)), Reset((0,)), Gate("rx", (0,), (math.pi,))]
    for seed in range(20):
        drawn = framed(ops, (0,), GATE_SETS["cz"], Draw(seed))
        after = drawn[drawn.index(Reset((0,))) + 1 :]
        assert probabilities(after, (0,)) == pytest.approx([0, 1])


def miscalibrated(gates, slip):
    """Return gates that turn too far, and leave each qubit of a CZ turned about Z."""
    for gate in gates:
        yield gate
        if gate.name == "rx":
            yield Gate("rx", gate.qubits, (slip * gate.params[0],))
        if gate.name == "cz":
            yield Gate("rzz", gate.qubits, (slip,))
            yield from (Gate("rz", (qubit,), (slip * (1 + qubit),)) for qubit in gate.qubits)


def error_of(circuits, ideal, slip):
    found = np.mean([probabilities(miscalibrated(c, slip), MEASURED) for c in circuits], axis=0)
    return np.linalg.norm(found - ideal)


@pytest.mark.parametrize(("draws", "left"), [(1, 1.0), (4, 0.15), (16, 0.05)])
def test_balanced_draws_cancel_miscalibration_faster_than_independent_ones(draws, left):
    plain, drawn = [], []
    for seed in range(12):
        gates = native("cz", seed, 30)
        ideal = probabilities(gates, MEASURED)
        every = [
            framed(gates, MEASURED, GATE_SETS["cz"], Draw(seed, k, draws)) for k in range(draws)
        ]
        plain.append(error_of([gates], ideal, 1e-5))
        drawn.append(error_of(every, ideal, 1e-5))
    # Independent draws would leave 1/√draws.
    assert np.mean(drawn) < 1.5 * left * np.mean(plain)
