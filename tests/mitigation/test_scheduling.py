"""Qubits start late and wait little, and the waits that remain are counted."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest

import vdmec
from tests.mitigation.programs import evolution
from tests.targets.circuits import probabilities, random_gates
from vdmec.forecast.waiting import waits_of
from vdmec.ir.nodes import Gate, Reset
from vdmec.mitigation.scheduling import in_waiting_order, started_late
from vdmec.targets.gate_sets import GATE_SETS
from vdmec.targets.lookup import find_target
from vdmec.targets.synthesis.blocks import synthesise
from vdmec.targets.timing import Timing

LATTICE = Timing("parallel", 40e-9, 60e-9, t1=20e-6, t2=10e-6, barriers=True)
TRAP = Timing("serial", 1e-4, 1e-3, t2=1.0)


def pulse(qubit):
    return Gate("rx", (qubit,), (1.0,))


def cz(*qubits):
    return Gate("cz", qubits)


def first_starts(gates):
    """Return when each qubit gets its first pulse or CZ, and the end, if all gates start early."""
    free, first = defaultdict(int), {}
    for gate in gates:
        start = max(free[qubit] for qubit in gate.qubits)
        length = {"rx": 40, "cz": 60}.get(gate.name, 0)
        for qubit in gate.qubits:
            free[qubit] = start + length
            if length:
                first.setdefault(qubit, start)
    return first, max(free.values())


def test_a_short_lane_is_held_until_it_can_end_with_the_long_one():
    gates = [*[pulse(0)] * 10, pulse(1), pulse(2), cz(1, 2)]
    first, end = first_starts(started_late(gates, LATTICE))
    # The short lane takes 100 ns, and the long one's pulses end at multiples of 40.
    assert (first, end) == ({0: 0, 1: 280, 2: 280}, 400)


@pytest.mark.parametrize("seed", range(25))
def test_starting_late_keeps_the_outcomes_and_the_length_and_no_qubit_starts_much_earlier(seed):
    gates = synthesise(random_gates(np.random.default_rng(seed), 6, 9), GATE_SETS["cz"])
    timed = started_late(gates, LATTICE)
    unheld = [gate for gate in timed if gate.name != "barrier"]
    assert probabilities(unheld, (0, 3, 5)) == pytest.approx(probabilities(gates, (0, 3, 5)))
    first, end = first_starts(timed)
    assert end == first_starts(gates)[1]
    for qubit, start in first.items():
        # With time reversed, a qubit's last gate ends as early as it can.
        last = max(k for k, g in enumerate(gates[::-1]) if qubit in g.qubits and g.name != "rz")
        needed = [*gates[::-1][: last + 1], *[pulse(qubit)] * 1000]
        assert end - (first_starts(needed)[1] - 40_000) - start in range(60)


def idle_time(gates, measured):
    """Return how long a trap's qubits wait between their first gate and the last that matters."""
    lengths, idle = np.array([*map(TRAP.duration, gates)]), 0.0
    for qubit in {qubit for gate in gates for qubit in gate.qubits}:
        own = [k for k, gate in enumerate(gates) if qubit in gate.qubits]
        last = max((k for k in own if qubit in measured or gates[k].qubits[1:]), default=-1)
        idle += sum(lengths[k] for k in range(own[0], last) if k not in own)
    return idle


def test_reordering_for_a_trap_keeps_the_outcomes_and_shortens_the_waits():
    before = after = 0.0
    for seed in range(25):
        gates = synthesise(random_gates(np.random.default_rng(seed), 6, 12), GATE_SETS["gpi"])
        ordered = in_waiting_order(gates, (0, 4), TRAP)
        assert probabilities(ordered, (0, 4)) == pytest.approx(probabilities(gates, (0, 4)))
        before, after = before + idle_time(gates, (0, 4)), after + idle_time(ordered, (0, 4))
    assert after < 0.8 * before


def test_a_trap_prepares_each_copy_just_before_it_is_used():
    copies = [cz(1, 2), cz(3, 4), cz(5, 6)]
    ordered = in_waiting_order([*copies, cz(0, 1), cz(0, 3), cz(0, 5)], (0,), TRAP)
    assert ordered[-2:] == [cz(5, 6), cz(0, 5)]


def test_waits_are_counted_between_a_qubits_gates_alone():
    # Qubit 0 waits for 2 ms with T2 = 1 s: a chance of 1e-3 of Z, and an infidelity of 2/3 of that.
    gates = [cz(0, 1), cz(2, 3), cz(4, 5), cz(0, 6)]
    assert waits_of(gates, (0,), TRAP).noise == pytest.approx(2 * 2e-3 / 3)
    assert waits_of([*gates[:3], Reset((0,)), gates[3]], (0,), TRAP).noise == 0


def test_a_detuning_leaves_half_the_square_of_the_angle_of_each_wait():
    gates = [cz(0, 1), cz(2, 3), cz(4, 5), cz(0, 6)]
    waits = waits_of(gates, (0,), replace(TRAP, detuning=5.0))
    assert waits.dephasing == pytest.approx(1 - np.cos(2 * np.pi * 5.0 * 2e-3), rel=1e-3)


def test_without_barriers_a_qubit_that_is_done_early_waits_for_the_rest():
    gates = [pulse(0), *[pulse(1)] * 101]
    assert waits_of(gates, (0, 1), LATTICE).noise == 0
    # In 4 µs, a |1⟩ falls by 0.2, and ⟨Z⟩ loses that much of itself.
    assert waits_of(gates, (0, 1), replace(LATTICE, barriers=False)).noise == pytest.approx(0.2)


def compiled(timing, **options):
    target = find_target("rigetti")
    return vdmec.compile(evolution()[0], target=replace(target, timing=timing), seed=0, **options)


def texts(bundle):
    """Return the files that have a CZ, in which a qubit may wait."""
    return "".join(text for text in map(bundle.text, range(len(bundle.circuits))) if "cz" in text)


def test_barriers_are_written_only_where_the_device_allows_them():
    assert "barrier" in texts(compiled(LATTICE, accuracy=0.05))
    assert "barrier" not in texts(compiled(replace(LATTICE, barriers=False), accuracy=0.1))


def test_shorter_lifetimes_raise_the_noise_bound():
    bounds = [
        compiled(replace(LATTICE, t2=t2), epsilon=0.05, shots=1000).to_dict()["noise_bound"]
        for t2 in (30e-6, 3e-6)
    ]
    assert bounds[1] > bounds[0]


def test_the_router_keeps_off_qubits_with_a_short_t2():
    def used(timing):
        bundle = compiled(timing, epsilon=0.2, shots=1000)
        return {int(q) for q in re.findall(r"\$(\d+)", texts(bundle))}

    favourites = used(LATTICE)
    spoiled = replace(LATTICE, lifetimes=tuple((qubit, 20e-6, 1e-6) for qubit in favourites))
    assert not favourites & used(spoiled)
