import numpy as np
import pytest

import vdmec
from tests.simulator.files import bundle_of, random_noise
from vdmec import Circuit, InputError, State
from vdmec.simulator import densities, program_steps, size_check
from vdmec.simulator.bundle_means import circuit_means
from vdmec.simulator.sampler import Sampler


def mixed(size, env):
    """A state of rank 2**env, in a basis that is not the computational one."""
    circuit = Circuit(size + env)
    for k in range(env):
        circuit.ry(0.3, size + k).cx(size + k, k)
    for k in range(size - 1):
        circuit.ry(0.3, k).cx(k, k + 1)
    return State.from_circuit(circuit, env=env)


def evolved(state, time=1.0):
    return Circuit(state.size).h(0).dme(state, time, range(state.size)).observe("y", "Y(q[0])")


@pytest.fixture
def no_wide_work(monkeypatch):
    """Fail if any gate is applied to a wide state."""
    apply_matrix = densities.apply_matrix

    def apply(tensor, *rest):
        assert tensor.size < 2**20
        return apply_matrix(tensor, *rest)

    monkeypatch.setattr(densities, "apply_matrix", apply)


@pytest.fixture
def no_work(monkeypatch):
    monkeypatch.delattr(program_steps, "square_root")


@pytest.mark.parametrize(("size", "env"), [(8, 8), (8, 4), (7, 5), (6, 6)])
def test_a_node_whose_copies_cannot_meet_is_refused_before_any_work(size, env, no_work):
    with pytest.raises(InputError, match=rf"(?s)'rho' has rank {2**env} on {size} .*'resources'"):
        vdmec.verify(evolved(mixed(size, env)))


def test_its_bundle_and_distillation_are_refused_alike(no_work):
    bundle = vdmec.compile(evolved(mixed(8, 8)), method="lmr", epsilon=0.5, seed=1)
    program = vdmec.apps.pca(State.opaque(8), noise_bound=0.2, filter="distillation")
    for source, options in ((bundle, {}), (program, {"state": {"rho": mixed(8, 8)}})):
        with pytest.raises(InputError, match="has rank 256 on 8 qubits"):
            vdmec.verify(source, **options)


def test_a_state_whose_own_circuit_is_too_long_is_refused_before_any_work(no_work):
    layer = Circuit(22)
    for k in range(21):
        layer.ry(0.1, k).cx(k, k + 1)
    state = State.from_circuit(Circuit(22).repeat(5000, layer), env=21)
    with pytest.raises(InputError, match="made by 210,000 gates on 22 qubits"):
        vdmec.verify(evolved(state))


def test_the_rank_is_the_states_own_and_not_that_of_its_environment():
    idle = Circuit(12).h(6).h(7).cx(6, 0).cx(7, 8).h(9).cx(9, 1).cx(9, 1)
    matrix = np.random.default_rng(0).normal(size=(8, 5))
    states = [
        State.from_circuit(idle, env=6),
        State.from_matrix(matrix @ matrix.T / (matrix**2).sum()),
    ]
    assert [size_check._rank(state) for state in states] == [2, 5]
    assert vdmec.verify(evolved(states[0]), method="lmr", epsilon=0.5).ok


def test_a_wide_node_that_no_result_depends_on_is_no_reason_to_refuse():
    circuit = Circuit(9).ry(0.4, 8).dme(mixed(8, 8), 1.0, range(8)).observe("z", "Z(q[8])")
    assert vdmec.verify(circuit)["z"].ideal == pytest.approx(np.cos(0.4))


def test_a_file_that_grows_too_wide_is_refused_before_it_does(no_wide_work):
    lines = ["h q[0];", *(f"cx q[{k}], q[{k + 1}];" for k in range(39))]
    with pytest.raises(InputError, match="40 or more qubits"):
        circuit_means(bundle_of(lines, 40, range(40)))


def test_a_long_run_of_gates_on_a_wide_state_is_refused_at_its_start(no_wide_work, monkeypatch):
    monkeypatch.setattr("vdmec.simulator.island_outcomes.MAX_CIRCUIT_WORK", 10**9)
    layer = [f"cz q[{k}], q[{(k + step) % 20}];" for step in (1, 7) for k in range(20)]
    with pytest.raises(InputError, match=r"a run of gates on .* would take too long"):
        circuit_means(bundle_of(layer * 20, 20, range(20)))


def test_a_long_noisy_file_on_many_qubits_is_refused_before_any_work(no_wide_work):
    layer = [f"cz q[{k}], q[{(k + step) % 12}];" for step in (1, 5) for k in range(12)]
    bundle = bundle_of(layer * 400, 12, range(12), shots=10**6)
    with pytest.raises(InputError, match=r"(?s)12 qubits alive .* 1,000,000 shots.*fewer shots"):
        Sampler(random_noise(0)).counts(bundle, seed=1)


def test_noise_counts_towards_a_states_rank(no_work):
    flips = "".join(f"#pragma braket noise bit_flip(0.1) q[{k}]\n" for k in range(7))
    with pytest.raises(InputError, match="rank 128 on 7 qubits"):
        vdmec.verify(evolved(State.from_circuit(f"qubit[7] q;\n{flips}")))
