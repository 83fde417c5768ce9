import numpy as np
import pytest
from scipy.linalg import expm

from tests.apps import algebra as la
from vdmec import InputError, State, apps
from vdmec.ir.nodes import DME, walk


def evolved(h, time, sigma):
    u = expm(-1j * time * h)
    return u @ sigma @ u.conj().T


@pytest.mark.parametrize("size", [1, 2])
def test_a_state_acts_as_the_hamiltonian(size):
    rho = la.with_spectrum(np.random.default_rng(size).dirichlet([1] * 2**size), 1)
    psi = la.vector(2**size, 2)
    program = apps.evolve(rho, time=-1.3, initial=psi, observable=la.paulis(size))
    assert la.distance(program, evolved(rho, -1.3, la.projector(psi))) < 1e-9


@pytest.mark.parametrize(
    "terms",
    [
        {"ZZ": 0.5, "XI": -1.0, "II": 3.0},
        {"IY": 0.7},
        {"YXZ": 0.3, "IIY": -0.4, ("P1", "I", "X"): 0.9},
        {("P0", "I"): 1.0, ("P1", "I"): 1.0},
        {
            "XYZIY": -0.3,
            "IIXYI": 0.2,
            ("P0", "Y", "I", "P1", "I"): -0.7,
            ("I", "P1", "P0", "I", "I"): -0.5,
            ("P1", "I", "I", "I", "P1"): 0.4,
        },
    ],
)
def test_a_hamiltonian_evolves_as_its_exponential(terms):
    h = sum(c * la.matrix(word) for word, c in terms.items())
    size, psi = len(next(iter(terms))), la.vector(len(h), 3)
    words = ["".join(w) for w in np.random.default_rng(4).choice(list("IXYZ"), (12, size))]
    program = apps.evolve(
        hamiltonian=" ".join(f"{c:+} {la.text(word)}" for word, c in terms.items()),
        time=0.8,
        initial=psi,
        observable={word: la.text(word) for word in words},
    )
    final, values = evolved(h, 0.8, la.projector(psi)), la.ideal(program)
    for word in words:
        assert values[word] == pytest.approx(np.trace(la.matrix(word) @ final).real, abs=1e-9)


def test_a_small_hamiltonian_is_shifted_by_its_least_eigenvalue():
    (node,) = apps.evolve(hamiltonian="0.5 Z(q[1]) Z(q[3]) - X(q[1])", time=1).body
    assert node.qubits == (1, 3)
    assert node.time == pytest.approx(4 * np.hypot(0.5, 1))


def test_a_wide_hamiltonian_takes_gates_linear_in_its_qubits():
    chain = " + ".join(f"X(q[{k}]) Y(q[{k + 1}])" for k in range(39))
    parts = apps.evolve(hamiltonian=chain, time=1).states["rho"].parts
    assert len(parts) == 39
    assert max(len(part.body) for _, part in parts) < 3 * 40


def test_a_constant_hamiltonian_needs_no_node():
    assert not any(isinstance(n, DME) for n in walk(apps.evolve(hamiltonian="2", time=1).body))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({}, "either"),
        ({"hamiltonian": "Z(q[0])", "state": [1, 0]}, "not both"),
        ({"hamiltonian": "Z(r[0])"}, "No qubit is named 'r"),
        ({"hamiltonian": np.eye(2)}, "as text"),
        ({"hamiltonian": "Z(q[1])", "initial": [1, 0]}, "initial state has size 1"),
        ({"hamiltonian": "Z(q[99999999])"}, "limit"),
        ({"state": State.opaque(2), "initial": [1, 0]}, "differ in size"),
        ({"state": [1, 0], "time": float("nan")}, "finite"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        apps.evolve(**{"time": 1} | arguments)
