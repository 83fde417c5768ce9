import math
from dataclasses import replace

import numpy as np
import pytest

from tests.simulator.files import bundle_of, qiskit_chances, random_lines, random_noise
from vdmec.backends.aer import AerBackend
from vdmec.simulator.island_outcomes import ExactBackend
from vdmec.simulator.noise import Noise, listed_noise
from vdmec.simulator.sampler import Sampler
from vdmec.simulator.timed_files import TimedFile
from vdmec.simulator.timeline import WAIT, with_waits
from vdmec.simulator.waiting import Waiting
from vdmec.targets.lookup import find_target
from vdmec.targets.timing import Timing

#: The last is the engine, which takes the islands that are too large to lay out.
BACKENDS = pytest.mark.parametrize(
    "backend", [ExactBackend, AerBackend, lambda noise: ExactBackend(noise)]
)
PARALLEL = Timing("parallel", 1.0, 10.0, t1=50.0, t2=40.0)
CZ = "cz q[1], q[2];"


def flat_of(lines, measured):
    return bundle_of(lines, 40, measured).circuit(0)


def waits(lines, measured, timing=PARALLEL, schedule="early"):
    ops = with_waits(flat_of(lines, measured), timing, schedule).ops
    return [(*op.qubits, *op.params) for op in ops if getattr(op, "name", "") == WAIT]


def z_mean(lines, waiting, backend):
    sampler = Sampler(Noise(lambda _: None, lambda _: (0, 0), waiting), backend)
    ((_, (zero, one)),) = sampler.file_outcomes(flat_of(lines, [0]))
    return zero - one


def test_serial_gates_make_every_other_live_qubit_wait():
    lines = ["x q[0];", CZ, "rz(1) q[1];", "x q[0];", "x q[1];"]
    assert waits(lines, [0, 1], replace(PARALLEL, order="serial")) == [(0, 10), (1, 1), (0, 1)]


def test_a_short_lane_waits_to_be_read_unless_it_starts_late():
    lines = ["x q[0];", CZ, CZ]
    assert waits(lines, [0, 1]) == [(0, 19)]
    assert waits(lines, [0, 1], schedule="late") == []


def test_a_barrier_holds_a_start_back_and_joins_no_islands():
    lines = [CZ, "barrier q[0], q[1];", "x q[0];", CZ]
    assert waits(lines, [0, 1]) == [(0, 9)]
    assert len(TimedFile(with_waits(flat_of(lines, [0, 1]), PARALLEL)).islands) == 2
    assert waits(["x q[0];", "barrier;", CZ], [0, 1], schedule="late") == [(0, 10)]


def test_a_layer_counts_for_each_qubit_in_use_with_a_gate_or_without():
    lines = ["h q[3];", "cz q[0], q[4];", CZ, CZ, "cz q[1], q[3];"]
    found = waits(lines, [0, 3], Timing("layers", 0.0, 1.0))
    assert found == [(1, 1), (2, 1), (1, 1), (0, 3), (3, 1)]


def test_waiting_is_free_in_zero_and_once_a_qubit_is_finished():
    lines = ["rz(1) q[0];", CZ, "cz q[0], q[1];", CZ, "x q[0];", "reset q[0];", CZ, "x q[0];"]
    found = waits(lines, [0], replace(PARALLEL, order="serial"))
    assert found == [(2, 10), (1, 1), (2, 1)]


@BACKENDS
def test_a_wait_decays_by_the_qubits_own_times_and_turns_by_its_detuning(backend):
    timing = replace(PARALLEL, lifetimes=((0, 30.0, 20.0),))
    waiting = Waiting(timing, drift=1.3, detunings={0: 0.01})
    assert z_mean(["x q[0];", CZ], waiting, backend) == pytest.approx(1 - 2 * math.exp(-1.3 * 0.3))
    ramsey = ["h q[0];", CZ, "barrier;", "rx(pi/2) q[0];"]
    expected = math.exp(-1.3 * 9 / 20) * math.sin(math.tau * 0.09)
    assert z_mean(ramsey, waiting, backend) == pytest.approx(expected)
    assert z_mean([], Waiting(timing, excited={0: 0.01}), backend) == pytest.approx(0.98)


@BACKENDS
def test_each_layer_dephases_by_its_memory_error(backend):
    waiting = Waiting(Timing("layers", 0.0, 0.03, memory_error=0.02))
    lines = ["h q[0];", "cz q[0], q[3];", CZ, CZ, CZ, "h q[0];"]
    # A chance p of Z has the average infidelity 2p/3.
    assert z_mean(lines, waiting, backend) == pytest.approx((1 - 2 * 0.03) ** 3)


def test_listed_noise_has_the_targets_waits_times_the_drift():
    target = replace(find_target(), readout_error=0.0, timing=PARALLEL)
    ((_, chances),) = Sampler(listed_noise(target, 2)).file_outcomes(flat_of(["x q[0];", CZ], [0]))
    assert chances[1] == pytest.approx(math.exp(-2 * 9 / 50))


@pytest.mark.parametrize("seed", range(4))
def test_a_laid_out_file_agrees_with_qiskit_and_with_aer_once_it_waits(seed):
    lines, noise = random_lines(np.random.default_rng(seed), 5, 25), random_noise(seed)
    flat = flat_of(lines, [3, 0, 4])
    timeless = Noise(noise.kraus, noise.flips, Waiting(Timing("serial", 0.0, 0.0)))
    ((_, found),) = Sampler(timeless).file_outcomes(flat)
    assert found == pytest.approx(qiskit_chances(lines, 5, [3, 0, 4], noise), abs=1e-12)
    timed = Noise(noise.kraus, noise.flips, Waiting(PARALLEL))
    ours, aer = (Sampler(timed, b).file_outcomes(flat)[0][1] for b in (ExactBackend, AerBackend))
    assert ours == pytest.approx(aer, abs=1e-9)


def test_copies_that_wait_are_not_all_alive_at_once():
    copies = range(1, 40)
    lines = [*(f"x q[{k}];" for k in copies), *(f"cx q[{k}], q[0];" for k in copies)]
    waiting = Waiting(replace(PARALLEL, t1=None, t2=None, lifetimes=((39, 900.0, 900.0),)))
    assert z_mean(lines, waiting, ExactBackend) == pytest.approx(1 - 2 * math.exp(-380 / 900))


@BACKENDS
def test_finished_qubits_that_are_pushed_aside_do_not_stay_alive(backend):
    def swap(a, b):
        return [f"cx q[{a}], q[{b}];", f"cx q[{b}], q[{a}];", f"cx q[{a}], q[{b}];"]

    there = [line for k in range(14) for line in swap(k, k + 1)]
    back = [line for k in reversed(range(14)) for line in swap(k, k + 1)]
    lines = ["x q[0];", *there, *back]
    waiting = Waiting(Timing("serial", 1.0, 1.0, t1=1e12))
    assert z_mean(lines, waiting, backend) == pytest.approx(-1)
