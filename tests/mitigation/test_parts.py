"""Folding, the fitted weights, packing and the sharing of shots, each by itself."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.sparse import csr_array

from tests.targets.circuits import one_block, random_gates, unrolled
from tests.targets.test_synthesis import assert_allowed, assert_equal_up_to_phase
from vdmec.forecast.gate_noise import noise_meter
from vdmec.forecast.job_profile import FOLDS
from vdmec.forecast.shot_sharing import Demand, Goal, whole_shots
from vdmec.ir.nodes import Gate
from vdmec.mitigation.extrapolation import Fitter
from vdmec.mitigation.folding import Folder
from vdmec.mitigation.folds_by_file import folds_by_file
from vdmec.mitigation.packing import Packable, pack
from vdmec.targets.gate_sets import GATE_SETS
from vdmec.targets.lookup import find_target
from vdmec.targets.synthesis.blocks import synthesise


def native(name, seed=0):
    gates = (*random_gates(np.random.default_rng(seed), 3, 12), Gate("cx", (0, 2)))
    return one_block(synthesise(gates, GATE_SETS[name]), 3, (0,))


def gates_of(circuit):
    return tuple(unrolled(circuit.steps))


def pairs(circuit):
    return sum(len(gate.qubits) == 2 for gate in gates_of(circuit))


@pytest.mark.parametrize("fold", FOLDS)
@pytest.mark.parametrize("name", ["gpi", "zz", "tk2", "cz"])
def test_a_folded_circuit_is_the_same_unitary_in_allowed_gates(name, fold):
    circuit = native(name)
    folded = Folder(GATE_SETS[name]).fold(circuit, fold)
    assert_equal_up_to_phase(gates_of(circuit), gates_of(folded), 3)
    assert pairs(folded) == fold * pairs(circuit)
    for gate in gates_of(folded):
        assert_allowed(gate, name)


def test_the_noise_of_a_circuit_is_the_sum_of_its_gates_rates():
    gates = [Gate("gpi", (0,), (0.0,))] * 5 + [Gate("rzz", (0, 1), (0.3,))] * 3
    noise = noise_meter(find_target("ionq")).of(one_block(gates, 2, (0,)).steps)
    assert noise == pytest.approx(5 * 2 * 1e-4 + 3 * 4 / 3 * 7.5e-3)


def fitted(noise, trade, most=7):
    prices = np.where(np.array([FOLDS]) <= most, 1.0, np.inf)
    return Fitter(noise * np.array([FOLDS]), prices).weights(trade)[0]


def test_a_quiet_circuit_stays_unfolded_and_a_noisy_one_does_not():
    assert fitted(0.002, 0.01).tolist() == [1, 0, 0, 0]
    assert np.count_nonzero(fitted(0.2, 0.01)) > 1


def test_the_weights_become_richardsons_where_shots_are_free_and_noise_is_slight():
    assert fitted(1e-3, 1e-12, most=5) == pytest.approx([15 / 8, -5 / 4, 3 / 8, 0], rel=0.02)


@pytest.mark.parametrize("noise", [50, 1e3, 1e6])
def test_a_circuit_with_no_signal_left_stays_unfolded(noise):
    assert fitted(noise, 1e-9).tolist() == [1, 0, 0, 0]


@given(st.floats(1e-6, 5), st.floats(1e-6, 1))
def test_the_weights_are_exact_without_noise_and_keep_to_the_folds_that_fit(noise, trade):
    weights = fitted(noise, trade, most=3)
    assert weights.sum() == pytest.approx(1, abs=1e-12)
    assert not weights[2:].any()


@given(
    st.lists(st.tuples(st.integers(1, 9000), st.integers(1, 36), st.integers(1, 2000)), min_size=1),
    st.booleans(),
)
def test_layouts_keep_to_the_qubits_and_gates_and_give_each_circuit_its_shots(circuits, fill):
    needs = [Packable(shots, 100, qubits, gates) for shots, qubits, gates in circuits]
    given = Counter()
    for lanes, shots in pack(needs, 36, 2000, fill):
        assert sum(needs[k].qubits for k in lanes) <= 36
        assert sum(needs[k].gates for k in lanes) <= 2000
        assert shots >= 100
        for index in lanes:
            given[index] += shots
    assert all(given[index] >= 0.97 * need.shots for index, need in enumerate(needs))


def test_four_narrow_circuits_share_one_shot_and_two_in_one_region_do_not():
    assert [*pack([Packable(4000, 100, 9, 50)], 36, None, True)] == [((0, 0, 0, 0), 1000)]
    needs = [Packable(500, 10, 3, 50, region) for region in (0, 0, 1)]
    assert sorted(len(lanes) for lanes, _ in pack(needs, 105, None, False)) == [1, 2]


def test_each_lanes_shares_add_up_to_the_weights_of_its_folds():
    weights = np.array([[1.5, -0.7, 0, 0.2], [1, 0, 0, 0], [1.2, 0, -0.2, 0]])
    found = folds_by_file(weights, 100 * np.abs(weights))
    for row, folds, shares in zip(weights, found.folds, found.shares, strict=True):
        assert np.bincount(folds, shares, len(FOLDS)) == pytest.approx(row)


@pytest.mark.parametrize("seed", range(3))
def test_the_shots_cost_what_a_general_optimiser_finds(seed):
    rng = np.random.default_rng(seed)
    load, prices, fixed = rng.random((4, 6)) ** 3, rng.uniform(1, 9, 6), rng.uniform(0, 0.5, 4)
    demand = Demand(
        csr_array(load), fixed, 0 * fixed, np.ones(4), prices, np.ones(6), np.full(6, 1e-6), 0.0
    )
    shots = demand.shots_for(Goal(accuracy=1.0))
    within = {"type": "ineq", "fun": lambda x: 1 - fixed - load @ np.exp(-x)}
    best = minimize(lambda x: prices @ np.exp(x), np.full(6, 2.0), constraints=within).fun
    assert (fixed + load @ (1 / shots)).max() <= 1 + 1e-9
    assert prices @ shots <= 1.03 * best
    spent = demand.shots_for(Goal(budget=best))
    assert np.sqrt((fixed + load @ (1 / spent)).max()) == pytest.approx(1, abs=0.02)


@given(st.lists(st.floats(0, 1e3), min_size=1, max_size=30), st.integers(0, 10**15))
def test_shots_add_up_and_none_falls_under_the_least(sizes, spare):
    total = 2 * len(sizes) + spare
    shares = whole_shots(2 + np.array(sizes), np.full(len(sizes), 2), Goal(shots=total))
    assert sum(shares) == total
    assert min(shares) >= 2


def test_shots_follow_the_weights():
    load = np.array([[0.75, 1e-9, 0.25]]) ** 2
    demand = Demand(load, *np.zeros((2, 1)), np.ones(1), *np.ones((2, 3)), np.full(3, 2.0), 0.0)
    goal = Goal(shots=1002)
    assert whole_shots(demand.shots_for(goal), demand.least, goal) == [750, 2, 250]
