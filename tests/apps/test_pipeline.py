"""The applications' programs, taken through lowering like any other."""

import math

import numpy as np
import pytest
from scipy.stats import entropy as shannon

import vdmec
from tests.apps import algebra as la
from vdmec import State, apps

RHO = la.with_spectrum([0.75, 0.25], 1)
WIDE = la.with_spectrum([0.7, 0.3, 0, 0], 2)
PSI, U = la.vector(2, 3), la.unitary(2, 4)
PAIRS = [(v, U @ v) for v in (la.vector(2, seed) for seed in (5, 6, 7))]
A = U * [2, 1] @ la.unitary(2, 8)

PROGRAMS = {
    "evolve": lambda: apps.evolve(hamiltonian="0.5 Z(q[0]) Y(q[1]) - X(q[0])", time=0.3),
    "hybrid": lambda: apps.pca(WIDE, 0.3),
    "coherent": lambda: apps.pca(RHO, 0.3, filter="coherent"),
    "distillation": lambda: apps.pca(WIDE, 0.3, filter="distillation"),
    "entropy": lambda: apps.entropy(WIDE, 4, 0.02),
    "relative": lambda: apps.entropy(RHO, 4, 0.02, relative_to=la.with_spectrum([0.6, 0.4], 9)),
    "entropy-coherent": lambda: apps.entropy(RHO, 4, 0.02, route="coherent"),
    "emulate": lambda: apps.emulate(PAIRS, PSI, rounds=2),
    "solve": lambda: apps.solve(A, PSI, 2, 0.02),
    "fourier": lambda: apps.fourier(math.exp, RHO, initial=PSI),
}


@pytest.mark.quick_cases(
    "evolve",
    "hybrid",
    "coherent",
    "distillation",
    "entropy",
    "relative",
    "entropy-coherent",
    "solve",
    "fourier",
)
@pytest.mark.parametrize("name", PROGRAMS)
def test_the_lowered_program_is_within_its_bound(name):
    results = vdmec.verify(PROGRAMS[name]()).to_dict()["results"]
    assert results
    for each in results.values():
        assert abs(each["lowered"] - each["ideal"]) <= each["bound"] < 0.02


def test_the_bias_bound_of_a_run_covers_the_distance_to_the_true_entropy():
    result = vdmec.run(apps.entropy(RHO, 4, 0.1), precision=0.003, seed=1)["entropy"]
    assert 0.1 <= result.bias_bound < 0.102
    assert abs(result.value - shannon([0.75, 0.25])) <= result.bias_bound + 4 * result.stderr


def test_an_observable_that_is_added_later_goes_through_the_readout():
    top = np.linalg.eigh(RHO)[1][:, -1]
    result = vdmec.run(apps.pca(RHO, 0.25, 0.05), observable={"y": "2 Y(q[0]) + 1"}, seed=1)["y"]
    assert 0.1 <= result.bias_bound < 0.11
    true = 2 * np.vdot(top, la.PAULI["Y"] @ top).real + 1
    assert abs(result.value - true) <= result.bias_bound + 4 * result.stderr


@pytest.mark.quick_cases("<lambda>0", "<lambda>2")
@pytest.mark.parametrize(
    "build",
    [
        lambda n: apps.pca(State.opaque(n), 0.3),
        lambda n: apps.entropy(State.opaque(n), 4, relative_to=State.opaque(n)),
        lambda n: apps.entropy(State.opaque(n), 4, route="coherent"),
        lambda n: apps.emulate([[State.opaque(n, pure=True)] * 2] * 3, State.opaque(n), rounds=1),
    ],
)
def test_copies_do_not_grow_with_the_size_of_an_opaque_state(build):
    small, large = (vdmec.resources(build(n), method="vdme") for n in (2, 50))
    assert large.copies.mean == small.copies.mean
    assert large.qubits > 100


@pytest.mark.parametrize(
    ("method", "error", "copies", "variance"),
    [
        ("vdme", 1e-2, 11.2, 12.9),
        ("vdme", 1e-3, 11.6, 15.6),
        ("signed-lmr", 1e-2, 8.1, 10.4),
        ("signed-lmr", 1e-3, 8.2, 12.6),
    ],
)
def test_the_hybrid_filter_costs_no_more_than_its_reference(method, error, copies, variance):
    program = apps.pca(np.diag([0.7, 0.3]), 0.3, error, observable={"z": "Z(q[0])"})
    cost, signal = vdmec.resources(program, method=method), la.ideal(program)["readout.norm"]
    assert cost.copies.mean < 1.05 * copies
    assert (cost.overhead / signal) ** 2 < 1.05 * variance


def test_one_filter_takes_hundreds_of_copies_and_the_zeno_schedule_millions():
    assert 100 < vdmec.resources(apps.solve(A, PSI, 2, 0.02)).copies.mean < 1000
    assert 1e6 < vdmec.resources(apps.solve(A, PSI, 2, 0.02, schedule="zeno")).copies.mean < 1e7
