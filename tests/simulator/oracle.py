"""A slow, plain simulator on full matrices, and random programs to hold the quick one against."""

import functools
import itertools

import numpy as np
from scipy.linalg import expm

from vdmec.ir.gates import GATES, gate_matrix
from vdmec.ir.nodes import (
    DME,
    Branch,
    Choice,
    Gate,
    PartialSwap,
    Prepare,
    Reflect,
    Repeat,
    Reset,
    Swap,
)
from vdmec.ir.observables import Mean, Observable, Term
from vdmec.ir.program import Program, Register
from vdmec.ir.states import State, density_matrix

OPERATORS = {
    "X": np.array([[0, 1], [1, 0]]),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.diag([1, -1]),
    "P0": np.diag([1, 0]),
    "P1": np.diag([0, 1]),
}


def embed(matrix, qubits, width):
    order = [*qubits, *(q for q in range(width) if q not in qubits)]
    full = np.kron(matrix, np.eye(2 ** (width - len(qubits)))).reshape((2,) * (2 * width))
    back = np.argsort(order)
    return full.transpose([*back, *(back + width)]).reshape(2**width, -1)


def product(factors, width):
    matrices = (embed(OPERATORS[name], [qubit], width) for qubit, name in factors)
    return functools.reduce(np.matmul, matrices, np.eye(2**width))


def swap_matrix(size):
    side = 2**size
    return np.eye(side**2)[[j * side + i for i in range(side) for j in range(side)]]


def full_unitary(node, states, width):
    z_qubit = getattr(node, "z_qubit", None)
    z = product([] if z_qubit is None else [(z_qubit, "Z")], width)
    if isinstance(node, Gate):
        inner = embed(gate_matrix(node), node.qubits, width)
    elif isinstance(node, DME | Reflect):
        rho = embed(density_matrix(states[node.state]), node.qubits, width)
        inner = expm(-1j * node.time * z @ rho) if isinstance(node, DME) else z - 2 * rho
    else:
        inner = z @ embed(swap_matrix(len(node.left)), node.left + node.right, width)
        inner = expm(-1j * node.angle * inner) if isinstance(node, PartialSwap) else inner
    held = product([(qubit, f"P{value}") for qubit, value in node.controls], width)
    return held @ inner + np.eye(2**width) - held


def replaced(rho, qubits, copy, width):
    """Trace qubits out and put a copy there."""
    for qubit in qubits:
        twirl = [product([(qubit, name)], width) for name in "XYZ"]
        rho = (rho + sum(pauli @ rho @ pauli for pauli in twirl)) / 2
    return rho @ embed(copy, qubits, width)


def evolve(rho, body, states, width):
    for node in body:
        if isinstance(node, Repeat):
            for _ in range(node.count):
                rho = evolve(rho, node.body, states, width)
        elif isinstance(node, Choice):
            rho = sum(b.weight * evolve(rho, b.body, states, width) for b in node.branches)
        elif isinstance(node, Prepare):
            rho = replaced(rho, node.qubits, density_matrix(states[node.state]), width)
        elif isinstance(node, Reset):
            for qubit in node.qubits:
                rho = replaced(rho, [qubit], OPERATORS["P0"], width)
        else:
            matrix = full_unitary(node, states, width)
            rho = matrix @ rho @ matrix.conj().T
    return rho


def zero_state(width):
    return product([(qubit, "P0") for qubit in range(width)], width)


def plain_means(program):
    width = len(program.labels)
    rho = evolve(zero_state(width), program.body, program.states, width)
    return {
        mean.name: sum(
            term.coefficient * np.trace(product(term.factors, width) @ rho).real
            for term in mean.observable.terms
        )
        for mean in program.means
    }


def random_gate(rng, qubits, controls=0):
    name = str(rng.choice([name for name, row in GATES.items() if row.qubits <= len(qubits)]))
    row = GATES[name]
    order = [int(qubit) for qubit in rng.permutation(qubits)]
    held = tuple((q, int(rng.integers(2))) for q in order[row.qubits :][:controls])
    angles = tuple(rng.uniform(-3, 3, row.params).tolist())
    return Gate(name, tuple(order[: row.qubits]), angles, held)


def scrambler(rng, qubits):
    """Return gates that entangle the qubits and leave no symmetry."""
    gates = []
    for _ in range(2):
        gates += [Gate("u", (q,), tuple(rng.uniform(-3, 3, 3).tolist())) for q in qubits]
        gates += [Gate("cx", pair) for pair in itertools.pairwise(qubits)]
    return tuple(gates)


def random_state(rng, size, env):
    return State(size, env == 0, scrambler(rng, range(size + env)), env)


def random_body(rng, width, length, depth):
    body = []
    for _ in range(length):
        a, b, c, *rest = (int(qubit) for qubit in rng.permutation(width))
        controls = tuple((q, int(rng.integers(2))) for q in rest[: rng.integers(3)])
        z_qubit = c if rng.integers(2) else None
        angle = float(rng.uniform(-3, 3))
        kind = rng.integers(14 if depth else 11)
        if kind == 11:
            body.append(Repeat(int(rng.integers(6)), random_body(rng, width, 3, depth - 1)))
        elif kind > 11:
            weights = rng.uniform(-0.6, 1, rng.integers(1, 4)).tolist()
            inner = (random_body(rng, width, rng.integers(4), depth - 1) for _ in weights)
            body.append(Choice(tuple(map(Branch, weights, inner))))
        else:
            leaves = [
                Reset((a,)),
                Prepare("two", (a, b)),
                Prepare("mixture", (a,)),
                DME("two", angle, (a, b), controls, z_qubit),
                Reflect("pure", (a,), controls),
                PartialSwap(angle, (a,), (b,), controls, z_qubit),
                Swap((a,), (b,), controls, z_qubit),
                Swap((a,), (b,)),
                *(random_gate(rng, range(width), controls) for controls in (0, 1, 5)),
            ]
            body.append(leaves[kind])
    return tuple(body)


def random_program(seed, width):
    rng = np.random.default_rng(seed)
    states = {"two": random_state(rng, 2, 3), "pure": random_state(rng, 1, 0)}
    parts = [(0.3, states["pure"]), (0.7, random_state(rng, 1, 1))]
    states["mixture"] = State.mixture(parts, sampled=True)
    means = []
    for name in "ab":
        qubits = sorted(rng.permutation(width)[: rng.integers(1, width + 1)].tolist())
        factors = tuple((qubit, str(rng.choice(list(OPERATORS)))) for qubit in qubits)
        terms = (Term(0.7, factors), Term(-0.4, factors[:1]), Term(0.2))
        means.append(Mean(name, Observable.of(terms)))
    body = scrambler(rng, range(rng.integers(width + 1))) + random_body(rng, width, 12, 2)
    return Program((Register("q", width),), body, states, tuple(means))
