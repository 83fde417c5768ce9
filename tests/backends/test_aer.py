import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import chisquare

import vdmec
from tests.simulator.files import bundle_of, qiskit_chances, random_lines
from vdmec import InputError
from vdmec.backends import aer, tapes
from vdmec.documents import to_plain
from vdmec.simulator.circuit_steps import CircuitSteps, _most_alive
from vdmec.targets.table import find_target


def only_tally(bundle, **options):
    (tally,) = aer.sample(bundle, seed=1, **options).values()
    return tally


def assert_drawn_from(tally, chances):
    width = len(chances).bit_length() - 1
    seen = np.array([tally.get(f"{k:0{width}b}", 0) for k in range(len(chances))])
    possible = np.asarray(chances) > 1e-12
    assert not seen[~possible].any()
    assert chisquare(seen[possible], np.asarray(chances)[possible] * seen.sum()).pvalue > 1e-5


@pytest.fixture
def force(monkeypatch):
    """Make one method the cheapest."""

    def choose(method):
        work = tapes._work
        monkeypatch.setattr(
            tapes, "_work", lambda t, shots: work(t, shots) if t.method == method else math.inf
        )

    return choose


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("method", ["density", "vector", "shots"])
def test_each_method_draws_from_the_distribution_that_qiskit_gives(method, seed, force):
    force(method)
    rng = np.random.default_rng(seed)
    width = 4 + seed
    lines, measured = random_lines(rng, width, 20), rng.permutation(width)[:3].tolist()
    tally = only_tally(bundle_of(lines, width, measured, shots=3000))
    assert_drawn_from(tally, qiskit_chances(lines, width, measured))


def test_bits_come_in_the_order_of_the_register_and_idle_qubits_read_zero():
    assert only_tally(bundle_of(["x q[2];"], 4, [2, 0, 3], shots=5)) == {"100": 5}


def test_a_pure_circuit_too_wide_for_a_density_matrix_is_simulated():
    lines = ["h q[0];", *(f"cx q[{k}], q[{k + 1}];" for k in range(17))]
    assert only_tally(bundle_of(lines, 18, range(18))).keys() == {"0" * 18, "1" * 18}


def test_a_circuit_too_wide_to_simulate_is_refused_with_its_width():
    lines = ["h q[0];", *(f"cx q[{k}], q[{k + 1}];" for k in range(39))]
    with pytest.raises(InputError, match="40 qubits"):
        only_tally(bundle_of(lines, 40, range(40)))


@pytest.mark.parametrize("method", ["density", "shots"])
def test_no_two_circuits_or_seeds_share_their_shots(method, force):
    force(method)
    lines = [f"h q[{k}];" for k in range(8)]
    bundle = bundle_of(lines, 8, range(8), shots=10, copies=3)
    runs = [aer.sample(bundle, seed=seed) for seed in (0, 1, 2)]
    tallies = [set(tally) for counts in runs for tally in counts.values()]
    assert max(len(a & b) for k, a in enumerate(tallies) for b in tallies[:k]) <= 4
    assert aer.sample(bundle, seed=1) == runs[1]


def test_a_routed_circuit_runs_in_narrow_steps_and_has_the_mean_of_the_plain_one():
    rho = vdmec.State.from_circuit(vdmec.Circuit(3).ry(1.1, 0).cx(0, 1).h(1).cx(1, 2), env=1)
    circuit = vdmec.Circuit(3).h(0).dme(rho, 0.7, [1, 2], [0]).observe("y", "Y(q[0])")
    options = {"method": "lmr", "gadget": "two-ancilla", "epsilon": 0.1}
    bundle = vdmec.compile(circuit, target="rigetti", shots=10**7, seed=1, **options)
    steps, flat = CircuitSteps(), bundle.circuit(0)
    assert _most_alive(steps.narrowest(flat)) < _most_alive(steps.of(flat))
    y = vdmec.run(bundle, seed=1)["y"]
    assert y.value == pytest.approx(vdmec.verify(circuit, **options)["y"].lowered, abs=4 * y.stderr)


def on_device(bundle, **rates):
    bundle.manifest = replace(bundle.manifest, device=to_plain(replace(find_target(), **rates)))
    return bundle


@pytest.mark.parametrize("method", ["density", "shots"])
def test_noise_shrinks_a_mean_by_the_factor_of_each_gate_and_of_readout(method, force):
    force(method)
    lines = ["x q[0];", "rz(0.3) q[0];", "cz q[0], q[1];"] * 3
    rates = {"one_qubit_error": 0.02, "two_qubit_error": 0.06, "readout_error": 0.05}
    tally = only_tally(on_device(bundle_of(lines, 2, [0]), **rates), noise=True)
    z = -((1 - 2 * 0.02) ** 3) * (1 - 4 / 3 * 0.06) ** 3 * (1 - 2 * 0.05)
    assert_drawn_from(tally, [(1 + z) / 2, (1 - z) / 2])


def test_noise_takes_each_edge_and_each_qubit_at_its_own_rates():
    edges, sites = ((0, 1, 0.0), (1, 2, 0.3)), ((0, 0.0, 0.1), (1, 0.0, 0.0), (2, 0.0, 0.0))
    bundle = bundle_of(["cz q[0], q[1];", "cz q[2], q[1];"], 3, [0, 2])
    tally = only_tally(on_device(bundle, edges=edges, sites=sites), noise=True)
    assert_drawn_from(tally, np.kron([0.9, 0.1], [0.8, 0.2]))


def test_progress_counts_up_to_every_circuit():
    calls = []
    aer.sample(bundle_of([], 1, [0], copies=120), lambda *call: calls.append(call), seed=1)
    assert len(calls) > 1
    assert calls[-1] == (120, 120)
