import functools

import numpy as np
import pytest
from scipy.linalg import block_diag, expm
from scipy.stats import unitary_group

from tests.vectors import statevector
from vdmec.arrays.synthesis import density_gates, unitary_gates, vector_gates
from vdmec.errors import InputError
from vdmec.ir.matrices import unitary

CX = np.eye(4)[[0, 1, 3, 2]]
SWAP = np.eye(4)[[0, 2, 1, 3]]
PAULIS = [np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])]
NUDGES = [0, 1e-15, 1e-13, 1e-11, 1e-9, 1e-7, 1e-5, 1e-3]


def count(body):
    assert {gate.name for gate in body} <= {"u", "cx", "gphase"}
    return sum(gate.name == "cx" for gate in body)


def unit(vector):
    return np.asarray(vector) / np.linalg.norm(vector)


def noise(rng, *shape):
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def random_density(rng, qubits, rank):
    root = unit(noise(rng, 2**qubits, rank))
    return root @ root.conj().T


def sparse(qubits, places):
    return unit(np.isin(np.arange(2**qubits), places).astype(float))


def vector_cost(vector):
    body = vector_gates(vector)
    assert np.abs(statevector(body, len(vector).bit_length() - 1) - vector).max() < 2e-12
    return count(body)


def unitary_cost(matrix):
    body = unitary_gates(matrix)
    assert np.abs(unitary(body, len(matrix).bit_length() - 1) - matrix).max() < 2e-12
    return count(body)


def density_cost(rho):
    body, env = density_gates(rho)
    root = statevector(body, len(rho).bit_length() - 1 + env).reshape(len(rho), -1)
    assert np.abs(root @ root.conj().T - rho).max() < 2e-12
    return count(body), env


@pytest.mark.parametrize(("qubits", "cx"), [(1, 0), (2, 1), (3, 3), (4, 7), (5, 18), (6, 44)])
def test_a_random_vector_is_exact_and_cheap(qubits, cx):
    rng = np.random.default_rng(qubits)
    for _ in range(4):
        assert vector_cost(unit(noise(rng, 2**qubits))) <= cx
        assert vector_cost(unit(rng.normal(size=2**qubits))) <= cx


def test_structured_vectors_cost_a_few_cx_a_qubit():
    rng = np.random.default_rng(0)
    assert vector_cost(functools.reduce(np.kron, [unit(noise(rng, 2)) for _ in range(8)])) == 0
    assert vector_cost(1j * sparse(6, [37])) == 0
    assert vector_cost(sparse(8, [0, 255])) == 7
    assert vector_cost(sparse(8, 2 ** np.arange(8))) <= 13
    pairs = np.kron(unit(noise(rng, 4)), unit(noise(rng, 4)))
    assert vector_cost(pairs.reshape(2, 2, 2, 2).transpose(0, 2, 1, 3).ravel()) == 2


@pytest.mark.parametrize("nudge", NUDGES)
def test_a_vector_near_a_special_case_is_not_rounded_to_it(nudge):
    rng = np.random.default_rng(1)
    for qubits in range(1, 6):
        for filled in (1, 2, 3, 2**qubits):
            vector = sparse(qubits, rng.permutation(2**qubits)[:filled])
            vector_cost(unit(vector + nudge * noise(rng, 2**qubits)))


@pytest.mark.parametrize(("qubits", "cx"), [(1, 0), (2, 3), (3, 20), (4, 100)])
def test_a_random_unitary_takes_the_published_count(qubits, cx):
    for seed in range(3):
        assert unitary_cost(unitary_group.rvs(2**qubits, random_state=seed)) == cx


@pytest.mark.parametrize(
    ("angles", "cx"),
    [((0, 0, 0), 0), ((2, 0, 2), 0), ((1, 0, 0), 1), ((0, -1, 0), 1), ((0, 2, 1), 1),
     ((0.3, 0, 0), 2), ((1, 1, 0), 2), ((0, 0.2, 0.7), 2), ((1, 1, 1), 3), ((1, 1e-9, 1e-9), 3)],
)  # fmt: skip
def test_a_two_qubit_unitary_takes_the_fewest_cx_of_its_class(angles, cx):
    core = expm(0.25j * np.pi * sum(a * np.kron(p, p) for a, p in zip(angles, PAULIS, strict=True)))
    assert unitary_cost(core) == cx
    for seed in range(10):
        a, b, c, d = unitary_group.rvs(2, size=4, random_state=seed)
        assert unitary_cost(np.kron(a, b) @ core @ np.kron(c, d)) == cx


@pytest.mark.parametrize("nudge", NUDGES)
def test_a_unitary_near_a_special_case_is_not_rounded_to_it(nudge):
    rng = np.random.default_rng(2)
    shuffles = [np.eye(8)[rng.permutation(8)] for _ in range(3)]
    toffoli, fourier = block_diag(np.eye(4), CX), np.fft.fft(np.eye(8), norm="ortho")
    for matrix in [np.eye(2), -np.eye(4), CX, SWAP, np.eye(8), toffoli, fourier, *shuffles]:
        push = noise(rng, *matrix.shape)
        unitary_cost(matrix @ expm(nudge * (push - push.conj().T)))


def test_structured_unitaries_are_cheaper_than_random_ones():
    a, b = unitary_group.rvs(4, size=2, random_state=0)
    assert unitary_cost(np.kron(a, b)) == 6
    assert unitary_cost(block_diag(a, b)) <= 9
    assert unitary_cost(np.diag(np.exp(1j * np.arange(16) ** 3))) <= 14
    assert unitary_cost(1j * np.eye(8)) == unitary_cost(np.array([[1j]])) == 0


@pytest.mark.parametrize(
    ("qubits", "rank", "cx", "env"),
    [(1, 1, 0, 0), (1, 2, 1, 1), (2, 1, 1, 0), (2, 2, 3, 1), (2, 3, 5, 2), (2, 4, 5, 2),
     (3, 2, 7, 1), (3, 4, 16, 2), (3, 8, 25, 3), (5, 2, 44, 1)],
)  # fmt: skip
def test_a_density_matrix_discards_only_what_its_rank_needs(qubits, rank, cx, env):
    cost, used = density_cost(random_density(np.random.default_rng(3), qubits, rank))
    assert cost <= cx
    assert used == env


def test_product_and_diagonal_density_matrices_are_cheap():
    rng = np.random.default_rng(4)
    product = functools.reduce(np.kron, [random_density(rng, 1, rank) for rank in (2, 1, 2)])
    assert density_cost(product) == (2, 2)
    assert density_cost(np.eye(8) / 8) == (3, 3)
    assert density_cost(np.diag([0.1, 0.4, 0.2, 0.3])) == (3, 2)
    assert density_cost(np.diag([0.5, 0, 0, 0.5])) == (2, 1)
    assert density_cost(np.kron(random_density(rng, 2, 3), random_density(rng, 3, 5)))[1] == 4


@pytest.mark.parametrize("nudge", NUDGES)
def test_a_nearly_pure_density_matrix_keeps_its_small_part(nudge):
    rng = np.random.default_rng(5)
    for qubits in (1, 2, 3):
        pure, mixed = random_density(rng, qubits, 1), random_density(rng, qubits, 2**qubits)
        density_cost((1 - nudge) * pure + nudge * mixed)


@pytest.mark.parametrize(
    ("synthesise", "shape"),
    [(vector_gates, (2**17,)), (unitary_gates, (512, 512)), (density_gates, (512, 512))],
)
def test_what_is_too_large_is_refused(synthesise, shape):
    with pytest.raises(InputError, match="past the limit"):
        synthesise(np.zeros(shape))
