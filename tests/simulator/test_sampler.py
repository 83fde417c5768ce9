import math
from dataclasses import replace

import numpy as np
import pytest

from tests.simulator.files import (
    assert_drawn_from,
    bundle_of,
    qiskit_chances,
    random_lines,
    random_noise,
)
from vdmec import InputError
from vdmec.backends import aer
from vdmec.ir.nodes import Gate
from vdmec.simulator import trajectories
from vdmec.simulator.circuit_steps import CircuitSteps
from vdmec.simulator.gate_clusters import unitary_steps
from vdmec.simulator.island_outcomes import ExactBackend
from vdmec.simulator.noise import Noise, listed_noise
from vdmec.simulator.sampler import Sampler, draw_counts
from vdmec.targets.lookup import find_target


def exact_by_shots(noise):
    def simulate(flat, _):
        steps = CircuitSteps(noise).of(flat)
        return lambda shots, rng: trajectories.draw_shots(steps, flat.measured, shots, rng)

    return simulate


class AerByShots(aer.AerBackend):
    def _ways(self, flat, shots):
        return (way for way in super()._ways(flat, shots) if not way[-1])


BACKENDS = pytest.mark.parametrize("backend", [ExactBackend, aer.AerBackend])
WAYS = pytest.mark.parametrize(
    "backend", [ExactBackend, exact_by_shots, aer.AerBackend, AerByShots]
)


def only_tally(bundle, backend, noise=None):
    (tally,) = Sampler(noise, backend).counts(bundle, seed=1).values()
    return tally


def chain(width):
    return ["h q[0];", *(f"cx q[{k}], q[{k + 1}];" for k in range(width - 1))]


@pytest.mark.quick_cases
@WAYS
@pytest.mark.parametrize("seed", range(4))
def test_each_way_draws_from_the_distribution_that_qiskit_gives(backend, seed):
    rng, width = np.random.default_rng(seed), 3 + seed
    noise = random_noise(seed) if seed % 2 else None
    lines, measured = random_lines(rng, width, 10), rng.permutation(width)[:3].tolist()
    tally = only_tally(bundle_of(lines, width, measured, shots=2000), backend, noise)
    assert_drawn_from(tally, qiskit_chances(lines, width, measured, noise))


@BACKENDS
@pytest.mark.parametrize("seed", range(3))
def test_the_chances_under_any_noise_are_those_that_qiskit_gives(backend, seed):
    lines, noise = [*chain(4), *random_lines(np.random.default_rng(seed), 4, 8)], random_noise(seed)
    ((_, chances),) = Sampler(noise, backend).file_outcomes(bundle_of(lines, 4, [3, 0]).circuit(0))
    assert chances == pytest.approx(qiskit_chances(lines, 4, [3, 0], noise), abs=1e-12)


@BACKENDS
def test_bits_come_in_the_order_of_the_register_and_idle_qubits_read_zero(backend):
    assert only_tally(bundle_of(["x q[2];"], 4, [2, 0, 3], shots=5), backend) == {"100": 5}


@BACKENDS
def test_a_pure_circuit_too_wide_for_a_density_matrix_is_simulated(backend):
    assert only_tally(bundle_of(chain(18), 18, range(18)), backend).keys() == {"0" * 18, "1" * 18}


def test_one_state_vector_gives_the_chances_that_qiskit_gives():
    lines = random_lines(np.random.default_rng(0), 5, 15, resets=False)
    steps = unitary_steps(bundle_of(lines, 5, [3, 0]).circuit(0).ops, 2)
    assert trajectories.pure_chances(steps, (3, 0)) == pytest.approx(
        qiskit_chances(lines, 5, [3, 0])
    )


def test_a_pure_circuit_whose_finished_qubits_leave_a_high_rank_is_simulated():
    pairs = [line for k in range(9) for line in (f"ry(1) q[{k}];", f"cx q[{k}], q[{k + 9}];")]
    layers = [f"cz q[{k}], q[{(k + step) % 18}];" for step in (1, 4, 7) for k in range(18)]
    tally = only_tally(bundle_of([*pairs, *layers], 18, range(9), shots=10**9), ExactBackend)
    assert tally["0" * 9] / 1e9 == pytest.approx(math.cos(0.5) ** 18, rel=1e-3)


@BACKENDS
def test_a_noisy_circuit_too_wide_for_a_density_matrix_is_simulated_shot_by_shot(backend):
    noise = Noise(lambda gate: None, lambda qubit: (0.1, 0.0))
    tally = only_tally(bundle_of(chain(13), 13, range(13), shots=300), backend, noise)
    zeros = [bits.count("0") for bits, n in tally.items() for _ in range(n) if "0" in bits]
    assert len(zeros) == pytest.approx(150, abs=35)
    assert np.mean(zeros) == pytest.approx(0.9 * 13, abs=0.4)


@BACKENDS
def test_a_circuit_too_wide_to_simulate_is_refused_with_its_file_and_width(backend):
    with pytest.raises(InputError, match=r"circuits/0.qasm: .* 40 qubits"):
        only_tally(bundle_of(chain(40), 40, range(40)), backend)


@WAYS
def test_no_two_circuits_or_seeds_share_their_shots(backend):
    bundle = bundle_of([f"h q[{k}];" for k in range(8)], 8, range(8), shots=10, copies=3)
    runs = [Sampler(None, backend).counts(bundle, seed) for seed in (0, 1, 2)]
    tallies = [set(tally) for counts in runs for tally in counts.values()]
    assert max(len(a & b) for k, a in enumerate(tallies) for b in tallies[:k]) <= 4
    assert Sampler(None, backend).counts(bundle, 1) == runs[1]


def test_outcomes_that_are_worked_out_once_give_the_counts_of_any_seed():
    bundle, noise = bundle_of(chain(3), 3, [0, 2], copies=2), random_noise(0)
    outcomes = list(Sampler(noise).outcomes(bundle))
    for seed in (1, 2):
        assert draw_counts(bundle, outcomes, seed) == Sampler(noise).counts(bundle, seed)


@WAYS
@pytest.mark.parametrize("drift", [1, 1.4])
def test_noise_shrinks_a_mean_by_the_factor_of_each_gate_and_of_readout(backend, drift):
    lines = ["x q[0];", "rz(0.3) q[0];", "cz q[0], q[1];"] * 3
    target = replace(find_target(), one_qubit_error=0.02, two_qubit_error=0.06, readout_error=0.05)
    tally = only_tally(bundle_of(lines, 2, [0]), backend, listed_noise(target, drift))
    z = -((1 - 2 * 0.02 * drift) ** 3) * (1 - 4 / 3 * 0.06 * drift) ** 3 * (1 - 2 * 0.05 * drift)
    assert_drawn_from(tally, [(1 + z) / 2, (1 - z) / 2])


@BACKENDS
def test_noise_takes_each_edge_and_each_qubit_at_its_own_rates(backend):
    edges, sites = ((0, 1, 0.0), (1, 2, 0.3)), ((0, 0.0, 0.1), (1, 0.0, 0.0), (2, 0.0, 0.0))
    bundle = bundle_of(["cz q[0], q[1];", "cz q[2], q[1];"], 3, [0, 2])
    noise = listed_noise(replace(find_target(), edges=edges, sites=sites))
    assert_drawn_from(only_tally(bundle, backend, noise), np.kron([0.9, 0.1], [0.8, 0.2]))


@pytest.mark.parametrize(("name", "share"), [("h2-2", 1.518 * 0.1 + 0.241), ("helios", 1)])
def test_a_small_zz_angle_has_a_smaller_error_on_h2_alone(name, share):
    target, flat = replace(find_target(name), timing=None), bundle_of([], 2, [0]).circuit(0)
    flat = replace(flat, ops=[Gate("rzz", (0, 1), (0.1 * math.pi,))])
    ((_, (zero, one)),) = Sampler(listed_noise(target)).file_outcomes(flat)
    shrinks = (1 - 4 / 3 * share * target.two_qubit_error) * (1 - 2 * target.readout_error)
    assert zero - one == pytest.approx(shrinks, abs=1e-12)


@pytest.mark.parametrize(
    ("kraus", "flips"),
    [(0.9 * np.eye(2), (0, 0)), (np.eye(4), (0, 0)), (np.eye(3), (0, 0)), (None, (0, 1.5))],
)
def test_noise_that_is_no_channel_is_refused(kraus, flips):
    noise = Noise(lambda gate: kraus, lambda qubit: flips)
    with pytest.raises(InputError, match=r"not a channel|no chances"):
        only_tally(bundle_of(["x q[0];"], 1, [0]), ExactBackend, noise)


def test_progress_counts_up_to_every_circuit():
    calls = []
    Sampler().counts(bundle_of([], 1, [0], copies=3), 1, lambda *call: calls.append(call))
    assert calls == [(1, 3), (2, 3), (3, 3)]
